"""The commissioning report: the sign-off checklist, the plan and every mote."""

from collections.abc import Iterator

from leakdesk.model.units import utc_text
from leakdesk.monitor.commissioning import readiness
from leakdesk.monitor.commissioning.readiness import Outcome
from leakdesk.monitor.ingest.mote_facts import FACTS
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.reports.document import Block, Document, Entry, Grid, Heading, Picture, Text, footer
from leakdesk.reports.plan_picture import plan_png

_SENSOR_COLUMNS = {
    "Mote": 8,
    "MAC": 15,
    "Position": 13,
    "State": 9,
    "Reading": 8,
    "Baseline": 11,
    "Bump test": 18,
}
_RADIO_COLUMNS = dict.fromkeys(
    ("Mote", "Heard", "Loss", "Signal", "Good nbrs", "Hops", "Battery", "Est. left"), 1
)


def commissioning_report(snapshot: Snapshot, logbook_name: str) -> Document:
    return Document(
        "Commissioning report" + (f": {snapshot.site.name}" if snapshot.site.name else ""),
        footer(logbook_name, snapshot.simulated),
        list(_blocks(snapshot)),
    )


def _blocks(snapshot: Snapshot) -> Iterator[Block]:
    settings, site = snapshot.settings, snapshot.site
    lines = readiness.checklist(snapshot)
    out = tuple(view for view in snapshot.motes if view.out_of_service)
    if snapshot.simulated:
        yield Text("Simulated data: this says nothing about a real site.", prominent=True)
    yield Text(readiness.verdict(lines), prominent=True)
    when = f"As of {utc_text(snapshot.time_ms)}" if snapshot.readings else "No readings have been recorded"
    yield Text(
        f"{when}. Motes in service: {len(snapshot.motes) - len(out)}. "
        + (f"Out of service, and not checked: {readiness.names(out)}. " if out else "")
        + f"Gas: {settings.profile} ({settings.lel_basis}). Packets not understood: {snapshot.undecoded}."
    )
    yield Heading("Checklist")
    yield Grid(
        {"Check": 5, "Result": 3, "Requirement": 14, "Motes": 9, "Remedy": 11},
        [
            [
                Entry(line.check.name),
                Entry(line.outcome.value.upper(), line.outcome is Outcome.FAIL),
                Entry(line.check.requirement),
                Entry(line.detail),
                Entry(line.remedy),
            ]
            for line in lines
        ],
    )
    gases = " or ".join(f"{ppm:g}" for ppm in sorted({v.bump.gas_ppm for v in snapshot.motes if v.bump}))
    yield Text(
        f"Limits: zero within {settings.zero_limit_ppm:g} ppm; bump response within "
        f"{settings.bump_tolerance:g} % of the test gas{f' ({gases} ppm)' * bool(gases)} and T90 at most "
        f"{settings.bump_t90_s:g} s; battery at least {settings.battery_low_v:g} V."
    )
    yield Heading("Sign-off")
    yield Text(f"Name {'_' * 40}   Signature {'_' * 40}   Date {'_' * 22}")

    if png := plan_png(snapshot, {view.mote.id for line in lines for view in line.failed}):
        yield Heading("Plan")
        yield Picture(png, "The site plan")
        yield Text(
            "Dot: mote. Red cross: mote that failed a check. Ring: out of service. Square: equipment. "
            "Triangle: release point. Hexagon: manager."
            + (" The picture's scale has not been set." if site.plan and not site.plan.to_scale else "")
            + (
                f" Origin: {site.origin.latitude_deg:.6f}, {site.origin.longitude_deg:.6f}."
                if site.origin
                else ""
            )
        )
    views = sorted(snapshot.motes, key=lambda view: view.mote.label.casefold())
    for heading, columns in (("Sensors", _SENSOR_COLUMNS), ("Radio and battery", _RADIO_COLUMNS)):
        facts = ([FACTS[name](view, snapshot) for name in columns] for view in views)
        yield Heading(heading)
        yield Grid(dict(columns), [[Entry(fact.text, fact.is_bad) for fact in row] for row in facts])
    yield Text(
        "A dash means not measured. Positions are x east, y north and height. Days "
        "left is an estimate and an "
        f"upper bound, from the fitted-on date: {settings.battery_ah:g} Ah at {settings.sensor_ma:g} mA, on "
        f"{settings.on_percent:g} % of the time."
    )
    notes = [(view.mote, view.mote.notes) for view in views if view.mote.notes]
    notes += [
        (v.mote, f"Out of service since {utc_text(d.since_ms)}: {d.reason}") for v in out if (d := v.downtime)
    ]
    if notes:
        yield Heading("Notes")
        yield Grid({"Mote": 1, "Note": 6}, [[Entry(mote.label), Entry(text)] for mote, text in notes])
