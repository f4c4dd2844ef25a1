import pytest

from leakdesk.links.events import ManagerTime
from leakdesk.monitor.clock import ManagerClock, SiteClock


class Emulators:
    def __init__(self, count):
        self.now_s = 0.0
        self.site = SiteClock(lambda: self.now_s, lambda: self.now_s)
        self.clocks = [ManagerClock(self.site) for _ in range(count)]
        for clock in self.clocks:
            clock.leads = True
            clock.synchronise(ManagerTime(0, 0, new_session=True))

    def run(self, beats, speed, delays_s=(0,)):
        for beat in range(beats):
            self.now_s += 2
            for number, clock in enumerate(self.clocks):
                asked_s = self.now_s - delays_s[(beat + number) % len(delays_s)]
                clock.synchronise(ManagerTime(round(1000 * asked_s * speed), asked_s, new_session=False))


@pytest.mark.parametrize("count", [1, 5])
@pytest.mark.parametrize("speed", [1, 3])
def test_late_answers_do_not_push_the_logbooks_time_ahead(count, speed):
    emulators = Emulators(count)
    emulators.run(301, speed, delays_s=(0, 0.2, 0.05))
    assert emulators.site.now_ms() == 602_000 * speed


def test_an_emulator_that_falls_behind_is_dated_by_the_laptop():
    emulators = Emulators(1)
    emulators.run(300, speed=0.1)
    assert emulators.site.now_ms() == emulators.clocks[0].to_utc(60_000) == 600_000
