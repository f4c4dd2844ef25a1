"""What an offline result rests on, in sentences. A clean and complete record gives none."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from leakdesk.analysis import spans
from leakdesk.analysis.method import Method
from leakdesk.analysis.spans import Span
from leakdesk.analysis.trust.watch import Watch, watched_share
from leakdesk.model.profiles import shipped_profiles
from leakdesk.model.settings import Settings, profile_settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm, ClearReason, Trial
from leakdesk.model.trust import Doubt
from leakdesk.model.units import span_text, utc_text

WELL_WATCHED = 0.9
_LONG_MS = 600_000  # a shorter loss of data matters only in a short record
_MOST_NAMED = 12
_PROFILE_FITS_WITHIN = 30.0  # times the noise of its sensor, either way
_NO_READINGS = "There are no valid readings, so having no alarm says nothing about the air."


def warnings_of(trial: Trial, method: Method, watch: Watch, alarms: Sequence[Alarm]) -> list[str]:
    """The warnings about one result, with those from reading the input first. It never looks at releases."""
    if not watch.with_data:
        return [*trial.warnings, _NO_READINGS]
    return [
        *trial.warnings,
        *_profile_misfit(watch, method.settings),
        *_low_share(watch),
        *_outages(watch),
        *_silent_motes(watch, trial.site),
        *_doubts(watch, trial.site, method),
        *_not_armed(watch, method),
        *_alarms_cut_short(alarms),
    ]


def mote_names(mote_ids: Iterable[int], site: Site) -> str:
    names = sorted((site.by_id[mote_id].short_label for mote_id in mote_ids), key=str.casefold)
    if len(names) == len(site.motes) > 3:
        return f"All {len(names)} motes"
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more motes"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _profile_misfit(watch: Watch, settings: Settings) -> Iterator[str]:
    if (step_ppm := watch.usual_step_ppm) is None:
        return

    def mismatch(profile: Settings) -> float:
        return abs(math.log(step_ppm / profile.sensor_models.noise_ppm))

    if mismatch(settings) <= (limit := math.log(_PROFILE_FITS_WITHIN)):
        return
    profiles = {name: profile_settings(name) for name in shipped_profiles()}
    best = min(profiles, key=lambda name: mismatch(profiles[name]))
    advice = (
        f"The {best} profile would fit (--profile {best}), unless the readings' unit is wrong."
        if mismatch(profiles[best]) <= limit
        else "No profile fits. Check the unit of the readings."
    )
    yield (
        f"The readings do not fit the {settings.profile} profile: they change in steps of about "
        f"{_rough(step_ppm)} ppm, and its sensor's noise is {_rough(settings.sensor_models.noise_ppm)} ppm. "
        + advice
    )


def _low_share(watch: Watch) -> Iterator[str]:
    if (share := watched_share([watch])) >= WELL_WATCHED:
        return
    text = f"The site was watched for {share:.0%} of the time, so gas may have gone unseen."
    with_data = min(1.0, share * spans.total_ms([watch.period]) / spans.total_ms(watch.with_data))
    yield text + f" While there were readings, it was {with_data:.0%}." * (with_data > share / WELL_WATCHED)


def _outages(watch: Watch) -> Iterator[str]:
    gaps = spans.outside([watch.period], watch.with_data)
    long_ms = min(_LONG_MS, (1 - WELL_WATCHED) * spans.total_ms([watch.period]))
    if gaps := [gap for gap in gaps if gap[1] - gap[0] >= long_ms]:
        start_ms, end_ms = max(gaps, key=lambda gap: gap[1] - gap[0])
        several = f", in {len(gaps)} gaps. The longest is" if len(gaps) > 1 else ","
        yield (
            f"No mote gave a valid reading for {_length(gaps)}{several} from {utc_text(start_ms)} to "
            f"{utc_text(end_ms)}."
        )


def _silent_motes(watch: Watch, site: Site) -> Iterator[str]:
    """Names the motes that were silent while others reported. One that is too slow has its own warning."""
    excused = defaultdict[int, list[spans.Limits]](list)
    for span in watch.doubts:
        if span.doubt is Doubt.TOO_SLOW:
            excused[span.mote_id].append((span.since_ms, span.until_ms))
    silent_ms = {}
    for mote_id, expected in watch.expected.items():
        due = spans.within(watch.with_data, expected)
        heard = [*watch.reporting[mote_id], *watch.asleep.get(mote_id, ()), *excused[mote_id]]
        if (lost_ms := spans.total_ms(spans.outside(due, heard))) > (1 - WELL_WATCHED) * spans.total_ms(due):
            silent_ms[mote_id] = lost_ms
    if silent_ms:
        yield (
            f"{mote_names(silent_ms, site)} gave no valid reading for {_longest(silent_ms)} while other "
            "motes did."
        )


def _doubts(watch: Watch, site: Site, method: Method) -> Iterator[str]:
    by_doubt: dict[Doubt, dict[int, list[Span]]] = {doubt: defaultdict(list) for doubt in Doubt}
    for span in watch.doubts:
        due = spans.within(watch.expected.get(span.mote_id, ()), [(span.since_ms, span.until_ms)])
        by_doubt[span.doubt][span.mote_id] += spans.within(watch.with_data, due)
    told = defaultdict[int, list[Span]](list)
    for doubt, found in by_doubt.items():
        # One fault often shows in several ways, and the most serious is enough.
        by_mote = {
            mote_id: spans.merged(own)
            for mote_id, own in found.items()
            if spans.total_ms(spans.outside(own, told[mote_id])) > (_LONG_MS if told[mote_id] else 0)
        }
        if not by_mote:
            continue
        for mote_id, own in by_mote.items():
            told[mote_id] += own
        lengths_ms = {mote_id: spans.total_ms(own) for mote_id, own in by_mote.items()}
        since_ms = min(own[0][0] for own in by_mote.values())
        what, meaning = _doubt_words(doubt, method)
        when = f"for {_longest(lengths_ms)}, first at {utc_text(since_ms)}"
        yield f"{mote_names(by_mote, site)} {what} {when}. {meaning}"


def _doubt_words(doubt: Doubt, method: Method) -> tuple[str, str]:
    settings = method.settings
    gas_or_zero = "This is either gas that raised no alarm at the time, or a zero that has moved."
    return {
        Doubt.FAILED_BUMP: ("stayed in use after a failed bump test", "Such a sensor may be blind to gas."),
        Doubt.STUCK: (
            "repeated one value",
            "Such a sensor is taken to be stuck, unless it reads exactly 0 and has passed a bump test.",
        ),
        Doubt.SENSOR_FAULT: ("had a suspected sensor fault", "Check the sensor, and the air around it."),
        Doubt.NOISY: ("gave very noisy readings", "This is either puffs of gas or a faulty sensor."),
        Doubt.OFF_ZERO: (f"read beyond the zero limit of {settings.zero_limit_ppm:g} ppm", gas_or_zero),
        Doubt.DRIFTING: (f"read over {settings.drift_limit_ppm:g} ppm away from clean air", gas_or_zero),
        Doubt.TOO_SLOW: (
            f"reported too slowly for the {method.detector} detector",
            "Check the profile, or raise hold_s and step_s.",
        ),
    }[doubt]


def _not_armed(watch: Watch, method: Method) -> Iterator[str]:
    learning = spans.outside(watch.with_data, watch.armed)
    if spans.total_ms(learning) > (1 - WELL_WATCHED) * spans.total_ms(watch.with_data):
        yield (
            f"The {method.detector} detector was still learning clean air for {_length(learning)} of the "
            f"{_length(watch.with_data)} with readings, and could raise no alarm then."
        )


def _alarms_cut_short(alarms: Sequence[Alarm]) -> Iterator[str]:
    if cut := [alarm for alarm in alarms if alarm.clear_reason is ClearReason.MOTES_SILENT]:
        more = f", and so did {len(cut) - 1} more" * (len(cut) > 1)
        yield (
            f"The alarm of {utc_text(cut[0].raised_ms)} ended only because its motes fell silent{more}. "
            "The gas may have remained."
        )


def _length(times: Iterable[Span]) -> str:
    return _duration_text(spans.total_ms(times))


def _longest(lengths_ms: dict[int, float]) -> str:
    return "up to " * (len(lengths_ms) > 1) + _duration_text(max(lengths_ms.values()))


def _duration_text(length_ms: float) -> str:
    return f"{length_ms / 60_000:.0f} min" if 120_000 <= length_ms < _LONG_MS else span_text(length_ms / 1000)


def _rough(value: float) -> str:
    return f"{float(f'{value:.1g}'):g}"
