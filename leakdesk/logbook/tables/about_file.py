"""leakdesk.json: the parts of a logbook that are not tables, such as its settings and its plan's place."""

import json
import math
from pathlib import Path
from typing import Any

from leakdesk import __version__
from leakdesk.logbook.rows import Row
from leakdesk.logbook.site_rows import plan_rows, site_from, site_rows
from leakdesk.logbook.tables.table_files import read_text
from leakdesk.model.errors import InputError
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Trial

ABOUT_FILE = "leakdesk.json"
_MAX_ABOUT_BYTES, _MAX_PICTURE_BYTES = 2**20, 100 * 2**20
_PNG_START, _JPEG_START = b"\x89PNG", b"\xff\xd8"
_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError, InputError)


def about_files(trial: Trial) -> dict[str, bytes]:
    """leakdesk.json and the pictures that it names, by file name."""
    pictures = {}

    def file_for(stem: str, picture: bytes) -> str:
        pictures[name := f"{stem}.{'jpg' if picture.startswith(_JPEG_START) else 'png'}"] = picture
        return name

    (site,) = site_rows(trial.site)["site"]
    about = {
        "version": __version__,
        "simulated": trial.simulated,
        "warnings": trial.warnings,
        "site": {**site, "logo": site["logo"] and file_for("logo", site["logo"])},
        "plan": next(
            ({**row, "image": file_for("plan", row["image"])} for row in plan_rows(trial.site.plan)), None
        ),
        "settings": trial.settings.to_dict(),
    }
    return {ABOUT_FILE: json.dumps(about, indent=1).encode(), **pictures}


def about_path(folder: Path) -> Path | None:
    """The folder's leakdesk.json, which only one that LeakDesk exported has."""
    paths = folder.iterdir() if folder.is_dir() else ()
    return next((path for path in paths if path.name.lower() == ABOUT_FILE), None)


def read_about(path: Path | None) -> Trial:
    """A trial with the settings, the site's details and the plan, and nothing else."""
    if path is None:
        return Trial(Site())
    text, warnings = read_text(path, None, _MAX_ABOUT_BYTES), list[str]()

    def picture(stem: str, name: str) -> bytes | None:
        if name not in (f"{stem}.png", f"{stem}.jpg"):
            raise ValueError(f"the {stem}'s picture must be {stem}.png or {stem}.jpg")
        file = path.with_name(name)
        content = file.read_bytes() if file.is_file() and file.stat().st_size <= _MAX_PICTURE_BYTES else b""
        if content.startswith((_PNG_START, _JPEG_START)):
            return content
        warnings.append(f"{name} is missing or is not a picture, so the site has no {stem}.")
        return None

    try:
        about = json.loads(text)
        warnings += map(str, about.get("warnings", ()))
        site, plan = _site_row(about.get("site", {})), about.get("plan")
        tables: dict[str, list[Row]] = {
            "site": [site | {"logo": picture("logo", site["logo"]) if site["logo"] else None}]
        }
        if plan and (image := picture("plan", plan["image"])):
            tables["plan"] = [_checked_plan_row(plan) | {"image": image}]
        return Trial(
            site_from(lambda table: tables.get(table, ())),
            settings=Settings.from_dict(about["settings"]),
            simulated=bool(about["simulated"]),
            warnings=tuple(warnings),
        )
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged ({error}). Remove it to use the default settings.") from error


def _site_row(stored: dict[str, Any]) -> dict[str, Any]:
    """The site's row, with blanks for what an earlier export does not have."""
    blank = {"latitude_deg": None, "longitude_deg": None, **site_rows(Site())["site"][0]}
    row = blank | stored
    if wrong := [
        name for name, value in blank.items() if isinstance(value, str) and not isinstance(row[name], str)
    ]:
        raise TypeError(f"{wrong[0]} must be text")
    return row


def _checked_plan_row(row: dict[str, Any]) -> dict[str, Any]:
    if not (
        all(0 < row[side] < math.inf for side in ("width_m", "height_m")) and math.isfinite(row["turn_deg"])
    ):
        raise ValueError("the plan's size or turn is impossible")
    return row
