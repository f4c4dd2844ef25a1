"""Starts and stops the feed to a plant's MQTT broker."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from leakdesk.feed.publisher import Broker
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import choose_file
from leakdesk.ui.widgets.basic import FormDialog, ask, button, row


def toggle_feed(parent: QWidget, controller: AppController) -> None:
    if controller.feed:
        ask(parent, "The plant will be told of no further alarms.", {"Stop the feed": controller.stop_feed})
    else:
        FeedDialog(parent, controller).open()


class FeedDialog(FormDialog):
    def __init__(self, parent: QWidget, controller: AppController) -> None:
        intro = "It publishes alarms, positions, mote states and a heartbeat, until this logbook is closed."
        super().__init__(parent, "Plant feed", "Start", intro)
        self.setMinimumWidth(600)
        self._controller = controller
        self.broker = QLineEdit(placeholderText="mqtts://USER@HOST:PORT/TOPIC, or mqtt:// without TLS")
        self.password = QLineEdit(
            echoMode=QLineEdit.EchoMode.Password, placeholderText="Empty: the one remembered"
        )
        self.remember = QCheckBox("Keep it in the system's keyring")
        self.authority = QLineEdit(placeholderText="Empty: those that the system trusts")
        self.form.addRow("&Broker", self.broker)
        self.form.addRow("Password", row(self.password, self.remember))
        self.form.addRow("Certificate authority", row(self.authority, button("Browse…", self._browse)))

    def submit(self) -> None:
        url, password, authority = (
            self.broker.text().strip(),
            self.password.text(),
            self.authority.text().strip(),
        )
        remember = self.remember.isChecked()

        def check() -> Broker:
            broker = Broker.at(url, password or None, Path(authority) if authority else None)
            if remember and password:
                broker.address.keep_password(password)
            return broker

        self._controller.tasks.run("", check, self._start, self.show_problem)

    def _start(self, broker: Broker) -> None:
        self._controller.start_feed(broker)
        self.accept()

    def _browse(self) -> None:
        choose_file(
            self,
            "The broker's authority",
            "Certificates (*.pem *.crt)",
            lambda p: self.authority.setText(str(p)),
        )
