import json
import os
import signal
from contextlib import ExitStack

from leakdesk.cli.main import main
from leakdesk.links import events
from leakdesk.model.geometry import Position
from leakdesk.monitor.alarms.headline import Tone
from leakdesk.simulation.air import Leak, Weather
from leakdesk.simulation.faults import Fault
from leakdesk.simulation.neighbours import neighbouring
from leakdesk.simulation.network import Network
from leakdesk.simulation.whart_emulator import WhartEmulator
from leakdesk.simulation.world import Scenario, World
from tests.helpers import emulate, needs_posix, process, read_until, stored, wait_until
from tests.monitor.bench import BOOT_MS, OTHER, Bench

HOUR_S = 3600


def test_each_manager_has_its_own_clock_and_a_mote_heard_by_two_counts_once(tmp_path):
    bench = Bench(tmp_path / "a.leakdesk")
    recorder = bench.recorder
    recorder.start_recording("second", 1)
    recorder.handle(events.ManagerTime(BOOT_MS - HOUR_S * 1000 + 300, 0, new_session=True), 1)
    for _ in range(3):
        bench.frame(0.01)
        bench.frame(0.01, after_s=0, latency_s=HOUR_S, manager=1)
        bench.frame(0.02, after_s=0, latency_s=HOUR_S, manager=1, mac=OTHER)
    readings = bench.stored("readings")
    assert readings["mote_id"].tolist() == [0, 1] * 3
    assert set(readings["received_ms"] - readings["time_ms"]) == {0, 300}

    recorder.handle(events.MotePresence(recorder.site.motes[0].mac, lost=True), 1)
    recorder.handle(events.LinkDown("unplugged"), 1)
    snapshot = recorder.advance()
    assert [(view.state, view.watching) for view in snapshot.motes] == [("ok", True), ("stale", False)]
    assert (bench.headline().tone, "Link lost to second" in bench.headline().detail) == (Tone.WARNING, True)
    recorder.operate_alarms(lambda annunciator, _: annunciator.acknowledge())
    recorder.handle(events.LinkDown("unplugged"), 0)
    assert {p.condition.name: p.state for p in recorder.advance().points}["link"] == "unacknowledged"
    recorder.close()


@needs_posix
def test_two_kinds_of_manager_one_lost_and_regained_an_alarm_at_the_broker_and_a_review(
    broker, tmp_path, capsys
):
    path, motes = tmp_path / "plant.leakdesk", tmp_path / "motes.csv"
    east = World(Scenario(motes=9, weather=Weather(0.01)), 5)
    east.site, move = neighbouring(east.site, 1, 4)
    broker.start()
    broker.subscribe()
    with ExitStack() as stack:
        ip = stack.enter_context(emulate(motes=9, speed=40))
        whart = stack.enter_context(WhartEmulator(Network(east), 40))
        rows = (
            f"{m.name},{m.mac},{m.position.x_m},{m.position.y_m}"
            for m in (*ip.network.world.site.motes, *east.site.motes)
        )
        motes.write_text("\n".join(["mote,mac,x_m,y_m", *rows]))
        arguments = ["record", "--port", ip.port, "--port", whart.port, "-o", path, "--motes", motes]
        arguments += ["--mqtt", f"mqtt://127.0.0.1:{broker.tcp_port}", "--reports", tmp_path / "reports"]
        arguments += ["--report-every", 5, "--report-format", "html", "--param", "hold_s=120"]
        recorder = stack.enter_context(
            process(*arguments, env={**os.environ, "LEAKDESK_MANAGER_PASSWORD": "admin"})
        )
        read_until(recorder, "18 of 18 motes reporting")

        whart.begin_outage(Fault.UNPLUG, 3)
        # The alarm path may name the loss one refresh before the motes are counted again.
        assert f"Link lost to {whart.port}" in read_until(recorder, "9 of 18 motes reporting")[-1]
        wait_until(
            lambda: (
                [fault["event"] for fault in broker.on("faults") if fault["fault"] == "link"]
                == ["raised", "cleared"]
            )
        )
        whart.set_leak(Leak(Position(4, 4, 1), 400))
        wait_until(
            lambda: (
                any(alarm["x_m"] for alarm in broker.on("alarms"))
                and any((tmp_path / "reports").glob("*.html"))
            )
        )
        recorder.send_signal(signal.SIGTERM)
        assert recorder.wait() == 0
    located = next(alarm for alarm in broker.on("alarms") if alarm["x_m"])
    assert Position(located["x_m"], located["y_m"]).distance_m(move(Position(4, 4))) < 4
    assert located["simulated"] and any(message["alarms"] for message in broker.on("positions"))
    wait_until(lambda: broker.on("status") == ["online", "offline"])
    assert sorted(file.name for file in tmp_path.glob("plant*")) == ["plant.leakdesk"]

    assert [event.kind for event in stored(path, "events") if "link" in event.kind] == [
        *["link up"] * 2,
        "link lost",
        "link up",
    ]
    assert main(["detect", str(path), "--detector", located["detector"].removesuffix("-high"), "--json"]) == 0
    assert located["raised"] in [alarm["raised"] for alarm in json.loads(capsys.readouterr().out)["alarms"]]
    assert main(["report", str(path), "--kind", "status", "-o", str(tmp_path / "all.html")]) == 0
    page = (tmp_path / "all.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("As they were shown live", "N05", "M09", "Simulated data"))


@needs_posix
def test_a_service_starts_without_its_manager_and_a_kill_leaves_its_last_will(broker, tmp_path):
    broker.start()
    broker.subscribe()
    with emulate() as emulator:
        emulator.begin_outage(Fault.UNPLUG, 600)
        url = f"mqtt://127.0.0.1:{broker.tcp_port}"
        with process(
            "record", "--wait", "--port", emulator.port, "-o", tmp_path / "a", "--mqtt", url
        ) as recorder:
            read_until(recorder, "Link lost")
            wait_until(lambda: broker.on("heartbeat"))
            emulator.begin_outage(Fault.UNPLUG, 0)
            read_until(recorder, "6 of 6 motes reporting")
    wait_until(lambda: broker.on("status") == ["online", "offline"])
    assert broker.on("heartbeat")[0]["state"] == "warning"
