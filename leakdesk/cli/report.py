"""The command that writes a report. It loads the PDF and plotting libraries only when it runs."""

import argparse
import tempfile
from collections.abc import Callable
from contextlib import closing
from dataclasses import fields, replace
from pathlib import Path

from leakdesk.cli import inputs, options
from leakdesk.cli.progress import terminal_progress
from leakdesk.logbook.files import create_logbook, load_trial
from leakdesk.model.errors import InputError
from leakdesk.model.report_details import ReportDetails
from leakdesk.model.site import Site
from leakdesk.model.trial import Trial
from leakdesk.reports.document import SUFFIXES, Document
from leakdesk.review import summary
from leakdesk.review.evaluation import PublishedSweeps
from leakdesk.review.status import site_status
from leakdesk.review.study import Run

_SiteEditor = Callable[[Site], Site]


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "report", _report)
    inputs.add_inputs(parser)
    parser.add_argument("--kind", choices=list(_KINDS), required=True)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.pdf|FILE.html")
    parser.add_argument(
        "--plots", type=Path, metavar="FOLDER", help="for a trial: also save PNG, SVG and CSV here"
    )
    parser.add_argument("--simulated", action="store_true", help="mark the data as simulated")
    group = parser.add_argument_group("details to print, in place of those in the logbook")
    for name in ("site", "client", "technician"):
        group.add_argument(f"--{name}", metavar="NAME")
    group.add_argument("--logo", type=Path, metavar="PNG|JPEG")
    group = parser.add_argument_group("the cylinder, for bump tests that did not record it")
    group.add_argument("--cylinder-gas", metavar="NAME")
    group.add_argument("--cylinder-lot", metavar="LOT")
    group.add_argument("--cylinder-expiry", metavar="YYYY-MM-DD")


def _report(args: argparse.Namespace) -> None:
    from leakdesk.reports.output import write_report

    options.check_output(args.output, SUFFIXES)
    if args.kind != "trial" and (args.plots or len(args.input) > 1):
        raise InputError("Only --kind trial takes --plots, or more than one INPUT.")
    if args.kind == "commissioning" and (args.start or args.end):
        raise InputError("A commissioning report is as of the end of recording. Leave out --from and --to.")
    document, verdict = _KINDS[args.kind](args, _site_editor(args))
    write_report(document, args.output)
    print(f"Wrote {args.output}. {verdict[0].upper()}{verdict[1:]}.")


def _site_editor(args: argparse.Namespace) -> _SiteEditor:
    """A function that gives a site the command line's details. They are checked before the long work."""
    from leakdesk.reports.logo import read_logo

    given = {f.name: value for f in fields(ReportDetails) if (value := getattr(args, f.name)) is not None}
    if args.logo:
        given["logo"] = read_logo(args.logo)
    ReportDetails(**given)
    return lambda site: replace(site, name=args.site or site.name, details=replace(site.details, **given))


def _as_reported(trial: Trial, args: argparse.Namespace, edit: _SiteEditor) -> Trial:
    return replace(trial, site=edit(trial.site), simulated=trial.simulated or args.simulated)


def _commissioning(args: argparse.Namespace, edit: _SiteEditor) -> tuple[Document, str]:
    from leakdesk.monitor.commissioning import readiness
    from leakdesk.monitor.recorder import Recorder
    from leakdesk.reports.commissioning import commissioning_report

    (source,) = args.input
    with tempfile.TemporaryDirectory(prefix="leakdesk-") as scratch:
        path = source
        if path.is_dir():
            path, trial = Path(scratch, "folder.leakdesk"), load_trial(source, options.table_options(args))
            inputs.warn(trial.warnings)
            create_logbook(path, trial)
        with closing(Recorder(path)) as recorder:
            snapshot = recorder.last_recorded(options.chosen_settings(args, recorder.settings))
    snapshot = replace(snapshot, site=edit(snapshot.site), simulated=snapshot.simulated or args.simulated)
    verdict = readiness.verdict(readiness.checklist(snapshot))
    return commissioning_report(snapshot, source.resolve().name), verdict


def _trial(args: argparse.Namespace, edit: _SiteEditor) -> tuple[Document, str]:
    books, method = inputs.load_inputs(args)
    books = [replace(book, trial=_as_reported(book.trial, args, edit)) for book in books]
    with (
        terminal_progress() as progress,
        PublishedSweeps(books, method.settings, progress, bool(args.plots)) as sweeps,
    ):
        from leakdesk.reports.charts.catalogue import Charts, own_charts, published_charts
        from leakdesk.reports.trial import trial_report, write_plots_and_tables

        run = Run.of(books, method)
        own = own_charts(run)
        for chart in own:
            _ = chart.image  # drawn now, while the sweep is running
        evaluation = sweeps.evaluation(run)
    inputs.warn(summary.warnings(run.parts))
    charts = Charts(own, published_charts(evaluation))
    if args.plots:
        write_plots_and_tables(evaluation, charts, args.plots)
    return trial_report(evaluation, charts), summary.one_line(run.score) + " (simulated data)" * run.simulated


def _status(args: argparse.Namespace, edit: _SiteEditor) -> tuple[Document, str]:
    from leakdesk.reports.status import status_report, verdict

    status = site_status(
        args.input[0], options.table_options(args), inputs.chosen_period(args), args.detector, args.localizer
    )
    inputs.warn(status.warnings)
    status = replace(status, trial=_as_reported(status.trial, args, edit))
    return status_report(status), verdict(status)


_KINDS = {"commissioning": _commissioning, "trial": _trial, "status": _status}
