from dataclasses import replace

import pytest

from leakdesk.analysis.power.battery import days_left
from leakdesk.analysis.power.supply import Supply
from leakdesk.links import events
from leakdesk.model.settings import Settings
from leakdesk.monitor.commissioning import readiness
from leakdesk.monitor.ingest.mote_facts import FACTS
from tests.helpers import MAC


@pytest.mark.parametrize(
    ("voltages_v", "settings", "verdicts", "asks"),
    [
        ([3.026], {}, [None], True),
        ([3.3, 3.29, 3.31], {}, [None] * 3, True),
        ([3.6, 3.6, 3.601], {}, [None] * 3, True),
        ([3.0, 3.01, 2.5], {}, [None, None, False], True),
        ([3.62, 3.55, 2.95, None], {}, [True, True, False, None], False),
        ([None], {}, [None], False),
        ([3.026, 3.03], {"power_source": "lithium-cell"}, [False, False], False),
        ([3.026, 2.3], {"power_source": "other-battery", "battery_low_v": 2.4}, [True, False], False),
        ([3.026, 3.026], {"battery_low_v": 2.4}, [True, True], False),
        ([3.3, 3.3, 2.9], {"power_source": "regulated-battery"}, [None, None, False], False),
        ([3.026, None], {"power_source": "mains"}, [True, True], False),
    ],
)
def test_a_voltage_is_judged_by_how_the_motes_are_powered(voltages_v, settings, verdicts, asks):
    supply = Supply(voltages_v, Settings(**settings))
    assert ([supply.voltage_ok(volts) for volts in voltages_v], bool(supply.doubt)) == (verdicts, asks)


def test_mains_never_runs_out():
    assert days_left(0, 10**12, Settings(power_source="mains")) is None


def test_the_vendors_example_mote_is_asked_about_and_not_condemned(bench):
    def battery_line(**settings):
        bench.recorder.change_settings(replace(bench.recorder.settings, **settings))
        lines = readiness.checklist(bench.recorder.advance())
        return next((line.outcome, line.remedy) for line in lines if line.check.name == "Battery")

    bench.frame(0.01)
    bench.recorder.handle(events.MoteHealth(MAC, 3.026, 22))
    assert battery_line() == ("not run", "Say how the motes are powered (power_source).")
    assert not FACTS["Battery"](bench.view(), bench.recorder.advance()).is_bad
    assert battery_line(power_source="lithium-cell") == ("fail", "Replace the cell, and enter the date.")
    assert battery_line(power_source="mains") == ("pass", "")
    assert "Enter the date" in battery_line(power_source="regulated-battery")[1]
    bench.recorder.edit_site(
        lambda site, now_ms: replace(site, motes=(replace(site.motes[0], battery_fitted_ms=now_ms),))
    )
    assert battery_line() == ("pass", "")
