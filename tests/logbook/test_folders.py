from pathlib import PurePosixPath, PureWindowsPath

import pytest

from leakdesk.logbook import folders
from leakdesk.logbook.folders import folder_warning, is_on_network, logbook_folder
from tests.helpers import stored
from tests.monitor.bench import Bench


@pytest.mark.parametrize(
    "folder",
    ["OneDrive/Documents", "OneDrive - Acme", "Dropbox (Personal)/x", "My Drive", "CloudStorage/Box"],
)
def test_a_synced_folder_is_known_by_its_name(tmp_path, folder):
    warning = folder_warning(tmp_path / folder / "a.leakdesk")
    assert "synced" in warning and str(logbook_folder()) in warning


def test_or_by_its_client_and_other_folders_give_no_warning(tmp_path, monkeypatch):
    (tmp_path / "shared" / ".stfolder").mkdir(parents=True)
    (tmp_path / ".dropbox").mkdir()  # the client's settings, in a home folder that is not synced
    monkeypatch.setenv("OneDriveCommercial", str(tmp_path / "work"))
    names = ("shared/trials", "work", "workshop", "Dropboxes", "Documents")
    assert [name for name in names if folder_warning(tmp_path / name / "a.leakdesk")] == list(names[:2])
    assert not folder_warning(logbook_folder() / "a.leakdesk")


@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        (PureWindowsPath(r"\\server\share\trials"), True),
        (PureWindowsPath(r"\\?\UNC\server\share\trials"), True),
        (PureWindowsPath(r"\\?\C:\trials"), False),
        (PureWindowsPath(r"C:\trials"), False),
        (PurePosixPath("/mnt/team files/trials"), True),
        (PurePosixPath("/mnt/team files/stick/trials"), False),
        (PurePosixPath("/mnt/team"), False),
    ],
)
def test_a_network_folder_is_known_by_its_share_or_its_mount(tmp_path, monkeypatch, folder, expected):
    mounts = "sda1 / ext4 rw\n//nas/t /mnt/team\\040files cifs rw\nsdb1 /mnt/team\\040files/stick vfat rw\n"
    (tmp_path / "mounts").write_text(mounts)
    monkeypatch.setattr(folders, "_MOUNT_TABLE", tmp_path / "mounts")
    assert is_on_network(folder) is expected


def test_recording_in_such_a_folder_warns_and_goes_ahead(tmp_path, caplog):
    (tmp_path / "Dropbox").mkdir()
    bench = Bench(tmp_path / "Dropbox" / "a.leakdesk")
    bench.frame(0.0)
    bench.recorder.close()
    assert "is synced" in caplog.text and stored(bench.path, "reading_count") == 1
