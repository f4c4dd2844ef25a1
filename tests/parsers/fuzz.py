"""Fuzzes one parser with atheris, which is installed by hand: python -m tests.parsers.fuzz TARGET [SECONDS]

Add whatever it finds to FOUND in test_properties.py.
"""

import logging
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["leakdesk"]):
    from tests.parsers import targets


def main(name, seconds="60"):
    logging.disable(logging.WARNING)
    target = getattr(targets, name)
    corpus = Path(tempfile.mkdtemp(prefix=f"fuzz-{name}-"))
    for number, seed in enumerate(targets.SEEDS[target]):
        (corpus / str(number)).write_bytes(seed)
    atheris.Setup(
        [name, str(corpus), f"-max_total_time={seconds}", f"-artifact_prefix={corpus}/", "-timeout=10"],
        target,
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
