"""Files shipped with the program."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def shipped_path(name: str) -> Path:
    """Finds a shipped folder: inside the package in a wheel or a bundle, and beside it in a checkout."""
    return ((_PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent) / name).resolve()


def resource_path(name: str) -> Path:
    return shipped_path("resources") / name
