"""Keeps passwords and keys out of whatever is logged or sent."""

import os
import re

HIDDEN = "[hidden]"
_SECRET_VARIABLE = re.compile("LEAKDESK_.*(PASSWORD|TOKEN|KEY)")
_PASSWORD_IN_URL = re.compile(r"(://[^/\s:@]*:)\S*(?=@)")
_JOIN_KEY = re.compile(r"\b[0-9A-Fa-f]{32}\b")
_SHORTEST = 4  # a shorter one would blank out ordinary words
_known: set[str] = set()


def remember_secret(secret: str) -> None:
    _known.add(secret)


def without_secrets(text: str) -> str:
    secrets = _known | {value for name, value in os.environ.items() if _SECRET_VARIABLE.match(name)}
    for secret in sorted((s for s in secrets if len(s) >= _SHORTEST), key=len, reverse=True):
        # Not a user's name in an address: hiding that would show that it is the password too.
        text = re.sub(f"(?<!://){re.escape(secret)}|{re.escape(secret)}(?!@)", HIDDEN, text)
    return _JOIN_KEY.sub(HIDDEN, _PASSWORD_IN_URL.sub(rf"\1{HIDDEN}", text))
