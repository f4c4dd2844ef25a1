"""Sets a checkout up in .venv, then runs LeakDesk or its checks. It needs only Python 3.11 or later.

python packaging/run.py demo     or any other leakdesk command; with none, the window
python packaging/run.py test     further arguments go to pytest
python packaging/run.py lint     ruff, mypy and the import rules
python packaging/run.py bundle   build the self-contained app in dist/, with the pinned versions
python packaging/run.py setup    install, and do nothing else
python packaging/run.py system   install only Debian's packages, which takes root
"""

import ctypes.util
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(BIN / "python")
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"

# What Qt loads from the system, and the Debian package that holds each.
QT_LIBRARIES = {
    "EGL": "libegl1",
    "GL": "libgl1",
    "X11-xcb": "libx11-xcb1",
    "dbus-1": "libdbus-1-3",
    "fontconfig": "libfontconfig1",
    "glib-2.0": "libglib2.0-0",
    "xcb-cursor": "libxcb-cursor0",
    "xcb-icccm": "libxcb-icccm4",
    "xcb-image": "libxcb-image0",
    "xcb-keysyms": "libxcb-keysyms1",
    "xcb-randr": "libxcb-randr0",
    "xcb-render-util": "libxcb-render-util0",
    "xcb-shape": "libxcb-shape0",
    "xcb-sync": "libxcb-sync1",
    "xcb-xfixes": "libxcb-xfixes0",
    "xcb-xkb": "libxcb-xkb1",
    "xkbcommon": "libxkbcommon0",
    "xkbcommon-x11": "libxkbcommon-x11-0",
}


def missing_system_packages(job: str) -> list[str]:
    packages = [package for name, package in QT_LIBRARIES.items() if not ctypes.util.find_library(name)]
    if not any(Path("/usr/share/fonts").rglob("*.[to]tf")):
        packages.append("fonts-dejavu-core")
    if subprocess.run([sys.executable, "-c", "import ensurepip"], capture_output=True).returncode:
        packages.append("python3-venv")
    programs = f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin"
    if job in ("test", "system") and not shutil.which("mosquitto", path=programs):
        packages.append("mosquitto")  # the tests start their own, on loopback
    if job == "bundle" and not shutil.which("strip"):
        packages.append("binutils")
    return packages


def install_system_packages(job: str) -> None:
    if sys.platform != "linux" or not (packages := missing_system_packages(job)):
        return
    install = ["apt-get", "install", "-y", "--no-install-recommends", *packages]
    if shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.run(["apt-get", "update"], stdout=sys.stderr)
        subprocess.run(install, stdout=sys.stderr, env={**os.environ, "DEBIAN_FRONTEND": "noninteractive"})
    if missing_system_packages(job):
        print(
            f"System packages are missing. On Debian or Ubuntu: sudo {' '.join(install)}",
            file=sys.stderr,
        )


def install_project(extra: str) -> None:
    """Does nothing, and needs no network, while the list of packages is as it was last time."""
    lists = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes()
    wanted = hashlib.sha256(lists + bytes(ROOT)).hexdigest()
    stamp = VENV / "installed"
    done = stamp.read_text().split() if stamp.exists() else []
    extras = done[1:] if done[:1] == [wanted] else []
    if extra in extras or (extras and extra == "mqtt"):  # the others include it
        return
    print(f"Installing into {VENV}. This needs the network once.", file=sys.stderr)
    pinned = ["--constraint", str(CONSTRAINTS)] if extra == "bundle" else []
    for command in (
        [sys.executable, "-m", "venv", str(VENV)],
        [PYTHON, "-m", "pip", "install", "-qe", f"{ROOT}[{extra}]", *pinned],
    ):
        if subprocess.run(command, stdout=sys.stderr).returncode:
            sys.exit("Set-up failed for the reason above. Check the network, then run the command again.")
    stamp.write_text(" ".join([wanted, *extras, extra]))


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("LeakDesk needs Python 3.11 or later.")
    job = arguments[0] if arguments else ""
    install_system_packages(job)
    if job == "system":
        return 0
    install_project({"test": "dev", "lint": "dev", "bundle": "bundle"}.get(job, "mqtt"))
    if job == "setup":
        return 0
    if job == "bundle":
        return subprocess.run([PYTHON, str(ROOT / "packaging" / "bundle.py")]).returncode
    if job == "test":
        return subprocess.run(
            [PYTHON, "-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", *arguments[1:]], cwd=ROOT
        ).returncode
    if job == "lint":
        checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
        return max(subprocess.run([str(BIN / tool), *rest], cwd=ROOT).returncode for tool, *rest in checks)
    with subprocess.Popen([PYTHON, "-m", "leakdesk", *arguments]) as program:
        while True:
            try:
                return program.wait()
            except KeyboardInterrupt:
                continue  # it got the same Ctrl+C, and needs a moment to close its logbook


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
