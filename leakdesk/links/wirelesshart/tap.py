"""Copies a WirelessHART manager's calls and notifications into a capture, without any secret."""

import json
import re
from collections.abc import Sequence
from typing import Any

from leakdesk.links.capture import Channel, Traffic
from leakdesk.model.secrets import HIDDEN, without_secrets

_SECRET_ELEMENT = re.compile(r"(<(\w*(?:key|passw|token|secret)\w*)\b[^>]*(?<!/)>).*?(</\2>|$)", re.I | re.S)
_ANSWERED_WITH_A_TOKEN = ("login", "subscribe")


def copy_reply(traffic: Traffic, method: str, params: Sequence[Any], reply: Any) -> None:
    """Copies a call and its reply. `params` must not include the password or the session's token."""
    if method in _ANSWERED_WITH_A_TOKEN:
        reply = [HIDDEN, *reply[1:]] if isinstance(reply, list) else HIDDEN
    _copy_call(traffic, method, params, reply=_without_keys(reply) if isinstance(reply, str) else reply)


def copy_failure(traffic: Traffic, method: str, params: Sequence[Any], error: Exception) -> None:
    _copy_call(traffic, method, params, error=without_secrets(str(error)))


def copy_notification(traffic: Traffic, raw: bytes) -> None:
    traffic.add(Channel.FROM_MANAGER, _without_keys(raw.decode("latin-1")).encode("latin-1"))


def _copy_call(traffic: Traffic, method: str, params: Sequence[Any], **outcome: Any) -> None:
    traffic.add(
        Channel.CALL, json.dumps({"method": method, "params": params, **outcome}, default=str).encode()
    )


def _without_keys(xml: str) -> str:
    return _SECRET_ELEMENT.sub(rf"\1{HIDDEN}\3", xml)
