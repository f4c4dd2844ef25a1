"""Commands that analyse a stored trial."""

import argparse
import json
from pathlib import Path

from leakdesk.analysis.evaluation.fitting import fit_histograms
from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.analysis.method import THRESHOLD
from leakdesk.analysis.parameters import PARAMETERS, text_of
from leakdesk.analysis.pipeline import Pipeline
from leakdesk.cli import inputs, options
from leakdesk.model.errors import InputError
from leakdesk.model.profiles import shipped_profiles
from leakdesk.model.settings import Settings, profile_settings
from leakdesk.model.site import Site
from leakdesk.model.source import sources_of
from leakdesk.model.trial import Alarm
from leakdesk.model.units import iso_utc
from leakdesk.monitor.alarms.source_text import source_line, source_text
from leakdesk.review.study import Book, each_once, open_books, require_one_profile, streamed
from leakdesk.review.summary import cautions, summary_lines
from leakdesk.simulation.campaign import training_campaigns


def add_commands(commands: options.Commands) -> None:
    for name, run in (("detect", _detect), ("evaluate", _evaluate)):
        parser = options.add_command(commands, name, run)
        inputs.add_inputs(parser, several=run is _evaluate)
        options.add_json_option(parser)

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


def _analyse(
    args: argparse.Namespace, detectors: list[str], with_releases: bool
) -> list[tuple[Book, Pipeline]]:
    """The first input's settings apply to all."""
    done: list[tuple[Book, Pipeline]] = []

    def make_pipeline(own: Settings) -> Pipeline:
        return Pipeline(done[0][0].trial.settings if done else own, detectors, args.localizer)

    for path in each_once(args.input):
        done.append(
            streamed(
                path, options.table_options(args), inputs.chosen_period(args), make_pipeline, with_releases
            )
        )
        require_one_profile([book for book, _ in done])
        inputs.warn_about(done[-1][0])
    return done


def _detect(args: argparse.Namespace) -> None:
    ((book, pipeline),) = _analyse(args, [args.detector, THRESHOLD], with_releases=False)
    trial = book.trial
    alarms = [alarm for alarm in pipeline.alarms if alarm.detector == args.detector]
    threshold_alarms = sum(alarm.detector == THRESHOLD for alarm in pipeline.alarms)
    if not args.json:
        print(
            *(describe_alarm(alarm, trial.site) for alarm in alarms),
            *(source_line(source, trial.site) for source in sources_of(alarms)),
            f"Alarms: {len(alarms)}{' (simulated data)' * trial.simulated}",
            sep="\n",
        )
        if threshold_alarms and args.detector != THRESHOLD:
            print(f"The %LEL level, always armed, raised {threshold_alarms}; see --detector threshold.")
        return
    rows = [alarm.to_json(trial.site) for alarm in alarms]
    found = {"alarms": rows, "sources": [source.to_json() for source in sources_of(alarms)]}
    print(json.dumps({**found, "threshold_alarms": threshold_alarms, "simulated": trial.simulated}))


def _evaluate(args: argparse.Namespace) -> None:
    analysed = _analyse(args, [args.detector], with_releases=True)
    books = [book for book, _ in analysed]
    settings, simulated = books[0].trial.settings, any(book.trial.simulated for book in books)
    scores = [book.score(pipeline.alarms, settings.grace_s) for book, pipeline in analysed]
    result = Score.pooled(scores)
    if args.json:
        print(json.dumps({**result.summary(), "simulated": simulated}))
    else:
        print(f"{args.detector} detector, profile {settings.profile}{', simulated data' * simulated}")
        print(
            *(f"{label:<16}{text}" for label, text in summary_lines(result)),
            *cautions(books, scores),
            sep="\n",
        )


def _fit(args: argparse.Namespace) -> None:
    options.refuse_existing(args.output)
    if not args.output.parent.is_dir():
        raise InputError(f"There is no folder {args.output.parent}. Create it, or choose another.")
    if args.simulate:
        settings = options.chosen_settings(args, profile_settings())
        trials, source = training_campaigns(settings), "LeakDesk's simulator"
    else:
        (book,) = open_books([args.input], options.table_options(args))
        inputs.warn_about(book)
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
