"""The commissioning report: the sign-off, its checklist, the plan and every mote's tests."""

from collections.abc import Iterator, Sequence

from leakdesk.model.checks import FUNCTION_CHECK, BumpTest
from leakdesk.model.report_details import ReportDetails
from leakdesk.model.units import utc_text
from leakdesk.monitor.commissioning import readiness
from leakdesk.monitor.commissioning.readiness import Line, Outcome
from leakdesk.monitor.ingest.mote_facts import FACTS, UNKNOWN
from leakdesk.monitor.ingest.mote_states import MoteView
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.reports import document
from leakdesk.reports.charts.chart import mark_simulated
from leakdesk.reports.charts.site_plan import site_plan
from leakdesk.reports.document import Block, Document, Entry, Grid, Heading, Text

_WHEN = "%Y-%m-%d %H:%M:%S"
_NOT_RECORDED = "not recorded"
_MOTE_COLUMNS = {"Mote": 8, "MAC": 15, "Position": 12, "State": 8, "Reading": 8}
_RADIO_COLUMNS = {
    **dict.fromkeys(("Mote", "Heard", "Loss", "Signal"), 4),
    "Good links": 6,
    "Hops": 3,
    "Delay": 3,
    **dict.fromkeys(("Allowed", "Battery", "Days left"), 4),
}
_PLAIN_HEADINGS = {"Heard": "Last heard", "Good links": "Good neighbours"}
_Cylinder = tuple[str, float, str, str]  # gas, ppm, lot and expiry


def commissioning_report(snapshot: Snapshot, logbook_name: str) -> Document:
    lines = readiness.checklist(snapshot)
    views = sorted(snapshot.motes, key=lambda view: view.mote.label.casefold())
    blocks = [
        document.OnePage(list(_sign_off(snapshot, lines, logbook_name))),
        document.Section("The site and its motes"),
        *_site(snapshot, lines, views),
        *_sensor_tests(snapshot, views),
        *_radio(snapshot, views),
        *_notes(views),
    ]
    footer = document.footer(logbook_name, snapshot.simulated)
    return Document("Commissioning report", footer, blocks, snapshot.site.details.logo)


def _sign_off(snapshot: Snapshot, lines: Sequence[Line], logbook_name: str) -> Iterator[Block]:
    settings, site = snapshot.settings, snapshot.site
    out = tuple(view for view in snapshot.motes if view.out_of_service)
    yield document.Facts(
        {
            **document.job_facts(site, logbook_name),
            "As of": utc_text(snapshot.time_ms) if snapshot.readings else "No readings have been recorded",
            "Gas": f"{settings.profile_text} ({settings.lel_basis})",
            "Motes in service": str(len(snapshot.motes) - len(out)),
        }
    )
    yield from document.simulated_notice(snapshot.simulated)
    yield Text(readiness.verdict(list(lines)), prominent=True)
    if out:
        yield Text(f"Out of service, and not checked: {readiness.names(out)}.")
    rows = [
        [
            Entry(line.check.name),
            Entry(line.outcome.value.upper(), line.outcome is Outcome.FAIL),
            *map(Entry, (line.check.requirement, line.detail, line.remedy)),
        ]
        for line in lines
    ]
    yield Grid({"Check": 5.5, "Result": 4, "Requirement": 12, "Motes": 10, "Remedy": 10}, rows)
    yield from _test_gas(snapshot)
    yield Heading("Sign-off")
    yield document.Signatures({"Technician": site.details.technician, "For the client": ""})


def _cylinder(test: BumpTest, details: ReportDetails) -> _Cylinder:
    """What was recorded with the test comes first."""
    return (
        test.gas_name or details.cylinder_gas,
        test.gas_ppm,
        test.lot or details.cylinder_lot,
        test.expiry or details.cylinder_expiry,
    )


def _had_expired(test: BumpTest, details: ReportDetails) -> bool:
    return "" < _cylinder(test, details)[3] < utc_text(test.time_ms, "%Y-%m-%d")


def _test_gas(snapshot: Snapshot) -> Iterator[Block]:
    details = snapshot.site.details
    by_cylinder: dict[_Cylinder, list[BumpTest]] = {}
    for test in sorted((view.bump for view in snapshot.motes if view.bump), key=lambda test: test.time_ms):
        by_cylinder.setdefault(_cylinder(test, details), []).append(test)
    yield Heading("Test gas")
    if not by_cylinder:
        yield Text("No bump test has been done.")
        return
    rows = []
    for (gas, ppm, lot, expiry), tests in by_cylinder.items():
        expired = _had_expired(tests[-1], details)
        used = [utc_text(test.time_ms, "%Y-%m-%d %H:%M") for test in (tests[0], tests[-1])]
        rows.append(
            [
                *map(Entry, (gas or _NOT_RECORDED, f"{ppm:g} ppm", lot or _NOT_RECORDED)),
                Entry(f"{expiry} (expired)" if expired else expiry or _NOT_RECORDED, expired),
                Entry(str(len(tests))),
                Entry(" to ".join(dict.fromkeys(used))),
            ]
        )
    yield Grid({"Gas": 5, "Concentration": 5, "Lot": 5, "Expiry": 6.5, "Tests": 2, "Used (UTC)": 10.5}, rows)


