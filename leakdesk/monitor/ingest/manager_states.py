"""Each manager that feeds a recording: its state, its clock, and which motes it carries."""

from collections import defaultdict
from dataclasses import dataclass, replace
from enum import Enum, auto

from leakdesk.monitor.clock import ManagerClock, SiteClock


class LinkState(Enum):
    OFF = auto()
    UP = auto()
    LOST = auto()


@dataclass(frozen=True)
class ManagerView:
    number: int
    port: str
    state: LinkState = LinkState.UP
    detail: str = ""  # why it was lost
    offset_ms: int | None = None  # to add to its clock
    motes: int = 0


class ManagerStates:
    def __init__(self, clock: SiteClock) -> None:
        self._views: dict[int, ManagerView] = {}
        self.clocks: dict[int, ManagerClock] = defaultdict(lambda: ManagerClock(clock))
        # For each mote, whether each manager that knows it has lost it.
        self._lost_by: dict[int, dict[int, bool]] = defaultdict(dict)
        self._latest: dict[int, int] = {}
        self.losses = 0  # how often a link that was up has been lost

    @property
    def state(self) -> LinkState:
        """The state of all the links together, which is UP while any is."""
        states = {view.state for view in list(self._views.values())}
        return next((state for state in (LinkState.UP, LinkState.LOST) if state in states), LinkState.OFF)

    def views(self) -> tuple[ManagerView, ...]:
        """Each manager's view. Like `state`, it needs no lock, so the alarm path can always read it."""
        return tuple(
            replace(
                view,
                offset_ms=self.clocks[number].offset_ms,
                motes=sum(lost_by.get(number) is False for lost_by in list(self._lost_by.values())),
            )
            for number, view in list(self._views.items())
        )

    def up(self, number: int, port: str) -> None:
        self._views[number] = ManagerView(number, port)

    def down(self, number: int, reason: str) -> ManagerView | None:
        """Mark a manager as lost. It returns the state before, or None if nothing has changed."""
        view = self._views.get(number)
        if view is None or (view.state is LinkState.LOST and view.detail == reason):
            return None
        self.losses += view.state is LinkState.UP
        self._views[number] = replace(view, state=LinkState.LOST, detail=reason)
        return view

    def remove(self, number: int | None = None) -> None:
        """Forget one manager, or with no number, all of them."""
        self._views = (
            {} if number is None else {key: view for key, view in self._views.items() if key != number}
        )

    def note(self, number: int, mote_id: int, lost: bool) -> bool:
        """Notes whether one manager has lost a mote, and returns whether all of them have."""
        self._lost_by[mote_id][number] = lost
        if not lost:
            self._latest[mote_id] = number
        return all(lost or key not in self._views for key, lost in self._lost_by[mote_id].items())

    def is_emulated(self, mote_id: int) -> bool:
        """Whether the manager that carries the mote has said that it is LeakDesk's own emulator."""
        return (number := self.carrier_of(mote_id)) is not None and self.clocks[number].leads

    def carrier_of(self, mote_id: int) -> int | None:
        """A manager that is up and can reach the mote; for one not yet heard, any that is up."""
        lost_by = {key: lost for key, lost in self._lost_by.get(mote_id, {}).items() if key in self._views}
        up = [
            key
            for key, view in self._views.items()
            if view.state is LinkState.UP and not lost_by.get(key, bool(lost_by))
        ]
        return self._latest[mote_id] if self._latest.get(mote_id) in up else next(iter(up), None)
