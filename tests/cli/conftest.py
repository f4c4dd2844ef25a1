import json

import pytest

from leakdesk.cli.main import main
from leakdesk.logbook.files import create_logbook


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        assert main([str(argument) for argument in arguments]) == status
        out, err = capsys.readouterr()
        if status:
            assert (out, err.count("\n")) == ("", 1)
            return err
        return json.loads(out) if "--json" in arguments else out

    return run


@pytest.fixture
def logbook(campaign, tmp_path):
    create_logbook(tmp_path / "trial.leakdesk", campaign)
    return "trial.leakdesk"