def _facts(columns: dict[str, int], snapshot: Snapshot, views: Sequence[MoteView]) -> Grid:
    facts = ([FACTS[name](view, snapshot) for name in columns] for view in views)
    headings = {_PLAIN_HEADINGS.get(name, name): float(width) for name, width in columns.items()}
    return Grid(headings, [[Entry(fact.text, fact.is_bad) for fact in row] for row in facts])


def _site(snapshot: Snapshot, lines: Sequence[Line], views: Sequence[MoteView]) -> Iterator[Block]:
    failed_ids = {view.mote.id for line in lines for view in line.failed}
    yield mark_simulated(site_plan(snapshot.site, 6.0, failed_ids), snapshot.simulated).block
    yield Heading("Motes")
    yield _facts(_MOTE_COLUMNS, snapshot, views)
    yield Text("Positions are east, north and height. A dash means not measured.")


def _sensor_tests(snapshot: Snapshot, views: Sequence[MoteView]) -> Iterator[Block]:
    settings, rows = snapshot.settings, []
    for view in views:
        baseline, test = FACTS["Baseline"](view, snapshot), view.bump
        row = [Entry(view.mote.short_label), _time(view.clean_air.time_ms if view.clean_air else None)]
        row += [Entry(baseline.text, baseline.is_bad), _time(test.time_ms if test else None)]
        if test:
            lot = _cylinder(test, snapshot.site.details)[2]
            row += [Entry(test.kind), Entry(_bump_result(test), not test.passed), Entry(lot or UNKNOWN.text)]
        rows.append(row + [Entry(UNKNOWN.text)] * 3 * (not test))
    yield Heading("Sensor tests")
    columns = {"Mote": 5, "Clean air at (UTC)": 9.4, "Zero and noise": 7.5, "Bump test at (UTC)": 9.4}
    yield Grid({**columns, "Kind": 6.6, "Result": 9.5, "Lot": 5}, rows)
    yield Text(
        f"The zero must be within {settings.zero_limit_ppm:g} ppm. A response test passes if the reading is "
        f"within {settings.bump_tolerance:g} % of the test gas and reaches 90 % of its rise (T90) in at most "
        f"{settings.bump_t90_s:g} s. A function check shows only that the reading reaches half of the test "
        "gas in time (T50); it does not check the sensor's accuracy. Each mote's latest tests are listed."
    )


def _time(time_ms: int | None) -> Entry:
    return Entry(UNKNOWN.text if time_ms is None else utc_text(time_ms, _WHEN))


def _bump_result(test: BumpTest) -> str:
    parts = [test.problem] if test.problem else []
    if test.passed and test.kind != FUNCTION_CHECK:
        parts.append(f"{(test.response_ppm or 0) / test.gas_ppm:.0%}")
    parts += [f"{name} {s:.0f} s" for name, s in (("T50", test.t50_s), ("T90", test.t90_s)) if s is not None]
    return f"{'pass' if test.passed else 'fail'}: {', '.join(parts)}"


def _radio(snapshot: Snapshot, views: Sequence[MoteView]) -> Iterator[Block]:
    settings = snapshot.settings
    yield Heading("Radio and battery")
    yield _facts(_RADIO_COLUMNS, snapshot, views)
    yield Text(
        f"{snapshot.supply.requirement} Days left is an upper estimate, counted "
        f"from the day it was fitted: {settings.battery_ah:g} Ah at {settings.sensor_ma:g} mA, with the "
        f"sensor on {settings.on_percent:g} % of the time. Packets not understood: {snapshot.undecoded}."
    )


def _notes(views: Sequence[MoteView]) -> Iterator[Block]:
    notes = [(view.mote.label, view.mote.notes) for view in views if view.mote.notes]
    notes += [
        (view.mote.label, f"Out of service since {utc_text(out.since_ms)}: {out.reason}")
        for view in views
        if view.out_of_service and (out := view.downtime)
    ]
    if notes:
        yield Heading("Notes")
        yield document.plain_grid({"Mote": 1, "Note": 6}, notes)
