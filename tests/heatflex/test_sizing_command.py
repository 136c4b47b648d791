import csv
import json
import re
import sys
from pathlib import Path

import pytest
import yaml

from heatflex.cli.studies.sizing import HouseKind, Occupancy
from sim_plant.sizing.population import HOUSES, OCCUPANCIES
from sim_plant.sizing.settings import SizingSettings
from tests.support.sizing import ANNUITY, demand_csv
from tests.support.studies import figures_in

SIZING = ("study", "sizing", "--jobs", "1")


def test_each_case_lists_each_dwellings_prices_and_energy(run, unfinished):
    code, output, remarks = run(*SIZING, "--dwellings", 2, "--json")
    cases = json.loads(output)["cases"]
    assert (code, list(cases)) == (0, ["A", "B", "C"]), remarks
    assert len(cases["A"]["dwellings"]) == 2
    for summer, winter, year in zip(*(case["dwellings"] for case in cases.values()), strict=True):
        assert 0 < summer["absorbed_kwh"] < winter["absorbed_kwh"] < year["absorbed_kwh"]
        assert summer["max_price_p_per_kwh"] > winter["max_price_p_per_kwh"] > year["max_price_p_per_kwh"]
        assert all(0 <= row["min_price_p_per_kwh"] < row["max_price_p_per_kwh"] for row in (summer, year))
    assert list(unfinished.iterdir()) == []


def test_one_home_is_told_what_to_buy_and_what_flexibility_must_pay(run, tmp_path):
    (costs := tmp_path / "costs.yaml").write_text("heat_pump:\n  models: [{heat_kw: 3, cost_per_kw: 900}]\n")
    home = demand_csv(tmp_path / "home.csv", heating_kw=1)
    code, output, remarks = run(*SIZING, home, "--settings", costs, "--set", "heat_pump.cop=4")
    highest = 100 * (ANNUITY * 2700 + 87.6) / (8760 / 4)
    assert code == 0
    assert "requests in winter: 3 kW heat pump (a back-up of 0 kW; 0 L for hot water" in output
    assert f"flexibility must pay 0.0 to {highest:.1f} p/kWh" in output
    assert "synthetic" not in output
    assert "scaled up to a year" in remarks
    assert "case A has no request" in remarks


@pytest.mark.parametrize(
    ("option", "text"),
    [
        ("--requests", "start,end\n2018-01-15 10:00,2018-01-15 13:00\n"),
        ("--prices", "time,EUR/MWh\n" + "".join(f"2018-01-15 {h:02}:00,{9 * h - 20}\n" for h in range(24))),
    ],
    ids=["requests", "prices"],
)
def test_the_users_calendar_is_a_case_of_its_own(run, tmp_path, option, text):
    (calendar := tmp_path / "calendar.csv").write_text(text)
    _, output, _ = run(
        *SIZING, demand_csv(tmp_path / "h.csv"), option, calendar, "--case", "custom", "--json"
    )
    ((name, case),) = json.loads(output)["cases"].items()
    assert (name, case["absorbed_kwh"]) == ("custom", pytest.approx(3 * 365 / 2.75))


def test_a_bad_dwelling_is_reported_and_the_next_run_repeats_only_that(run, tmp_path, unfinished):
    (homes := tmp_path / "homes").mkdir()
    for name, kw in (("a", 1), ("b", "oops"), ("c", 2)):
        demand_csv(homes / f"{name}.csv", kw)
    code, output, remarks = run(*SIZING, homes, "--json")
    result = json.loads(output)
    assert code == 1
    assert [Path(row["dwelling"]).name for row in result["cases"]["B"]["dwellings"]] == ["a.csv", "c.csv"]
    assert "b.csv, line 2: 'oops' is not a number" in result["failed"][0]["error"] in remarks
    assert len(list(unfinished.iterdir())) == 2

    demand_csv(homes / "b.csv", 1.5)
    demand_csv(homes / "c.csv", 0.5)  # its earlier result must not be taken up
    code, output, remarks = run(*SIZING, homes, "--json")
    assert (code, "resuming" in remarks) == (0, True)
    assert [row["heat_kwh"] for row in json.loads(output)["demands"]] == [8760, 1.5 * 8760, 0.5 * 8760]


def test_a_files_name_stays_text_in_the_sheets_and_the_page(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run(*SIZING, demand_csv(Path("=1+<img src=x>.csv")), "--out", "out")
    rows = list(csv.DictReader((tmp_path / "out" / "dwellings.csv").read_text().splitlines()))
    assert [row["case"] for row in rows] == ["base", "A", "B", "C"]
    assert {(row["dwelling"], row["data"]) for row in rows} == {("'=1+<img src=x>.csv", "files")}
    page = (tmp_path / "out" / "report.html").read_text()
    assert "<img src=x>" not in page
    assert "Figure 8" in page
    assert figures_in(page)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("nowhere.csv",), "nowhere.csv: cannot be read"),
        (("a.csv", "--dwellings", "3"), "give either demand files, or --dwellings"),
        (("a.csv", "--unit", "BTU"), "--unit must be kW, W, kWh or Wh"),
        (("--case", "custom"), "--case custom needs --requests or --prices"),
        (("--below", "0.01"), "--below needs --prices"),
        (("--set", "store.cost=3"), "--set: store.cost is not a setting"),
        (("--set", "heat_pump.models=[]"), "heat_pump.models"),
        (("--set", "place.timezone=Mars"), "must be an IANA time zone"),
        (("--from", "2018-02-01", "--to", "2018-01-01"), "within the ten years from --from"),
        (("--scheduler", "tcp://127.0.0.1:1"), "give either --jobs"),
    ],
)
def test_bad_input_exits_2_with_one_message(run, arguments, message):
    code, output, remarks = run(*SIZING, *arguments, "--json")
    assert (code, output) == (2, "")
    assert message in remarks
    assert len(remarks.splitlines()) == 1


def test_without_dask_the_scheduler_option_says_what_to_install(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed.comm", None)
    code, _, remarks = run("study", "sizing", "--scheduler", "tcp://127.0.0.1:1")
    assert code == 2
    assert "pip install 'heatflex[cluster]'" in remarks


def test_the_options_name_the_populations_kinds():
    assert (list(HouseKind), list(Occupancy)) == (list(HOUSES), list(OCCUPANCIES))


def test_the_manual_shows_every_setting_with_its_default():
    text = (Path(__file__).parents[2] / "docs" / "sizing.md").read_text()
    shown = yaml.safe_load(re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1])
    for model in shown["heat_pump"]["models"]:
        model.setdefault("cop", None)
    assert shown == SizingSettings().model_dump(mode="json")
