"""Where logbooks are kept, and which folders are unsafe to record in."""

import os
import re
from contextlib import suppress
from pathlib import Path, PurePath

import platformdirs

from leakdesk.logbook.schema import SUFFIX

_MOUNT_TABLE = Path("/proc/self/mounts")
_NETWORK_FILE_SYSTEM = re.compile(
    r"nfs4?|cifs|smb3|smbfs|afs|ceph|davfs|fuse\.(sshfs|rclone|gvfsd-fuse|glusterfs|s3fs|kio-fuse)"
)
_WINDOWS_SHARE = re.compile(r"\\\\(\?\\UNC\\|[^?.\\])", re.IGNORECASE)
_SYNCED_FOLDER = re.compile(
    r"(OneDrive|Dropbox|Google ?Drive|Nextcloud|ownCloud)( ?[-(].*)?"
    r"|My Drive|Shared drives|iCloud ?Drive|Mobile Documents|CloudStorage|Box Sync",
    re.IGNORECASE,
)
_SYNC_MARKERS = (".dropbox.cache", ".stfolder", ".owncloudsync.log", ".nextcloudsync.log")
_SYNC_VARIABLES = ("OneDrive", "OneDriveConsumer", "OneDriveCommercial")


def logbook_folder() -> Path:
    """The default for new logbooks: the user's data folder, which is local and is not synced."""
    return platformdirs.user_data_path("LeakDesk", appauthor=False) / "Logbooks"


def documents_folder() -> Path:
    """The default for reports, tables and copies. Earlier versions kept their logbooks here too."""
    return platformdirs.user_documents_path() / "LeakDesk"


def has_logbooks(folder: Path) -> bool:
    with suppress(OSError):
        return any(folder.glob(f"*{SUFFIX}"))
    return False


def folder_warning(path: Path) -> str:
    """Why a logbook should not be recorded at that path. It is empty if no reason is known."""
    try:
        folder = path.resolve().parent  # this also turns a mapped drive into its share
    except (OSError, ValueError, RuntimeError):
        return ""
    if is_on_network(folder):
        danger = "is on a network drive. A logbook that is recorded there can be damaged"
    elif _is_synced(folder):
        danger = "is synced by another program, which can replace or damage a logbook during a recording"
    else:
        return ""
    return f"The folder {folder} {danger}. Record in {logbook_folder()}, and save a copy afterwards."


def is_on_network(folder: PurePath) -> bool:
    if _WINDOWS_SHARE.match(folder.drive):
        return True
    mounts = {point: kind for point, kind in _mounts() if folder.is_relative_to(point)}
    return bool(mounts and _NETWORK_FILE_SYSTEM.fullmatch(mounts[max(mounts, key=len)]))


def _mounts() -> list[tuple[str, str]]:
    """Each mount point with its kind of file system. Only Linux has this table."""
    try:
        lines = _MOUNT_TABLE.read_text(encoding="utf-8", errors="surrogateescape").splitlines()
    except OSError:
        return []
    return [(row[1].replace(r"\040", " "), row[2]) for row in map(str.split, lines) if len(row) > 2]


def _is_synced(folder: Path) -> bool:
    roots = [root for name in _SYNC_VARIABLES if (root := os.environ.get(name))]
    if any(map(_SYNCED_FOLDER.fullmatch, folder.parts)) or any(map(folder.is_relative_to, roots)):
        return True
    with suppress(OSError):
        return any((above / name).exists() for above in (folder, *folder.parents) for name in _SYNC_MARKERS)
    return False
