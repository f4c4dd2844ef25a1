import shutil
import subprocess
import sys

from hatchling.builders.wheel import WheelBuilder

from tests.helpers import ROOT

CHECK = """
from leakdesk.model.resources import resource_path
from leakdesk.model.settings import Settings
from leakdesk.ui.dialogs.manual import contents
Settings().sensor_models
print(*contents().values(), resource_path("icon.svg"), resource_path("demo-plan.png"), sep="\\n")
"""


def test_the_wheel_finds_its_own_manual_and_resources(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    shutil.unpack_archive(wheel, tmp_path, "zip")
    found = subprocess.check_output([sys.executable, "-c", CHECK], cwd=tmp_path, text=True).splitlines()
    shipped = {str(path.resolve()) for path in (tmp_path / "leakdesk").rglob("*")}
    assert len(found) > 10 and set(found) <= shipped
