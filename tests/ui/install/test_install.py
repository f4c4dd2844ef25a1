import re

import pypdfium2
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QMessageBox

from leakdesk.cli.main import main
from leakdesk.model.geometry import Position
from leakdesk.model.site import MarkKind
from leakdesk.simulation.bench_sensor import BenchSensor
from leakdesk.simulation.emulator import Emulator
from leakdesk.simulation.endpoints import SocketEndpoint
from leakdesk.simulation.network import Network
from leakdesk.simulation.sensors import SensorModel
from leakdesk.simulation.world import Scenario, World
from leakdesk.ui.dialogs.bench import BenchDialog
from leakdesk.ui.dialogs.packet_inspector import InspectorDialog
from tests.helpers import MAC, emulate

NOTE = "<img src=x> & <b>shaded"


@pytest.fixture
def blank(user, tmp_path):
    user.menu("New logbook…")
    user.choose_path(tmp_path / "site.leakdesk")
    user.wait(lambda: user.controller.path)
    user.tab("Install")
    return user


def page(user, name):
    user.tab(name, user.window.install.pages.tabBar())
    return user.window.install.page


def site(user):
    return user.controller.snapshot.site


def checklist(user):
    return {name: (cells[1].text, cells[2].text) for name, cells in page(user, "Sign-off").checklist.rows}


def test_a_technician_maps_and_signs_off_a_site(blank, tmp_path):
    user, install = blank, blank.window.install
    pages = [Image.new("RGB", size, "white") for size in ((300, 400), (600, 450))]
    pages[0].save(tmp_path / "drawings.pdf", save_all=True, append_images=pages[1:])
    user.press("Load picture…")
    user.choose_path(tmp_path / "drawings.pdf")
    user.fill({"Page (1 to 2)": 2})
    user.press("Set scale")
    user.click_plan(5, 5)
    user.click_plan(25, 5)
    user.fill({"True distance": 16})
    user.press("Set origin")
    user.click_plan(4, 3)
    plan = site(user).plan
    assert (plan.width_m, plan.height_m, plan.top_left.x_m) == pytest.approx((24, 18, -4), abs=0.1)
    user.press("Mark manager")
    user.click_plan(-2, -2)
    user.fill({})

    motes = page(user, "Motes")
    user.press("Plan a grid…")
    user.fill({"Rows": 4, "Columns": 5})
    # No glitches and few gusts: a chance alarm would stop the clean-air baseline.
    calm = SensorModel(glitch_chance=0, white_ppm=60, own_gust_ppm=20, shared_gust_ppm=20)
    with emulate(motes=20, speed=40, sensor=calm) as emulator:
        network = emulator.network
        user.connect(emulator.port)
        user.wait(lambda: len(motes.tray.rows) == 20)
        user.click_plan(0, 0)
        for mote in network.motes[:-2]:  # a scanner types the digits and presses Enter
            user.keys(mote.mac[-5:].replace("-", "") + "\r")
        user.drop(motes.tray, site(user).by_mac[network.motes[-2].mac].id, 12, 12)
        user.wait(
            lambda: all(view.ppm is not None for view in user.controller.snapshot.motes if view.mote.mac)
        )
        user.click_plan(16, 12)
        user.press("Waft gas")
        emulator.hold_test_gas(network.motes[-1].mac, 1500)
        user.wait(lambda: not motes.tray.rows)
        emulator.hold_test_gas(network.motes[-1].mac, 0)
        assert {(m.name, m.mac, m.position) for m in site(user).motes} == {
            (m.name, m.mac, m.position) for m in network.world.site.motes
        }
        user.type(motes.editor.notes, NOTE, enter=True)
        assert checklist(user)["Bump-tested"] == ("not run", "20 to do")

        sensors = page(user, "Sensors")
        settled_ms = user.controller.snapshot.time_ms + 240_000
        emulator.speed = 200
        user.wait(
            lambda: (
                user.controller.snapshot.time_ms > settled_ms and not user.controller.snapshot.active_alarms
            )
        )
        emulator.speed = 40
        user.press("Measure clean air")
        user.wait(lambda: all(view.clean_air for view in user.controller.snapshot.motes))
        user.click(sensors.bump)
        user.wait(lambda: "has visited every mote" in sensors.round_screen.note.text())
        user.press("Finish the round")
        user.press("Fail them", user.dialog())
        page(user, "Network")
        user.press("Ping all")
        emulator.speed = 5
        user.wait(lambda: checklist(user)["Reliability"][0] == "fail")
        user.wait(lambda: "not run" not in [result for result, _ in checklist(user).values()])

        blind, weak, flat = (
            f"M{i + 1:02d}" for i in (network.world.blind_mote, network.weak_mote, network.flat_mote)
        )
        failures = {name: names for name, (result, names) in checklist(user).items() if result != "pass"}
        assert failures == {"Bump-tested": blind, "Battery": flat, "Neighbours": weak, "Reliability": weak}
        user.press("Save report…")
        user.choose_path(tmp_path / "report.pdf")

        page(user, "Motes")
        for name in (blind, weak, flat):
            user.type(motes.finder, name, enter=True)
            user.choose(motes.editor.more, "Take out of service…")
            user.fill({"Reason": "failed commissioning"})
        assert {result for result, _ in checklist(user).values()} == {"pass"}
        assert install.sign_off_page.verdict.text() == "Ready: all 10 checks pass"
        user.press("Disconnect")
        user.press("Disconnect", user.dialog())

    with pypdfium2.PdfDocument(tmp_path / "report.pdf") as pdf:
        text = " ".join(" ".join(sheet.get_textpage().get_text_bounded() for sheet in pdf).split())
    for expected in (
        "of 10 checks, 4 failed",
        "SIMULATED DATA",
        f"Failed: {blind}.",
        "fail: no response",
        NOTE,
    ):
        assert expected in text
    assert (
        main(["report", str(user.controller.path), "--kind", "commissioning", "-o", str(tmp_path / "r.html")])
        == 0
    )
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Ready: all 10 checks pass" in html
    assert "&lt;img src=x&gt; &amp; &lt;b&gt;shaded" in html
    assert re.findall(r'<\w+[^>]* (?:src|href)="?(\w+)', html) == ["data"]

    today = site(user)
    user.menu("New logbook for this site")
    user.choose_path(tmp_path / "tomorrow.leakdesk")
    user.wait(lambda: user.controller.path.name == "tomorrow.leakdesk")
    user.settle()
    assert (site(user).points, site(user).plan, user.controller.snapshot.readings) == (
        today.points,
        today.plan,
        0,
    )


