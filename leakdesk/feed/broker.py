"""Where the feed goes, and how LeakDesk proves who it is."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from leakdesk.links.address import Address
from leakdesk.model.errors import InputError
from leakdesk.model.secrets import remember_secret

PASSWORD_VARIABLE = "LEAKDESK_MQTT_PASSWORD"
KEY_PASSWORD_VARIABLE = "LEAKDESK_MQTT_KEY_PASSWORD"
_MAX_CLIENT_ID_LENGTH = 256


@dataclass(frozen=True)
class FeedOptions:
    """What the user chose. It holds no password, so it may be stored. An empty field was not given."""

    url: str
    authority: str = ""  # a PEM file, like the certificate and the key
    client_id: str = ""
    certificate: str = ""
    key: str = ""  # empty if the certificate's file holds it


@dataclass(frozen=True)
class Broker:
    """A broker whose address and files have been checked, but which has not been contacted."""

    options: FeedOptions
    address: Address
    password: str | None = field(repr=False)
    tls: ssl.SSLContext | None

    @staticmethod
    def from_options(
        options: FeedOptions, password: str | None = None, key_password: str | None = None
    ) -> "Broker":
        """The broker that the options describe.

        A password that is not given comes from the environment or, for the login, the keyring.
        """
        address = _address(options.url)
        try:
            import paho.mqtt.client  # noqa: F401
        except ImportError:
            raise InputError("The plant feed needs paho-mqtt: pip install 'leakdesk[mqtt]'.") from None
        if not options.client_id.isprintable() or len(options.client_id) > _MAX_CLIENT_ID_LENGTH:
            raise InputError(f"The client id must be at most {_MAX_CLIENT_ID_LENGTH} printable characters.")
        if address.scheme != "mqtts" and (options.authority or options.certificate or options.key):
            raise InputError("A certificate is of use only with mqtts://.")
        for secret in filter(None, (password, key_password)):
            remember_secret(secret)
        tls = _tls_context(options, key_password) if address.scheme == "mqtts" else None
        password = password or (address.known_password(PASSWORD_VARIABLE) if address.user else None)
        return Broker(options, address, password, tls)

    @property
    def topic(self) -> str:
        return self.address.path or "leakdesk"

    @property
    def destination(self) -> str:
        """Who receives the messages. It stays the same when the login or the certificate changes."""
        return f"{self.address.host}:{self.address.tcp_port}/{self.topic}"


def _address(url: str) -> Address:
    address = Address.parse(
        url, {"mqtt": 1883, "mqtts": 8883}, "mqtts://USER@HOST:PORT/TOPIC", PASSWORD_VARIABLE
    )
    if "+" in address.path or "#" in url or address.path.startswith("$"):
        raise InputError("The topic may not hold + or #, or begin with $.")
    return address


def _tls_context(options: FeedOptions, key_password: str | None) -> ssl.SSLContext:
    if options.key and not options.certificate:
        raise InputError("The client key needs its client certificate.")
    for name in filter(None, (options.authority, options.certificate, options.key)):
        if not Path(name).is_file():
            raise InputError(f"There is no file {name}.")
    try:
        context = ssl.create_default_context(cafile=options.authority or None)
    except OSError as error:
        raise InputError(
            f"{options.authority} is not a readable PEM certificate ({error.strerror or error})."
        ) from None
    if options.certificate:
        _load_client_certificate(context, options, key_password or os.environ.get(KEY_PASSWORD_VARIABLE, ""))
    return context


def _load_client_certificate(context: ssl.SSLContext, options: FeedOptions, key_password: str) -> None:
    is_encrypted = False

    def give_password() -> str:
        """Hands the password to OpenSSL, which would otherwise wait for it on the terminal."""
        nonlocal is_encrypted
        is_encrypted = True
        return key_password

    key_file = options.key or options.certificate
    try:
        context.load_cert_chain(options.certificate, options.key or None, give_password)
    except (OSError, ValueError) as error:
        if "MISMATCH" in str(error):
            problem = f"The key in {key_file} does not belong to the certificate {options.certificate}."
        elif is_encrypted:
            problem = (
                f"The key in {key_file} is encrypted, and its password is missing or wrong. "
                f"Type it in, or put it in {KEY_PASSWORD_VARIABLE}."
            )
        else:
            problem = (
                f"The client certificate cannot be used. {options.certificate} must be a readable PEM "
                f"certificate, and {key_file} must hold its private key."
            )
        raise InputError(problem) from None
