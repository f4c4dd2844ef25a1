import multiprocessing
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from leakdesk.analysis.detectors.registry import DETECTORS
from leakdesk.analysis.detectors.two_stage.detector import Ranker
from leakdesk.analysis.detectors.two_stage.stage1 import TrailingRanks
from leakdesk.analysis.evaluation.parameter_selection import (
    best_of,
    best_trade_offs,
    day_starts_ms,
    differ_clearly,
    split_by_days,
)
from leakdesk.analysis.evaluation.scoring import Score, Verdict, score
from leakdesk.analysis.method import Method
from leakdesk.analysis.parameters import PARAMETERS, differences, value_of, with_params
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.model.geometry import Position
from leakdesk.model.parameters import Stage
from leakdesk.model.trial import Alarm, Release
from leakdesk.review.findings import analyse
from leakdesk.review.sweep import CancelledError, combinations, parse_variations, score_all, sweep

HOUR = 3_600_000


def alone(trial, method):
    findings = analyse(trial, [trial.readings], method)
    return replace(
        score(replace(trial, settings=method.settings), findings.alarms), armed=findings.watch.armed
    )


def changed(settings, name):
    value = value_of(settings, name)
    if isinstance(value, bool):
        return not value
    return max(type(value)(value / 3), PARAMETERS[name].low)


def test_shared_work_never_changes_a_score_whichever_parameter_is_varied(campaign):
    trial = replace(campaign, readings=campaign.readings[:10_000])
    base = Method(trial.settings)
    of_signal = [name for name in PARAMETERS if name.startswith(("analog_", "hart_"))]
    names = [n for n, spec in PARAMETERS.items() if spec.affects < Stage.NONE and not spec.choices]
    names = [name for name in [*names, "grace_s"] if name not in of_signal]
    methods = [base.with_params({name: changed(base.settings, name)}) for name in names]
    methods += [replace(base, detector=name) for name in DETECTORS]
    assert score_all([trial], methods, workers=0) == [[alone(trial, method)] for method in methods]


@pytest.mark.parametrize("history", [10, 720])
def test_a_step_has_the_same_rank_whichever_others_are_ranked(history):
    rng = np.random.default_rng(1)
    series, wanted = rng.lognormal(size=3000), rng.random(3000) < 0.2
    wanted[1000:2500] = False
    every, some = TrailingRanks(24, history).push(series), TrailingRanks(24, history)
    ranks = np.concatenate(
        [some.push(series[part], wanted[part]) for part in np.split(np.arange(3000), [7, 40])]
    )
    np.testing.assert_array_equal(ranks, np.where(wanted | np.isnan(every), every, 100))


def test_leaving_out_positions_changes_no_alarms_times(campaign):
    readings = campaign.readings.copy()
    for key in ("time_ms", "received_ms"):  # a night's break while an alarm is up
        readings[key][campaign.readings["received_ms"] > campaign.releases[1].end_ms] += 9 * HOUR
    methods = [Method(campaign.settings)] * 2
    (located,), (quick,) = score_all([replace(campaign, readings=readings)], methods, without_positions=[1])
    assert [(a.raised_ms, a.cleared_ms) for a in quick.alarms] == [
        (a.raised_ms, a.cleared_ms) for a in located.alarms
    ]
    assert located.errors_m and not quick.errors_m


def test_stage_1_runs_once_for_each_of_its_own_settings(campaign, monkeypatch):
    used, rank = [], Ranker.rank
    monkeypatch.setattr(
        Ranker, "rank", lambda self, *given, **named: (used.append(self), rank(self, *given, **named))[1]
    )
    rows = sweep(
        [campaign], Method(campaign.settings), {"percentile": [10, 20], "level": [5, 9], "window1": [12, 24]}
    )
    assert len(set(used)) == 2
    assert [tuple(row.params.values()) for row in rows[:3]] == [(10, 5, 12), (10, 5, 24), (10, 9, 12)]


def test_processes_give_the_same_scores_and_report_progress(campaign):
    methods, told = combinations(Method(campaign.settings), {"window1": [12, 24, 36]}), []
    scores = score_all([campaign, campaign], methods, lambda *counts: told.append(counts), workers=2)
    assert scores == [[alone(campaign, method)] * 2 for method in methods]
    assert (told[0], told[-1]) == ((0, 3), (3, 3))


@pytest.mark.parametrize("workers", [0, 2])
def test_a_cancelled_sweep_leaves_no_process(campaign, workers):
    def progress(done, _):
        if done:
            raise CancelledError

    methods = combinations(Method(campaign.settings), {"window1": range(10, 400)})
    with pytest.raises(CancelledError):
        score_all([campaign], methods, progress, workers)
    assert multiprocessing.active_children() == []


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["window1"], "lists no values"),
        (["window1=3", "window1=4"], "varied twice"),
        (["windoe=3"], "no parameter called"),
        (["window1=12,1.5"], "whole number"),
        ([f"{name}={'5,' * 30}" for name in ("window1", "window2", "level")], "the limit is"),
    ],
)
def test_bad_variations_are_refused_before_any_work(campaign, texts, message):
    with pytest.raises(InputError, match=message):
        combinations(Method(campaign.settings), parse_variations(texts))


