"""Commands that analyse a stored trial."""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path

from leakdesk.analysis.fitting import fit_histograms
from leakdesk.analysis.pipeline import DETECTORS, LOCALIZERS, Pipeline, find_alarms
from leakdesk.analysis.scoring import score, usual_period_ms
from leakdesk.cli import options
from leakdesk.logbook.sources import load_trial
from leakdesk.model.errors import InputError
from leakdesk.model.settings import PARAMETERS, PROFILES
from leakdesk.model.trial import Alarm, Trial
from leakdesk.model.units import iso_utc
from leakdesk.monitor.review import summary_lines
from leakdesk.simulation.campaign import training_campaigns


def add_commands(commands: options.Commands) -> None:
    for name, run, job in (
        ("detect", _detect, "List the alarms in a logbook or CSV folder"),
        ("evaluate", _evaluate, "Score those alarms against the releases"),
    ):
        parser = options.add_command(commands, name, run, job)
        parser.add_argument("input", type=Path, metavar="INPUT", help="a logbook or a CSV folder")
        parser.add_argument("--detector", choices=list(DETECTORS), default="two-stage")
        parser.add_argument("--localizer", choices=LOCALIZERS, default="centroid")
        options.add_settings_options(parser)
        options.add_json_option(parser)
        options.add_table_options(parser)

    parser = options.add_command(commands, "fit", _fit, "Fit the two-stage detector's ON and OFF histograms")
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("input", type=Path, nargs="?", metavar="INPUT", help="a trial with marked releases")
    source.add_argument("--simulate", action="store_true", help="fit to the simulator, as the defaults were")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="JSON")
    options.add_settings_options(parser)
    options.add_table_options(parser)

    options.add_command(commands, "params", _params, "List the parameters that --param can set")


def describe_alarm(alarm: Alarm) -> str:
    cleared = f"cleared {iso_utc(alarm.cleared_ms)}" if alarm.cleared_ms else "not cleared"
    place = f"x {alarm.position.x_m:.1f} m, y {alarm.position.y_m:.1f} m" if alarm.position else "no position"
    return f"{alarm.detector} alarm raised {iso_utc(alarm.raised_ms)}, {cleared}, {place}"


def _load(args: argparse.Namespace, with_releases: bool = True) -> Trial:
    trial = load_trial(args.input, options.table_options(args), with_releases)
    trial = replace(trial, settings=options.chosen_settings(args, trial.settings))
    period_s = usual_period_ms(trial.readings) / 1000
    if period_s > trial.settings.hold_s:
        _warn(
            f"motes report every {period_s:g} s, but profile {trial.settings.profile} holds a reading for "
            f"{trial.settings.hold_s:g} s. Check --profile, or set step_s and hold_s."
        )
    if not trial.has_valid_readings:
        _warn(f"{args.input} holds no valid readings, so having no alarm says nothing about the air.")
    return trial


def _warn(text: str) -> None:
    print(f"leakdesk: warning: {text}", file=sys.stderr)


def _detect(args: argparse.Namespace) -> None:
    trial = _load(args, with_releases=False)
    pipeline = Pipeline(trial.settings, list({args.detector, "threshold"}))
    pipeline.advance(trial.readings, None, trial.site)
    alarms = [alarm for alarm in pipeline.alarms if alarm.detector == args.detector]
    threshold_alarms = sum(alarm.detector == "threshold" for alarm in pipeline.alarms)
    if not args.json:
        print(
            *map(describe_alarm, alarms),
            f"Alarms: {len(alarms)}{' (simulated data)' * trial.simulated}",
            sep="\n",
        )
        if threshold_alarms and args.detector != "threshold":
            print(f"The %LEL level, always armed, raised {threshold_alarms}; see --detector threshold.")
        return
    rows = [
        {
            "raised": iso_utc(alarm.raised_ms),
            "cleared": iso_utc(alarm.cleared_ms) if alarm.cleared_ms else None,
            "x_m": alarm.position.x_m if alarm.position else None,
            "y_m": alarm.position.y_m if alarm.position else None,
            "radius_m": alarm.radius_m,
            "rate_kg_h": alarm.rate_kg_h,
        }
        for alarm in alarms
    ]
    print(json.dumps({"alarms": rows, "threshold_alarms": threshold_alarms, "simulated": trial.simulated}))


def _evaluate(args: argparse.Namespace) -> None:
    trial = _load(args)
    result = score(trial, find_alarms(trial.readings, trial.site, trial.settings, args.detector))
    if args.json:
        print(json.dumps({**result.summary(), "simulated": trial.simulated}))
    else:
        marking = ", simulated data" if trial.simulated else ""
        print(f"{args.detector} detector, profile {trial.settings.profile}{marking}")
        print(*(f"{label:<16}{text}" for label, text in summary_lines(result)), sep="\n")


def _fit(args: argparse.Namespace) -> None:
    options.refuse_existing(args.output)
    if not args.output.parent.is_dir():
        raise InputError(f"There is no folder {args.output.parent}. Create it, or choose another.")
    if args.simulate:
        settings = options.chosen_settings(args, PROFILES["propane"])
        trials, source = training_campaigns(settings.profile), "LeakDesk's simulator"
    else:
        trials, source = [_load(args)], args.input.name
        settings = trials[0].settings
    args.output.write_text(fit_histograms(trials, settings, source).to_json(), encoding="utf-8")
    print(f"Wrote {args.output}. Use it with --histograms, and judge it on a trial it was not fitted to.")


def _params(args: argparse.Namespace) -> None:
    print(f"{'name':<21}" + "".join(f"{name:>12}" for name in PROFILES))
    for name, spec in PARAMETERS.items():
        values = (getattr(profile, name) for profile in PROFILES.values())
        cells = "".join(f"{('off', 'on')[v] if isinstance(v, bool) else format(v, 'g'):>12}" for v in values)
        print(f"{name:<21}{cells}  {spec['meaning']}")
