"""The form for what reports say about the job: site, client, technician, logo and cylinder."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QLineEdit, QWidget

from leakdesk.model.report_details import ReportDetails
from leakdesk.reports.logo import read_logo
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import choose_file
from leakdesk.ui.widgets.basic import STRETCH, FormDialog, button, label, named, row

_PEOPLE = {"Client": "client", "Technician": "technician"}
_CYLINDER = {"Test gas": "cylinder_gas", "Lot": "cylinder_lot", "Expiry": "cylinder_expiry"}
_PREVIEW_PX = (180, 48)


class ReportDetailsDialog(FormDialog):
    def __init__(self, parent: QWidget, controller: AppController) -> None:
        intro = "These are printed on every report, and kept in the logbook."
        super().__init__(parent, "Report details", "Save", intro)
        self._controller = controller
        site = controller.snapshot.site
        texts = {title: getattr(site.details, name) for title, name in (_PEOPLE | _CYLINDER).items()}
        self.fields = {t: named(QLineEdit(text), t) for t, text in {"Site": site.name, **texts}.items()}
        self.fields["Expiry"].setPlaceholderText("YYYY-MM-DD")
        self.logo_preview = label()
        self.logo_preview.setFixedSize(*_PREVIEW_PX)
        self._remove = button("Remove", lambda: self._show_logo(None))
        for title in ("Site", *_PEOPLE):
            self.form.addRow(title, self.fields[title])
        self.form.addRow(
            "Logo", row(self.logo_preview, STRETCH, button("Choose…", self._choose), self._remove)
        )
        self.form.addRow(label("The cylinder, for bump tests that did not record it:", "hint"))
        for title in _CYLINDER:
            self.form.addRow(title, self.fields[title])
        self._show_logo(site.details.logo)

    def submit(self) -> None:
        typed = {title: field.text().strip() for title, field in self.fields.items()}
        texts = {name: typed[title] for title, name in (_PEOPLE | _CYLINDER).items()}
        details = ReportDetails(logo=self._logo, **texts)
        self.confirm.setEnabled(False)
        self._controller.edit_site(
            lambda site, _: replace(site, name=typed["Site"], details=details), self.accept, self.show_problem
        )

    def _choose(self) -> None:
        choose_file(self, "Choose a logo", "Pictures (*.png *.jpg *.jpeg)", self._read_logo)

    def _read_logo(self, path: Path) -> None:
        self._controller.tasks.run(
            "Reading the logo", lambda: read_logo(path), self._show_logo, self.show_problem
        )

    def _show_logo(self, logo: bytes | None) -> None:
        self._logo, picture = logo, QPixmap()
        self._remove.setEnabled(logo is not None)
        if logo and picture.loadFromData(logo):
            how = (Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation)
            self.logo_preview.setPixmap(picture.scaled(*_PREVIEW_PX, *how))
        else:
            self.logo_preview.setText("None")


def edit_report_details(parent: QWidget, controller: AppController) -> None:
    if controller.path:
        ReportDetailsDialog(parent, controller).open()
