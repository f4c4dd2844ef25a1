"""Opens the right kind of link for a port."""

from collections.abc import Callable

from leakdesk.links.link import Link
from leakdesk.links.smartmesh.link import ManagerLink
from leakdesk.links.wirelesshart.link import PASSWORD_VARIABLE, WHART_SCHEME, WhartLink, whart_address
from leakdesk.model.errors import InputError


def open_link(
    port: str, password: str | None = None, prompt: Callable[[str], str] | None = None, patient: bool = False
) -> Link:
    """With no `password` given, one comes from the environment, the keyring or the `prompt`."""
    if not port.startswith(WHART_SCHEME):
        return ManagerLink(port, patient)
    address = whart_address(port)
    password = password or address.known_password(PASSWORD_VARIABLE)
    if password is None and prompt:
        password = prompt(f"Password for {port}: ")
    if password is None:
        raise InputError(f"{port} needs its password. Type it in, or put it in {PASSWORD_VARIABLE}.")
    return WhartLink(port, password, patient)
