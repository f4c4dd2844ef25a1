"""Writes a document in the format that its file name asks for."""

from pathlib import Path

from leakdesk.logbook.files import replace_file
from leakdesk.model.errors import InputError
from leakdesk.reports.document import Document
from leakdesk.reports.html import to_html
from leakdesk.reports.pdf import to_pdf

_FORMATS = {".pdf": to_pdf, ".html": to_html, ".htm": to_html}


def write_report(document: Document, path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"A report is a PDF or an HTML file. End {path.name} in .pdf or .html.")
    replace_file(path, _FORMATS[path.suffix.lower()](document))
