from collections import Counter
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from leakdesk.analysis.power.battery import life_days
from leakdesk.analysis.power.duty_cycle import teams_of
from leakdesk.analysis.power.duty_replay import DutyReplay
from leakdesk.cli.main import main
from leakdesk.links.opening import open_link
from leakdesk.logbook.files import create_logbook
from leakdesk.model.duty import Mode
from leakdesk.model.geometry import Position
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Trial
from leakdesk.monitor.alarms.headline import Tone, headline
from leakdesk.monitor.monitor import Monitor
from leakdesk.monitor.recorder import Recorder
from leakdesk.protocols.mote_commands import Confirmation, MoteCommand
from leakdesk.simulation.limits import NetworkLimits
from leakdesk.simulation.network import Network
from leakdesk.simulation.whart_emulator import WhartEmulator
from leakdesk.simulation.world import Scenario, World, grid_site
from tests.helpers import ROOT, T0, clean_air, emulate, readings_from, stored, wait_until


def states(snapshot):
    return sorted(view.state_text for view in snapshot.motes)


def test_the_schedule_is_off_by_default(mesh):
    site = mesh()
    site.run(400)
    assert site.sent == []


@pytest.mark.parametrize("slow_report_s", [0, 120])
def test_neighbours_take_turns_with_no_gap_and_a_sleeper_is_never_stale(mesh, slow_report_s):
    site = mesh(duty_turns=4, duty_turn_s=300, slow_report_s=slow_report_s)
    site.run(600)
    snapshots = site.run(2400)
    assert all(any(view.watching for view in snapshot.motes) for snapshot in snapshots)
    assert {view.state for snapshot in snapshots for view in snapshot.motes} == {"ok", "asleep", "waking"}
    assert {headline(snapshot).tone for snapshot in snapshots} == {Tone.CALM}
    asleep = Counter(
        view.mote.id for snapshot in snapshots for view in snapshot.motes if view.state == "asleep"
    )
    assert [count / len(snapshots) for count in asleep.values()] == pytest.approx(
        [0.75 - 60 / 1200] * 4, abs=0.03
    )


def test_gas_at_the_guard_wakes_its_neighbours_and_they_sleep_again_afterwards(mesh):
    site = mesh(duty_turns=4, slow_report_s=300, awake_s=120)
    assert states(site.run(900)[-1]) == ["asleep"] * 3 + ["ok, slow"]
    site.world.test_gas_ppm[:] = 1500
    assert states(site.run(120)[-1]) == ["ok"] * 4
    site.world.test_gas_ppm[:] = 0
    site.run(900)
    assert site.modes().count("ASLEEP") >= 2


def test_when_the_guard_is_lost_the_sleepers_are_woken(mesh):
    site = mesh(duty_turns=4)
    guard = next(view.mote.id for view in site.run(900)[-1].motes if view.watching)
    site.network.set_lost(guard, True)
    assert states(site.run(100)[-1]) == ["lost", "ok", "ok", "ok"]


def test_a_lost_command_is_repeated_and_a_mote_that_ignores_them_is_flagged(mesh):
    site = mesh(slow_report_s=120)
    site.loses, site.network.motes[3].ignores_commands = 5, True
    snapshot = site.run(400)[-1]
    assert states(snapshot) == ["ok, ignores commands"] + ["ok, slow"] * 3
    assert "Ignoring commands: M04" in headline(snapshot).detail
    assert sum(message.mote_id == 3 for message in site.sent) == 3


@pytest.mark.parametrize(("firmware", "modes"), [("oap", ["SLOW"] * 4), ("dynament", ["FAST"] * 4)])
def test_stock_motes_get_a_sample_rate_and_other_firmware_gets_nothing(mesh, firmware, modes):
    site = mesh(firmware, duty_turns=4, slow_report_s=60)
    site.run(400)
    assert (site.modes(), bool(site.sent)) == (modes, firmware == "oap")
    site.recorder.change_settings(Settings())
    assert states(site.run(30)[-1]) == ["ok"] * 4
    assert site.modes() == ["FAST"] * 4


@pytest.mark.parametrize("kind", ["ip", "whart"])
def test_commands_reach_motes_through_either_manager_and_disconnecting_wakes_them(tmp_path, kind):
    emulator = (
        emulate(motes=3, speed=50)
        if kind == "ip"
        else WhartEmulator(Network(World(Scenario(motes=3), 3)), 50)
    )
    with emulator, closing(Monitor(Recorder(tmp_path / "a", create=True))) as monitor:
        monitor.submit(
            lambda recorder: recorder.change_settings(Settings(slow_report_s=60, wake_ppm=1900))
        ).result()
        monitor.connect(open_link(emulator.port, "admin"))
        wait_until(lambda: sum(view.is_slow for view in monitor.snapshot.motes) == 2)
        monitor.disconnect()
        assert {mote.mode_at(emulator.network.world.time_s) for mote in emulator.network.motes} == {Mode.FAST}


def test_the_manuals_command_bytes_are_the_real_ones():
    manual = (ROOT / "docs" / "payloads.md").read_text(encoding="utf-8")
    for message in (MoteCommand(7, Mode.SLOW, 3600, 600, 0.08), Confirmation(7, 0)):
        assert message.to_bytes().hex(" ").upper() in manual


