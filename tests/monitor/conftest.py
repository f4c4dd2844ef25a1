import pytest

from tests.monitor.bench import Bench
from tests.monitor.mesh import Mesh


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path / "a.leakdesk")
    yield bench
    bench.recorder.close()


@pytest.fixture
def mesh(tmp_path):
    made = []
    yield lambda *given, **params: made.append(Mesh(tmp_path / "a", *given, **params)) or made[-1]
    made[0].recorder.close()
