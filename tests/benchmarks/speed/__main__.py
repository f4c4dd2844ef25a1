"""Speed and memory against their targets: python -m tests.benchmarks.speed [NAME…]

With no names it runs them all, which takes about two hours and 3 GB of temporary space.
"""

import multiprocessing
import os
import platform
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.speed import analysis, commands, recording, window

BENCHMARKS = {
    job.__name__: job
    for job in (
        *(recording.decode, analysis.evaluate, analysis.pairwise, analysis.scaling, analysis.sweep),
        analysis.sensitivity,
        *(analysis.live_step, recording.acks, recording.reconnect, recording.managers),
        commands.commands,
        *(window.redraw, window.stalls, window.battery, window.opening, window.soak),
    )
}


def main(names):
    if unknown := set(names) - BENCHMARKS.keys():
        sys.exit(f"No benchmark is called {', '.join(unknown)}. Choose from: {', '.join(BENCHMARKS)}.")
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ["WAKEPY_FAKE_SUCCESS"] = "yes"
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the program does when it starts
    print(f"{platform.system()}, Python {platform.python_version()}, {os.cpu_count()} cores", flush=True)
    failed = False
    for name in names or BENCHMARKS:
        # A process each, so that none inherits another's memory or threads.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            child = multiprocessing.get_context("spawn").Process(
                target=BENCHMARKS[name], args=(Path(folder),)
            )
            child.start()
            child.join()
        failed |= bool(child.exitcode)
    sys.exit(failed)


if __name__ == "__main__":
    main(sys.argv[1:])
