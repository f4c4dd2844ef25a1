"""What the adaptive detector and plume localizer must reach on the shared data, with only the profile set."""

import csv
import math
from dataclasses import replace
from datetime import datetime
from functools import cached_property

import numpy as np

from leakdesk.analysis.evaluation.scoring import score
from leakdesk.analysis.method import Method
from leakdesk.logbook.files import load_trial
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.model.reading import in_chunks
from leakdesk.model.settings import profile_settings
from leakdesk.model.source import sources_of
from leakdesk.model.units import iso_utc
from leakdesk.review.findings import analyse
from tests.helpers import SHARED

MEASURED = ("metec-2022", "ginninderra-2015", "chilbolton-2017")
HOUR_MS = 3_600_000


def shared_trial(name):
    trial = load_trial(SHARED / "data" / name, ImportOptions())
    profile = profile_settings("methane-ppm" if name in MEASURED else "propane")
    return replace(trial, settings=profile, site=replace(trial.site, marks=()))


def unexplained_false_alarms(result):
    """On 11 May, gas reaches METEC's sensors with no release in the log."""
    return sum(not iso_utc(alarm.raised_ms).startswith("2022-05-11") for alarm in result.false_alarms)


class Run:
    def __init__(self, name, localizer="plume"):
        self.name, self.trial = name, shared_trial(name)
        method = Method(self.trial.settings, "adaptive", localizer)
        self.findings = analyse(replace(self.trial, releases=()), in_chunks(self.trial.readings), method)
        self.alarms = self.findings.alarms
        self.score = score(self.trial, self.alarms)
        self.figures = self.score.summary()
        # Shares of time count the moments that have a reading, so gaps in the data count for nothing.
        self.time_ms = np.unique(self.trial.readings["time_ms"])
        self.in_alarm = self.during((alarm.raised_ms, alarm.cleared_ms or math.inf) for alarm in self.alarms)
        self.releases = [self.during([(r.start_ms, r.end_ms)]) for r in self.trial.releases]

    def during(self, spans):
        inside = np.zeros(len(self.time_ms), bool)
        for start_ms, end_ms in spans:
            inside |= (self.time_ms >= start_ms) & (self.time_ms <= end_ms)
        return inside

    def percent_in_alarm(self, where):
        return round(100 * float(self.in_alarm[where].mean()), 1)

    @cached_property
    def visible_ms(self):
        with (SHARED / "data" / self.name / "releases.csv").open() as file:
            times = [row.get("visible_from") or row["start"] for row in csv.DictReader(file)]
        return [datetime.fromisoformat(time).timestamp() * 1000 for time in times]

    def delay_s(self, release=0):
        alarms = self.score.verdicts[release].alarms
        return (alarms[0].raised_ms - self.visible_ms[release]) / 1000 if alarms else math.inf

    def error_m(self, release=0):
        error_m = self.score.verdicts[release].error_m
        return math.inf if error_m is None else round(error_m, 1)


def figure(key):
    return lambda run: run.figures[key]


def at_least(label, measure, least):
    return label, measure, least, math.inf


def at_most(label, measure, most):
    return label, measure, -math.inf, most


def alarms(count):
    return "alarms", lambda run: len(run.alarms), count, count


def campaign(found, delay_s=None):
    targets = [at_least("found", figure("detected"), found), NO_FALSE_ALARM]
    return targets + ([at_most("mean delay, s", figure("mean_delay_s"), delay_s)] if delay_s else [])


def found_at(release, within_s, within_m=None):
    targets = [at_most(f"delay of leak {release + 1}, s", lambda run: run.delay_s(release), within_s)]
    if within_m:
        targets.append(at_most(f"error of leak {release + 1}, m", lambda run: run.error_m(release), within_m))
    return targets


def with_an_alarm(run):
    return sum(bool(run.in_alarm[release].any()) for release in run.releases)


def faults_on_m08(run):
    return sum(run.trial.site.mote(fault.mote_id).name == "M08" for fault in run.findings.sensor_faults)


NO_FALSE_ALARM = at_most("false alarms", figure("false_alarms"), 0)
UP_AT_THE_END = at_least("in alarm as the leak ends", lambda run: int(run.in_alarm[run.releases[0]][-1]), 1)
ANY_ALARM = at_least("alarms", lambda run: len(run.alarms), 1)
TARGETS = {
    "metec-2022": [
        at_least("found", figure("detected"), 8),
        at_most("false alarms apart from 11 May", lambda run: unexplained_false_alarms(run.score), 1),
        at_most("median error, m", figure("median_error_m"), 5),
    ],
    "ginninderra-2015": [
        at_least("releases with an alarm", with_an_alarm, 9),
        at_most(
            "in alarm with the source off, %",
            lambda run: run.percent_in_alarm(~np.any(run.releases, 0)),
            33.3,
        ),
    ],
    "chilbolton-2017": [
        at_least("releases with an alarm", with_an_alarm, 6),
        at_least("in alarm during them, %", lambda run: run.percent_in_alarm(np.any(run.releases, 0)), 85),
        NO_FALSE_ALARM,
    ],
    "grid-campaign": campaign(57, 20),
    "rough-campaign": campaign(49, 23.2),
    "windy-campaign": campaign(24),
    "quiet-days": [alarms(0)],
    "hard-days/second-leak": [alarms(2), *found_at(0, 90, 3), *found_at(1, 90, 3)],
    "hard-days/zero-jump": [at_least("faults on M08", faults_on_m08, 1), *found_at(0, 90, 3)],
    "hard-days/leak-at-start": [
        at_least(
            "in alarm after the first 15 minutes, %",
            lambda run: run.percent_in_alarm(run.time_ms >= run.time_ms[0] + HOUR_MS / 4),
            80,
        )
    ],
    "hard-days/slow-growth": [
        ("sources", lambda run: len(sources_of(run.alarms)), 1, 1),
        at_least(
            "in alarm in the last three hours, %",
            lambda run: run.percent_in_alarm(run.time_ms >= run.time_ms[-1] - 3 * HOUR_MS),
            95,
        ),
    ],
    "hard-days/minute-reports": [alarms(1), *found_at(0, 300)],
    "hard-days/weather": [alarms(0)],
    "silent-misses/clean": [alarms(0), at_most("warnings", lambda run: len(run.findings.warnings), 0)],
    "silent-misses/gas-at-start": [*found_at(0, 60), UP_AT_THE_END],
    "silent-misses/missing-code": [*found_at(0, 60), UP_AT_THE_END, NO_FALSE_ALARM],
    "silent-misses/mixed-rates": found_at(0, 300),
    "silent-misses/steady-from-start": [ANY_ALARM],
    "silent-misses/slow-ramp": [ANY_ALARM],
}


def results(name):
    """For each target: a line of text, and whether it is met."""
    run = Run(name)
    for label, measure, least, most in TARGETS[name]:
        value = measure(run)
        wanted = least if least == most else f"at most {most}" if least == -math.inf else f"at least {least}"
        yield f"{label}: {value} (target: {wanted})", least <= value <= most


def target_lines(name):
    if not (SHARED / "data" / name).exists():
        return [f"{name}: skipped, ../shared/data/{name} is not here"]
    kind = "measured" if name in MEASURED else "simulated"
    return [f"{name} ({kind}), {text}{'' if met else '  MISSED'}" for text, met in results(name)]
