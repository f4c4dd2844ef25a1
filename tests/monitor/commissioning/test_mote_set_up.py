from dataclasses import replace

import pytest

from leakdesk.model.duty import Mode
from leakdesk.monitor.alarms.headline import Tone, headline
from leakdesk.monitor.commissioning.network_notes import network_notes
from leakdesk.protocols import oap
from leakdesk.simulation.limits import NetworkLimits


def progress(snapshot):
    return [one.text for one in snapshot.network.set_up]


def test_new_motes_are_called_not_set_up_and_get_no_command_unasked(mesh):
    site = mesh("factory")
    snapshot = site.run(100)[-1]
    assert (snapshot.readings, snapshot.undecoded, site.sent) == (0, 0, [])
    assert headline(snapshot).tone is Tone.WARNING
    assert "4 not set up" in headline(snapshot).detail
    assert "--set-up-motes" in network_notes(snapshot)[0].remedy


@pytest.mark.parametrize("latency_s", [0, 70])
def test_each_mote_is_identified_switched_on_and_read_back_once(mesh, latency_s):
    site = mesh("factory", NetworkLimits(latency_s=latency_s))
    site.run(5 + latency_s)
    site.recorder.set_up_motes()
    snapshot = site.run(100 + 4 * latency_s)[-1]
    assert progress(snapshot) == ["set up"] * 4
    assert [view.state for view in snapshot.motes] == ["ok"] * 4
    assert [message.data.hex(" ") for message in site.sent if message.mote_id == 0] == [
        "05 0d 01 ff 01 00",
        "05 0e 02 ff 02 04 00 00 01 01 01 04 00 00 13 88",
        "05 0f 01 ff 02 04 00",
    ]
    assert "firmware stock 1.4.1.8, analog input 0 every 5 s" in site.logged("mote set up")[0]


def test_motes_with_firmware_of_their_own_are_left_alone(mesh):
    site = mesh("mixed")
    site.recorder.set_up_motes()
    assert progress(site.run(60)[-1]) == ["needs no set-up", "needs no set-up", "set up", "needs no set-up"]
    assert {message.mote_id for message in site.sent} == {2}


def test_each_failure_is_named_and_does_not_hold_up_the_others(mesh):
    site = mesh("factory")
    deaf, refusing, forgetful, _ = site.network.motes
    deaf.ignores_commands = True
    refusing.stock.answer = lambda request: replace(request, code=4 * (request.command == oap.PUT))
    answer = forgetful.stock.answer
    forgetful.stock.answer = lambda r: replace(r, code=0) if r.command == oap.PUT else answer(r)
    site.recorder.set_up_motes()
    texts = progress(site.run(180)[-1])
    for text, words in zip(texts, ("did not answer", "(code 4)", "still off", "set up"), strict=True):
        assert words in text
    assert len(site.logged("mote set-up failed")) == 3
    deaf.ignores_commands = False
    site.recorder.set_up_motes()
    assert progress(site.run(40)[-1])[0] == "set up"


@pytest.mark.parametrize("is_announced", [True, False])
def test_a_mote_that_resets_is_noticed_and_set_up_again(mesh, is_announced):
    site = mesh("factory")
    site.recorder.set_up_motes()
    site.run(100)
    site.network.reset_mote(1)
    if not is_announced:
        site.network.take_notifications()
    snapshot = site.run(130)[-1]
    assert [view.state for view in snapshot.motes] == ["ok"] * 4
    assert ["M02" in detail for detail in site.logged("mote reset")] == [True]
    assert any("M02 has joined again" in note.text for note in network_notes(snapshot)) == is_announced


def test_set_up_and_the_battery_schedule_share_a_mote(mesh):
    site = mesh("factory", slow_report_s=60)
    site.recorder.set_up_motes()
    site.run(400)
    site.network.reset_mote(0)
    snapshot = site.run(200)[-1]
    assert [view.state_text for view in snapshot.motes] == ["ok, slow"] * 4
    assert site.modes() == [Mode.SLOW.name] * 4


def test_a_stock_mote_that_does_not_give_its_version_is_set_up_anyway(mesh):
    site = mesh("factory")
    silent, refusing, *_ = site.network.motes
    receive, answer = silent.receive, refusing.stock.answer
    silent.receive = lambda port, data, time_s: (
        None if data.endswith(b"\xff\1\0") else receive(port, data, time_s)
    )
    refusing.stock.answer = lambda r: replace(r, code=6) if r.address == oap.INFO_ADDRESS else answer(r)
    site.recorder.set_up_motes()
    snapshot = site.run(120)[-1]
    assert progress(snapshot) == ["set up"] * 4
    assert ["unknown" in one.firmware for one in snapshot.network.set_up] == [True, True, False, False]
