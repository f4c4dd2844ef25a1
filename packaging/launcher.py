"""The bundle's entry point."""

import multiprocessing
import os
import sys

if __name__ == "__main__":
    multiprocessing.freeze_support()  # a sweep's workers start here too

    from leakdesk.cli.main import main

    # A windowed build has no streams, and argparse and print would fail on that.
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: PTH123, SIM115
    sys.exit(main())
