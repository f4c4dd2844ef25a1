import struct

from leakdesk.links import events
from leakdesk.protocols.dynament import Frame, Kind
from leakdesk.ui.dialogs.dynament_unit import DynamentUnitDialog
from leakdesk.ui.dialogs.packet_inspector import InspectorDialog
from leakdesk.ui.dialogs.power_source import PowerSourceDialog
from tests.helpers import MAC
from tests.monitor.bench import Bench


def open_recorded(user, path, record):
    bench = Bench(path)
    record(bench)
    bench.recorder.close()
    user.controller.open(path)
    user.wait(lambda: user.controller.snapshot.motes)


def test_stored_version_7_frames_become_readings_once_their_unit_is_confirmed(user, tmp_path):
    wire = Frame(Kind.DATA, struct.pack("<HHf", 7, 0, 182) + bytes(42)).to_wire()
    open_recorded(user, tmp_path / "a.leakdesk", lambda bench: [bench.send(wire) for _ in range(3)])
    assert (user.controller.snapshot.readings, user.controller.snapshot.undecoded) == (0, 3)
    user.menu("Packet inspector")
    user.press("Confirm the unit…", user.dialog(InspectorDialog))
    dialog = user.dialog(DynamentUnitDialog)
    user.click(dialog.confirm)
    assert dialog.problem.text() == "Choose the unit."
    user.enter(dialog.unit, "ppm")
    user.click(dialog.confirm)
    user.wait(lambda: user.controller.snapshot.readings == 3)
    assert user.controller.snapshot.packets[-1].payload.samples[0].ppm == 182


def test_the_sign_off_asks_how_motes_are_powered(user, tmp_path):
    def record(bench):
        bench.frame(0.01)
        bench.recorder.handle(events.MoteHealth(MAC, 3.026, 22))

    open_recorded(user, tmp_path / "a.leakdesk", record)
    user.tab("Install")
    user.tab("Sign-off", user.window.install.pages.tabBar())
    user.press("How are the motes powered?")
    dialog = user.dialog(PowerSourceDialog)
    user.enter(dialog.source, "Another battery")
    user.click(dialog.confirm)
    assert "is empty" in dialog.problem.text()
    user.type(dialog.low_v, "2,4", enter=True)
    user.wait(lambda: user.controller.snapshot.supply.voltage_ok(3.026))
    settings = user.controller.snapshot.settings
    assert (settings.power_source, settings.battery_low_v) == ("other-battery", 2.4)
