"""How long a bump round of 20 emulated motes takes, and how often it goes wrong."""

import argparse
import statistics
import tempfile
from pathlib import Path

from leakdesk.model.checks import FUNCTION_CHECK, RESPONSE_TEST
from tests.monitor.commissioning.walk import walk_a_round

SETTLE_S = 1800  # so that every detector is armed


def measure(kind, seeds):
    times_s, stopped, wrong, alarmed = [], 0, 0, 0
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            mesh, took_s, snapshots = walk_a_round(Path(folder, "a.leakdesk"), seed, kind, settle_s=SETTLE_S)
            mesh.recorder.close()
        status = snapshots[-1].checks.bump_round
        mistakes = [r for r in status.verdicts.values() if r.passed == (r.mote_id == mesh.world.blind_mote)]
        sounded = {p.condition.name for snapshot in snapshots for p in snapshot.points if p.is_alarming}
        if mistakes or sounded or status.interruption:
            print(f"  seed {seed}: {[r.problem for r in mistakes]} {sorted(sounded)} {status.interruption}")
        times_s += [] if status.interruption else [took_s]
        stopped, wrong, alarmed = (
            stopped + bool(status.interruption),
            wrong + len(mistakes),
            alarmed + bool(sounded),
        )
    print(
        f"{kind}, {len(seeds)} simulated rounds: median {statistics.median(times_s):.0f} s, longest "
        f"{max(times_s):.0f} s; {stopped} stopped, {wrong} wrong verdicts, {alarmed} with an alarm"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=30)
    rounds = parser.parse_args().rounds
    measure(FUNCTION_CHECK, range(100, 100 + rounds))
    measure(RESPONSE_TEST, range(100, 100 + rounds // 3))
