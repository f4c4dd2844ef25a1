"""From the box to an alarm, on an emulated mesh that is as slow and full as a real one."""

from contextlib import closing

from leakdesk.links.opening import open_link
from leakdesk.logbook.tables.csv_export import motes_table, write_table
from leakdesk.model.duty import Mode
from leakdesk.model.geometry import Position
from leakdesk.model.settings import Settings
from leakdesk.monitor.monitor import Monitor
from leakdesk.monitor.recorder import Recorder
from leakdesk.simulation.air import Leak
from leakdesk.simulation.anemometer import EmulatedAnemometer
from leakdesk.simulation.emulator import Emulator
from leakdesk.simulation.endpoints import SocketEndpoint
from leakdesk.simulation.limits import NetworkLimits
from leakdesk.simulation.network import Network
from leakdesk.simulation.world import Scenario, World
from tests.helpers import process, read_until, stored, wait_until


def fill_the_queue(emulator, speed):
    """A fast emulator empties its queue as fast as LeakDesk fills it, so time slows until it is full."""
    downstream = emulator.network.downstream
    put, refusals = downstream.put, downstream.refusals

    def put_slowly(*arguments):
        is_taken = put(*arguments)
        emulator.speed = 2 if downstream.refusals == refusals else speed
        return is_taken

    downstream.put = put_slowly


def test_twenty_factory_fresh_motes_on_a_slow_full_mesh_give_a_located_alarm(tmp_path):
    limits = NetworkLimits(
        latency_s=36, queue_packets=8, packet_period_s=9, reply_delay_s=0.02, failed_joins=2
    )
    world, path, motes = World(Scenario(motes=20), 1), tmp_path / "a.leakdesk", tmp_path / "motes.csv"
    network, source = Network(world, "factory", limits), Position(12, 4, 1)
    write_table(motes, *motes_table(world.site))
    with (
        Emulator(network, SocketEndpoint(), 60) as emulator,
        EmulatedAnemometer(world, SocketEndpoint()) as wind,
        process(
            "record",
            "--port",
            emulator.port,
            "-o",
            path,
            "--motes",
            motes,
            "--wind-port",
            wind.port,
            "--set-up-motes",
        ) as recorder,
    ):
        fill_the_queue(emulator, 60)
        lines = read_until(recorder, "20 of 20 done")
        lines += read_until(recorder, "No gas alarm")
        assert not stored(path, "alarms")
        emulator.set_leak(Leak(source, 300))
        lines += read_until(recorder, "GAS ALARM")
        # The first position rests on a few readings, so it is judged after three more minutes.
        judged_at_s = world.time_s + 180
        wait_until(lambda: world.time_s > judged_at_s)
    text = "".join(lines)
    for words in (
        "its join key is wrong",
        "not on the access list",
        "cannot carry a reading every 5 s",
        "s late",
    ):
        assert words in text
    assert network.downstream.refusals > 0
    assert "failed:" not in text and "Link lost" not in text
    assert all(mote.stock.is_input_on and mote.stock.rate_ms == 5000 for mote in network.motes)
    alarm = next(alarm for alarm in stored(path, "alarms") if alarm.detector == "adaptive")
    assert alarm.position.distance_m(source) < 3


def test_behind_a_queue_of_eight_every_mote_is_slowed_and_woken_and_the_logbook_agrees(tmp_path):
    world, path = World(Scenario(motes=20), 1), tmp_path / "a.leakdesk"
    network = Network(world, "oap", NetworkLimits(queue_packets=8))
    with (
        Emulator(network, SocketEndpoint(), 30) as emulator,
        closing(Monitor(Recorder(path, create=True))) as monitor,
    ):
        monitor.connect(open_link(emulator.port))
        wait_until(lambda: sum(view.zero_ppm is not None for view in monitor.snapshot.motes) == 20)
        monitor.submit(
            lambda recorder: recorder.change_settings(Settings(slow_report_s=60, wake_ppm=1900))
        ).result()
        wait_until(lambda: sum(view.is_slow for view in monitor.snapshot.motes) == 20)
        refusals = network.downstream.refusals
        fill_the_queue(emulator, 30)
        monitor.disconnect()
        assert {mote.mode_at(world.time_s) for mote in network.motes} == {Mode.FAST}
    assert network.downstream.refusals > refusals, "the queue was full"
    modes = {duty.mote_id: duty.mode for duty in stored(path, "latest_duties")}
    assert modes == dict.fromkeys(range(20), Mode.FAST)
