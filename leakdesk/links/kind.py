"""How a kind of link describes itself: its name, its ports, its login and what it can do."""

from dataclasses import dataclass
from enum import Enum
from urllib.parse import quote

from leakdesk.links.address import Address
from leakdesk.model.errors import InputError


class Capability(Enum):
    """Something that only some managers can do. Each value finishes the sentence "It cannot ..."."""

    SEND = "send commands to motes"
    PING = "ping motes"
    NETWORK_ID = "read or change the network id"
    ACCESS_LIST = "read or change the access list"


@dataclass(frozen=True)
class Login:
    """How to sign in to a manager that is reached as SCHEME://USER@HOST:PORT."""

    tcp_port: int
    password_variable: str
    factory_user: str
    factory_host: str


@dataclass(frozen=True)
class LinkKind:
    name: str
    hint: str  # helps the user to recognise the hardware
    capabilities: frozenset[Capability]
    scheme: str = ""  # without one, it takes every port that no other kind claims
    login: Login | None = None

    @property
    def title(self) -> str:
        return f"{self.name} ({self.hint})"

    def can(self, capability: Capability) -> bool:
        return capability in self.capabilities

    def claims(self, port: str) -> bool:
        return bool(self.scheme) and port.startswith(f"{self.scheme}://")

    def address(self, port: str) -> Address:
        """The user, host and TCP port in the port of a kind that has a login."""
        assert self.login
        form = f"{self.scheme}://USER@HOST:PORT"
        address = Address.parse(port, {self.scheme: self.login.tcp_port}, form, self.login.password_variable)
        if not address.user:
            example = self.port_for(self.login.factory_host, self.login.factory_user)
            raise InputError(f"Name the manager's user, like {example}.")
        return address

    def port_for(self, host: str, user: str) -> str:
        """The port for what was typed into a login form. `host` may be a whole port already."""
        if not host:
            raise InputError("Type the manager's address. LeakDesk never guesses one.")
        return host if self.claims(host) else f"{self.scheme}://{quote(user, safe='')}@{host}"
