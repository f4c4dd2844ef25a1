import re

import pytest

from leakdesk import api
from leakdesk.analysis.parameters import chosen_profile, value_of
from leakdesk.cli.main import main
from leakdesk.logbook.files import create_logbook
from leakdesk.model.errors import InputError
from leakdesk.model.profiles import shipped_profiles
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Trial
from leakdesk.simulation.world import grid_site
from tests.helpers import ROOT, clean_air, readings_from, stored

BASED = 'based_on = "propane"\n'
PARAMETERS = BASED + "[parameters]\n"
YARD = re.findall(r"(?s)```toml\n(.*?)```", (ROOT / "docs" / "profiles.md").read_text(encoding="utf-8"))[0]


@pytest.fixture
def write(tmp_path):
    def write(text, name="yard.toml", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return str(tmp_path / name)

    return write


@pytest.fixture
def logbook(tmp_path):
    """One mote reads 1000 ppm: over 5 % of the IEC limit, and under 5 % of the US one."""
    ppm = clean_air(40, motes=4)
    ppm[20:24, 1] = 1000
    create_logbook(path := tmp_path / "a.leakdesk", Trial(grid_site(4, 4.0), readings_from(ppm)))
    return path


@pytest.mark.parametrize("name", shipped_profiles())
def test_a_shipped_profile_is_valid_and_is_stored_by_name_alone(name):
    settings = chosen_profile(name)
    assert settings.own_profile is None and Settings.from_dict(settings.to_dict()) == settings


def test_a_file_takes_the_rest_from_its_base(write):
    settings = chosen_profile(write('based_on = "methane-ppm"\n[parameters]\nwindow1 = 12\nhold_s = 200'))
    assert [value_of(settings, name) for name in ("window1", "hold_s", "window2")] == [12, 200, 60]
    assert (settings.profile, settings.definition.gas, settings.lel_ppm) == ("yard", "Methane", 50_000)
    assert settings.profile_text == "yard, for Methane"
    assert settings.sensor_models == shipped_profiles()["methane-ppm"].histograms


def test_another_gas_takes_no_names_from_its_base(write):
    settings = chosen_profile(write(f'gas = "Other"\n{PARAMETERS}lel_ppm = 17000\ngas_kg_m3 = 2'))
    assert (settings.definition.headings, settings.lel_basis) == ((), "100 %LEL = 1.7 %vol")


def test_a_file_may_stand_alone_with_histograms_beside_it(write):
    histograms = shipped_profiles()["methane-ppm"].histograms
    write(histograms.to_json(), "fitted.json")
    text = 'gas = "Other"\nhistograms = "fitted.json"\n[parameters]\nlel_ppm = 40000\ngas_kg_m3 = 0.1'
    assert chosen_profile(write(text)).sensor_models == histograms


def test_a_file_from_notepad_may_start_with_a_byte_order_mark(write):
    assert chosen_profile(write(YARD, encoding="utf-8-sig")).threshold_ppm == 850
    with pytest.raises(InputError, match="save it as UTF-8"):
        chosen_profile(write(YARD, encoding="utf-16"))


BAD_FILES = {
    "Did you mean window1": PARAMETERS + "windw1 = 12",
    "parameter is not one of": BASED + "[parameter]\nwindow1 = 12",
    "lel_ppm is not one of": BASED + "lel_ppm = 17000",
    "window1 must be a whole number": PARAMETERS + "window1 = 1.5",
    "hold_s must be a number": PARAMETERS + "hold_s = true",
    "lel_ppm must be a number": PARAMETERS + "lel_ppm = [1, 2]",
    "threshold_lel must be from": PARAMETERS + "threshold_lel = 101",
    "step_s must be from": PARAMETERS + "step_s = nan",
    "percentile must be from": PARAMETERS + "percentile = -1",
    "live_localizer must be one of": PARAMETERS + 'live_localizer = "best"',
    "gas must be text": BASED + "gas = 5",
    "headings must be a list": BASED + 'headings = "gas"',
    "parameters must be a table": BASED + "parameters = 5",
    "IEC under [lel_practices]": BASED + '[lel_practices]\nIEC = "high"',
    "a date or a time": BASED + "[simulation]\nmotes = 2026-03-10",
    "based_on must be propane or": 'based_on = "air"',
    "needs its own gas_kg_m3 and lel_ppm": BASED + 'gas = "Hydrogen"',
    "needs its own lel_ppm": f'gas = "Hydrogen"\n{PARAMETERS}gas_kg_m3 = 0.08',
    "needs histograms, or based_on": 'gas = "Other"\n[parameters]\nlel_ppm = 1\ngas_kg_m3 = 1',
    "line 3": PARAMETERS + "lel_ppm = 1,7",
    "too large": PARAMETERS + "#\n" * 60_000 + "lel_ppm = 17000",
}


@pytest.mark.parametrize("complaint", BAD_FILES)
def test_a_bad_file_gives_one_error_that_names_it(complaint, write, logbook, capsys):
    assert main(["detect", str(logbook), "--profile", write(BAD_FILES[complaint])]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert complaint in err and "yard.toml" in err and "damaged" not in err


@pytest.mark.parametrize(
    ("name", "complaint"), [("absent.toml", "Cannot read"), ("propan", "Choose propane")]
)
def test_a_profile_that_is_not_there(name, complaint, logbook):
    with pytest.raises(api.LeakDeskError, match=complaint):
        api.load(logbook, profile=name)


def test_the_api_takes_a_file(write, logbook, tmp_path):
    write(YARD)
    assert len(api.load(logbook).detect("threshold", params={"threshold_lel": 5})) == 0
    assert len(api.load(logbook, profile=tmp_path / "yard.toml").detect("threshold")) == 1


@pytest.mark.parametrize("name", ["yard.toml", "propane.toml"])
def test_a_logbook_and_its_export_open_without_the_file(name, write, logbook, tmp_path):
    tables, own, again = (str(tmp_path / part) for part in ("tables", "own.leakdesk", "again"))
    expected = chosen_profile(write(YARD, name))
    assert main(["export", str(logbook), "-o", tables]) == 0
    assert main(["import", tables, "-o", own, "--profile", str(tmp_path / name)]) == 0
    (tmp_path / name).unlink()
    assert stored(tmp_path / "own.leakdesk", "settings") == expected
    assert main(["export", own, "-o", again]) == 0
    assert [len(api.load(path).detect("threshold")) for path in (own, again)] == [1, 1]
