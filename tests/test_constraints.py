import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.helpers import ROOT


def test_the_bundle_pins_every_dependency_to_a_version_that_the_project_allows():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = (ROOT / "packaging" / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pins = dict(line.partition(" ")[0].split("==") for line in lines if not line.startswith("#"))
    for wanted in map(Requirement, project["dependencies"] + project["optional-dependencies"]["bundle"]):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier, wanted
