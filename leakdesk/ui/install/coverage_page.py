"""Shades where a leak would be missed, and suggests a place for the next mote."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QRectF

from leakdesk.model import site_edits
from leakdesk.model.errors import InputError
from leakdesk.model.site import MarkKind, Site
from leakdesk.simulation.coverage import SEEN_AT_NOISE_WIDTHS, Coverage, Question, coverage
from leakdesk.ui import theme
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.install.page import Page, Pick
from leakdesk.ui.plan.heat import Overlay, coloured
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.widgets.basic import STRETCH, NumberField, button, column, label, row
from leakdesk.ui.widgets.length_fields import LengthField

_MISSED_RGBA = ((30, 60, 130, 0), (30, 60, 130, 175))


class CoveragePage(Page):
    title = "Coverage"
    moves_motes = True
    columns = ("Mote", "MAC", "Position", "State")

    def __init__(self, controller: AppController, start_pick: Callable[[Pick], None]) -> None:
        super().__init__(controller, start_pick)
        self.result: Coverage | None = None
        self._overlay: Overlay | None = None
        self._question: Question | None = None
        self._asked_about: tuple[object, ...] = ()
        self.rate_kg_h = NumberField("The flow", 100)
        self.leak_height = LengthField("The height", self.site.length_unit, 0.5)
        self._speeds = [NumberField("A wind speed", value) for value in (0.5, 2)]
        self._directions = [NumberField("A wind direction", value) for value in (0, 360)]
        self.summary = label(wrap=True)
        self._adopt = button("Plan a mote there", self._plan_suggestion)
        caveat = (
            "This is a model, not a measurement: the simulator's plume over flat, open "
            "ground in a steady wind. "
            f"A leak counts as seen if some mote rises by {SEEN_AT_NOISE_WIDTHS:g} times its noise. "
            "Planned motes count, and those out of service do not."
        )
        self.lay_out(
            column(
                label(caveat, "hint"),
                row("Leak of", self.rate_kg_h, "kg/h, at a height of", self.leak_height, STRETCH),
                row(
                    "Wind of",
                    self._speeds[0],
                    "to",
                    self._speeds[1],
                    "m/s, from",
                    self._directions[0],
                    "° clockwise to",
                    self._directions[1],
                    "°",
                ),
                row(button("Show coverage", self._ask), self._adopt, STRETCH),
                self.summary,
                STRETCH,
            )
        )

    def refresh(self, scene: Scene) -> Scene:
        site, settings = self.site, scene.snapshot.settings
        self.leak_height.set_unit(site.length_unit)
        if (question := self._question) and (question, site, settings) != self._asked_about:
            self._asked_about, now_ms = (question, site, settings), scene.snapshot.time_ms
            self.controller.tasks.run(
                "Modelling coverage",
                lambda: coverage(site, question, settings, now_ms),
                self._show,
                self._failed,
            )
        suggestion = self.result.suggestion if self.result else None
        self._adopt.setEnabled(suggestion is not None)
        return replace(
            scene,
            caption="",
            overlay=self._overlay,
            estimate=suggestion,
            estimate_text="Best place for one more",
            estimate_colour=theme.SELECTED,
            shows_concerns=False,
        )

    def _ask(self) -> None:
        try:
            slow, fast, first, last = (field.value() for field in (*self._speeds, *self._directions))
            self._question = Question(
                self.rate_kg_h.value(), self.leak_height.metres(), (slow, fast), (first, last)
            )
        except InputError as error:
            self._failed(error)
        self.controller.changed.emit()

    def _failed(self, error: Exception) -> None:
        self.result = self._overlay = self._question = None
        self._asked_about = ()
        self.summary.setText(str(error))

    def _show(self, result: Coverage) -> None:
        self.result = result
        size = complex(result.north_east) - complex(result.south_west)
        extent_m = QRectF(result.south_west.x_m, result.south_west.y_m, size.real, size.imag)
        self._overlay = Overlay(
            coloured(result.missed, _MISSED_RGBA), extent_m, "Model: never to always missed", _MISSED_RGBA
        )
        weighting = (
            " (half by area, half at marked equipment)" if self.site.marks_of(MarkKind.EQUIPMENT) else ""
        )
        advice = "One more mote would not help."
        if result.suggestion:
            advice = (
                f"One more mote at {self.site.place_text(result.suggestion)} would make it "
                f"{result.seen_share_with_it:.0%}."
            )
        self.summary.setText(f"The model sees {result.seen_share:.0%} of such leaks{weighting}. {advice}")
        self.controller.changed.emit()

    def _plan_suggestion(self) -> None:
        if self.result and (position := self.result.suggestion):

            def plan(site: Site, now_ms: int) -> Site:
                return site_edits.plan_positions(site, [position], "M", now_ms)

            self.result = replace(self.result, suggestion=None)
            self.controller.edit_site(plan)
