"""A service's address as the user writes it, and its password, which is never part of it."""

import contextlib
import logging
import os
from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

from leakdesk.model.errors import InputError
from leakdesk.model.secrets import remember_secret

_KEYRING_SERVICE = "LeakDesk"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Address:
    scheme: str
    user: str
    host: str
    tcp_port: int
    path: str

    @staticmethod
    def parse(url: str, default_ports: dict[str, int], form: str, password_variable: str) -> "Address":
        """Reads an address. A message never repeats the address, which may hold a password by mistake."""
        if ":" in url.partition("://")[2].rpartition("@")[0]:
            raise InputError(f"Leave the password out of the address, and put it in {password_variable}.")
        try:
            parts = urlsplit(url)
            if parts.scheme in default_ports and parts.hostname and parts.hostname.encode("idna"):
                tcp_port = parts.port or default_ports[parts.scheme]
                return Address(
                    parts.scheme,
                    unquote(parts.username or ""),
                    parts.hostname,
                    tcp_port,
                    parts.path.strip("/"),
                )
        except ValueError:
            pass
        raise InputError(f"Write the address like {form}.")

    @property
    def account(self) -> str:
        return f"{self.scheme}://{self.user}@{self.host}:{self.tcp_port}"

    def known_password(self, variable: str) -> str | None:
        """The password from the environment, or else from the system's keyring."""
        password = os.environ.get(variable)
        if password is None:
            import keyring

            with contextlib.suppress(Exception):  # each desktop's keyring fails in its own way, or is absent
                password = keyring.get_password(_KEYRING_SERVICE, self.account)
        if password:
            remember_secret(password)
        return password

    def keep_password(self, password: str) -> None:
        import keyring

        try:
            keyring.set_password(_KEYRING_SERVICE, self.account, password)
        except Exception:
            _log.warning("This computer has no keyring that works, so the password was not remembered.")
