"""The release sequence, with no window and the bench's own clock."""

import pytest

from leakdesk.model.campaign import PlannedRelease
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.monitor.releases.release_sequence import Aborted, Cue, LeftRunning, NotReady, ReleaseSequence
from leakdesk.monitor.releases.release_status import live_score, release_heading

QUEUE = [PlannedRelease(Position(x_m, 0), duration_s=20) for x_m in (1, 2, 3)]


class Crew:
    def __init__(self, bench):
        self.bench, self.cues = bench, []
        bench.recorder.edit_campaign(lambda campaign, _: campaign.with_queue(QUEUE))
        self.sequence = ReleaseSequence(
            lambda: bench.recorder.advance(), self._store, self.cues.append, lambda: bench.now_s
        )

    def _store(self, mark):
        try:
            self.bench.recorder.edit_campaign(mark.change)
        finally:
            self.sequence.mark_done()

    @property
    def campaign(self):
        return self.bench.recorder.campaign

    def wait(self, seconds):
        for _ in range(round(seconds * 4)):
            self.bench.now_s += 0.25
            self.sequence.tick()

    def press(self):
        return self.sequence.press(lambda: QUEUE[0])

    def start(self):
        self.wait(1)
        question = self.press()
        assert isinstance(question, NotReady), "the bench has no mote yet"
        self.sequence.begin(question.planned)
        self.wait(5)


@pytest.fixture
def crew(bench):
    return Crew(bench)


def test_both_ends_are_counted_down_but_only_the_crew_stops_a_release(crew):
    crew.start()
    assert (crew.sequence.verb, crew.sequence.clock) == ("Stop release", "0:20 left")
    crew.wait(25)
    assert crew.cues == 2 * [*[Cue.TICK] * 5, Cue.VALVE]
    assert crew.sequence.clock == "0:05 over"
    crew.press()
    assert crew.campaign.releases[0].end_ms - crew.campaign.releases[0].start_ms == 25_000


@pytest.mark.parametrize(("after_s", "is_running"), [(0, True), (0.5, True), (0.75, False)])
def test_a_press_just_after_the_start_is_a_bounce(crew, after_s, is_running):
    crew.start()
    crew.wait(after_s)
    crew.press()
    assert bool(crew.campaign.running) is is_running


def test_a_bounce_neither_skips_the_countdown_nor_begins_the_next_release(crew):
    crew.sequence.begin(crew.press().planned)
    crew.wait(0.5)
    crew.press()
    assert (crew.sequence.verb, crew.campaign.releases) == ("Start now", ())
    crew.wait(0.25)
    crew.press()
    crew.wait(1)
    crew.press()
    assert (crew.press(), crew.sequence.verb, len(crew.campaign.releases)) == (None, "Start release", 1)


def test_an_abort_changes_no_number(crew):
    crew.start()
    crew.wait(1)
    crew.press()
    for _ in range(2):
        crew.start()
        assert release_heading(crew.bench.recorder.advance()) == "Release 2 of 3 is running"
        crew.sequence.abort()
        assert release_heading(crew.bench.recorder.advance()) == "Next: release 2 of 3"
    crew.start()
    verdicts = live_score(crew.bench.recorder.advance()).all_verdicts
    assert [(v.number, v.excluded) for v in verdicts] == [(1, ""), (2, "aborted"), (2, "aborted"), (2, "")]


@pytest.mark.parametrize("still_running", [True, False])
def test_an_abort_is_undone_but_not_by_a_bounce(crew, still_running):
    crew.start()
    crew.wait(3)
    crew.sequence.abort()
    assert crew.sequence.abort() is None
    crew.wait(1)
    question = crew.sequence.abort()
    assert question == Aborted(crew.campaign.releases[0], may_be_running=True)
    crew.sequence.undo_abort(question.release, still_running)
    (release,) = crew.campaign.releases
    assert (release.excluded, release.end_ms) == ("", None if still_running else release.start_ms + 3000)
    assert (list(crew.campaign.queue), crew.campaign.corrections[0].reason) == (QUEUE[1:], "abort undone")
    with pytest.raises(InputError, match="no longer aborted"):
        crew.sequence.undo_abort(question.release, still_running)


def test_a_countdown_ends_with_the_recording_and_a_forgotten_release_is_asked_about(crew):
    crew.sequence.begin(QUEUE[0])
    crew.bench.recorder.stop_recording()
    crew.wait(6)
    assert not crew.campaign.releases
    crew.bench.reopen()
    crew.start()
    crew.bench.now_s += 50_000
    crew.bench.reopen()
    assert crew.press() == LeftRunning(crew.campaign.running)
