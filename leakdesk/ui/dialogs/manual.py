"""The manual, shown from the Markdown that ships with the program."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QKeySequence, QShortcut, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QWidget

from leakdesk.model.resources import shipped_path
from leakdesk.ui import theme
from leakdesk.ui.widgets.basic import column, label, named, row

_FRONT_PAGE = "README.md"
_PICTURE_WIDTH_PX = 760


def contents() -> dict[str, Path]:
    """Each page by its title, in the order of the front page's table."""
    front = shipped_path(_FRONT_PAGE)
    listed = re.findall(r"^\| \[(.+?)\]\((.+?)\)", front.read_text(encoding="utf-8"), re.MULTILINE)
    return {"About LeakDesk": front} | {title: shipped_path(name) for title, name in listed}


def anchor_of(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


class Manual(QDialog):
    """The manual's window. It is not modal, so alarms can be seen and answered beside it."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("LeakDesk manual")
        self.resize(1060, 640)
        pages = contents()
        self._paths = list(pages.values())
        self.titles = named(QListWidget(), "Pages")
        self.titles.setSpacing(3)
        self.titles.addItems(list(pages))
        self.titles.currentRowChanged.connect(self._load)
        self.text = named(QTextBrowser(openLinks=False), "Manual")
        self.text.anchorClicked.connect(self._follow)
        self.search = named(QLineEdit(placeholderText="Find (Ctrl+F), then Enter"), "Find")
        self.search.returnPressed.connect(self._find_next)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        self._not_found = label(role="error")
        for widget in (self.titles, self.search, self._not_found):
            widget.setFixedWidth(200)
        layout = row(column(self.search, self._not_found, self.titles), self.text)
        layout.setContentsMargins(8, 8, 8, 8)
        self.setLayout(layout)

    def open_at(self, name: str) -> None:
        self._go_to(shipped_path(name))
        self.show()
        self.activateWindow()
        self.text.setFocus()

    def _go_to(self, path: Path) -> None:
        self.titles.setCurrentRow(-1)  # so that it is drawn afresh, in the present theme
        self.titles.setCurrentRow(self._paths.index(path))

    def _follow(self, link: QUrl) -> None:
        """Follows a link, but only within the manual. There may be no network, and no browser."""
        path = self._paths[self.titles.currentRow()]
        path = (path.parent / link.path()).resolve() if link.path() else path
        if link.scheme() or path not in self._paths:
            return
        self._go_to(path)
        block = self.text.document().begin()
        while block.isValid():
            if block.blockFormat().headingLevel() and anchor_of(block.text()) == link.fragment():
                top_px = self.text.document().documentLayout().blockBoundingRect(block).top()
                self.text.verticalScrollBar().setValue(round(top_px))
            block = block.next()

    def _find_next(self) -> None:
        """Search all the pages for the typed text, starting from the last match."""
        wanted, start = self.search.text().strip(), self.titles.currentRow()
        self._not_found.clear()
        for step in range(1, len(self._paths) + 2) if wanted else ():
            if self.text.find(wanted):
                return
            self._go_to(self._paths[(start + step) % len(self._paths)])
        self.titles.setCurrentRow(start)
        self._not_found.setText("That is not in the manual." * bool(wanted))

    def _load(self, at: int) -> None:
        if at < 0:
            return
        path, document = self._paths[at], self.text.document()
        markdown = path.read_text(encoding="utf-8")
        document.setMarkdown(markdown)
        for name in re.findall(r"!\[.*?\]\((.+?)\)", markdown):
            picture = QImage(str(path.parent / name))
            small = picture.scaledToWidth(_PICTURE_WIDTH_PX, Qt.TransformationMode.SmoothTransformation)
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), small)
        _unescape_bars(document)
        _give_room(document)
        self.text.moveCursor(QTextCursor.MoveOperation.Start)


def _unescape_bars(document: QTextDocument) -> None:
    """Removes the backslash that Qt leaves before an escaped bar, in code in a table's cell."""
    while not (found := document.find("\\|")).isNull():
        found.insertText("|")


def _give_room(document: QTextDocument) -> None:
    """Add space around headings and in tables, which Qt sets too tightly."""
    document.setDocumentMargin(14)
    block = document.begin().next()
    while block.isValid():
        if (style := block.blockFormat()).headingLevel():
            style.setTopMargin(18)
            QTextCursor(block).setBlockFormat(style)
        block = block.next()
    for table in (frame for frame in document.rootFrame().childFrames() if isinstance(frame, QTextTable)):
        lines = table.format()
        lines.setBorderCollapse(True)
        lines.setBorder(1)
        lines.setBorderBrush(theme.LINE.q())
        lines.setCellPadding(4)
        lines.setTopMargin(8)
        lines.setBottomMargin(8)
        table.setFormat(lines)
    document.markContentsDirty(0, document.characterCount())
