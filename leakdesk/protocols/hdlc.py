"""SmartMesh's serial framing: flags, escapes and a CRC-16/X-25 check."""

import binascii

_FLAG = b"\x7e"
_ESCAPE = b"\x7d"
_FCS_BYTES = 2
_MAX_ESCAPED_BYTES = 2 * (4 + 255 + _FCS_BYTES)
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def fcs(packet: bytes) -> bytes:
    # X-25 is the standard library's CCITT CRC with every byte's bits mirrored.
    crc = binascii.crc_hqx(packet.translate(_MIRRORED), 0xFFFF) ^ 0xFFFF
    return crc.to_bytes(_FCS_BYTES).translate(_MIRRORED)


def frame(packet: bytes) -> bytes:
    return _FLAG + (packet + fcs(packet)).replace(_ESCAPE, b"\x7d\x5d").replace(_FLAG, b"\x7d\x5e") + _FLAG


class Deframer:
    def __init__(self) -> None:
        self._partial = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The packets that `data` completes. Noise and damaged frames are dropped."""
        *pieces, partial = (self._partial + data).split(_FLAG)
        self._partial = partial[: _MAX_ESCAPED_BYTES + 1]
        packets = []
        for piece in pieces:
            if len(piece) > _MAX_ESCAPED_BYTES:
                continue
            plain, *escaped = piece.split(_ESCAPE)
            body = plain + b"".join(bytes([part[0] ^ 0x20]) + part[1:] for part in escaped if part)
            if len(body) > _FCS_BYTES and fcs(body[:-_FCS_BYTES]) == body[-_FCS_BYTES:]:
                packets.append(body[:-_FCS_BYTES])
        return packets
