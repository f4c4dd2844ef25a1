import time
from contextlib import closing

import pytest

from leakdesk.links import events, registry
from leakdesk.links.kind import Capability, LinkKind
from leakdesk.links.link import Link
from leakdesk.links.opening import open_link
from leakdesk.model.errors import InputError
from leakdesk.monitor.monitor import Monitor
from leakdesk.monitor.recorder import Recorder
from leakdesk.protocols.compact import COMPACT_PORT, CompactPacket
from tests.helpers import MAC, stored, wait_until

METHODS = {
    Capability.SEND: ["send"],
    Capability.PING: ["start_ping"],
    Capability.NETWORK_ID: ["network_id", "change_network_id"],
    Capability.ACCESS_LIST: ["access_list", "allow", "disallow"],
}


class OneReadingLink(Link):
    kind = LinkKind("Listen-only", "for this test", frozenset(), scheme="once")

    def _connect(self):
        pass

    def _disconnect(self):
        pass

    def _converse(self):
        payload = CompactPacket(1, 5000, 100, 3600, ((0.25, 0),)).to_bytes()
        self._emit(events.LinkUp(self.port, "none", simulated=False))
        self._emit(events.ManagerTime(0, time.monotonic(), new_session=True))
        self._emit(events.MoteData(MAC, 0, COMPACT_PORT, payload, payload))
        self._store()
        self._stopping.wait()


def test_one_class_and_one_registration_make_a_link_that_records(tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "LINK_TYPES", [*registry.LINK_TYPES, OneReadingLink])
    path = tmp_path / "a.leakdesk"
    with closing(Monitor(Recorder(path, create=True))) as monitor:
        monitor.connect(link := open_link("once://here"))
        wait_until(lambda: stored(path, "reading_count"))
        with pytest.raises(InputError, match="cannot ping motes on a Listen-only manager"):
            link.start_ping(MAC)
    assert stored(path, "trial").readings["ppm"].tolist() == [2500]


@pytest.mark.parametrize("link_type", registry.LINK_TYPES)
def test_a_kind_implements_exactly_what_it_declares(link_type):
    for capability, names in METHODS.items():
        implemented = {getattr(link_type, name) is not getattr(Link, name) for name in names}
        assert implemented == {link_type.kind.can(capability)}, capability
