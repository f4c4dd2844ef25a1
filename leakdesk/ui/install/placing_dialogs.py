"""Ways to give motes positions other than pointing at the plan."""

from PySide6.QtWidgets import QLineEdit, QSpinBox, QWidget

from leakdesk.model import geometry, site_edits
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import GeoPoint, Position
from leakdesk.model.mote import Mote
from leakdesk.model.site import MarkKind
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.install.page import EditDialog, SiteChange
from leakdesk.ui.widgets.basic import NumberField, choice
from leakdesk.ui.widgets.length_fields import LengthField, PositionField

_USUAL_SPACING_M = 4.0
_USUAL_HEIGHT_M = 2.25


def moving(mote_id: int, ground: Position) -> SiteChange:
    return lambda site, now_ms: site.with_mote(site.mote(mote_id).moved_over_ground(ground, now_ms))


def plan_grid(parent: QWidget, controller: AppController) -> None:
    unit = controller.snapshot.site.length_unit
    rows, columns = QSpinBox(minimum=1, maximum=40, value=4), QSpinBox(minimum=1, maximum=40, value=5)
    across, up = (LengthField("The spacing", unit, _USUAL_SPACING_M) for _ in range(2))
    first, prefix = PositionField(unit, Position(0, 0, _USUAL_HEIGHT_M)), QLineEdit("M")

    def read() -> SiteChange:
        positions = geometry.grid(
            first.position(), rows.value(), columns.value(), across.metres(), up.metres()
        )
        start = prefix.text().strip()
        return lambda site, now_ms: site_edits.plan_positions(site, positions, start, now_ms)

    fields = {
        "Rows": rows,
        "Columns": columns,
        "Spacing east": across,
        "Spacing north": up,
        "South-west corner": first,
        "Names start with": prefix,
    }
    intro = (
        "This plans positions, to bind to motes now or when they arrive. One row and "
        "one column plans a single one."
    )
    dialog = EditDialog(parent, controller, "Plan a grid", fields, read, intro)
    dialog.accepted.connect(controller.fit_plan)
    dialog.open()


def place_by_tape(parent: QWidget, controller: AppController, mote: Mote) -> None:
    site = controller.snapshot.site
    known = {"The origin": Position(0, 0)}
    known |= {
        f"{mark.name} ({mark.kind})": mark.position for mark in site.marks if mark.kind is not MarkKind.ZONE
    }
    known |= {f"{m.label} (mote)": m.position for m in site.motes if m.position and m.id != mote.id}
    if len(known) < 2:
        controller.complain(
            InputError("Tapes need two known points. Mark some equipment, or place another mote, first.")
        )
        return
    a, b = choice(known), choice(known, list(known)[1])
    from_a, from_b = (LengthField("A distance", site.length_unit) for _ in range(2))
    side = choice(["left", "right"])

    def read() -> SiteChange:
        ends = (known[a.currentText()], from_a.metres(), known[b.currentText()], from_b.metres())
        return moving(mote.id, geometry.by_tape(*ends, left=side.currentText() == "left"))

    fields = {
        "First point": a,
        "From the first": from_a,
        "Second point": b,
        "From the second": from_b,
        "Side": side,
    }
    intro = "Measure along the ground. From the first point, facing the second: which side is the mote on?"
    EditDialog(parent, controller, f"Place {mote.short_label} by tape", fields, read, intro).open()


def place_by_gps(parent: QWidget, controller: AppController, mote: Mote) -> None:
    latitude, longitude = NumberField("The latitude"), NumberField("The longitude")

    def read() -> SiteChange:
        return moving(
            mote.id, GeoPoint(latitude.value(), longitude.value()).seen_from(controller.snapshot.site.origin)
        )

    intro = "In decimal degrees, negative for south and west. A phone's position is often several metres out."
    EditDialog(
        parent,
        controller,
        "Place by latitude and longitude",
        {"Latitude": latitude, "Longitude": longitude},
        read,
        intro,
    ).open()
