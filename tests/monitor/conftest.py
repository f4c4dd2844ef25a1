import pytest

from tests.monitor.bench import Bench


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path / "a.leakdesk")
    yield bench
    bench.recorder.close()
