"""Gathers the licences of all that goes into the bundle."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_COMMON_LICENCES = Path("/usr/share/common-licenses")
_QT = """LeakDesk uses Qt and PySide6 under the GNU Lesser General Public License, version 3
(https://www.gnu.org/licenses/lgpl-3.0.txt). Their libraries are separate, unchanged files, which you may
replace. Their source is at https://download.qt.io/official_releases/, and the notices of the code that Qt
itself includes are at https://doc.qt.io/qt-6/licenses-used-in-qt.html."""
_ICONS = """The window's icons are Material Design Icons by Pictogrammers, as shipped with QtAwesome. They are
under the Apache License, version 2.0 (https://www.apache.org/licenses/LICENSE-2.0)."""
_FONT_LICENCE = Path(__file__).resolve().parent.parent / "resources" / "fonts" / "unifont-licence.txt"
Section = tuple[str, str]


def write_notices(path: Path, libraries: Iterable[Path]) -> None:
    sections = [("Qt", _QT), ("Material Design Icons", _ICONS), ("GNU Unifont", _read(_FONT_LICENCE))]
    sections += [*_python(), *_distributions(), *_system_packages(libraries)]
    named = {name for _, text in sections for name in re.findall(r"common-licenses/([\w.-]*\w)", text)}
    files = (_COMMON_LICENCES / name for name in sorted({"Apache-2.0", "LGPL-3", "GPL-3", *named}))
    sections += [(file.name, _read(file)) for file in files if file.is_file()]
    path.write_text(
        "".join(f"{'=' * 80}\n{title}\n\n{text}\n\n" for title, text in sections), encoding="utf-8"
    )


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace").strip()


def _python() -> Iterator[Section]:
    places = (Path(folder, "LICENSE.txt") for folder in (sysconfig.get_path("stdlib"), sys.base_prefix))
    text = next((_read(path) for path in places if path.is_file()), "https://docs.python.org/3/license.html")
    yield f"Python {sys.version.split()[0]}", text


def _distributions() -> Iterator[Section]:
    """LeakDesk's dependencies with theirs, and PyInstaller for its loader."""
    found = {"pyinstaller": metadata.distribution("pyinstaller")}
    waiting = list(metadata.requires("leakdesk") or [])
    while waiting:
        wanted = Requirement(waiting.pop())
        if not wanted.marker or wanted.marker.evaluate({"extra": "mqtt"}):
            distribution = metadata.distribution(wanted.name)
            if found.setdefault(distribution.name.lower(), distribution) is distribution:
                waiting += distribution.requires or []
    for _, distribution in sorted(found.items()):
        keys = ("License-Expression", "License", "Author", "Home-page")
        lines = [f"{key}: {value}" for key in keys for value in distribution.metadata.get_all(key, [])]
        files = [file for file in distribution.files or [] if _LICENCE_FILE.search(str(file))]
        lines += (_read(Path(file.locate())) for file in files if file.suffix not in (".py", ".pyc"))
        yield f"{distribution.name} {distribution.version}", "\n".join(lines)


def _system_packages(libraries: Iterable[Path]) -> Iterator[Section]:
    """Of the libraries that were copied from a Debian system."""
    names = [f"*/{path.name}" for path in libraries if path.parts[1:2] in (("lib",), ("usr",))]
    if names and shutil.which("dpkg"):
        owners = subprocess.run(["dpkg", "--search", *names], capture_output=True, text=True).stdout
        for package in sorted({line.partition(":")[0] for line in owners.splitlines()}):
            if (file := Path("/usr/share/doc", package, "copyright")).is_file():
                yield package, _read(file)
