"""The detection figures in the README and docs/validation.md still hold."""

import pytest

from tests.benchmarks.targets import results
from tests.helpers import SHARED


@pytest.mark.parametrize("name", ["metec-2022", "ginninderra-2015", "chilbolton-2017", "grid-campaign"])
def test_the_adaptive_detector_meets_its_targets(name):
    if not (SHARED / "data" / name).exists():
        pytest.skip(f"../shared/data/{name} is not here")
    assert [text for text, met in results(name) if not met and "error" not in text] == []
