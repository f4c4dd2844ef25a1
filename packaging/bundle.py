"""Builds the self-contained app for this system in dist/, tries it, and packs it."""

import platform
import shutil
import subprocess
import sys
from pathlib import Path

from PIL import Image
from PySide6.QtGui import QImage
from smoke import smoke_test

from leakdesk import __version__

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUILD, DIST = ROOT / "build", ROOT / "dist"
APP = DIST / "leakdesk"
MAX_MB = 250
UNPATCHED_PACKAGES = ("contourpy", "cryptography", "kiwisolver", "matplotlib")
NAME = f"leakdesk-{__version__}-{platform.system()}-{platform.machine()}".lower()


def draw_icons() -> None:
    BUILD.mkdir(exist_ok=True)
    QImage(str(ROOT / "resources" / "icon.svg")).save(str(BUILD / "icon.png"))
    Image.open(BUILD / "icon.png").save(BUILD / "icon.ico")


def strip_symbols() -> None:
    """Not from all: libraries that a wheel's builder has patched may no longer load after it."""
    patterns = ("libpython*", "python3*/**/*.so", *(f"{name}/**/*.so" for name in UNPATCHED_PACKAGES))
    files = [path for pattern in patterns for path in (APP / "_internal").glob(pattern)]
    subprocess.run(["strip", "--strip-unneeded", *files], check=True)


def pack_for_linux() -> None:
    shutil.copytree(HERE / "linux", APP / "linux")
    shutil.copy(ROOT / "resources" / "icon.svg", APP / "linux" / "leakdesk.svg")
    shutil.make_archive(str(DIST / NAME), "gztar", DIST, APP.name)


def pack_for_windows() -> None:
    shutil.make_archive(str(DIST / NAME), "zip", DIST, APP.name)
    if compiler := shutil.which("iscc") or shutil.which("iscc", path=r"C:\Program Files (x86)\Inno Setup 6"):
        script = HERE / "windows" / "leakdesk.iss"
        subprocess.run([compiler, f"/DVersion={__version__}", f"/F{NAME}-setup", script], check=True)
    else:
        print("Inno Setup 6 is not installed, so there is a zip file but no installer.")


def pack_for_macos() -> None:
    disk = BUILD / "disk"
    shutil.rmtree(disk, ignore_errors=True)
    shutil.copytree(DIST / "LeakDesk.app", disk / "LeakDesk.app", symlinks=True)
    shutil.copy(APP / "THIRD-PARTY.txt", disk)
    (disk / "Applications").symlink_to("/Applications")
    image = DIST / f"{NAME}.dmg"
    subprocess.run(
        ["hdiutil", "create", "-ov", "-volname", "LeakDesk", "-srcfolder", disk, image], check=True
    )


def main() -> None:
    draw_icons()
    options = ["--noconfirm", "--log-level=WARN", f"--distpath={DIST}", f"--workpath={BUILD}"]
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, HERE / "leakdesk.spec"], check=True)
    shutil.copy(BUILD / "THIRD-PARTY.txt", APP)
    if sys.platform == "linux":
        strip_symbols()
    size_mb = sum(path.lstat().st_size for path in APP.rglob("*")) / 1e6
    print(f"{APP} holds {size_mb:.0f} MB.")
    if size_mb >= MAX_MB:
        sys.exit(f"That is over {MAX_MB} MB. Leave more out in leakdesk.spec.")
    smoke_test(APP / "leakdesk")
    {"win32": pack_for_windows, "darwin": pack_for_macos}.get(sys.platform, pack_for_linux)()
    print("Wrote", *DIST.glob(f"{NAME}*"))


if __name__ == "__main__":
    main()