def test_planning_in_feet_by_paste_tape_and_degrees_with_undo(blank):
    user = blank
    user.press("Site details…")
    user.fill({"Lengths": "ft", "Origin's latitude": 45, "Origin's longitude": 7})
    user.press("Mark zone")
    for corner in ((0, 0), (10, 0), (10, 8), (0, 0)):
        user.click_plan(*corner)
    user.fill({"Name": "Pad"})
    assert len(site(user).marks_of(MarkKind.ZONE)[0].points) == 3

    motes = page(user, "Motes")
    QApplication.clipboard().setText("Name\tx (m)\ty (m)\nA\t15.24\t0\nB\t\t\n")
    user.press("Paste cells")
    user.type(motes.finder, "b", enter=True)
    user.choose(motes.editor.more, "Place by tape…")
    user.fill({"Second point": "A (mote)", "From the first": 30, "From the second": 40})
    assert (motes.editor.place.x_field.text(), motes.editor.place.y_field.text()) == ("18", "24")
    by_tape = site(user)
    user.choose(motes.editor.more, "Place by latitude and longitude…")
    user.fill({"Latitude": "45,0001", "Longitude": 7})
    assert user.controller.selected.position.distance_m(Position(0, 11.113)) < 0.001
    user.type(motes.finder, MAC.replace("-", ""), enter=True)
    assert site(user).by_mac[MAC].name == "B"
    final = site(user)
    for _ in range(2):
        user.menu("Undo")
    assert site(user) == by_tape
    for _ in range(2):
        user.menu("Redo")
    assert site(user) == final

    coverage = page(user, "Coverage")
    user.press("Show coverage")
    user.press("Plan a mote there")
    user.settle()
    assert len(site(user).motes) == 3
    assert coverage.summary.text().startswith("The model sees")


