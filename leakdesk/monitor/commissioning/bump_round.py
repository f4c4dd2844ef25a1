"""A bump round: one person takes test gas from mote to mote, and the readings show which one has the cap."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Mapping
from dataclasses import replace

from leakdesk.analysis import bump_test
from leakdesk.analysis.bump_test import CurvePoint, Judgement
from leakdesk.model.checks import BumpTest
from leakdesk.model.mote import Downtime
from leakdesk.model.reading import Reading
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.monitor.commissioning.exposure import Exposure
from leakdesk.monitor.commissioning.round_status import RoundStatus

_MOST_ATTEMPTS = 3  # on one mote, so that a leak which comes and goes cannot stay hidden
_RECENT_READINGS = 4


class BumpRound:
    """Follows one round, and keeps from the detectors only gas that behaves like test gas.

    It must be on one mote of the round alone, and then leave that mote. Anything else stops the round, and
    every mote raises alarms again.
    """

    def __init__(
        self,
        status: RoundStatus,
        zeros_ppm: Mapping[int, float],
        site: Site,
        settings: Settings,
        earlier: "BumpRound | None" = None,
    ) -> None:
        """It takes over the motes that are still clearing after an `earlier` round."""
        self._status = status
        self._site = site
        self._settings = settings
        self._zeros_ppm = dict(zeros_ppm)
        self._recent: dict[int, deque[CurvePoint]] = defaultdict(lambda: deque(maxlen=_RECENT_READINGS))
        for mote_id in zeros_ppm:  # so that a curve has a start, even if the very next reading is of gas
            self._recent[mote_id].append(CurvePoint(status.started_ms, 0.0))
        self._attempts: Counter[int] = Counter()
        self._exposures: list[Exposure] = list(earlier._open.values()) if earlier else []
        self._open: dict[int, Exposure] = {exposure.mote_id: exposure for exposure in self._exposures}
        self._gas_level_ppm = bump_test.RESPONSE_SHARE * status.cylinder.ppm
        # A smaller rise may be a noisy sensor in a gust, so it gets no verdict and stops no round.
        self._faint_ppm = min(2 * self._gas_level_ppm, settings.threshold_ppm)
        self._noisy_ids: set[int] = set()  # have had such a rise; their next is left to the detectors

    @property
    def is_active(self) -> bool:
        """Whether it is running, or any mote is still clearing."""
        return self._status.is_running or bool(self._open)

    @property
    def status(self) -> RoundStatus:
        return replace(
            self._status,
            capped_id=self._capped.mote_id if self._capped else None,
            curves={exposure.mote_id: tuple(exposure.curve) for exposure in self._exposures},
            clearing_ids=frozenset(key for key, one in self._open.items() if not one.is_under_test),
        )

    @property
    def downtimes(self) -> list[tuple[int, Downtime]]:
        """The tests' downtimes by mote id. They must be in the site before the detectors see the readings."""
        return [(exposure.mote_id, exposure.downtime) for exposure in self._exposures]

    def follow(self, readings: Iterable[Reading], site: Site, now_ms: int) -> None:
        """The readings are in order of arrival."""
        self._site = site
        for reading in readings:
            self._keep_time(reading.received_ms)
            mote = site.by_id.get(reading.mote_id)
            is_in_service = mote and (mote.id in self._open or not mote.downtime_at(reading.received_ms - 1))
            if reading.ppm is not None and is_in_service:
                self._take(reading.mote_id, reading.time_ms, reading.ppm, reading.received_ms)
        self._keep_time(now_ms)

    def finish(self, now_ms: int, fail_untested: bool) -> None:
        """Motes that are clearing are still followed afterwards."""
        if not self._status.is_running:
            return
        if (capped := self._capped) and fail_untested:
            self._judge(capped, now_ms, is_over=True)
        elif capped:
            capped.start_clearing(now_ms)
        for mote_id in self._status.untested_ids if fail_untested else ():
            self._add_result(mote_id, bump_test.no_response(self._settings), now_ms)
        self._status = replace(self._status, is_running=False)

    def interrupt(self, reason: str, now_ms: int) -> None:
        """Stops the round. Every mote raises alarms again at once. The untested ones stay untested."""
        for exposure in list(self._open.values()):
            self._close(exposure, now_ms)
        self._status = replace(self._status, is_running=False, interruption=reason)

    @property
    def _capped(self) -> Exposure | None:
        return next((exposure for exposure in self._open.values() if exposure.is_under_test), None)

    def _keep_time(self, now_ms: int) -> None:
        if (capped := self._capped) and now_ms > capped.until_ms:
            self._judge(capped, now_ms, is_over=True)
        for exposure in [one for one in self._open.values() if now_ms > one.until_ms]:
            self._close(exposure, now_ms)
            if exposure.is_in_gas:
                self._add_result(exposure.mote_id, Judgement("the gas did not leave it"), now_ms)
                self.interrupt(f"The gas did not leave {self._name(exposure.mote_id)}.", now_ms)
        if now_ms >= self._status.ends_ms or not self._status.untested_ids:
            self.finish(now_ms, fail_untested=True)

    def _take(self, mote_id: int, time_ms: int, ppm: float, received_ms: int) -> None:
        recent = self._recent[mote_id]
        if recent and time_ms <= recent[-1].time_ms:  # a late packet
            return
        recent.append(point := CurvePoint(time_ms, ppm - self._zeros_ppm.setdefault(mote_id, ppm)))
        is_gas = point.rise_ppm >= self._gas_level_ppm
        if (exposure := self._open.get(mote_id)) and exposure.has_cleared and is_gas:  # this is new gas
            self._close(exposure, received_ms)
        if exposure := self._open.get(mote_id):
            exposure.add(point, received_ms)
            self._follow_exposure(exposure, received_ms)
        elif is_gas and self._status.is_running:
            self._on_new_gas(mote_id, received_ms)

    def _on_new_gas(self, mote_id: int, received_ms: int) -> None:
        status, recent, capped = self._status, list(self._recent[mote_id]), self._capped
        has_passed = mote_id in status.verdicts and status.verdicts[mote_id].passed
        is_due = mote_id in status.mote_ids and not has_passed and self._attempts[mote_id] < _MOST_ATTEMPTS
        if mote_id in self._noisy_ids and recent[-1].rise_ppm < self._faint_ppm:
            return
        if is_due and capped and capped.peak_ppm < min(self._faint_ppm, recent[-1].rise_ppm):
            self._close(capped, received_ms)  # the cap is more likely on this one
            capped = None
        if is_due and not capped:
            self._attempts[mote_id] += 1
            start_ppm = bump_test.START_SHARE * status.cylinder.ppm
            start = max((at for at, point in enumerate(recent) if point.rise_ppm <= start_ppm), default=0)
            limit_s = bump_test.time_limit_s(status.kind, self._settings)
            exposure = Exposure(
                mote_id, recent[start:], received_ms, status.cylinder.ppm, limit_s, self._settings
            )
            self._exposures.append(exposure)
            self._open[mote_id] = exposure
            self._follow_exposure(exposure, received_ms)
        elif len(recent) > 1 and min(point.rise_ppm for point in recent[-2:]) >= self._faint_ppm:  # no glitch
            if capped:
                self._interrupt_for_both(capped.mote_id, mote_id, received_ms)
            else:
                self.interrupt(
                    f"There is gas at {self._name(mote_id)}, which is not due for a test.", received_ms
                )

    def _follow_exposure(self, exposure: Exposure, now_ms: int) -> None:
        if exposure.is_beyond_the_cylinder:
            self._judge(exposure, now_ms, is_over=True)
            self.interrupt(f"{self._name(exposure.mote_id)} reads far more than the cylinder holds.", now_ms)
        elif not exposure.is_under_test:
            if exposure.is_rising_again:
                self.interrupt(f"The gas at {self._name(exposure.mote_id)} rose again.", now_ms)
        elif exposure.readings_in_gas < 2:
            if not exposure.is_in_gas:  # it was a glitch
                self._close(exposure, now_ms)
        elif exposure.peak_ppm >= self._faint_ppm and (other := self._also_in_gas(exposure)):
            self._interrupt_for_both(other.mote_id, exposure.mote_id, now_ms)
        else:
            self._judge(exposure, now_ms, is_over=exposure.is_falling)

    def _also_in_gas(self, capped: Exposure) -> Exposure | None:
        """Another mote in gas that is not falling.

        One that was tested earlier must be losing its gas by now.
        """
        return next((one for one in self._open.values() if not (one is capped or one.is_falling)), None)

    def _judge(self, exposure: Exposure, now_ms: int, is_over: bool) -> None:
        kind, gas_ppm = self._status.kind, self._status.cylinder.ppm
        if not (judgement := bump_test.judge(kind, exposure.curve, gas_ppm, self._settings, is_over)):
            return
        if exposure.peak_ppm < self._faint_ppm:
            self._close(exposure, now_ms)
        else:
            self._add_result(exposure.mote_id, judgement, now_ms)
            exposure.start_clearing(now_ms)

    def _add_result(self, mote_id: int, judgement: Judgement, now_ms: int) -> None:
        cylinder = self._status.cylinder
        result = BumpTest(
            now_ms,
            mote_id,
            cylinder.ppm,
            kind=self._status.kind,
            gas_name=cylinder.gas_name,
            lot=cylinder.lot,
            expiry=cylinder.expiry,
            **judgement._asdict(),
        )
        self._status = replace(self._status, results=(*self._status.results, result))

    def _close(self, exposure: Exposure, now_ms: int) -> None:
        exposure.end(now_ms)
        self._open.pop(exposure.mote_id, None)
        if exposure.peak_ppm < self._faint_ppm:
            self._noisy_ids.add(exposure.mote_id)

    def _interrupt_for_both(self, one_id: int, other_id: int, now_ms: int) -> None:
        self.interrupt(f"There is gas at both {self._name(one_id)} and {self._name(other_id)}.", now_ms)

    def _name(self, mote_id: int) -> str:
        return self._site.by_id[mote_id].short_label
