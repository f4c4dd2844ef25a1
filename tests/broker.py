import getpass
import json
import os
import shutil
import socket
import subprocess

import pytest

from tests.helpers import wait_until

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


class Mosquitto:
    """A real broker of the test's own, on loopback. It keeps its subscriber's messages across a restart."""

    def __init__(self, folder):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.tcp_port = free.getsockname()[1]
        self.folder = folder
        self.heard = []
        self._process = self._subscriber = None

    def start(self, *lines):
        config = [f"listener {self.tcp_port} 127.0.0.1", f"user {getpass.getuser()}", "allow_anonymous true"]
        config += ["persistence true", f"persistence_location {self.folder}/", *lines]
        (self.folder / "mosquitto.conf").write_text("\n".join(config) + "\n")
        self._process = subprocess.Popen(
            [MOSQUITTO, "-c", self.folder / "mosquitto.conf"], stderr=subprocess.DEVNULL
        )
        wait_until(self._is_listening)

    def stop(self):
        self._process.terminate()
        self._process.wait()

    def subscribe(self, set_up=lambda client: None):
        from paho.mqtt.client import CallbackAPIVersion, Client

        ready = []
        client = self._subscriber = Client(CallbackAPIVersion.VERSION2, "plant", clean_session=False)
        client.on_connect = lambda *_: client.subscribe("#", 1)
        client.on_subscribe = lambda *_: ready.append(True)
        client.on_message = lambda _, __, message: self.heard.append(
            (message.topic, message.payload.decode())
        )
        client.reconnect_delay_set(1, 1)
        set_up(client)
        client.connect("127.0.0.1", self.tcp_port)
        client.loop_start()
        wait_until(lambda: ready)

    def on(self, topic):
        return [
            text if topic == "status" else json.loads(text)
            for name, text in self.heard
            if name.endswith(f"/{topic}")
        ]

    def close(self):
        if self._subscriber:
            self._subscriber.disconnect()
            self._subscriber.loop_stop()
        if self._process:
            self.stop()

    def _is_listening(self):
        assert self._process.poll() is None, "Mosquitto did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.tcp_port)) == 0


@pytest.fixture
def broker(tmp_path_factory):
    if not MOSQUITTO:
        pytest.skip("Mosquitto is not installed")
    broker = Mosquitto(tmp_path_factory.mktemp("broker"))
    yield broker
    broker.close()
