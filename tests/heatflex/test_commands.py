"""plan, offers, replay and demo, as a user runs them."""

import csv
from datetime import timedelta

import pytest

from tests.support.cases import MIDNIGHT
from tests.support.commands import heatflex, heatflex_json

WEEK = "--from", "2017-02-01", "--to", "2017-02-03"


@pytest.fixture
def forecast(tmp_path):
    rows = [
        f"{(MIDNIGHT + timedelta(hours=n)).isoformat()},7,{price},3"
        for n, price in enumerate((0.1, 0.3, 0.15))
    ]
    (path := tmp_path / "forecast.csv").write_text("\n".join(["time,outdoor_c,price,heat_demand_kw", *rows]))
    return path


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_plan_prints_one_json_document(forecast):
    plan = heatflex_json("plan", "trieste", "--forecast", forecast, "--set", "tank=null")
    assert plan["cost"] == pytest.approx(0.25 * 3.1 / (0.32 * 323.15 / 43) + 0.25)
    assert [(step["heat_pump_kw"], step["boiler_kw"]) for step in plan["steps"]] == [(3, 0), (0, 3), (3, 0)]
    assert plan["steps"][0]["time"] == "2026-01-14T23:00:00+00:00"


def test_plan_warns_of_a_shortfall(forecast):
    result = heatflex("plan", "trieste", "--forecast", forecast, "--tank-c", 10, "--set", "boiler=null")
    assert result.returncode == 0
    assert "9.00 kWh short" in result.stderr


def test_offers_are_exported_as_json_csv_and_table_2(forecast, tmp_path):
    book = heatflex_json("offers", "trieste", "--forecast", forecast, "--tank-c", 50, "--out", tmp_path)
    assert book["alternatives"] is True
    assert [row["id"] for row in rows_of(tmp_path / "offers.csv")] == [
        offer["id"] for offer in book["offers"]
    ]
    assert len({offer["id"] for offer in book["offers"]}) == len(book["offers"]) > 3
    first = rows_of(tmp_path / "table2.csv")[0]
    assert float(first["p_opt_kw"]) < 0 < float(first["e_pos_kwh"])


def test_the_published_method_is_a_choice(forecast):
    result = heatflex(
        "offers",
        "trieste",
        "--forecast",
        forecast,
        "--tank-c",
        64,
        "--method",
        "you2021",
        "--layout",
        "table2",
    )
    assert result.returncode == 0
    assert "P pos" in result.stdout


def test_a_replay_without_files_is_labelled_synthetic_and_its_steps_add_up(tmp_path):
    result = heatflex("replay", *WEEK, "--out", tmp_path)
    steps = rows_of(tmp_path / "steps.csv")
    assert "synthetic" in result.stdout
    assert (len(steps), steps[0]["time"], steps[0]["data"]) == (72, "2017-01-31T23:00:00+00:00", "synthetic")
    cost = sum(float(s["electric_kw"]) * float(s["price"]) + float(s["gas_kw"]) * 0.08 for s in steps)
    assert f"{cost:.2f}" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["plan", "trieste", "--forecast", "FORECAST"], "--tank-c"),
        (["plan", "trieste", "--forecast", "FORECAST", "--tank-c", "nan"], "--tank-c must lie"),
        (["plan", "nowhere.yaml", "--forecast", "FORECAST"], "no such site file"),
        (["replay", "--weather", "FORECAST"], "give both --weather and --prices"),
        (["replay", "--from", "2017-02-02", "--to", "2017-02-01"], "lies before"),
        (["replay", "--out", "FORECAST"], "cannot be written"),
        (["run", "trieste", "--set", "state_dir=FORECAST", "--set", "mqtt.port=1"], "is not a folder"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(forecast, arguments, says):
    result = heatflex(*(argument.replace("FORECAST", str(forecast)) for argument in arguments))
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert says in result.stderr


def test_the_demo_runs_the_whole_loop_and_ends():
    result = heatflex_json("demo", "--hours", 3, "--speed", 2000)
    assert "synthetic" in result["data"]
    assert result["plans"] >= 2
    assert result["heat_pump_kwh"] > 1
    assert result["unmet_kwh"] == 0
