import struct
from contextlib import closing

import pytest

from leakdesk.analysis.power.battery import days_left
from leakdesk.analysis.sensor_checks import responder
from leakdesk.links import actions as mesh
from leakdesk.links.sensor_cable import SensorCable
from leakdesk.links.smartmesh.link import ManagerLink
from leakdesk.model.checks import FUNCTION_CHECK
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.model.geometry import Position
from leakdesk.model.mote import Downtime, Mote
from leakdesk.model.payload_layout import PayloadLayout
from leakdesk.model.settings import Settings
from leakdesk.monitor.commissioning import actions, readiness, round_actions
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.protocols.payloads import decode_payload
from leakdesk.simulation.bench_sensor import BenchSensor
from leakdesk.simulation.endpoints import SocketEndpoint
from tests.helpers import MAC, T0, clean_air, emulate, readings_from
from tests.monitor.commissioning.walk import CYLINDER

SETTINGS = Settings()
LAYOUT = """
name = "Acme"
port = 0xF0B8
starts_with = "A5"
byte_order = "little"
reading_offset = 2
reading_type = "i16"
ppm_per_count = 10
counts_at_zero = 5
status_offset = 1
warming_bits = 0x01
fault_bits = 0x80
battery_offset = 4
"""


@pytest.mark.parametrize(
    ("rises", "expected"),
    [({2: [3000, 4000]}, 2), ({2: [0, 9000]}, None), ({1: [3000] * 2, 2: [4000] * 2}, None)],
)
def test_a_waft_picks_one_mote_or_none(rises, expected):
    ppm = clean_air(12, motes=4)
    for mote, values in rises.items():
        ppm[10:, mote] += values
    assert responder(readings_from(ppm), T0 + 45_000, SETTINGS) == expected


def test_battery_life_agrees_with_the_paper():
    assert days_left(T0, T0, Settings(on_percent=25)) == pytest.approx(39.6, abs=0.05)
    assert days_left(T0, T0 + 4 * 86_400_000, SETTINGS) == pytest.approx(5.9, abs=0.05)
    assert (days_left(T0, T0 + 99 * 86_400_000, SETTINGS), days_left(None, T0, SETTINGS)) == (0, None)


def test_checks_are_stored_and_test_gas_raises_no_alarm(bench):
    bench.frame(0.02)
    actions.start_clean_air(bench.recorder)
    for step in range(25):
        bench.frame(0.01 + 0.02 * (step % 2))
    round_actions.start_round(bench.recorder, FUNCTION_CHECK, CYLINDER, [0])
    assert not bench.frame(0.4).watching
    for ppm in [7000, 5000, 2000, *[200] * 30]:
        bench.frame(ppm / 10_000)
    bench.reopen()
    view = bench.frame(0.02)
    assert (view.clean_air.zero_ppm, round(view.clean_air.noise_ppm), view.bump.passed) == (200, 102, True)
    assert view.watching
    assert bench.recorder.advance().alarms == ()


def test_checks_are_refused_when_they_would_mislead(bench):
    bench.frame(-250)
    with pytest.raises(InputError, match="giving valid readings"):
        round_actions.start_round(bench.recorder, FUNCTION_CHECK, CYLINDER, [0])
    bench.frame(0.5)
    bench.frame(0.5)
    with pytest.raises(InputError, match="not clean"):
        round_actions.start_round(bench.recorder, FUNCTION_CHECK, CYLINDER, [0])
    with pytest.raises(InputError, match="not clean"):
        actions.start_clean_air(bench.recorder)


def test_nothing_passes_the_checklist_unmeasured(bench):
    assert {line.outcome for line in readiness.checklist(Snapshot())} == {"not run"}
    bench.frame(0.0)
    outcomes = [line.outcome for line in readiness.checklist(bench.recorder.advance())]
    assert outcomes == ["fail", "pass", "pass"] + ["not run"] * 7


def test_logged_packets_are_decoded_again_under_a_new_layout(bench):
    bench.frame(0.01)
    for status, counts in ((1, 0), (0, 35), (0x80, 35), (2, -5)):
        bench.send(struct.pack("<BBhH", 0xA5, status, counts, 3500))
    bench.send(b"\xa5\0")
    assert bench.recorder.advance().undecoded == 5
    layout = PayloadLayout.from_toml(LAYOUT)
    assert PayloadLayout.from_toml(layout.to_toml()) == layout
    assert decode_payload(0xF0B8, b"\xa5\0\0\0\xac\x0d", SETTINGS.with_layout(layout)).battery_v == 3.5
    actions.decode_again(bench.recorder, SETTINGS.with_layout(layout))
    assert bench.view().battery_v == 3.5
    bench.reopen()
    readings = bench.stored("readings")
    assert readings["status"].tolist() == [0, 2, 0, 3, 0]
    assert readings["ppm"][[0, 2, 4]].tolist() == [100, 300, -100]
    assert (bench.recorder.advance().undecoded, bench.recorder.settings.layouts) == (1, (layout,))
    actions.decode_again(bench.recorder, SETTINGS)
    assert (len(bench.stored("readings")), len(bench.stored("packets"))) == (1, 6)


