"""Writes a document in the format that its file name asks for."""

from pathlib import Path

from leakdesk.logbook.files import replace_file
from leakdesk.model.errors import InputError
from leakdesk.reports.document import SUFFIXES, Document
from leakdesk.reports.html import to_html


def write_report(document: Document, path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"A report is a PDF or an HTML file. End {path.name} in .pdf or .html.")
    if path.suffix.lower() == ".pdf":
        from leakdesk.reports.pdf import to_pdf  # slow to load, so the window starts without it

        replace_file(path, to_pdf(document))
    else:
        replace_file(path, to_html(document))
