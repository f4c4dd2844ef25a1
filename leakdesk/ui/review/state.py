"""What Review's pages share: the logbooks, their runs, and the moment on show."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from leakdesk.analysis.method import Method
from leakdesk.logbook.files import edit_campaign_in
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.model.campaign import Campaign, Exclusion
from leakdesk.model.units import Period
from leakdesk.review.items import Item, is_mistake, is_same, items_of, span_of
from leakdesk.review.overview import Overview
from leakdesk.review.replay import telling_moment_ms
from leakdesk.review.study import Book, Part, Run, open_books
from leakdesk.review.timeline import Timeline
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.marks import CampaignChange
from leakdesk.ui.tasks import OnError
from leakdesk.ui.widgets.basic import Apply

MAX_RUNS = 6


class ReviewState(QObject):
    """The first book is the open logbook, and the first run has its settings."""

    scored = Signal()  # other runs, or another of them on show
    previewed = Signal()  # an overview is on show, or has been dropped

    def __init__(self, parent: QObject, controller: AppController) -> None:
        super().__init__(parent)
        self.controller = controller
        self.runs: list[Run] = []
        self.run: Run | None = None
        self.overview: Overview | None = None  # on show until there is a run
        self.progress: float | None = None  # of the scoring under way, from 0 to 1; its thread sets it
        self.timeline = Timeline()
        self.offset_ms = 0.0
        self.item: Item | None = None
        self.failure = ""
        self._more_paths: list[Path] = []
        self._period: Period | None = None
        self._loaded_from: tuple[object, ...] = ()
        controller.opened.connect(self._forget)

    @property
    def moment(self) -> tuple[int, int]:
        """The book's index, and the time in it."""
        return self.timeline.moment_at(self.offset_ms) if self.timeline.stretches else (0, 0)

    @property
    def is_stale(self) -> bool:
        return self._loaded_from != self._grounds()

    def items(self) -> list[Item]:
        return items_of(self.run) if self.run else []

    def open(self, path: Path, then: Callable[[], object]) -> None:
        """Opens a logbook for review. Its overview is shown first, since the rest takes seconds."""
        controller = self.controller

        def show(overview: Overview) -> None:
            if overview.book.watched:
                self._forget()
                self._show_overview(overview)

        def drop_if_not_opened(_: None) -> None:
            if self.overview and controller.path != path:
                self._show_overview(None)

        if not controller.recording:  # a recording's own screen stays until it has stopped
            controller.tasks.run("", lambda: Overview.of(path), show, lambda _: None)  # opening says why
        controller.open(path, then)
        controller.tasks.run("", lambda: None, drop_if_not_opened)

    def load(self, more_paths: Sequence[Path] | None = None, period: Period | None = None) -> None:
        """Read the logbooks again, and repeat the runs."""
        if not (path := self.controller.path) or (self.overview and self.overview.book.path != path):
            return
        more = self._more_paths if more_paths is None else list(more_paths)
        period = period or self._period
        methods = [
            Method.for_review(self.controller.snapshot.settings),
            *(run.method for run in self.runs[1:]),
        ]
        self._loaded_from = self._grounds()

        def job() -> list[Run]:
            return self._runs_of(lambda: open_books([path, *more], ImportOptions(), period), methods)

        def show(overview: Overview) -> None:
            if path == self.controller.path and not self.run:
                self._show_overview(overview)

        def done(runs: list[Run]) -> None:
            if path == self.controller.path:
                self._more_paths, self.failure = [book.path for book in runs[0].books[1:]], ""
                self._period = period
                self._replace_runs(runs)

        if not (self.run or self.overview):
            self.controller.tasks.run("", lambda: Overview.of(path, period), show, lambda _: None)
        self.controller.tasks.run("Scoring the trial", job, done, self._failed)

    def rescore(self) -> None:
        """Scores the same books again, with the open logbook's settings as they now are."""
        if not self.run:
            return
        books, method = self.run.books, Method.for_review(self.controller.snapshot.settings)

        def done(run: Run) -> None:
            if self.run and self.run.books == books:
                self._replace_runs([run, *self.runs[1:]])

        self.controller.tasks.run(
            "Scoring the trial", lambda: self._runs_of(lambda: books, [method])[0], done
        )

    def add_books(self, paths: Sequence[Path]) -> None:
        self.load([*self._more_paths, *paths])

    def add_run(self, method: Method) -> None:
        """Adds a rerun, which changes nothing in the logbook. Beyond MAX_RUNS, the oldest rerun goes."""
        if not self.run:
            return
        books = self.run.books

        def done(run: Run) -> None:
            if self.run and self.run.books == books:
                first, *others = self.runs
                self.runs = [
                    first,
                    *[other for other in others if other.method != method][2 - MAX_RUNS :],
                    run,
                ]
                self.show_run(run)
            elif self.run and self.run.books[0].path == books[0].path:  # they were read again meanwhile
                self.add_run(method)

        self.controller.tasks.run(
            "Scoring the trial", lambda: self._runs_of(lambda: books, [method])[0], done
        )

    def drop_run(self) -> None:
        if self.run in self.runs[1:]:
            self.runs = [run for run in self.runs if run is not self.run]
            self.show_run(self.runs[0])

    def show_run(self, run: Run) -> None:
        """The moment stays, so that runs can be compared at one release."""
        before, self.run = self.item, run
        self.item = next((item for item in self.items() if before and is_same(item, before)), None)
        self.scored.emit()
        self.controller.changed.emit()

    def seek(self, offset_ms: float) -> None:
        self.offset_ms = min(max(offset_ms, 0), self.timeline.length_ms)
        self.controller.changed.emit()

    def choose(self, item: Item) -> None:
        self.item = index, thing = item
        time_ms = (
            thing.start_ms if isinstance(thing, Exclusion) else telling_moment_ms(self.part(index), thing)
        )
        self.seek(self.timeline.offset_of(index, time_ms))

    def step_to_mistake(self, direction: int) -> None:
        """Goes to the next or the previous miss or false alarm, and starts again at either end."""
        items = self.items()
        offsets_ms = [self.timeline.offset_of(index, span_of(thing)[0]) for index, thing in items]
        at = (
            items.index(self.item)
            if self.item in items
            else sum(ms <= self.offset_ms for ms in offsets_ms) - 0.5
        )
        mistakes = [number for number, (_, thing) in enumerate(items) if is_mistake(thing)][::direction]
        if mistakes:
            self.choose(items[next((n for n in mistakes if (n - at) * direction > 0), mistakes[0])])
        elif self.run:
            self.controller.announce("This run has no miss and no false alarm.")

    def part(self, index: int) -> Part:
        assert self.run is not None
        return self.run.parts[index]

    def editor(self, index: int) -> Apply[CampaignChange]:
        """A function that changes the marks of one book, and scores again."""
        path = self.part(index).book.path

        def apply(
            change: CampaignChange, then: Callable[[], object] | None, on_error: OnError | None
        ) -> None:
            monitor = self.controller.monitor if path == self.controller.path else None

            def job() -> Campaign:
                if monitor:
                    monitor.do(lambda recorder: recorder.edit_campaign(change))
                else:
                    edit_campaign_in(path, change)
                with Logbook(path) as logbook:
                    return logbook.campaign()

            future = self.controller.tasks.run(
                "Saving", job, lambda campaign: self._remark(path, campaign), on_error
            )
            if then:
                self.controller.tasks.after(future, then)

        return apply

    def _runs_of(self, read_books: Callable[[], list[Book]], methods: Sequence[Method]) -> list[Run]:
        """Reads the books and runs each method, on the task's thread."""
        try:
            self.progress = 0.0
            books = read_books()
            total = max(1, len(methods) * sum(len(book.trial.readings) for book in books))

            def advance(readings: int) -> None:
                self.progress = (self.progress or 0) + readings / total

            return [Run.of(books, method, advance) for method in methods]
        finally:
            self.progress = None

    def _show_overview(self, overview: Overview | None) -> None:
        self.overview, self.timeline = overview, Timeline([overview.book] if overview else [])
        self.offset_ms = self.timeline.length_ms
        self.previewed.emit()
        self.controller.changed.emit()

    def _remark(self, path: Path, campaign: Campaign) -> None:
        self.controller.refresh()
        if self._loaded_from[1:] != self._grounds()[1:]:  # new marks must not be scored against old readings
            self.load()
        elif self.run:
            books = [book.with_campaign(campaign) if book.path == path else book for book in self.run.books]
            self._loaded_from = self._grounds()
            self._replace_runs([run.remarked(books) for run in self.runs])

    def _replace_runs(self, runs: list[Run]) -> None:
        was_scrubbed = self.overview is not None and self.offset_ms != self.timeline.length_ms
        is_first, (index, time_ms) = not (self.runs or was_scrubbed), self.moment
        self.overview = None
        at = self.runs.index(self.run) if self.run else 0
        self.runs, self.timeline = runs, Timeline(runs[0].books)
        self.offset_ms = self.timeline.length_ms if is_first else self.timeline.offset_of(index, time_ms)
        self.show_run(runs[min(at, len(runs) - 1)])
        if is_first and (items := self.items()):
            self.choose(items[0])

    def _grounds(self) -> tuple[object, ...]:
        snapshot = self.controller.snapshot
        return snapshot.campaign, snapshot.readings, snapshot.site, snapshot.settings, snapshot.shown_alarms

    def _failed(self, error: Exception) -> None:
        self.failure = "" if self.run else str(error)
        if self.overview:
            self._show_overview(None)
        self.controller.complain(error)
        self.controller.changed.emit()

    def _forget(self) -> None:
        self.runs, self.run, self.item = [], None, None
        if not (self.overview and self.overview.book.path == self.controller.path):
            self.overview, self.timeline = None, Timeline()
        self._more_paths, self._loaded_from, self._period, self.failure = [], (), None, ""
        self.scored.emit()
