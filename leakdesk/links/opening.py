"""Opens the right kind of link for a port."""

from collections.abc import Callable

from leakdesk.links.link import Link
from leakdesk.links.registry import link_type_for
from leakdesk.model.errors import InputError


def open_link(
    port: str,
    password: str | None = None,
    prompt: Callable[[str], str] | None = None,
    patient: bool = False,
    remember: bool = False,
) -> Link:
    """Connects to a manager.

    With no `password` given, one comes from the environment, the keyring or the `prompt`. With `remember`, a
    given password that the manager accepts is kept in the keyring.
    """
    link_type = link_type_for(port)
    if not (login := link_type.kind.login):
        return link_type(port, patient=patient)
    address = link_type.kind.address(port)
    secret = password or address.known_password(login.password_variable)
    if secret is None and prompt:
        secret = prompt(f"Password for {port}: ")
    if secret is None:
        raise InputError(f"{port} needs its password. Type it in, or put it in {login.password_variable}.")
    link = link_type(port, secret, patient)
    if remember and password:
        address.keep_password(password)
    return link
