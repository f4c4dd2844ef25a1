"""Does the main job with an installed LeakDesk, away from any checkout: python packaging/smoke.py PROGRAM"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

_WAIT_S = 300
_OWN_PROFILE = 'based_on = "propane"\n[parameters]\nthreshold_lel = 5\n'


class Program:
    """It runs in an empty folder that is also its home, with no Python on its path."""

    def __init__(self, path: Path, folder: Path) -> None:
        self._path, self.folder = path, folder
        self._messages = folder / "messages.txt"
        self._environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("PYTHON", "VIRTUAL_ENV", "XDG_", "LD_", "LEAKDESK_"))
        }
        self._environment["LEAKDESK_MANAGER_PASSWORD"] = "for the emulator"
        self._environment |= {"HOME": str(folder), "PATH": os.environ.get("SYSTEMROOT", str(folder))}

    def start(self, command: str) -> "subprocess.Popen[str]":
        print("leakdesk", command, flush=True)
        arguments = [str(self._path), *command.split()]
        with self._messages.open("a") as messages:
            return subprocess.Popen(
                arguments,
                cwd=self.folder,
                env=self._environment,
                stdout=subprocess.PIPE,
                stderr=messages,
                text=True,
            )

    def run(self, command: str) -> str:
        with self.start(command) as child:
            try:
                output = child.communicate(timeout=_WAIT_S)[0]
            finally:
                child.kill()
        lines = self._messages.read_text(errors="replace").splitlines()
        errors = [line for line in lines if line.startswith("leakdesk: ") and "warning: " not in line]
        require(
            not (child.returncode or errors), "\n".join([f"it ended with status {child.returncode}", *lines])
        )
        return output

    def expect_file(self, name: str, start: bytes) -> None:
        require((self.folder / name).read_bytes().startswith(start), f"{name} is not what it should be")


def require(holds: object, complaint: str) -> None:
    if not holds:
        sys.exit(f"The smoke test failed: {complaint}.")


def smoke_test(path: Path) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        program = Program(path.absolute(), Path(folder))
        # Each command's module is loaded by name, and only when it is asked for.
        commands = re.findall(r"(?m)^    (\w+) ", program.run("--help"))
        require("record" in commands, "its help lists no commands")
        for command in commands:
            program.run(f"{command} --help")
        require("methane-ppm" in program.run("params"), "a profile is missing")

        program.run("demo -o demo.leakdesk --speed 20 --screenshot demo.png --after 12")
        program.expect_file("demo.png", b"\x89PNG")
        score = json.loads(program.run("evaluate demo.leakdesk --detector adaptive --localizer plume --json"))
        require(score["detected"] and score["median_error_m"] < 3, f"the demo scored {score}")
        for kind in ("trial --plots plots", "commissioning", "status"):
            program.run(f"report demo.leakdesk --kind {kind} -o report.pdf")
            program.expect_file("report.pdf", b"%PDF")
            (program.folder / "report.pdf").unlink()

        program.run("export demo.leakdesk -o tables")
        (program.folder / "own.toml").write_text(_OWN_PROFILE)
        program.run("import tables -o again.leakdesk --timezone America/Denver --profile own.toml")
        program.run("sweep again.leakdesk --vary window1=12,24 --json")
        for kind in ("", "--whart"):
            with program.start(f"emulate --speed 20 --seconds 120 {kind}") as emulator:
                try:
                    port = emulator.stdout.readline().strip() if emulator.stdout else ""
                    # At this speed a report falls due, and it is written by a second process.
                    program.run(
                        f"record --port {port} -o live.leakdesk --seconds 8 --reports r --report-every 1"
                    )
                finally:
                    emulator.terminate()
        require(any(program.folder.glob("r/*.pdf")), "recording wrote no status report")
        program.run("support live.leakdesk -o support.zip")
    print("The smoke test passed.")


if __name__ == "__main__":
    smoke_test(Path(sys.argv[1]))
