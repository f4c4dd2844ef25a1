"""The strip under the plan: whether to release, or that gas is flowing, in letters that read from afar."""

from PySide6.QtWidgets import QFrame, QSizePolicy

from leakdesk.monitor.releases.release_sequence import ReleaseSequence
from leakdesk.monitor.releases.release_status import Tally, go_line
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui import theme
from leakdesk.ui.widgets.basic import column
from leakdesk.ui.widgets.fixed_lines import FixedLines

_HEIGHT_PX = 62
_WIDE_PX = 800  # what the longest text needs in the largest letters


class ReleaseStrip(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("strip")
        self.state, self.result = FixedLines(1, "state"), FixedLines(2, "result")
        layout = column(self.state, self.result)
        layout.setSpacing(0)
        layout.setContentsMargins(14, 0, theme.MARGIN_PX, 0)
        self.setLayout(layout)
        self.setFixedHeight(_HEIGHT_PX)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def show_release(self, snapshot: Snapshot, sequence: ReleaseSequence, tally: Tally) -> None:
        size_px = theme.DISTANT_PX if self.width() >= _WIDE_PX else theme.FIGURE_PX
        if sequence.is_counting_down:
            state, ground, ink = f"RELEASE IN {sequence.clock}", theme.WARNING, theme.BLACK
        elif sequence.is_overdue:
            # It flashes, since it shares its colour with lesser warnings.
            colours = (theme.WARNING, theme.BLACK)
            ground, ink = colours if snapshot.time_ms // 1000 % 2 else colours[::-1]
            is_planned = snapshot.running_release and snapshot.running_release.planned_s
            state = f"{'SHUT THE VALVE' if is_planned else 'STILL FLOWING?'} {sequence.clock}"
        elif snapshot.running_release:
            state, ground, ink = f"GAS FLOWING {sequence.clock}", theme.RELEASE_GROUND, theme.WHITE
        else:
            ready, state = go_line(snapshot)
            ground, ink = theme.CALM_GROUND, theme.INK if ready else theme.WARNING_INK
            size_px = theme.CONTROL_PX
        self.state.setText(state)
        self.result.setText(". ".join(filter(None, [tally.latest, tally.total])))
        self.result.setVisible(size_px == theme.CONTROL_PX and bool(self.result.text()))
        style = f"#strip {{ background: {ground}; }}"
        style += f"#state {{ color: {ink}; font-size: {size_px}px; font-weight: 700; }}"
        theme.set_style(self, style)
