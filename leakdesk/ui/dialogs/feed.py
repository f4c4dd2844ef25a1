"""Starts and stops the feed to a plant's MQTT broker."""

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from leakdesk.feed.broker import Broker, FeedOptions
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import choose_file
from leakdesk.ui.widgets.basic import FormDialog, ask, button, named, row


def toggle_feed(parent: QWidget, controller: AppController) -> None:
    if controller.feed:
        ask(parent, "The plant will be told of no further alarms.", {"Stop the feed": controller.stop_feed})
    else:
        FeedDialog(parent, controller).open()


class FeedDialog(FormDialog):
    def __init__(self, parent: QWidget, controller: AppController) -> None:
        intro = "It publishes alarms, positions, mote states and a heartbeat, until this logbook is closed."
        super().__init__(parent, "Plant feed", "Start", intro)
        self.setMinimumWidth(640)
        self._controller = controller
        hidden = QLineEdit.EchoMode.Password
        self.broker = QLineEdit(placeholderText="mqtts://USER@HOST:PORT/TOPIC, or mqtt:// without TLS")
        self.password = named(QLineEdit(echoMode=hidden, placeholderText="Empty: the saved one"), "Password")
        self.remember = QCheckBox("Keep it in the system's keyring")
        self.client_id = QLineEdit(placeholderText="Empty: the broker chooses one")
        self.key_password = QLineEdit(echoMode=hidden, placeholderText="Only for an encrypted key")
        self.form.addRow("&Broker", self.broker)
        self.form.addRow("Password", row(self.password, self.remember))
        self.form.addRow("Client &id", self.client_id)
        self.authority = self._add_file("Certificate authority", "Empty: those that the system trusts")
        self.certificate = self._add_file("Client certificate", "Only if the broker asks for one")
        self.key = self._add_file("Client key", "Empty: it is in the certificate's file")
        self.form.addRow("Key password", self.key_password)

    def submit(self) -> None:
        fields = (self.broker, self.authority, self.client_id, self.certificate, self.key)
        options = FeedOptions(*(field.text().strip() for field in fields))
        password, key_password = self.password.text(), self.key_password.text()
        remember = self.remember.isChecked()

        def check() -> Broker:
            broker = Broker.from_options(options, password, key_password)
            if remember and password:
                broker.address.keep_password(password)
            return broker

        self._controller.tasks.run("", check, self._start, self.show_problem)

    def _start(self, broker: Broker) -> None:
        self._controller.start_feed(broker)
        self.accept()

    def _add_file(self, title: str, hint: str) -> QLineEdit:
        field = named(QLineEdit(placeholderText=hint), title)

        def browse() -> None:
            choose_file(self, title, "PEM files (*.pem *.crt *.key)", lambda path: field.setText(str(path)))

        self.form.addRow(title, row(field, button("Browse…", browse)))
        return field
