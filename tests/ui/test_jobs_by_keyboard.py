"""Each whole job, with keys alone. Only the system's file chooser is answered for the user."""

from dataclasses import replace

from PIL import Image

from leakdesk.analysis.parameters import value_of, with_params
from leakdesk.logbook.files import create_logbook
from leakdesk.model.geometry import Position
from leakdesk.model.site import Site
from leakdesk.model.trial import Trial
from leakdesk.simulation.air import Weather
from leakdesk.simulation.sensors import SensorModel
from leakdesk.ui import preferences
from leakdesk.ui.plan.layers import Layer
from tests.helpers import emulate, stored

# No glitches and few gusts: a chance alarm would stop the clean-air baseline.
CALM = SensorModel(glitch_chance=0, white_ppm=60, own_gust_ppm=20, shared_gust_ppm=20)


def site(keys):
    return keys.controller.snapshot.site


def connect(keys, port):
    keys.fill({"Port": port})
    keys.press("Return")
    keys.wait(lambda: keys.controller.recording)


def test_a_site_is_drawn_and_its_motes_are_placed(keys, tmp_path):
    Image.new("RGB", (600, 450), "white").save(tmp_path / "yard.png")
    keys.push("New site…", "Return")
    keys.choose_path(tmp_path / "yard.leakdesk")
    keys.tab_to("Load picture…", "Shift+Tab")
    keys.press("Return")
    keys.choose_path(tmp_path / "yard.png")
    keys.push("Set scale")
    assert keys.at == "Site plan"
    keys.press("Return", *["Right"] * 10, "Return")
    keys.type("5\n")
    assert site(keys).plan.to_scale
    keys.push("Set north")
    keys.press("Esc")
    assert "Click" not in keys.window.plan.shown.caption

    keys.push("Mark equipment")
    keys.press("Space")
    keys.type("Tank\t2\t3\t\t\n")  # past the height, to OK
    keys.tab_to("Marked places")
    keys.press("Down", "Return")
    keys.type("Pump\n")
    assert [(mark.name, mark.position) for mark in site(keys).marks] == [("Pump", Position(2, 3))]

    keys.press("Ctrl+Tab")
    assert keys.at == "Find a mote"
    keys.press("Shift+Tab", "Left", "Right", "Right")  # the finder must not catch the arrows on their way
    assert keys.window.install.sensors_page.isVisible()
    keys.press("Left")
    keys.push("Plan a grid…")
    keys.type("1\t2\n")
    with emulate(motes=3, speed=30) as emulator:
        first, second, third = (mote.mac for mote in emulator.network.motes)
        keys.press("Ctrl+K")
        connect(keys, emulator.port)
        keys.wait(lambda: len(site(keys).by_mac) == 3)
        keys.press("Ctrl+G", "N", "Return")
        for mac in (first, second, third):
            keys.type(mac[-5:].replace("-", "") + "\n")
        assert [site(keys).by_mac[mac].name for mac in (first, second)] == ["M01", "M02"]
        keys.press("Ctrl+G", *["Up"] * 4, "Return")
        keys.fill({"Name": "Gate"})
        keys.press("Return")
        placed = site(keys).by_mac[third]
        assert placed.name == "Gate" and placed.position.y_m > 0

        keys.press("Ctrl+G", "M", "Left", "Esc", "Right", "M", "Left", "Left", "Return")
        moved = site(keys).by_mac[third].position
        assert (moved.y_m, moved.x_m < placed.position.x_m) == (placed.position.y_m, True)
        keys.press("Ctrl+Z")
        assert site(keys).by_mac[third].position == placed.position
        keys.fill({"x": "7,5\t2\n"})
        assert site(keys).by_mac[third].position.distance_m(Position(7.5, 2)) == 0
        keys.push("More", "Return")
        keys.press("Down", "Down", "Down", "Return")
        assert site(keys).by_mac[third].position is None