def made_up(found_h=(), missed_h=(), false_h=(), watched_h=(), delay_s=30):
    def verdict(hour, found):
        alarms = (Alarm("x", hour * HOUR + delay_s * 1000),) * found
        return Verdict(Release(hour * HOUR, hour * HOUR + 1, Position(0, 0)), 1, 0, alarms, None, None, "")

    verdicts = (*(verdict(hour, True) for hour in found_h), *(verdict(hour, False) for hour in missed_h))
    watched = tuple((start * HOUR, end * HOUR) for start, end in watched_h)
    return Score(verdicts, tuple(Alarm("x", hour * HOUR) for hour in false_h), watched)


def test_a_shift_across_midnight_is_one_day_and_a_long_record_is_several():
    assert day_starts_ms([(20 * HOUR, 26 * HOUR), (27 * HOUR, 30 * HOUR), (44 * HOUR, 54 * HOUR)]) == [
        20 * HOUR,
        44 * HOUR,
    ]
    assert day_starts_ms([(0, 74 * HOUR)]) == [0, 24 * HOUR, 48 * HOUR]


def test_the_held_out_day_has_no_say_in_the_choice():
    days = [(0, 10), (24, 34), (48, 58)]
    good_early = made_up([1, 25], [49, 50], [51, 52], days)
    good_overall = made_up([1, 49, 50], [25], [], days)
    split = split_by_days(good_early)
    assert (split.cut_ms, split.days, split.held_out_days) == (48 * HOUR, 3, 1)
    assert best_of([good_early, good_overall]) == 1
    assert best_of([split.chosen_on(good_early), split.chosen_on(good_overall)]) == 0
    held_out = split.held_out(good_early).summary()
    assert [held_out[key] for key in ("releases", "detected", "false_alarms", "hours")] == [2, 0, 2, 10]


def test_one_day_holds_out_its_last_releases_and_one_release_holds_out_nothing():
    split = split_by_days(made_up([1, 2, 3], watched_h=[(0, 5)]))
    assert (split.cut_ms, split.held_out_days) == (3 * HOUR, 0)
    assert split_by_days(made_up([1], watched_h=[(0, 5)])) is None


def test_the_best_trade_offs_are_those_that_nothing_beats_and_delay_breaks_a_tie():
    scores = [
        made_up(range(found), false_h=range(false))
        for found, false in [(5, 0), (4, 0), (7, 2), (7, 3), (5, 1), (5, 0)]
    ]
    assert best_trade_offs(scores) == [True, False, True, False, False, True]
    assert best_of([made_up([1], delay_s=60), made_up([1], delay_s=20)]) == 1


def test_adopting_changes_the_safety_levels_only_if_they_were_varied(campaign):
    live = with_params(campaign.settings, {"threshold_lel": 5, "lel_ppm": 17000, "analog_divider": 2})
    swept = Method(campaign.settings).with_params({"window1": 12})
    assert differences(swept.adopted_into(live, ["window1"]), live) == {
        "window1": "12",
        "sound_two_stage": "on",
    }
    assert swept.adopted_into(live, ["threshold_lel"]).threshold_lel == 10


def test_one_false_alarm_fewer_is_no_reason_to_change_a_setting():
    three, four, twelve = (made_up([1], false_h=range(count)) for count in (3, 4, 12))
    assert (differ_clearly([three, four]), differ_clearly([three, four, twelve])) == (False, True)


def test_one_endless_alarm_does_not_beat_a_few_short_false_ones():
    short = made_up([1, 2], false_h=[3, 4, 5])
    endless = replace(made_up([1, 2], false_h=[3]), stray=((3 * HOUR, 9 * HOUR),))
    assert endless.weighted_false_alarms == 1 + 2 * 6
    assert (best_of([endless, short]), best_trade_offs([endless, short])) == (1, [False, True])


def test_a_process_that_fails_as_it_starts_ends_the_sweep_with_an_error(campaign, monkeypatch, tmp_path):
    (script := tmp_path / "fails.py").write_text("raise SystemExit(1)")
    # A new process first runs its parent's main script.
    monkeypatch.setitem(sys.modules, "__main__", SimpleNamespace(__spec__=None, __file__=str(script)))
    with pytest.raises(LeakDeskError, match="process of the sweep was stopped"):
        score_all([campaign], [Method(campaign.settings)], workers=1)
