"""Chooses the part of a long logbook to review."""

from PySide6.QtWidgets import QWidget

from leakdesk.model.errors import InputError
from leakdesk.model.units import ALWAYS
from leakdesk.ui.review.state import ReviewState
from leakdesk.ui.widgets.basic import FieldsDialog
from leakdesk.ui.widgets.release_form import TimeField


def choose_period(parent: QWidget, state: ReviewState) -> None:
    shown = state.run.books[0].period if state.run else ALWAYS
    start, end = (
        TimeField(name, None if time_ms == default_ms else time_ms)
        for name, time_ms, default_ms in zip(("The start", "The end"), shown, ALWAYS, strict=True)
    )

    def load() -> None:
        period = (start.optional_ms() or ALWAYS[0], end.optional_ms() or ALWAYS[1])
        if period[1] <= period[0]:
            raise InputError("The period must end after it starts.")
        state.load(period=period)

    intro = (
        "Type local times like 2026-03-10 14:00, or leave one empty. The detectors start afresh at the start."
    )
    FieldsDialog(parent, "Review a period", {"Start": start, "End": end}, load, intro).open()
