"""Makes the additions of docs/contributing.md in a copy of the source, and runs with_additions.py there."""

import os
import re
import shutil
import subprocess
import sys

from tests.helpers import ROOT

PAGE = (ROOT / "docs" / "contributing.md").read_text(encoding="utf-8")
REGISTRATIONS = (
    ("analysis/detectors", "rise", "Rise", r"(_KINDS: .* = \()()"),
    ("analysis/localizers", "strongest", "Strongest", r"(_KINDS: .* = \()()"),
    ("links", "lines", "LinesLink", r"(LINK_TYPES: .* = \[.*)(\])"),
)


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(encoding="utf-8"), count=1)
    assert count, f"{path.name} is no longer as the page describes it"
    path.write_text(text, encoding="utf-8")


def make_additions(root):
    for folder in ("leakdesk", "resources", "tests"):
        shutil.copytree(ROOT / folder, root / folder)
    shutil.copy(ROOT / "pyproject.toml", root)
    for name, code in re.findall(r"(?s)```\w+\n# (\S+)\n(.*?)```", PAGE):
        (root / name).write_text(code, encoding="utf-8")
    for folder, module, name, pattern in REGISTRATIONS:
        registry = root / "leakdesk" / folder / "registry.py"
        edit(
            registry, r"(?m)^from ", f"from leakdesk.{folder.replace('/', '.')}.{module} import {name}\nfrom "
        )
        edit(registry, pattern, rf"\1, {name}\2" if folder == "links" else rf"\1{name}, ")
    (statement,) = re.findall(r"```sql\n(.*)\n```", PAGE)
    edit(root / "leakdesk/logbook/schema.py", r"(MIGRATIONS: .*)\)", rf'\1, "{statement}")')
    (field,) = re.findall(r"```python\n(    .*\n)```", PAGE)
    edit(root / "leakdesk/model/checks.py", r"(?s)(class BumpTest.*?\n)(\n    @property)", rf"\1{field}\2")


def test_each_addition_works_as_the_page_describes_it(tmp_path):
    make_additions(tmp_path)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--tb=short", "tests/docs/with_additions.py"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
