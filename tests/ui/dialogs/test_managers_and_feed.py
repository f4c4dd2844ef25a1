from leakdesk.links.wirelesshart.link import WhartLink
from leakdesk.logbook.files import create_logbook
from leakdesk.simulation.neighbours import neighbouring
from leakdesk.simulation.network import Network
from leakdesk.simulation.whart_emulator import WhartEmulator
from leakdesk.simulation.world import Scenario, World
from tests.helpers import emulate, wait_until


def test_a_wirelesshart_manager_is_added_and_dropped_and_the_plant_is_fed(user, tmp_path, broker):
    east, controller = World(Scenario(motes=3), 5), user.controller
    east.site, _ = neighbouring(east.site, 1, 4)
    broker.start()
    broker.subscribe()
    with emulate(motes=3, speed=20) as ip, WhartEmulator(Network(east), 20) as whart:
        user.connect(ip.port, tmp_path / "a.leakdesk")
        user.menu("Managers")
        managers = user.dialog()
        user.press("Add a manager…", managers)
        dialog = user.dialog()
        user.enter(dialog.manager.kind, WhartLink.kind.title)
        user.type(dialog.manager.host, whart.port.partition("@")[2])
        user.type(dialog.manager.password, "wrong", enter=True)
        assert "refused the login" in dialog.problem.text()
        user.type(dialog.manager.password, "admin", enter=True)
        user.wait(lambda: [cells[1].text for _, cells in managers.table.rows] == ["3", "3"])

        user.menu("Plant feed")
        user.type(user.dialog().broker, f"mqtt://127.0.0.1:{broker.tcp_port}", enter=True)
        wait_until(lambda: broker.on("heartbeat"))
        assert broker.on("heartbeat")[0]["managers_up"] == 2

        user.click_row(managers.table, 1)
        user.press("Disconnect it…", managers)
        user.press("Disconnect", user.dialog())
        user.wait(lambda: len(controller.snapshot.managers) == 1)
        assert controller.recording
        user.menu("Save a status report")
        user.choose_path(tmp_path / "status.html")
        assert b"Status report" in (tmp_path / "status.html").read_bytes()


def test_a_schedule_is_priced_and_then_chosen(user, campaign, tmp_path):
    create_logbook(tmp_path / "a.leakdesk", campaign)
    user.menu("Open logbook")
    user.choose_path(tmp_path / "a.leakdesk")
    page = user.window.review.battery
    user.tab("Battery", user.window.review.tabs)
    user.type(page.turns, "1, 3")
    user.press("Replay")
    assert [cell.text for cell in page.table.rows[0][1][:4]] == [
        "1 in 1",
        "100 %",
        "at most 10 days",
        "3 of 3 releases",
    ]
    user.click_row(page.table, 1)
    user.press("Use this schedule…")
    user.press("Use it", user.dialog())
    assert user.controller.snapshot.settings.duty_turns == 3
    assert user.window.minimumSizeHint().width() <= 1340