def test_teams_are_near_neighbours():
    places = {mote.id: mote.position for mote in grid_site(16, 4).motes} | {99: Position(500, 0)}
    teams = teams_of(places, 4)
    assert sorted(key for team in teams for key in team) == sorted(places)
    assert (
        max(places[a].distance_m(places[b]) for team in teams if 99 not in team for a in team for b in team)
        < 13
    )


def test_the_planner_gives_the_papers_forty_days_for_a_quarter_and_less_with_warm_ups():
    assert life_days(0.25, Settings()) == pytest.approx(39.6, abs=0.05)
    trial = Trial(grid_site(4, 4), readings_from(clean_air(9600, 4)))
    replay, quarter = DutyReplay(trial, Settings()), Settings(duty_turns=4)
    assert replay.under(replace(quarter, warm_up_s=0)).on_share == pytest.approx(0.25, abs=0.003)
    assert replay.under(quarter).on_share == pytest.approx(0.25 + 60 / 2400, abs=0.003)
    slow = replay.under(replace(quarter, slow_report_s=600)).trial.readings
    assert 75 < (slow["time_ms"] > T0 + 600_000).sum() < 85


@pytest.mark.parametrize(("in_gas", "seen"), [([0, 1], True), ([1], False)])
def test_in_a_replay_gas_at_a_sleeper_is_seen_only_if_a_guard_wakes_it(in_gas, seen):
    ppm, first = clean_air(1000, 2), (-T0 % 1_200_000) // 5000 + 480 + 10  # early in the first mote's turn
    ppm[first : first + 40, in_gas] = 5000
    readings = (
        DutyReplay(Trial(grid_site(2, 4), readings_from(ppm)), Settings())
        .under(Settings(duty_turns=2))
        .trial.readings
    )
    times_ms = readings["time_ms"][(readings["mote_id"] == 1) & (readings["ppm"] == 5000)]
    assert np.array_equal(times_ms[:1] - T0 - first * 5000, [70_000] * seen)


def test_the_command_prices_schedules_and_plots_them(campaign, tmp_path, capsys):
    create_logbook(tmp_path / "a", campaign)
    assert main(["duty", str(tmp_path / "a"), "--turns", "1,4", "-o", str(tmp_path / "a.svg")]) == 0
    always, quarter, _ = capsys.readouterr().out.splitlines()
    assert always.startswith("1 in 1: on 100%, at most 10 days; found 3 of 3")
    assert 25 < int(quarter.partition("on ")[2][:2]) < 95
    assert "Battery life" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_motes_that_were_woken_at_a_disconnect_are_not_called_deaf_afterwards(mesh):
    site = mesh(duty_turns=4, duty_turn_s=300)
    site.run(700)
    site.recorder.wake_all()
    site.recorder.advance()
    for _, command in site.recorder.take_outbox():
        site.network.run("send_data", {"mac": command.mac, "dst_port": command.port, "data": command.data})
    site.recorder.stop_recording()
    site.network.take_notifications()
    site.recorder.start_recording("mesh")
    assert not any(view.ignores_commands for snapshot in site.run(600) for view in snapshot.motes)
    assert "ASLEEP" in site.modes()


def test_only_a_confirmed_wake_up_is_recorded_and_the_rest_are_named(mesh):
    site = mesh("oap", slow_report_s=60)
    site.run(400)
    site.network.motes[1].ignores_commands = True
    assert site.recorder.wake_all() == 4
    site.run(100)
    assert site.recorder.wake_all() == 0
    site.recorder.stop_recording()
    modes = {duty.mote_id: duty.mode for duty in stored(site.recorder.path, "latest_duties")}
    assert modes == {mote_id: Mode.SLOW if mote_id == 1 else Mode.FAST for mote_id in range(4)}
    assert ["M02" in detail for detail in site.logged("motes not woken")] == [True]
    assert "back at full rate: M02" in headline(site.recorder.advance()).detail
    site.network.motes[1].ignores_commands = False
    site.recorder.change_settings(Settings())
    site.recorder.start_recording("mesh")
    site.run(20)
    assert site.modes() == ["FAST"] * 4


def test_a_slow_mesh_makes_no_mote_deaf(mesh):
    site = mesh(limits=NetworkLimits(latency_s=70), slow_report_s=120)
    snapshots = site.run(600)
    assert not any(view.ignores_commands for snapshot in snapshots for view in snapshot.motes)
    assert (states(snapshots[-1]), len(site.sent)) == (["ok, slow"] * 4, 4)


def test_a_sleeper_that_is_reset_is_commanded_again_and_not_called_deaf(mesh):
    site = mesh(duty_turns=4, duty_turn_s=3000)
    sleeper = next(view.mote.id for view in site.run(400)[-1].motes if view.state == "asleep")
    site.network.reset_mote(sleeper)
    assert not any(view.ignores_commands for snapshot in site.run(100) for view in snapshot.motes)
    assert site.modes().count("ASLEEP") == 3
