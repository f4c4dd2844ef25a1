import re

from tests.helpers import ROOT


def test_the_architecture_page_names_every_folder_and_no_other():
    package = ROOT / "leakdesk"
    folders = {f"{path.parent.relative_to(package).as_posix()}/" for path in package.glob("*/**/__init__.py")}
    rows = re.findall(r"^\| \d? ?\| (`.*?) \|", (ROOT / "docs" / "architecture.md").read_text("utf-8"), re.M)
    assert set(re.findall(r"`(\S+/)`", " ".join(rows))) == folders