def test_the_sensors_are_checked_and_the_site_is_signed_off(keys, tmp_path):
    install = keys.window.install
    screen = install.sensors_page.round_screen
    with emulate(motes=3, speed=40, sensor=CALM) as emulator:
        keys.press("Return")
        keys.push("Browse…", "Return")  # and not the dialog's main button
        keys.choose_path(tmp_path / "a.leakdesk")
        connect(keys, emulator.port)
        assert keys.controller.path == tmp_path / "a.leakdesk"
        keys.press("Ctrl+1")
        keys.turn_to(install.sensors_page)
        keys.wait(lambda: sum(view.watching for view in keys.controller.snapshot.motes) == 3)
        keys.push("Measure clean air")
        keys.wait(lambda: all(view.clean_air for view in keys.controller.snapshot.motes))
        assert keys.at == "Measure clean air"
        keys.fill({"Lot": "A-1234"})
        keys.push("Start bump round")
        keys.wait(lambda: screen.verdict.text() == "3 passed")
        assert [view.bump.lot for view in keys.controller.snapshot.motes] == ["A-1234"] * 3

    keys.turn_to(install.sign_off_page)
    keys.press("Down")
    assert keys.window.plan.shown.caption.startswith("To pass")
    keys.push("Report details…")
    keys.type("Yard\tA client\n")
    assert (site(keys).name, site(keys).details.client) == ("Yard", "A client")
    keys.push("Save report…")
    keys.choose_path(tmp_path / "sign-off.pdf")
    assert (tmp_path / "sign-off.pdf").read_bytes().startswith(b"%PDF")


def test_a_release_is_run_and_its_alarm_is_answered(keys, tmp_path):
    window, controller, path = keys.window, keys.controller, tmp_path / "trial.leakdesk"
    with emulate(motes=4, speed=1, sensor=CALM, weather=Weather(0.01)) as emulator:
        create_logbook(path, Trial(Site(emulator.network.world.site.motes)))
        keys.push("Open…")
        keys.choose_path(path)
        keys.press("Ctrl+2", "Alt+T", "S")
        keys.fill({"Countdown": "soon"})
        keys.push("Apply", "Return")
        assert keys.at == "Countdown"
        keys.type("0\n")
        assert controller.snapshot.settings.countdown_s == 0
        keys.press("Ctrl+K")
        connect(keys, emulator.port)

        for _ in range(2):
            keys.press("Ctrl+L")
            keys.type("1\t1\t1\t400\n")
        keys.press("Down")
        keys.push("Remove")
        keys.press("Space", "Return", "Shift+Tab")  # it is disabled now, and keeps the place
        assert (len(controller.snapshot.campaign.queue), keys.at) == (1, "Queue")
        keys.push("Start release  F5")
        keys.push("Start anyway")  # the detector is still learning
        assert keys.at == "Stop release  F5"
        keys.push("Abort  F6")
        assert (keys.at, stored(path, "campaign").releases[0].excluded) == ("Undo abort  F6", "aborted")
        keys.press("Space")
        keys.push("Gas is still flowing")
        keys.press("F7")
        keys.type("valve open\n")
        mac = emulator.network.motes[0].mac
        emulator.speed = 40
        keys.wait(lambda: controller.snapshot.readings > 40)
        emulator.hold_test_gas(mac, 3000)
        keys.wait(lambda: any(not alarm.silent for alarm in controller.snapshot.active_alarms))
        keys.push("Acknowledge  F8")
        keys.press("F11")
        assert (window.isFullScreen(), keys.at) == (True, "Site plan")
        keys.press("F5", "Ctrl+I", "Esc")
        assert window.isFullScreen() and not window.banner.details.isVisible()
        keys.press("Esc")
        assert (window.isFullScreen(), keys.at) == (False, "Queue")
        keys.press("F8", "F9")
        keys.push("Test")
        keys.press("Ctrl+K")
        keys.push("Disconnect")
    (release,), (note,) = (campaign := stored(path, "campaign")).releases, campaign.notes
    assert (release.excluded, release.end_ms > release.start_ms, note.text) == ("", True, "valve open")
    assert "test" in [alarm.closed_as for alarm in controller.snapshot.shown_alarms]

    keys.turn_to(window.monitor.motes)
    keys.press("Down")
    assert controller.selected.name == "M01"
    keys.press("Ctrl+Right", "Ctrl+Down", "Home")
    assert controller.selected.name == "M04"
    keys.press("Ctrl+H", "+", "Shift+Right")
    assert keys.focus.zoom_s and keys.focus.window().status.text().endswith(("ppm", "no valid reading"))
    keys.press("Esc", "Ctrl+Shift+Tab", "+")
    start_s, _ = (trends := window.monitor.plots.view).zoom_s
    keys.press("Left")
    assert trends.zoom_s[0] < start_s
    keys.push("Zoomed: show all")
    assert (trends.zoom_s, keys.at) == (None, "Trends")

    fitted = window.plan.projection
    keys.press("Ctrl+G", "N", "Return", "+", *["Right"] * 60)
    assert controller.selected.name == "M01"
    assert window.plan.projection.px_per_m > fitted.px_per_m and window.plan.projection.left_m > 0
    keys.press("L", "Space", "Esc", "Ctrl+0")
    assert (keys.at, window.plan.projection) == ("Site plan", fitted)
    assert not window.plan.layers.state(Layer.DRAWING).is_shown


