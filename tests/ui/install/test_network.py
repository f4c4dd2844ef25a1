from leakdesk.links.capture import Capture
from leakdesk.simulation.emulator import Emulator
from leakdesk.simulation.endpoints import SocketEndpoint
from leakdesk.simulation.limits import NetworkLimits
from leakdesk.simulation.network import Network
from leakdesk.simulation.world import Scenario, World
from tests.helpers import emulate


def test_new_motes_are_explained_set_up_and_checked_from_the_window(user, tmp_path):
    limits = NetworkLimits(latency_s=36, packet_period_s=9, failed_joins=2)
    network, page = Network(World(Scenario(motes=4), 3), "factory", limits), user.window.install.network_page
    network.motes[1].ignores_commands = True
    with Emulator(network, SocketEndpoint(), 100) as emulator:
        user.connect(emulator.port, tmp_path / "a.leakdesk")
        user.window.show_workspace(user.window.install)
        user.tab("Network", user.window.install.pages.tabBar())
        told = ("its join key is wrong", "Press Set up motes", "cannot carry", "36 s late")
        user.wait(lambda: all(words in page.notes.toPlainText() for words in told))
        user.press("Set up motes…")
        dialog = user.dialog()
        user.press("Start", dialog)
        user.wait(lambda: dialog.summary.text() == "3 of 4 motes are ready; 1 failed")
        assert "did not answer" in dialog.table.rows[1][1][2].text
        network.motes[1].ignores_commands = False
        user.press("Try the failed ones again", dialog)
        user.wait(lambda: dialog.summary.text() == "4 of 4 motes are ready")
        user.press("Close", dialog)

        user.press("Check…")
        dialog = user.dialog()
        user.wait(lambda: dialog.outcomes["payloads"].text() == "pass")
        assert dialog.outcomes["joins"].text() == "FAIL"
        assert "Remedy: Give the mote" in dialog.details["joins"].text()
        user.press("Close", dialog)
        assert user.controller.recording


def test_the_check_runs_without_a_logbook_saves_a_capture_and_frees_the_port(user, tmp_path):
    endpoint = SocketEndpoint()
    with emulate(motes=3, speed=20, endpoint=endpoint) as emulator:
        user.menu("Check the network")
        dialog = user.dialog()
        user.type(dialog.manager.port.lineEdit(), str(tmp_path / "none"))
        user.press("Check", dialog)
        user.wait(lambda: dialog.outcomes["port"].text() == "FAIL")
        user.type(dialog.manager.port.lineEdit(), emulator.port)
        user.press("Check", dialog)
        user.wait(lambda: dialog.verdict.text() == "9 passed, 1 not run")
        user.press("Save a capture…", dialog)
        user.choose_path(tmp_path / "a.capture")
        assert len(Capture.load(tmp_path / "a.capture").messages) > 20
        user.press("Close", dialog)
        user.wait(lambda: endpoint._client is None)
    assert user.controller.path is None
