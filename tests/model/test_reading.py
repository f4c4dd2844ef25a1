import pytest

from leakdesk.model import reading
from leakdesk.model.reading import in_chunks, reading_array


@pytest.mark.parametrize(
    ("count", "sizes"), [(0, []), (1, [1]), (2, [2]), (3, [2, 1]), (7, [2, 5]), (8, [2, 5, 1])]
)
def test_chunks_hold_every_reading_once_and_none_is_empty(monkeypatch, count, sizes):
    monkeypatch.setattr(reading, "READINGS_IN_FIRST_CHUNK", 2)
    monkeypatch.setattr(reading, "READINGS_PER_CHUNK", 5)
    chunks = list(in_chunks(reading_array([(at, at, 0, 0.0, 0) for at in range(count)])))
    assert [len(chunk) for chunk in chunks] == sizes
    assert [at for chunk in chunks for at in chunk["time_ms"]] == list(range(count))
