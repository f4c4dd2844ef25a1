import logging
import subprocess
import sys
from pathlib import Path

from leakdesk.support import log_file
from tests.helpers import ROOT

WRITER = """
import logging, pathlib, sys
from leakdesk.support import log_file
log_file._FULL_BYTES = 1000
handler = log_file.SharedLogFile(pathlib.Path(sys.argv[1]))
sys.stdin.read()
for number in range(200):
    handler.emit(logging.makeLogRecord({"msg": f"{sys.argv[2]} {number:05d}"}))
"""


def lines_in(folder):
    return sorted(line for path in folder.glob("a.log*") for line in path.read_text().splitlines())


def test_two_processes_lose_no_line_when_the_log_rotates(tmp_path):
    commands = ([sys.executable, "-c", WRITER, tmp_path / "a.log", name] for name in "AB")
    writers = [subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE) for command in commands]
    for writer in writers:
        writer.stdin.close()
    assert [writer.wait() for writer in writers] == [0, 0]
    assert (tmp_path / "a.log.3").exists()
    assert lines_in(tmp_path) == [f"{name} {number:05d}" for name in "AB" for number in range(200)]


def test_while_another_program_holds_the_log_open_it_grows_and_the_old_ones_stay(tmp_path, monkeypatch):
    monkeypatch.setattr(log_file, "_FULL_BYTES", 1)
    handler, replace = log_file.SharedLogFile(tmp_path / "a.log"), Path.replace

    def log(text):
        for letter in text:
            handler.emit(logging.makeLogRecord({"msg": letter}))

    def replace_as_on_windows(path, target):
        if path.name == "a.log":
            raise PermissionError("it is being used by another process")
        return replace(path, target)

    log("abc")
    with monkeypatch.context() as held:
        held.setattr(Path, "replace", replace_as_on_windows)
        log("defgh")
    log("i")
    assert lines_in(tmp_path) == list("abcdefghi")
    log("j")
    assert lines_in(tmp_path) == list("bcdefghij"), "only the oldest file goes"
