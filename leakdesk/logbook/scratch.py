"""A place to finish a file before it takes its name."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def scratch_beside(path: Path) -> Iterator[Path]:
    """A scratch folder.

    On Windows, a file moved out of a `tempfile` folder stays readable by its owner alone.
    """
    folder = path.with_name(f"tmp{uuid.uuid4().hex[:8]}")
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