def test_a_recent_trial_is_reviewed(keys, campaign, tmp_path):
    settings = with_params(campaign.settings, {"sound_adaptive": False, "sound_two_stage": True})
    create_logbook(path := tmp_path / "a.leakdesk", replace(campaign, settings=settings))
    preferences.note_logbook(path)
    keys.window.start_screen.hide()  # it reads the list when it is shown
    keys.window.start_screen.show()
    review = keys.window.review
    state = review.state
    keys.push("Recent logbooks", "Return")
    keys.wait(lambda: state.run)
    keys.tab_to("Releases and false alarms")
    keys.press("End", "Up")
    assert keys.window.plan.shown.source == campaign.releases[1].position
    keys.tab_to("Timeline")
    keys.press("Home", "PgDown", "Left")
    assert state.offset_ms == 59 * settings.step_ms
    keys.press("F4")
    keys.wait(lambda: state.offset_ms > 59 * settings.step_ms)
    keys.press("F4")
    assert (review.transport.play.text(), keys.at) == ("Play", "Timeline")

    keys.press("Ctrl+R")
    keys.press("Tab", "Tab")
    assert keys.at == "Gas and sensor"
    keys.fill({"Stage 1 percentile": "0\n"})
    assert review.compare.isVisible() and len(state.runs) == 2
    keys.push("Remove the run on show")
    keys.press("Space")
    assert len(state.runs) == 1

    keys.turn_to(review.sweep)
    for values in ("12", "24", "0, 15"):
        keys.fill({"Values": values + "\t"})
    keys.push("Sweep")
    assert (len(review.sweep.table.rows), keys.at) == (2, "Sweep")
    keys.push("Adopt for live use…")
    keys.press("Return")  # the question's own answer is Cancel
    assert value_of(stored(path, "settings"), "window1") == 24
    keys.press("Space")
    keys.push("Adopt")
    assert value_of(stored(path, "settings"), "window1") == 12

    keys.press("Ctrl+P")
    keys.choose_path(tmp_path / "trial.pdf")
    assert (tmp_path / "trial.pdf").read_bytes().startswith(b"%PDF")
    keys.press("Down")
    assert review.evaluation.titles.currentRow() == 2


def test_a_table_is_imported(keys, tmp_path):
    spare = "".join(f",Spare {number}" for number in range(8))
    rows = [f"Seconds,Probe{spare},Dry", *(f"{s},A{',x' * 8},{2000 + s}" for s in range(4))]
    (tmp_path / "run.csv").write_text("\n".join(rows))
    keys.push("Import…")
    keys.press("Return")
    keys.choose_path(tmp_path / "run.csv")
    keys.tab_to("What this file holds")
    keys.press("Tab")
    assert keys.at == "What Seconds holds"
    keys.fill({"What Dry holds": "Gas reading"})
    assert not keys.focus.visibleRegion().isEmpty()
    keys.fill({"Unit of Dry": "ppb", "Time zone of the file": "+02:00"})
    keys.fill({"Elapsed times count from": "2026-04-02 11:00\n"})
    assert keys.at == "Mote to show"
    keys.tab_to("measured")
    keys.press("Right", "Space", "Return")
    keys.choose_path(tmp_path / "a.leakdesk")
    keys.wait(lambda: keys.controller.snapshot.readings == 4)
    assert keys.controller.snapshot.simulated and keys.at == "Trends"
