import re
import subprocess
import sys

from tests.helpers import ROOT

EXAMPLES = ROOT / "docs" / "examples"


def output_of(name):
    return subprocess.check_output([sys.executable, EXAMPLES / name], text=True)


def test_the_examples_import_only_the_stable_interface():
    for script in EXAMPLES.glob("*.py"):
        imports = re.findall(r"(?m)^ *(?:from|import) leakdesk.*", script.read_text(encoding="utf-8"))
        assert imports == ["from leakdesk import api"]


def test_score_a_trial():
    output = output_of("score_a_trial.py")
    assert all(f"{name}: found 2 of 2" in output for name in ("two-stage", "adaptive", "threshold"))
    assert re.findall(r"x = (\d+) m, y = (\d+) m", output) == [("3", "5"), ("9", "8")]


def test_record_from_the_emulator():
    output = output_of("record_from_the_emulator.py")
    assert output.startswith("Simulated: True.")
    counts = re.findall(r"M0\d: (\d+) readings", output)
    assert len(counts) == 4 and sum(map(int, counts)) > 0
