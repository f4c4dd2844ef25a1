"""Records a few seconds from the emulated manager with a profile of its own, and reads the logbook back.

Run it with: python docs/examples/record_from_the_emulator.py
With a real manager, leave the emulator out and give `record` that manager's port.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from leakdesk import api

LEAKDESK = [sys.executable, "-m", "leakdesk"]
PROFILE = """
based_on = "propane"

[parameters]
lel_ppm = 17000
threshold_lel = 5
"""


def leakdesk(folder: Path, *arguments: str) -> str:
    return subprocess.check_output([*LEAKDESK, *arguments], cwd=folder, text=True)


def record(folder: Path) -> None:
    (folder / "yard.toml").write_text(PROFILE, encoding="utf-8")
    emulate = [*LEAKDESK, "emulate", "--motes", "4", "--speed", "100", "--write-motes", "motes.csv"]
    with subprocess.Popen(emulate, cwd=folder, stdout=subprocess.PIPE, text=True) as emulator:
        try:
            port = emulator.stdout.readline().strip()  # the first line that it prints
            options = ["--motes", "motes.csv", "--profile", "yard.toml", "--seconds", "4"]
            leakdesk(folder, "record", "--port", port, "-o", "yard.leakdesk", *options)
        finally:
            emulator.terminate()


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        record(folder)
        found = json.loads(leakdesk(folder, "detect", "yard.leakdesk", "--detector", "threshold", "--json"))
        trial = api.load(folder / "yard.leakdesk")
    print(f"Simulated: {trial.simulated}. Alarms: {len(found['alarms'])}.")
    for mote in trial.motes:
        ppm = trial.readings["ppm"][trial.readings["mote"] == mote["id"]]
        valid_ppm = ppm[~np.isnan(ppm)]  # a sensor that is warming up or at fault gives NaN
        highest = f"at most {valid_ppm.max():.0f} ppm" if len(valid_ppm) else "none of them valid"
        print(f"{mote['name']}: {len(ppm)} readings, {highest}")


if __name__ == "__main__":
    main()
