"""`heatflex fit`, as an owner uses it."""

import json
import sqlite3
from contextlib import closing

import pytest
import yaml
from typer.testing import CliRunner

from controller.errors import InputError
from controller.learning.adoption import Verdict, basis_of
from drivers.state.learning_log import LearningLog
from heatflex import fit as fit_function
from heatflex.cli.main import app
from heatflex.sites import load_site
from tests.support.commands import heatflex, heatflex_json
from tests.support.learning import stored, tank_samples

WRONG = ("--set=building.design_load_kw=4", "--set=heat_pump.carnot_efficiency=0.45")


def fit(folder, *arguments):
    line = ["fit", "trieste", f"--set=state_dir={folder}", *map(str, arguments)]
    return CliRunner().invoke(app, line, catch_exceptions=False).stdout


def test_it_fits_the_daemons_history_and_prints_yaml_for_the_site_file(tmp_path):
    stored(tmp_path, tank_samples())
    text = fit(tmp_path, *WRONG)
    assert "held-out days" in text
    assert "The heat loss is 284 W/K, not 190." in text
    pasted = yaml.safe_load(text.partition("sections:")[2])
    assert pasted["building"] == {"design_load_kw": pytest.approx(6, rel=0.01)}
    assert "it takes 7 days" in fit(tmp_path, *WRONG, "--from=2026-01-20")


@pytest.mark.slow
def test_a_replays_steps_give_back_the_plant_that_was_replayed(tmp_path):
    days = ("--from=2025-11-10", "--to=2025-11-23")
    assert heatflex("replay", "trieste", *days, "--out", tmp_path).returncode == 0
    result = heatflex_json("fit", "trieste", "--data", tmp_path / "steps.csv", *WRONG)
    truth = {"building.design_load_kw": 6, "heat_pump.carnot_efficiency": 0.32}
    assert {key: result["values"][key] for key in truth} == pytest.approx(truth, rel=0.02)


def test_columns_are_mapped_by_the_command_as_by_the_function(tmp_path):
    lines = (
        f"{s.start_s},{s.outdoor_c},{s.tank_c},{s.heat_pump_kw},{s.electric_kw * 1e3}" for s in tank_samples()
    )
    (file := tmp_path / "log.csv").write_text("\n".join(["time,Garden,Store,Heat,Plug", *lines]))
    columns = {"outdoor_c": "Garden", "tank_c": "Store", "heat_pump_kw": "Heat", "electric_w": "Plug"}
    flags = [f"--column={name}={heading}" for name, heading in columns.items()]
    result = json.loads(fit(tmp_path, *WRONG, "--data", file, "--readings-at=end", "--json", *flags))
    assert result["values"]["heat_pump.carnot_efficiency"] == pytest.approx(0.32, rel=0.02)

    site = load_site("trieste", [flag.removeprefix("--set=") for flag in WRONG])
    assert fit_function(site, file, columns=columns, readings_at="end") == result
    fitted = load_site("trieste", [f"{key}={value}" for key, value in result["values"].items()])
    assert fitted.building.design_load_kw == pytest.approx(6, rel=0.02)

    with pytest.raises(InputError, match="must be NAME=HEADING"):
        fit(tmp_path, "--data", file, "--column=Plug")
    with pytest.raises(InputError, match="need --data FILE"):
        fit(tmp_path, *flags)


def test_going_back_steps_through_the_fits_to_the_site_files_values(tmp_path):
    with closing(LearningLog(stored(tmp_path, tank_samples(days=1)))) as log:
        for load_kw in (5.0, 7.0):
            verdict = Verdict("adopt", "", {"building.design_load_kw": load_kw})
            log.adopt(1.77e9, verdict, basis_of(load_site("trieste")))
    nightly = "--set=learning.nightly=true"
    assert "design_load_kw: 7.0" in fit(tmp_path, nightly, "--list")
    assert json.loads(fit(tmp_path, "--list", "--json"))["in_force"] is None
    assert [json.loads(fit(tmp_path, nightly, "--back", "--json"))["in_force"] for _ in range(2)] == [1, None]
    with pytest.raises(InputError, match="no fit to undo"):
        fit(tmp_path, nightly, "--back")


def test_a_missing_damaged_or_newer_file_is_named_and_left_as_it_is(tmp_path):
    with pytest.raises(InputError, match=r"trieste\.learning\.sqlite3.*--data FILE"):
        fit(tmp_path)
    assert list(tmp_path.iterdir()) == []
    with closing(sqlite3.connect(file := stored(tmp_path, tank_samples(days=1)))) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="from a newer heatflex"):
        fit(tmp_path, "--back")
    file.write_bytes(spoilt := b"x" * 5000)
    with pytest.raises(InputError, match="cannot be read"):
        fit(tmp_path, "--back")
    assert file.read_bytes() == spoilt
