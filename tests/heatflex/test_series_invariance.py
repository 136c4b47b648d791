"""A series that is shifted by up to a second, reordered, or in another unit or zone gives the same plan.

Only a unit that nothing states may be refused instead, and the refusal must then name it.
"""

import json
import random
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import pytest

import heatflex
from controller.core import Series
from drivers.files.series_file import read_series
from heatflex.sites import load_site
from tests.support.feeds import written

START = datetime(2026, 1, 15, 5, tzinfo=UTC)
HOURS = 24
ZONES = ("UTC", "Europe/Helsinki", "America/Chicago", "Asia/Kolkata", "Australia/Adelaide")
UNITS = {  # a heading, and the factor and offset from the usual unit
    "prices": [("price", 1, 0), ("Price_cpkWh", 100, 0), ("price_eur_per_mwh", 1000, 0)],
    "weather": [("outdoor_c", 1, 0), ("outdoor_f", 1.8, 32), ("outdoor (K)", 1, 273.15)],
}
SEEDS = [*range(5), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(5, 100))]


@cache
def site():
    return load_site("trieste", ["controller.step_minutes=60", "controller.solve_deadline_seconds=60"])


@cache
def day(kind):
    chance = random.Random(kind)
    lowest, highest = (0.04, 0.24) if kind == "prices" else (-4, 6)
    return [round(chance.uniform(lowest, highest), 3) for _ in range(HOURS)]


@dataclass
class Spelling:
    """One way to write the day. Without `chance` it is the plain one."""

    chance: random.Random | None = None
    states_units: bool = True

    def rows(self, *kinds):
        chance = self.chance or random.Random(0)
        pick = chance.choice if self.chance else lambda choices: choices[0]
        zone, is_naive, has_end = pick(ZONES), pick([False, True]), pick([True, False])
        shift_s = pick([0, -1, 1, chance.uniform(-1, 1), None])  # None is another shift for each time
        start, end = pick([("start", "end"), ("validFrom", "validTo"), ("time_start", "time_end")])
        suffix = f" ({zone})" if is_naive else ""

        def stamp(hour):
            seconds = chance.uniform(-1, 1) if shift_s is None else shift_s
            time = (START + timedelta(hours=hour, seconds=seconds)).astimezone(ZoneInfo(zone))
            return (time.replace(tzinfo=None) if is_naive else time).isoformat()

        rows = [
            {start + suffix: stamp(h)} | ({end + suffix: stamp(h + 1)} if has_end else {})
            for h in range(HOURS)
        ]
        for kind in kinds:
            heading, factor, offset = pick(UNITS[kind] if self.states_units else UNITS[kind][1:])
            if not self.states_units:
                heading = "price" if kind == "prices" else "temperature"
            for row, value in zip(rows, day(kind), strict=True):
                row[heading] = round(value * factor + offset, 9)
        return pick([rows, rows[::-1], chance.sample(rows, HOURS)])


def stepped(spelling):
    inputs = {"tank_c": 45, "outdoor_c": day("weather")[0]} | {kind: spelling.rows(kind) for kind in UNITS}
    return heatflex.Controller(site(), offers=False).step(START, inputs)


def figures(plan):
    return [value for step in plan["steps"] for value in step.values()]


@cache
def plain_plans():
    return stepped(Spelling())["plan"], heatflex.plan(site(), Spelling().rows(*UNITS), tank_c=45)


def saved(folder, rows, name, as_json=False):
    lines = [",".join(map(str, cells)) for cells in (rows[0], *map(dict.values, rows))]
    return written(folder, json.dumps(rows) if as_json else "\n".join(lines), name)


def test_the_plain_plans_follow_the_days_prices():
    for plan in plain_plans():
        assert len({step["price"] for step in plan["steps"]}) == len(set(day("prices")))
        assert {step["heat_pump_kw"] > 0 for step in plan["steps"]} == {True, False}


@pytest.mark.parametrize("seed", SEEDS)
def test_payloads_in_any_spelling_give_the_same_plan(seed):
    result = stepped(Spelling(random.Random(seed)))
    assert not result["state"]["problems"]
    assert figures(result["plan"]) == pytest.approx(figures(plain_plans()[0]), abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_forecast_file_in_any_spelling_gives_the_same_plan(tmp_path, seed):
    path = saved(tmp_path, Spelling(random.Random(seed)).rows(*UNITS), "day.csv")
    assert figures(heatflex.plan(site(), path, tank_c=45)) == pytest.approx(
        figures(plain_plans()[1]), abs=1e-6
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_replays_files_in_any_spelling_give_the_same_series(tmp_path, seed):
    spelling = Spelling(random.Random(seed))
    for kind in UNITS:
        series = read_series(saved(tmp_path, spelling.rows(kind), kind, as_json=seed % 2), kind).series
        assert series == Series.regular(START, 3600, series.values)
        assert series.values.tolist() == pytest.approx(day(kind), abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_another_unit_that_nothing_states_is_refused_by_name(tmp_path, seed):
    spelling = Spelling(random.Random(seed), states_units=False)
    problems = stepped(spelling)["state"]["problems"]
    for kind in UNITS:
        assert f"inputs.{kind}.unit" in problems[kind]
        with pytest.raises(heatflex.InputError, match="--unit"):
            read_series(saved(tmp_path, spelling.rows(kind), kind), kind)