def test_bad_input_leaves_the_site_unchanged(blank, tmp_path):
    user = blank
    Image.new("RGB", (400, 300)).save(tmp_path / "plan.png")
    (tmp_path / "broken.png").write_text("no picture")
    user.press("Load picture…")
    user.choose_path(tmp_path / "plan.png")
    motes = page(user, "Motes")
    QApplication.clipboard().setText(f"mote,x_m,y_m,mac\nA,2,2,{MAC}\nB,9,9,\n")
    user.press("Paste cells")
    before = site(user)
    editor = motes.editor
    for field, text, message in (
        (editor.name, "a", "already called A"),
        (editor.mac, MAC.lower(), "already belongs to A"),
        (editor.place.x_field, "ten", "x must be a number"),
        (editor.fitted, "tomorrow", "like 2026-03-10"),
    ):
        user.click_plan(2, 2)
        user.click_plan(9, 9)
        user.type(field, text, enter=True)
        assert message in user.message()
        user.press("Discard")
    page(user, "Plan")
    user.press("Load picture…")
    user.choose_path(tmp_path / "broken.png")
    assert "not a PNG" in user.message()
    user.press("Set scale")
    user.click_plan(5, 5)
    user.click_plan(5, 5)
    assert "same place" in user.message()
    user.press("Set scale")
    user.click_plan(2, 2)
    user.click_plan(9, 9)
    dialog = user.fill({"True distance": 0})
    assert "more than zero" in dialog.problem.text()
    assert site(user) == before

    user.fill({"True distance": 2 * 7 * 2**0.5})
    user.press("Follow the picture", user.dialog(QMessageBox))
    assert site(user).points == [Position(4, 4), Position(18, 18)]


def test_manager_changes_need_confirmation_and_the_key_is_never_stored(blank, tmp_path):
    user, key = blank, "5EC2E7" * 5 + "AB"
    with emulate(speed=1) as emulator:
        network = emulator.network
        user.connect(emulator.port)
        network_page = page(user, "Network")
        user.press("Change…")
        user.fill({"New id": 77})
        assert "locked out" in user.message()
        assert network.network_id == 1229
        user.press("Change…")
        user.fill({"New id": 77})
        user.press("Change it", user.dialog(QMessageBox))
        user.wait(lambda: network_page.network_id.text() == "Network id: 77")
        user.press("Add…")
        user.fill({"MAC": MAC, "Join key": key})
        assert "(6 here) is locked out" in user.dialog(QMessageBox).text()
        user.press("Add it", user.dialog(QMessageBox))
        user.wait(lambda: network_page.access_list.rows)
        assert network.access_list == {MAC: bytes.fromhex(key)}
    stored = b"".join(path.read_bytes() for path in tmp_path.iterdir())
    assert f"allow {MAC}".encode() in stored
    assert not any(form in stored for form in (key.encode(), key.lower().encode(), bytes.fromhex(key)))


