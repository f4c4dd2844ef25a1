"""One column's cells, and a quick way to get them from rows that need none of the csv module's rules."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from leakdesk.model.reading import Ints

_WORD_BYTES = 8
_LONGEST_CELL_BYTES = 8 * _WORD_BYTES
_FIRST_BYTES_MASK = np.array([2 ** (8 * count) - 1 for count in range(_WORD_BYTES + 1)], np.uint64)
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # any large odd number with well-mixed bits


class Cells(NamedTuple):
    """A long column holds few different texts, so each is kept, and later parsed, only once."""

    texts: list[str]
    codes: NDArray[np.int32]  # for each row, its place in `texts`

    def first_row_of(self, place: int) -> int:
        return int(np.argmax(self.codes == place))

    def joined(self, other: "Cells", join: Callable[[str, str], str]) -> "Cells":
        size = max(1, len(other.texts))
        pairs, codes = np.unique(self.codes.astype(np.int64) * size + other.codes, return_inverse=True)
        texts = [join(self.texts[pair // size], other.texts[pair % size]) for pair in pairs.tolist()]
        return Cells(texts, codes.astype(np.int32))


def split_regular_rows(text: str, separator: str, width: int, wanted: list[int]) -> list[Cells] | None:
    """The text has no quotes, and each row ends in a line feed. None unless each has `width` short cells."""
    if "\0" in text:
        return None
    data = text.encode(errors="surrogatepass") + bytes(_LONGEST_CELL_BYTES + _WORD_BYTES)
    octets = np.frombuffer(data, np.uint8)
    is_line_end = octets == ord("\n")
    ends = np.flatnonzero(is_line_end | (octets == ord(separator)))
    if len(ends) != width * np.count_nonzero(is_line_end) or not is_line_end[ends[width - 1 :: width]].all():
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    # The eight bytes from each place in the text, as one number.
    words = np.ndarray(len(data) - _WORD_BYTES + 1, "<u8", data, strides=(1,))
    columns = []
    for at in wanted:
        if not (column := _cells(words, starts[at::width], ends[at::width] - starts[at::width])):
            return None
        columns.append(column)
    return columns


def _cells(words: NDArray[np.uint64], starts: Ints, lengths: Ints) -> Cells | None:
    """Cells are compared as numbers, so that only the different ones have to be made into text."""
    if (longest := int(lengths.max())) > _LONGEST_CELL_BYTES:
        return None
    parts = [
        words[starts + offset] & _FIRST_BYTES_MASK[np.clip(lengths - offset, 0, _WORD_BYTES)]
        for offset in range(0, max(longest, 1), _WORD_BYTES)
    ]
    keys = parts[0]
    for part in parts[1:]:
        keys = (keys ^ (keys >> np.uint64(29))) * _HASH_MULTIPLIER + part
    ordered = np.sort(keys)
    distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    places = np.searchsorted(distinct, keys)
    first_rows = np.full(len(distinct), len(keys))
    np.minimum.at(first_rows, places, np.arange(len(keys)))
    if len(parts) > 1 and any((part != part[first_rows][places]).any() for part in parts):
        return None  # two different cells have the same hash
    order = np.argsort(first_rows)
    raw = np.column_stack([part[first_rows[order]] for part in parts]).astype("<u8")
    joined = b"\n".join(raw.view(f"S{len(parts) * _WORD_BYTES}").ravel().tolist())
    return Cells(
        joined.decode(errors="surrogatepass").split("\n"), np.argsort(order).astype(np.int32)[places]
    )
