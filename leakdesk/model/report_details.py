"""What a report says about the job, beyond what was measured."""

from dataclasses import dataclass, field
from datetime import date

from leakdesk.model.errors import InputError

_LONGEST_TEXT = 200


@dataclass(frozen=True)
class ReportDetails:
    client: str = ""
    technician: str = ""
    logo: bytes | None = field(default=None, repr=False)  # a PNG picture
    # These three are printed for bump tests that did not record their cylinder.
    cylinder_gas: str = ""
    cylinder_lot: str = ""
    cylinder_expiry: str = ""  # an ISO 8601 date, or empty

    def __post_init__(self) -> None:
        for name in ("client", "technician", "cylinder_gas", "cylinder_lot"):
            if len(getattr(self, name)) > _LONGEST_TEXT:
                raise InputError(f"The {name.replace('_', ' ')} has over {_LONGEST_TEXT} characters.")
        if self.cylinder_expiry and not _is_iso_date(self.cylinder_expiry):
            raise InputError(f"Write the cylinder's expiry like 2027-03-31, not {self.cylinder_expiry!r}.")


def _is_iso_date(text: str) -> bool:
    try:
        return date.fromisoformat(text).isoformat() == text
    except ValueError:
        return False
