"""The picture, its scale, origin and north, and the marked places."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QSpinBox

from leakdesk.logbook import plan_image
from leakdesk.model import site_edits
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import GeoPoint, Position, Similarity, span
from leakdesk.model.plan import Plan
from leakdesk.model.site import Site
from leakdesk.model.units import GasUnit, LengthUnit
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import choose_file
from leakdesk.ui.install.marks_panel import MarksPanel
from leakdesk.ui.install.page import EditDialog, Page, Pick, SiteChange
from leakdesk.ui.plan.picture import load_plan
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.widgets.basic import (
    STRETCH,
    FieldsDialog,
    NumberField,
    ask,
    button,
    choice,
    column,
    label,
    row,
)
from leakdesk.ui.widgets.length_fields import LengthField

_PICTURES = "Plans (*.png *.jpg *.jpeg *.svg *.pdf)"
Points = tuple[Position, ...]


class PlanPage(Page):
    title = "Plan"
    columns = ("Mote", "MAC", "Position", "Reading", "State")

    def __init__(self, controller: AppController, start_pick: Callable[[Pick], None]) -> None:
        super().__init__(controller, start_pick)
        self._status = label(role="hint")
        self._blank = button(
            "Blank grid", lambda: controller.edit_site(lambda site, _: replace(site, plan=None))
        )
        scale = Pick(("Click one end of a known distance.", "Click its other end."), self._ask_distance)
        origin = Pick(("Click the point that is to be x 0, y 0.",), self._set_origin)
        north = Pick(
            ("Click the south end of a line that points north.", "Click its north end."), self._set_north
        )
        self._tools = [
            button("Set scale", lambda: start_pick(scale)),
            button("Set origin", lambda: start_pick(origin)),
            button("Set north", lambda: start_pick(north)),
        ]
        self.marks = MarksPanel(controller, start_pick)
        self.lay_out(
            column(
                row(
                    button("Load picture…", self._choose),
                    self._blank,
                    *self._tools,
                    STRETCH,
                    button("Site details…", self._details),
                ),
                self._status,
                self.marks,
            )
        )

    def refresh(self, scene: Scene) -> Scene:
        site = self.site
        for widget in (self._blank, *self._tools):
            widget.setEnabled(site.plan is not None)
        if site.plan is None:
            self._status.setText("Load a PNG, JPEG, SVG or PDF of the site, or work on the blank grid.")
        elif site.plan.to_scale:
            size = " by ".join(
                site.length_unit.text(side_m) for side_m in (site.plan.width_m, site.plan.height_m)
            )
            self._status.setText(
                f"The picture covers {size}. The wheel zooms, dragging pans, and Ctrl+0 fits."
            )
        else:
            self._status.setText("Next, set the scale: until then every distance is a guess.")
        return replace(scene, picked=self.marks.refresh())

    def _choose(self) -> None:
        def count_pages(path: Path) -> None:
            def count() -> int:
                return plan_image.pdf_page_count(path) if plan_image.file_kind(path) == "pdf" else 1

            self.controller.tasks.run("Reading the plan", count, lambda pages: self._choose_page(path, pages))

        choose_file(self, "Load a picture of the site", _PICTURES, count_pages)

    def _choose_page(self, path: Path, pages: int) -> None:
        def load(page_number: int) -> None:
            self.controller.tasks.run("Reading the plan", lambda: load_plan(path, page_number), self._use)

        if pages <= 1:
            load(1)
        else:
            page = QSpinBox(minimum=1, maximum=pages)
            FieldsDialog(
                self, "Which page is the plan?", {f"Page (1 to {pages})": page}, lambda: load(page.value())
            ).open()

    def _use(self, plan: Plan) -> None:
        self.controller.edit_site(lambda site, _: replace(site, plan=plan), self.controller.fit_plan)

    def _ask_distance(self, points: Points) -> None:
        a, b = points
        try:
            span(a, b)
        except InputError as error:
            self.controller.complain(error)
            return
        distance = LengthField("The distance", self.site.length_unit)

        def rescale() -> None:
            self._transform(Similarity.rescaling(a, b, distance.metres()), sets_scale=True)

        FieldsDialog(self, "Set the scale", {"True distance": distance}, rescale).open()

    def _set_origin(self, points: Points) -> None:
        self._transform(Similarity.with_origin_at(*points))

    def _set_north(self, points: Points) -> None:
        try:
            self._transform(Similarity.with_north_along(*points))
        except InputError as error:
            self.controller.complain(error)

    def _transform(self, change: Similarity, sets_scale: bool = False) -> None:
        def apply(motes_follow: bool) -> None:
            def edit(site: Site, now_ms: int) -> Site:
                if sets_scale and site.plan:
                    site = replace(site, plan=replace(site.plan, to_scale=True))
                return site_edits.transform(site, change, motes_follow, now_ms)

            self.controller.edit_site(edit, self.controller.fit_plan)

        if not self.site.points:
            apply(False)
            return
        question = (
            "Should the motes and marks follow the picture, or keep their coordinates?\n\n"
            "They should follow if you placed them by eye, and keep their coordinates if you measured them."
        )
        ask(
            self,
            question,
            {"Follow the picture": lambda: apply(True), "Keep coordinates": lambda: apply(False)},
        )

    def _details(self) -> None:
        site = self.site
        name = QLineEdit(site.name)
        lengths = choice(LengthUnit, site.length_unit)
        gas = choice(GasUnit, site.gas_unit)
        latitude = NumberField("The latitude", site.origin.latitude_deg if site.origin else None)
        longitude = NumberField("The longitude", site.origin.longitude_deg if site.origin else None)

        def read() -> SiteChange:
            origin = (
                GeoPoint(latitude.value(), longitude.value()) if latitude.text() or longitude.text() else None
            )
            length_unit, gas_unit = LengthUnit(lengths.currentText()), GasUnit(gas.currentText())
            text = name.text().strip()
            return lambda site, _: replace(
                site, name=text, origin=origin, length_unit=length_unit, gas_unit=gas_unit
            )

        fields = {
            "Name": name,
            "Lengths": lengths,
            "Readings": gas,
            "Origin's latitude": latitude,
            "Origin's longitude": longitude,
        }
        intro = "Latitude and longitude, in decimal degrees, are needed only to place motes by them."
        EditDialog(self, self.controller, "Site details", fields, read, intro).open()
