"""Writes a small made-up trial as a CSV folder, and scores each detector on it with `leakdesk.api`.

Run it with: python docs/examples/score_a_trial.py
"""

import csv
import math
import random
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from leakdesk import api

START = datetime(2026, 3, 10, 9, tzinfo=UTC)
MOTES = {f"M{4 * row + column + 1:02}": (4.0 * column, 4.0 * row) for row in range(4) for column in range(4)}
RELEASES = [(4800, 4980, (3.0, 5.0)), (6600, 6780, (9.0, 8.0))]  # start and end in seconds, and the place


def time_text(seconds: float) -> str:
    return (START + timedelta(seconds=seconds)).isoformat()


def gas_ppm(seconds: float, place: tuple[float, float]) -> float:
    """A round cloud over each release. Real gas is far less tidy."""
    return sum(
        5000 * math.exp(-((math.dist(place, source) / 4) ** 2))
        for start_s, end_s, source in RELEASES
        if start_s <= seconds < end_s
    )


def write_trial(folder: Path) -> None:
    noise = random.Random(1)
    tables = {
        "motes": [("mote", "x_m", "y_m"), *((name, *place) for name, place in MOTES.items())],
        "releases": [
            ("start", "end", "x_m", "y_m"),
            *((time_text(start_s), time_text(end_s), *place) for start_s, end_s, place in RELEASES),
        ],
        "readings": [
            ("time", "mote", "ppm"),
            *(
                (time_text(seconds), name, round(noise.gauss(200, 80) + gas_ppm(seconds, place)))
                for seconds in range(0, 7800, 5)
                for name, place in MOTES.items()
            ),
        ],
    }
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_trial(Path(folder))
        trial = api.load(folder)
    print(f"{len(trial.readings)} made-up readings from {len(trial.motes)} motes")
    for detector in ("two-stage", "adaptive", "threshold"):
        score = trial.score(detector)
        print(f"{detector}: found {score['detected']} of {score['releases']}, {score['false_alarms']} false")
    for alarm in trial.detect("threshold", params={"threshold_lel": 5}):
        print(f"At 5 %LEL: {alarm['raised']}, near x = {alarm['x_m']:.0f} m, y = {alarm['y_m']:.0f} m")


if __name__ == "__main__":
    main()
