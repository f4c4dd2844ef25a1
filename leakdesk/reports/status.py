"""The periodic report: where the gas was, what alarmed, and how much of the time each mote was watching."""

from collections.abc import Iterator

from leakdesk.analysis.method import detector_title
from leakdesk.analysis.power.battery import days_left
from leakdesk.analysis.power.supply import Supply
from leakdesk.model.mote import Mote
from leakdesk.model.source import sources_of
from leakdesk.model.units import span_text, utc_text
from leakdesk.reports import document
from leakdesk.reports.charts.status_map import status_map
from leakdesk.reports.document import Block, Document, Entry, Grid, Heading, Text, plain_grid
from leakdesk.reports.sources import sources_section
from leakdesk.review.status import MoteTotals, SiteStatus
from leakdesk.review.summary import counted

_POOR_AVAILABILITY = 0.9
_MAX_ALARMS = 300
_NONE = Entry("\N{EM DASH}")
_WHEN = "%Y-%m-%d %H:%M:%S"


def status_report(status: SiteStatus) -> Document:
    footer = document.footer(status.name, status.trial.simulated)
    return Document("Status report", footer, list(_blocks(status)), status.trial.site.details.logo)


def verdict(status: SiteStatus) -> str:
    motes = status.trial.site.motes
    if not (heard := [mote for mote in motes if status.motes[mote.id].count]):
        return "No valid readings in this period, so nothing is known about the air"
    top = max(heard, key=lambda mote: status.motes[mote.id].peak_ppm)
    poor = sum(_is_poor(mote, status) for mote in motes if not mote.shelved_at(status.period[1]))
    gaps = f". {poor} of {len(motes)} motes watched for under {_POOR_AVAILABILITY:.0%} of the time" * bool(
        poor
    )
    return (
        f"{counted(len(status.alarms), 'gas alarm')}. Highest reading: "
        f"{_peak(status.motes[top.id], status)} at {top.label}{gaps}"
    )


def _blocks(status: SiteStatus) -> Iterator[Block]:
    trial, (start_ms, end_ms) = status.trial, status.period
    settings, site = trial.settings, trial.site
    yield document.Facts(
        {
            **document.job_facts(site, status.name),
            "From": utc_text(start_ms) if end_ms else "",
            "To": utc_text(end_ms) if end_ms else "",
            "Gas": f"{settings.profile_text} ({settings.lel_basis})",
        }
    )
    yield from document.simulated_notice(trial.simulated)
    yield Text(f"{verdict(status)}.", prominent=True)
    if status.warnings:
        yield document.Notice(status.warnings)
    yield status_map(status).block
    yield Heading("Alarms")
    origin = (
        f"Worked out afterwards from this period's readings alone, by the {method.detector} detector and the "
        f"{method.localizer} localizer."
        if (method := status.worked_out_by)
        else "As they were shown live."
    )
    yield Text(f"{origin} One cloud can raise several detectors." if status.alarms else f"None. {origin}")
    rows = [
        (
            utc_text(alarm.raised_ms, _WHEN),
            span_text((alarm.cleared_ms - alarm.raised_ms) / 1000) if alarm.cleared_ms else "not cleared",
            detector_title(alarm.detector, settings),
            site.place_in_words(alarm.position, alarm.raised_ms, alarm.radius_m)
            if alarm.position
            else "unknown",
            alarm.closed_as,
        )
        for alarm in status.alarms[-_MAX_ALARMS:]
    ]
    if rows:
        yield plain_grid({"Raised (UTC)": 4, "Lasted": 2, "By": 3, "Place": 6, "Closed as": 2}, rows)
    if len(rows) < len(status.alarms):
        yield Text(f"Only the last {_MAX_ALARMS} are listed.")
    located_by = next((alarm.detector for alarm in reversed(status.alarms) if alarm.source), "")
    yield from sources_section(sources_of(a for a in status.alarms if a.detector == located_by), site)
    yield Heading("Motes")
    supply = Supply((totals.battery_v for totals in status.motes.values()), settings)
    if supply.doubt:
        yield Text(f"{supply.doubt} {supply.requirement}")
    columns = {
        "Mote": 5,
        "Mean": 3,
        "Peak": 3.4,
        "Peak at (UTC)": 5.2,
        "Watching": 3,
        "Asleep by plan": 2.4,
        "Battery": 2.4,
        "Days left": 2,
    }
    yield Grid(
        columns,
        [_row(mote, status, supply) for mote in sorted(site.motes, key=lambda mote: mote.label.casefold())],
    )
    yield Text(
        "Means and peaks are of valid readings in service, with each sensor's own zero left in. Watching is "
        "the share of the period in which the mote gave readings that could be trusted. A dash means not "
        "measured, never clean air. Days left is an upper bound. Red marks a peak over the %LEL level, a low "
        "battery, or too little watching."
    )


def _share(time_ms: float, status: SiteStatus) -> float:
    return min(1.0, time_ms / max(1, status.period[1] - status.period[0]))


def _is_poor(mote: Mote, status: SiteStatus) -> bool:
    return _share(status.watched_ms(mote.id) + status.asleep_ms(mote.id), status) < _POOR_AVAILABILITY


def _gas(ppm: float, status: SiteStatus) -> str:
    return status.trial.site.gas_unit.text(float(f"{ppm:.3g}"), status.trial.settings.lel_ppm)


def _peak(totals: MoteTotals, status: SiteStatus) -> str:
    return "≥" * totals.was_over_range + _gas(totals.peak_ppm, status)


def _row(mote: Mote, status: SiteStatus, supply: Supply) -> list[Entry]:
    totals, settings = status.motes[mote.id], status.trial.settings
    gas = [_NONE] * 3
    if (mean_ppm := totals.mean_ppm) is not None:
        peak = Entry(_peak(totals, status), totals.peak_ppm >= settings.threshold_ppm)
        gas = [Entry(_gas(mean_ppm, status)), peak, Entry(utc_text(totals.peak_ms, _WHEN))]
    left = days_left(mote.battery_fitted_ms, status.period[1], settings)
    return [
        Entry(mote.label),
        *gas,
        Entry(f"{100 * _share(status.watched_ms(mote.id), status):.1f} %", _is_poor(mote, status)),
        Entry(f"{100 * _share(status.asleep_ms(mote.id), status):.0f} %"),
        _NONE
        if (volts := totals.battery_v) is None
        else Entry(f"{volts:.2f} V", supply.voltage_ok(volts) is False),
        _NONE if left is None else Entry(f"{left:.0f}"),
    ]