@pytest.mark.parametrize(
    ("old", "new", "why"),
    [
        ("port = 0xF0B8", "", "needs port"),
        ("port = 0xF0B8", "port = [1]", "port must be a whole number"),
        ('"i16"', '"__import__"', "reading_type must be one of"),
        ('"i16"', "[]", "reading_type must be one of"),
        ("reading_offset = 2", "reading_offset = -1", "reading_offset must be"),
        ("= 10", "= nan", "ppm_per_count must be a number"),
        ("status_offset = 1", "", "no status_offset"),
        ("0x80", "0x100", "fault_bits must be"),
        ('"A5"', '"A"', "starts_with must be"),
        ("name", "nmae", "no key 'nmae'"),
        ("=", ":", "not valid TOML"),
    ],
)
def test_a_bad_layout_names_its_fault(old, new, why):
    with pytest.raises(InputError, match=why):
        PayloadLayout.from_toml(LAYOUT.replace(old, new))


def test_ping_blink_and_the_access_list(monkeypatch):
    monkeypatch.setattr(mesh, "_BLINK_S", 0)
    with emulate(speed=1) as emulator, closing(ManagerLink(emulator.port)) as link:
        link.start(lambda event: None)
        custom, _, stock, *_ = emulator.network.motes
        assert mesh.ping(link, custom.mac).battery_v == 3.62
        assert mesh.ping_all(lambda _: link, [custom.mac, stock.mac, MAC]) == 2
        mesh.blink(link, stock.mac)
        assert stock.led_switchings == 6
        monkeypatch.setattr(mesh, "MESH_WAIT_S", 0.2)
        with pytest.raises(LeakDeskError, match="Only stock"):
            mesh.blink(link, custom.mac)
        for mac in (stock.mac, MAC):
            link.allow(mac, bytes(16))
        link.disallow(MAC)
        with pytest.raises(InputError, match="every mote"):
            link.disallow("FF-" * 7 + "FF")
        assert link.access_list() == [stock.mac]


@pytest.mark.parametrize("crc", [False, True])
def test_the_bench_tool_zeroes_and_spans(crc):
    with BenchSensor(SocketEndpoint(), crc) as sensor, closing(SensorCable(sensor.port)) as cable:
        assert cable.read().reading == pytest.approx(0.03)
        cable.zero()
        assert cable.read().reading == 0
        sensor.gas_percent_vol = 1.1
        cable.span(1.1)
        assert cable.read().reading == pytest.approx(1.1)


def test_the_bench_tool_refuses_to_spoil_a_sensor():
    with BenchSensor(SocketEndpoint()) as sensor, closing(SensorCable(sensor.port)) as cable:
        with pytest.raises(InputError, match="too far from"):
            cable.span(1.0)
        sensor.gas_percent_vol = 1.0
        with pytest.raises(InputError, match="zeroing in gas"):
            cable.zero()
        sensor.warming = True
        with pytest.raises(InputError, match="warming up"):
            cable.zero()
        assert (sensor.offset_percent_vol, sensor.gain) == (0.03, 0.9)
    with pytest.raises(InputError, match="No Dynament sensor answered"):
        SensorCable("loop://")


def outcome(snapshot, name):
    return next(line.outcome for line in readiness.checklist(snapshot) if line.check.name == name)


@pytest.mark.parametrize(
    ("values", "expected"),
    [((0.01, 0.02), "pass"), ((-0.05, 0.07), "fail"), ((0.02, 0.02), "not run"), ((0.15, 0.16), "fail")],
)
def test_the_baseline_judges_both_zero_and_noise(bench, values, expected):
    bench.frame(0.02)
    actions.start_clean_air(bench.recorder)
    for value in values * 13:
        bench.frame(value)
    assert outcome(bench.recorder.advance(), "Clean-air baseline") == expected


def test_a_release_stops_the_baseline(bench):
    bench.frame(0.02)
    actions.start_clean_air(bench.recorder)
    bench.start_release(Position(0, 0))
    assert [bench.frame(0.07).clean_air for _ in range(26)] == [None] * 26


def test_a_report_shows_motes_that_died_before_the_recording_ended(bench):
    bench.frame(0.02)
    assert outcome(bench.recorder.last_recorded(), "Reporting") == "pass"
    bench.now_s += 3600
    bench.recorder.stop_recording()
    assert outcome(bench.recorder.last_recorded(), "Reporting") == "fail"


def test_a_mote_can_be_taken_out_of_service_during_its_bump_test():
    mote = Mote(0, "A").taken_out(Downtime(0, 100, "bump test")).taken_out(Downtime(5, None, "blind"))
    assert mote.downtime_at(10).reason == "blind"
