"""Menu actions that ask for a name and write one file."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from leakdesk.analysis.method import Method
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.model.units import ALWAYS, MS_PER_HOUR
from leakdesk.reports.output import write_report
from leakdesk.review.status import site_status
from leakdesk.support.bundle import write_bundle
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import REPORTS, choose_name


def save_support_bundle(parent: QWidget, controller: AppController) -> None:
    source = controller.path
    save = controller.saver(lambda path: write_bundle(path, source))
    choose_name(parent, "Save a support bundle", "Zip files (*.zip)", "leakdesk-support.zip", save)


def save_status_report(parent: QWidget, controller: AppController) -> None:
    """Save a status report of the last day that has readings."""
    source, method = controller.path, Method.for_review(controller.snapshot.settings)

    def write(path: Path) -> None:
        from leakdesk.reports.status import status_report

        if source:
            with Logbook(source) as logbook:
                since_ms = max(logbook.arrival_ms(0), logbook.arrival_ms(-1) - 24 * MS_PER_HOUR)
            write_report(
                status_report(
                    site_status(
                        source, ImportOptions(), (since_ms, ALWAYS[1]), method.detector, method.localizer
                    )
                ),
                path,
            )

    choose_name(
        parent, "Save a status report of the last day", REPORTS, "status.pdf", controller.saver(write)
    )
