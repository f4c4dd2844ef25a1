"""A radio's 8-byte address, always spelled `00-17-0D-00-00-38-06-5A` inside the program."""

import re

from leakdesk.model.errors import InputError


def format_mac(raw: bytes) -> str:
    return raw.hex("-").upper()


def mac_bytes(mac: str) -> bytes:
    return bytes.fromhex(mac.replace("-", ""))


def parse_mac(text: str) -> str | None:
    """The standard spelling of a MAC written in any usual way; None if the text is not one."""
    digits = re.sub(r"^0[xX]|[-:.\s]", "", text.strip())
    return format_mac(bytes.fromhex(digits)) if re.fullmatch(r"[0-9a-fA-F]{16}", digits) else None


def typed_mac(text: str) -> str:
    if not (mac := parse_mac(text)):
        raise InputError("A MAC has 16 hexadecimal digits, like 00-17-0D-00-00-38-06-5A.")
    return mac


def scanned_mac(text: str) -> str | None:
    """The MAC at the end of a scanned barcode, which may hold other text before it."""
    return parse_mac("".join(filter(str.isalnum, text))[-16:])
