import json
import subprocess
import sys
from datetime import date

import pytest

import heatflex
from tests.support.commands import heatflex as command

DAY = [{"time": f"2026-01-15T{hour:02}:00Z", "outdoor_c": 5, "price": 0.1 + hour / 100} for hour in range(12)]


def test_rows_a_file_and_the_command_give_the_same_plan(tmp_path):
    path = tmp_path / "day.csv"
    path.write_text(
        "time,outdoor_c,price\n" + "".join("{time},{outdoor_c},{price}\n".format(**row) for row in DAY)
    )
    printed = json.loads(command("plan", "trieste", "--forecast", path, "--tank-c", "50", "--json").stdout)
    for forecast in (iter(DAY), path, str(path)):
        assert heatflex.plan("trieste", forecast, tank_c=50)["steps"] == printed["steps"]


def test_a_home_is_planned_from_its_given_start():
    first = heatflex.plan("home", DAY, room_c=22.5, battery_percent=100)["steps"][0]
    assert first["room_c"] > 21
    assert first["battery_percent"] >= 100 - 100 * 4 / 0.95 / 8 - 0.01


def test_a_replay_s_rows_add_up_to_its_cost():
    result = heatflex.replay(first=date(2025, 1, 13), last="2025-01-13")
    assert result["synthetic"]
    assert sum(row["cost"] for row in result["rows"]) == pytest.approx(result["cost"])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: heatflex.plan("trieste", [], tank_c=50), "give a file, or rows"),
        (lambda: heatflex.plan("trieste", ["time", "price"], tank_c=50), "give a file, or rows"),
        (
            lambda: heatflex.plan("trieste", [*DAY[:3], DAY[3] | {"price": "dear"}], tank_c=50),
            "^forecast.*line 5",
        ),
        (lambda: heatflex.plan("trieste", DAY), "has a tank"),
        (lambda: heatflex.offers("trieste", DAY, tank_c=50, method="best"), "heatflex, you2021"),
        (lambda: heatflex.replay(plant="real"), "ideal, realistic"),
        (lambda: heatflex.replay(first="13.1.2025"), "first must be a day"),
        (lambda: heatflex.replay("nowhere.yaml"), "no such site file"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(heatflex.InputError, match=words):
        call()


def test_importing_the_package_loads_no_solver():
    code = "import sys, heatflex; print(sorted({'casadi', 'numpy', 'pydantic'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
