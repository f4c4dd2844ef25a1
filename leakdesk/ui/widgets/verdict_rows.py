"""A verdict as the cells of a table."""

from leakdesk.analysis.evaluation.scoring import Outcome, Verdict
from leakdesk.model.campaign import ABORTED
from leakdesk.model.units import LengthUnit, span_text
from leakdesk.ui import theme
from leakdesk.ui.widgets.table import NOTHING, Cell

HEADINGS = ("Result", "Delay", "Error", "Middle")


def verdict_cells(verdict: Verdict, unit: LengthUnit, still_open: bool = False) -> list[Cell]:
    """A verdict's cells. `Middle` is the error of always guessing the middle of the motes."""
    missed = verdict.outcome is Outcome.MISSED and not still_open
    word = "waiting" if still_open and verdict.outcome is Outcome.MISSED else verdict.outcome
    word = ABORTED if verdict.excluded == ABORTED else word
    return [
        Cell(word, colour=theme.ALARM if missed else theme.MUTED if verdict.excluded else None, bold=missed),
        NOTHING if verdict.delay_s is None else Cell(span_text(verdict.delay_s), verdict.delay_s),
        *(NOTHING if m is None else Cell(unit.text(m), m) for m in (verdict.error_m, verdict.middle_error_m)),
    ]
