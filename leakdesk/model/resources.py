"""Files shipped with the program."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def shipped_path(name: str) -> Path:
    """A wheel or a bundle holds them inside the package; a checkout holds them alongside."""
    return ((_PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent) / name).resolve()


def resource_path(name: str) -> Path:
    return shipped_path("resources") / name