def test_unknown_firmware_is_counted_described_and_decoded(blank, tmp_path):
    user = blank
    with Emulator(Network(World(Scenario(motes=3), 1), "unknown"), SocketEndpoint(), 60) as emulator:
        user.connect(emulator.port)
        user.wait(lambda: user.controller.snapshot.undecoded > 60)
        user.menu("Packet inspector")
        inspector = user.dialog(InspectorDialog)
        assert inspector.table.rows[0][1][4].text.startswith("Not understood")
        values = {"byte_order": "little", "reading_offset": 2, "reading_type": "i16", "ppm_per_count": 10}
        for name, value in (
            values | {"status_offset": 1, "warming_bits": "0x01", "battery_offset": 4}
        ).items():
            user.enter(inspector.form.fields[name], value)
        assert re.fullmatch(r"Preview, My firmware: -?\d+ ppm, 3\.\d\d V", inspector.table.rows[0][1][4].text)
        assert user.controller.snapshot.readings == 0
        user.press("Save…", inspector)
        user.choose_path(tmp_path / "mine.toml")
        user.press("Use it, and decode the log again", inspector)
        assert (user.controller.snapshot.undecoded, user.controller.snapshot.readings > 60) == (0, True)
        user.wait(lambda: {view.state for view in user.controller.snapshot.motes} == {"ok"})
        arguments = [
            "record",
            "--port",
            emulator.port,
            "--seconds",
            "1",
            "--layout",
            str(tmp_path / "mine.toml"),
        ]
        user.controller.stop_recording()
        user.settle()
        assert main([*arguments, "-o", str(tmp_path / "b.leakdesk")]) == 0
    user.controller.open(tmp_path / "b.leakdesk")
    user.settle()
    assert (user.controller.snapshot.undecoded, user.controller.snapshot.readings > 0) == (0, True)


def test_the_bench_tool_changes_nothing_without_confirmation(user, capsys):
    with BenchSensor(SocketEndpoint()) as sensor:
        user.menu("Bench tool")
        bench = user.dialog(BenchDialog)
        user.type(bench.port.lineEdit(), sensor.port)
        user.press("Read", bench)
        user.wait(lambda: bench.reading.text().startswith("0.03 %vol"))
        user.press("Zero…", bench)
        assert "hides leaks" in user.message()
        assert sensor.offset_percent_vol == 0.03
        user.press("Zero…", bench)
        user.press("Zero it", user.dialog(QMessageBox))
        user.wait(lambda: bench.reading.text().startswith("0.00 %vol"))
        user.press("Close", bench)
        sensor.gas_percent_vol = 1.0
        assert main(["bench", "--port", sensor.port, "--span", "1", "--yes"]) == 0
        assert "After: 1.00 %vol" in capsys.readouterr().out
    assert not any(dialog.isVisible() for dialog in user.window.findChildren(QDialog))


def test_names_stay_text_in_tooltips(blank):
    motes = page(blank, "Motes")
    QApplication.clipboard().setText(f"mote\tx_m\ty_m\n{NOTE}\t\t\n")
    blank.press("Paste cells")
    tip = motes.tray.model().index(0, 0).data(Qt.ItemDataRole.ToolTipRole)
    assert tip == "<qt>&lt;img src=x&gt; &amp; &lt;b&gt;shaded</qt>"


def test_clicks_place_motes_only_on_the_motes_page_where_ctrl_z_undoes_them(blank):
    user = blank
    motes = page(user, "Motes")
    QApplication.clipboard().setText(f"mac\n{MAC}\n")
    user.press("Paste cells")
    user.type(motes.finder, "5a", enter=True)
    page(user, "Coverage")
    user.click_plan(3, 3)
    assert site(user).points == []
    page(user, "Motes")
    user.click_plan(3, 3)
    assert len(site(user).points) == 1
    user.window.activateWindow()
    user.wait(motes.finder.hasFocus)
    QTest.keyClick(motes.finder, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    user.settle()
    assert (site(user).points, motes.finder.text()) == ([], "")


def test_a_mark_can_be_placed_by_keyboard(user, tmp_path):
    user.menu("New logbook…")
    user.choose_path(tmp_path / "a.leakdesk")
    user.tab("Install")
    user.press("Mark equipment")
    user.shortcut("Ctrl+G")
    plan = user.window.plan
    middle = plan._cursor
    for key in (Qt.Key.Key_Plus, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Return):
        QTest.keyClick(plan, key)
    user.fill({})
    (mark,) = user.controller.snapshot.site.marks
    assert 0 < mark.position.x_m - middle.x_m < 1 and 0 < mark.position.y_m - middle.y_m < 1
