"""Why a mote could not join the network, and what to do about it."""

from enum import Enum


class JoinFailure(Enum):
    """Each value is the reason and its remedy, in words for a technician."""

    WRONG_KEY = (
        "its join key is wrong",
        "Give the mote the manager's join key by cable, or correct its entry in the access list.",
    )
    NOT_ON_ACCESS_LIST = (
        "it is not on the access list",
        "Add it to the manager's access list, with its join key.",
    )
    COUNTER_REUSED = (
        "its join counter went backwards",
        "This follows reprogramming. Restart the manager, or remove the mote from it, and let it join again.",
    )
    QUARANTINED = (
        "the manager holds it in quarantine",
        "If this lasts for minutes, let the mote in with the manager's own tools.",
    )
    OTHER = (
        "the manager refused it",
        "Check that the network is not full, and that the mote is of the same family as the manager.",
    )

    @property
    def reason(self) -> str:
        return self.value[0]

    @property
    def remedy(self) -> str:
        return self.value[1]
