"""What the import wizard proposes and remembers, and the command that it shows."""

import shlex

import platformdirs
import pytest

from leakdesk.analysis.parameters import chosen_profile
from leakdesk.cli.main import main
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.tables.drafts.import_draft import ImportDraft
from tests.logbook.tables.helpers import AT, HYDROGEN, places, values

TOWER = f"n,When,Unit no,E,N,Methane dry\n1,{AT},T1,0,0,2001\n2,{AT},T2,6,-2.5,2300\n"


@pytest.fixture
def draft_of(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def draft_of(files, as_folder=False):
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return ImportDraft(
            [tmp_path] if as_folder else [tmp_path / name for name in files], {}, None, chosen_profile
        )

    return draft_of


def meanings(file):
    return [column.meaning + "?" * column.is_guess for column in file.columns]


def test_unusual_headings_get_guesses_that_are_marked_as_such(draft_of):
    draft = draft_of({"t.csv": TOWER})
    (file,) = draft.files
    assert meanings(file) == ["", "time?", "mote?", "x_m?", "y_m?", "ppm?"]
    assert [file.lacks_unit(at) for at in (1, 3, 5)] == [False, True, True]
    assert (places(draft.preview()), draft.answers["profile"]) == (
        {"T1": (0, 0), "T2": (6, -2.5)},
        "methane-ppm",
    )


def test_the_command_makes_the_same_logbook(draft_of, tmp_path):
    draft = draft_of({"my tower.csv": TOWER.replace("Z", ""), "leak log.csv": f"On,Off,x,y\n{AT},{AT},1,2\n"})
    draft.files[0].columns[5].unit = "ppb"
    draft.answers["timezone"], draft.simulated = "-05:00", True
    draft.preview()
    draft.save(tmp_path / "saved.leakdesk")
    assert main(shlex.split(draft.command().replace("\\", "/"))[1:]) == 0
    with Logbook(tmp_path / "saved.leakdesk") as saved, Logbook(tmp_path / "my tower.leakdesk") as typed:
        a, b = saved.trial(), typed.trial()
    assert (values(a), len(a.releases), a.simulated) == ({"T1": [2.001], "T2": [2.3]}, 1, True)
    assert a.readings.tobytes() == b.readings.tobytes()
    assert vars(a) | {"readings": None} == vars(b) | {"readings": None}


def test_a_usual_column_can_be_left_out(draft_of):
    draft = draft_of({"t.csv": f"time,mote,ppm,status\n{AT},A,5,0x00\n"})
    draft.files[0].set_meaning(3, "")
    assert (values(draft.preview()), "--column status= " in draft.command()) == ({"A": [5]}, True)


def test_the_files_of_a_folder_are_told_apart(draft_of):
    files = {
        "data.csv": f"time,P1 (ppm),P2 (ppm)\n{AT},1,2\n",
        "survey.csv": "Tag,Lat,Lon\nP1,50,8\nP2,50.00009,8\n",
        "station.csv": f"time,ws,wd\n{AT},2,90\n",
        "controlled releases.csv": f"From,To,SrcLat,SrcLon\n{AT},{AT},50,8\n",
        "readme.csv": "Notes\nNone\n",
    }
    draft = draft_of(files, as_folder=True)
    assert list(draft.kinds.values()) == ["releases", "readings", "", "wind", "motes"]
    trial = draft.preview()
    assert (places(trial), len(trial.wind), len(trial.releases)) == ({"P1": (0, 0), "P2": (0, 10)}, 1, 1)


@pytest.mark.parametrize(
    ("heading", "cell", "questions"),
    [
        ("time", AT, set()),
        ("time", "2026-04-02 09:00", {"timezone"}),
        ("time (UTC)", "2026-04-02 09:00", set()),
        ("time", "02/04/2026 09:00", {"timezone", "date_order"}),
        ("Seconds", "46000", {"start"}),
        ("time", "0:00:05", {"start"}),
    ],
)
def test_the_questions_follow_from_the_first_rows(draft_of, heading, cell, questions):
    assert draft_of({"t.csv": f"{heading},A\n{cell},1\n"}).open_questions() == questions


def test_choices_are_remembered_for_files_of_that_shape_only(draft_of, tmp_path):
    draft = draft_of({"monday.csv": TOWER})
    draft.files[0].columns[5].unit = "ppb"
    draft.answers |= {"timezone": "+02:00", "start": AT, "profile": "methane-ppm"}
    draft.save(tmp_path / "a.leakdesk")
    again = draft_of({"tuesday.csv": TOWER.replace("2300", "4000")})
    assert meanings(again.files[0]) == ["", "time", "mote", "x_m", "y_m", "ppm"]
    assert (again.answers, again.simulated) == ({"timezone": "+02:00", "profile": "methane-ppm"}, None)
    assert values(again.preview())["T2"] == [4]
    assert not draft_of({"other.csv": TOWER.replace("dry", "wet")}).files[0].is_remembered

    (stored,) = platformdirs.user_config_path().iterdir()
    for damage in (stored.read_text().replace('"ppm"', '"gone"'), "[1", '{"a": 1}'):
        stored.write_text(damage)
        assert not draft_of({"tuesday.csv": TOWER}).files[0].is_remembered


def test_a_profiles_file_names_the_gas_and_is_remembered_while_it_exists(draft_of, tmp_path):
    (profile := tmp_path / "h2.toml").write_text(HYDROGEN, encoding="utf-8")
    files = {"t.csv": f"time,mote,H2 (%LEL)\n{AT},A,1\n"}
    draft = draft_of(files)
    draft.set_profile(str(profile))
    assert (values(draft.preview()), "h2.toml" in draft.command()) == ({"A": [400]}, True)
    draft.save(tmp_path / "a.leakdesk")
    assert draft_of(files).preview().settings.profile == "h2"
    profile.unlink()
    assert "profile" not in draft_of(files).answers
