import shutil
from subprocess import PIPE

from tests.helpers import emulate, needs_posix, process, read_until, stored, wait_until


@needs_posix
def test_record_says_where_it_rescued_a_deleted_logbook_and_does_not_end_as_a_success(tmp_path):
    (folder := tmp_path / "trial").mkdir()
    path, rescued = folder / "a.leakdesk", tmp_path / "data" / "Logbooks" / "a-rescued.leakdesk"
    data = f"pathlib.Path({str(tmp_path / 'data')!r})"
    first = f"import pathlib, platformdirs; platformdirs.user_data_path = lambda *_, **__: {data}"
    with (
        emulate(speed=20) as emulator,
        process("record", "--port", emulator.port, "-o", path, first=first, stderr=PIPE) as child,
    ):
        read_until(child, "Recording from")
        wait_until(lambda: stored(path, "reading_count"))
        before = stored(path, "trial").readings.tobytes()
        shutil.rmtree(folder)
        read_until(child, str(rescued))
        child.terminate()
        _, error = child.communicate()
    assert child.returncode == 1 and str(rescued) in error
    assert stored(rescued, "trial").readings.tobytes().startswith(before)
    assert stored(rescued, "events")[-1].kind == "recording stopped"
