import subprocess
import sys

import pytest

from leakdesk.cli.commands import COMMANDS
from leakdesk.cli.main import main


@pytest.mark.parametrize("name", COMMANDS)
def test_every_listed_command_has_its_own_help(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert capsys.readouterr().out.startswith(f"usage: leakdesk {name} ")


def test_the_list_of_commands_loads_none_of_them():
    script = (
        "import atexit, sys, leakdesk.cli.main as m; atexit.register(lambda: print(*sys.modules)); m.main()"
    )
    words = subprocess.check_output([sys.executable, "-c", script, "--help"], text=True).split()
    assert set(COMMANDS) <= set(words)
    assert not {"numpy", "leakdesk.cli.options"} & set(words)
