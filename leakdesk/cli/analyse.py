"""Commands that analyse a stored trial."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.analysis.method import THRESHOLD, Method
from leakdesk.analysis.parameters import PARAMETERS, text_of
from leakdesk.cli import inputs, options
from leakdesk.logbook.files import replace_file
from leakdesk.logbook.tables.geojson import site_geojson
from leakdesk.model.errors import InputError
from leakdesk.model.profiles import shipped_profiles
from leakdesk.model.settings import Settings, profile_settings
from leakdesk.model.site import Site
from leakdesk.model.source import sources_of
from leakdesk.model.trial import Alarm
from leakdesk.model.units import iso_utc
from leakdesk.monitor.alarms.source_text import source_line, source_text
from leakdesk.review import summary
from leakdesk.review.study import Result, each_once, open_books, require_one_profile, streamed


def add_commands(commands: options.Commands) -> None:
    for name, run in (("detect", _detect), ("evaluate", _evaluate)):
        parser = options.add_command(commands, name, run)
        inputs.add_inputs(parser, several=run is _evaluate)
        options.add_json_option(parser)
        if run is _detect:
            parser.add_argument(
                "--geojson", type=Path, metavar="FILE", help="also write the site and its sources for a map"
            )

    parser = options.add_command(commands, "fit", _fit)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("input", type=Path, nargs="?", metavar="INPUT", help="a trial with marked releases")
    source.add_argument("--simulate", action="store_true", help="fit to the simulator, as the defaults were")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="JSON")
    options.add_settings_options(parser)
    options.add_table_options(parser)

    options.add_command(commands, "params", _params)


def describe_alarm(alarm: Alarm, site: Site) -> str:
    cleared = f"cleared {iso_utc(alarm.cleared_ms)}" if alarm.cleared_ms else "not cleared"
    at, decimals = alarm.position, 0 if (alarm.radius_m or 0) >= 1 else 1
    place = f"x {at.x_m:z.{decimals}f} m, y {at.y_m:z.{decimals}f} m" if at else "no position"
    if alarm.source is not None:
        place = f"source {alarm.source}, {place}"
    more = f". {text}" if (text := source_text(alarm, site)) else ""
    return f"{alarm.detector} alarm raised {iso_utc(alarm.raised_ms)}, {cleared}, {place}{more}"


def _analyse(args: argparse.Namespace, with_releases: bool, beside: Sequence[str] = ()) -> list[Result]:
    """The first input's settings apply to all."""
    results: list[Result] = []

    def method_for(own: Settings) -> Method:
        return results[0].method if results else Method(own, args.detector, args.localizer)

    table_options, period = options.table_options(args), inputs.chosen_period(args)
    for path in each_once(args.input):
        results.append(streamed(path, table_options, period, method_for, with_releases, beside))
        require_one_profile([result.book for result in results])
    inputs.warn(summary.warnings(results))
    return results


def _detect(args: argparse.Namespace) -> None:
    if args.geojson:
        options.check_output(args.geojson, (".geojson", ".json"))
        options.refuse_existing(args.geojson)
    (result,) = results = _analyse(args, with_releases=False, beside=[THRESHOLD])
    trial, alarms = result.book.trial, result.alarms
    if args.geojson:
        site = replace(trial.site, origin=options.table_options(args).origin or trial.site.origin)
        replace_file(args.geojson, site_geojson(site, alarms, trial.simulated))
    threshold_alarms = len(alarms if args.detector == THRESHOLD else result.findings.other_alarms)
    if args.json:
        found = {
            "alarms": [alarm.to_json(trial.site) for alarm in alarms],
            "sources": [source.to_json() for source in sources_of(alarms)],
            "sensor_faults": [fault.to_json(trial.site) for fault in result.findings.sensor_faults],
            "threshold_alarms": threshold_alarms,
            **summary.watch_json(results),
            "simulated": trial.simulated,
        }
        print(json.dumps(found))
        return
    print(
        *(describe_alarm(alarm, trial.site) for alarm in alarms),
        *(source_line(source, trial.site) for source in sources_of(alarms)),
        f"Alarms: {len(alarms)}{' (simulated data)' * trial.simulated}",
        f"Watched: {_watched_text(results)}",
        sep="\n",
    )
    if threshold_alarms and args.detector != THRESHOLD:
        print(f"The %LEL level, always armed, raised {threshold_alarms}; see --detector threshold.")


def _evaluate(args: argparse.Namespace) -> None:
    results = _analyse(args, with_releases=True)
    if args.json:
        print(json.dumps(summary.score_json(results)))
        return
    simulated = any(result.book.trial.simulated for result in results)
    profile = results[0].method.settings.profile
    lines = summary.summary_lines(Score.pooled(result.score for result in results))
    print(
        f"{args.detector} detector, profile {profile}{', simulated data' * simulated}",
        *(f"{label:<27}{text}" for label, text in [*lines, ("Watched", _watched_text(results))]),
        *summary.cautions(results),
        sep="\n",
    )


def _watched_text(results: Sequence[Result]) -> str:
    """Standard error is easily lost, so the result itself says that there are warnings."""
    count = len(summary.warnings(results))
    return summary.watched_text(results) + f", with {summary.counted(count, 'warning')}" * bool(count)


def _fit(args: argparse.Namespace) -> None:
    from leakdesk.analysis.evaluation.fitting import fit_histograms
    from leakdesk.simulation.campaign import training_campaigns

    options.refuse_existing(args.output)
    if not args.output.parent.is_dir():
        raise InputError(f"There is no folder {args.output.parent}. Create it, or choose another.")
    if args.simulate:
        settings = options.chosen_settings(args, profile_settings())
        trials, source = training_campaigns(settings), "LeakDesk's simulator"
    else:
        (book,) = open_books([args.input], options.table_options(args))
        inputs.warn(book.trial.warnings)
        trials, source = [book.trial], args.input.name
        settings = trials[0].settings
    args.output.write_text(fit_histograms(trials, settings, source).to_json(), encoding="utf-8")
    print(f"Wrote {args.output}. Use it with --histograms, and judge it on a trial it was not fitted to.")


def _params(args: argparse.Namespace) -> None:
    profiles = {name: profile_settings(name) for name in shipped_profiles()}
    print(f"{'name':<21}" + "".join(f"{name:>12}" for name in profiles))
    for name, spec in PARAMETERS.items():
        cells = "".join(f"{text_of(profile, name):>12}" for profile in profiles.values())
        print(f"{name:<21}{cells}  {spec.label}{f', in {spec.unit}' * bool(spec.unit)}. {spec.meaning}.")
