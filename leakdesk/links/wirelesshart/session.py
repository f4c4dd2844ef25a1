"""Logging in to a WirelessHART manager, and out again. A manager allows only a few sessions."""

import contextlib
import time
from collections.abc import Callable
from typing import Any

from leakdesk.links.address import Address
from leakdesk.links.capture import Traffic
from leakdesk.links.link import RefusedError
from leakdesk.links.wirelesshart.control import CALL_ERRORS, SlowReplyError, call
from leakdesk.links.wirelesshart.tap import copy_failure, copy_reply
from leakdesk.model.errors import InputError
from leakdesk.model.secrets import remember_secret
from leakdesk.protocols import whart
from leakdesk.protocols.layout import MalformedError
from leakdesk.protocols.whart import FaultError

_LOGOUT_WAIT_S = 3.0
_LOGIN_GRACE_S = 10.0


class Session:
    """One login. It remembers each token until the manager has taken it back, even across an outage."""

    def __init__(self, address: Address, is_stopping: Callable[[], bool], traffic: Traffic) -> None:
        self.address = address
        self._is_stopping = is_stopping
        self._traffic = traffic
        self._token = ""
        self._owed: dict[str, str] = {}  # "unsubscribe" or "logout", with the token to give back

    def log_in(self, password: str, port: str) -> None:
        """Logs in, or raises InputError with the remedy."""
        try:
            self._give_back("unsubscribe")
            self._give_back("logout")
            # A login that is abandoned leaves a session whose token nobody knows.
            grace_ends_s = time.monotonic() + _LOGIN_GRACE_S
            token = self._copied_call(
                "login",
                (self.address.user, password),
                is_cancelled=lambda: self._is_stopping() and time.monotonic() > grace_ends_s,
            )
        except FaultError as fault:
            raise RefusedError(
                f"{port} refused the login: {fault}. Check the user and the password."
            ) from None
        except SlowReplyError as error:
            raise InputError(
                f"{port} can be reached, but is too slow to answer ({error}). "
                "Close other tools that use the manager, or restart it."
            ) from None
        except (OSError, MalformedError) as error:
            raise InputError(
                f"No WirelessHART manager answered at {port} ({getattr(error, 'strerror', None) or error}). "
                "Check the cable, and that this laptop has an address on the manager's network."
            ) from None
        self._token = self._owed["logout"] = str(token)
        remember_secret(self._token)

    def log_out(self) -> None:
        """Logs out with a brief wait.

        What the manager does not confirm is tried again before the next login.
        """
        self._token = ""
        for method in ("unsubscribe", "logout"):
            try:
                self._give_back(method, _LOGOUT_WAIT_S)
            except (SlowReplyError, MalformedError):
                continue
            except CALL_ERRORS:
                return  # the manager cannot be reached

    def call(
        self,
        method: str,
        *params: Any,
        wait_s: float | None = None,
        is_cancelled: Callable[[], bool] | None = None,
    ) -> Any:
        is_cancelled = is_cancelled or self._is_stopping
        return self._copied_call(method, (self._token,), *params, wait_s=wait_s, is_cancelled=is_cancelled)

    def _copied_call(self, method: str, credentials: tuple[str, ...], *params: Any, **options: Any) -> Any:
        """Makes a call, and copies all of it but the credentials into the link's capture."""
        try:
            reply = call(self.address, method, *credentials, *params, **options)
        except CALL_ERRORS as error:
            copy_failure(self._traffic, method, params, error)
            raise
        copy_reply(self._traffic, method, params, reply)
        return reply

    def subscribe(self) -> tuple[str, int]:
        """Replaces any earlier subscription. It gives the token and the TCP port of the notifications."""
        self._give_back("unsubscribe")
        match self.call("subscribe", whart.FILTER):
            case [str(token), port] if tcp_port := whart.tcp_port_in(port):
                self._owed["unsubscribe"] = token
                return token, tcp_port
        raise MalformedError("it is not a subscription")

    def _give_back(self, method: str, wait_s: float | None = None) -> None:
        if token := self._owed.get(method):
            is_cancelled = self._is_stopping if wait_s is None else lambda: False
            with contextlib.suppress(FaultError):  # the manager has forgotten it already
                call(self.address, method, token, wait_s=wait_s, is_cancelled=is_cancelled)
            del self._owed[method]
