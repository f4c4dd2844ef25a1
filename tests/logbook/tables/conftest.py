import pytest

from leakdesk.cli.main import main
from leakdesk.logbook.reader import Logbook


@pytest.fixture
def imported(tmp_path, monkeypatch, capsys):
    """Writes the files, runs `leakdesk import` and returns the logbook's trial, or else the refusal."""
    monkeypatch.chdir(tmp_path)

    def imported(files, *arguments, source=None, refused=False):
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        logbook = tmp_path / "out.leakdesk"
        logbook.unlink(missing_ok=True)
        source = source or (next(iter(files)) if len(files) == 1 else ".")
        status = main(["import", source, "-o", logbook.name, *arguments])
        error = capsys.readouterr().err
        assert (status, logbook.exists()) == ((2, False) if refused else (0, True)), error
        if refused:
            return error
        with Logbook(logbook) as opened:
            trial = opened.trial()
        assert error.splitlines() == [f"leakdesk: warning: {warning}" for warning in trial.warnings]
        return trial

    return imported
