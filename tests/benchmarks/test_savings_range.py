"""The figures of docs/savings.md. `pytest -s` prints them."""

import time
from dataclasses import replace
from datetime import date, timedelta
from statistics import median
from typing import NamedTuple

import pytest

import heatflex
from heatflex.sites import load_site
from sim_plant.savings.document import savings_json
from sim_plant.savings.estimate import estimate_savings
from sim_plant.scenarios.scenario import local_midnight
from tests.support.common_home import COMMON, common_home
from tests.support.fortnights import FLOOR, GERMAN, NO_TAPS, REALISTIC, TIMED_FEE, winter
from tests.support.homes import HEAT_ONLY
from tests.support.peaks import charged
from tests.support.true_savings import by_temperatures, true_home, true_saving

pytestmark = pytest.mark.benchmark

UNHURRIED = "controller.solve_deadline_seconds=100"
SG_READY = "heat_pump.device={profile: sg-ready-shelly, parameters: {topic: pump}}"
ALL_ELECTRIC = ("boiler=null", "heat_pump={max_heat_kw: 8, min_heat_kw: 2, cutoff_c: -20}")
FLAT = ("tariff.spot_factor=0", "tariff.fixed_per_kwh=0.3")
TIMED = ("site.timezone=Europe/Berlin", *GERMAN, TIMED_FEE)
NO_PV = ("pv=null", "battery=null")
WATCHED = ("car=null", "battery.steered=false")


class Case(NamedTuple):
    preset: str
    settings: tuple[str, ...]
    place: str
    first: str
    days: int
    effort: float = 1.0  # below 1, so that a short period is sampled as a year is
    controls: str | None = None  # of the true pump, which the estimate is not told


CASES = {
    "hybrid, sampled": Case("trieste", (), "trieste", "2016-11-01", 35, effort=1 / 3),
    "hybrid on SG-Ready": Case("trieste", (SG_READY,), "trieste", "2017-02-20", 10),
    "tank, peak charge": Case("trieste", (*ALL_ELECTRIC, *charged(2)), "trieste", "2016-12-05", 7),
    "munich": Case("munich", (), "berlin", "2024-02-12", 10),
    "common home, sampled": Case("home", COMMON, "berlin", "2024-02-19", 22),
    "common home, another make": Case("home", COMMON, "berlin", "2023-12-04", 4, controls="degree_minutes"),
    "home": Case("home", (), "trieste", "2017-03-06", 4),
    "floor, timed fee": Case("home", (*HEAT_ONLY, *FLOOR, *TIMED), "berlin", "2024-02-05", 5),
    "radiators, flat price": Case("home", (*HEAT_ONLY, *NO_TAPS, *FLAT), "trieste", "2017-02-06", 5),
    "floor on temperatures": Case(
        "home", (*HEAT_ONLY, *FLOOR, by_temperatures()), "trieste", "2016-12-12", 4
    ),
    "car, timed fee": Case("home", (*NO_PV, *TIMED), "berlin", "2023-11-20", 4),
    "watched battery": Case("home", WATCHED, "trieste", "2017-03-20", 4),
}


def trial(data, case, seed):
    """The estimate from the site file, and the saving and the bill of a home that differs from it."""
    guess = load_site(case.preset, (*case.settings, "controller.step_minutes=60", UNHURRIED))
    first = date.fromisoformat(case.first)
    start, end = (local_midnight(first + timedelta(days), guess.zone) for days in (0, case.days))
    season = replace(winter(data, case.place), start=start, end=end)
    found = estimate_savings(guess, season.scenario, start, end, REALISTIC, effort=case.effort)
    setup = replace(REALISTIC, seed=seed, controls=case.controls)
    return savings_json(found), *true_saving(guess, true_home(guess, seed), season, setup)


def test_the_true_saving_lies_within_the_range(test_data):
    inside, wrong, widths = [], [], []
    print("\n| site | days | baseline, EUR | true saving | estimate | range | width, % of the bill |")
    for seed, (name, case) in enumerate(CASES.items(), start=1):
        found, saving, bill = trial(test_data, case, seed)
        low, high = found["saving_low"], found["saving_high"]
        inside.append(low <= saving <= high)
        wrong += [name] if (low > 0 and saving <= 0) or (high < 0 and saving >= 0) else []
        widths.append(100 * (high - low) / found["baseline_cost"])
        figures = f"{bill:.1f} | {saving:.2f} | {found['saving']:.2f} | {low:.2f} to {high:.2f}"
        print(f"| {name} | {case.days} | {figures} | {widths[-1]:.0f} |", flush=True)
    print(f"{sum(inside)} of {len(inside)} within the range, whose median width is {median(widths):.0f} %")
    assert sum(inside) >= 10
    assert not wrong


def test_munich_s_warm_taps_do_not_pass_for_a_loss(test_data):
    """Full replays of these months give it 13 % more cost as set, and 0 to 2 % less at equal comfort."""
    site = load_site("munich", [UNHURRIED])
    start, end = (local_midnight(date(2024, month, 1), site.zone) for month in (1, 3))
    found = savings_json(estimate_savings(site, winter(test_data, "berlin").scenario, start, end, REALISTIC))
    keys = ("cost", "saving", "saving_low", "saving_high", "comfort", "baseline", "as_set")
    print("", *(f"{key}: {found[key]}" for key in keys), sep="\n")
    assert found["as_set"]["saving"] < 0
    assert found["saving_low"] < 0.01 * found["cost"] < found["saving_high"]


def test_a_year_of_the_common_home_takes_at_most_three_trieste_seasons():
    def cpu_seconds(work, *arguments, **options):
        started = time.process_time()
        return work(*arguments, **options), time.process_time() - started

    _, season_s = cpu_seconds(heatflex.replay, "trieste")
    found, year_s = cpu_seconds(heatflex.savings, common_home(UNHURRIED), synthetic=True)
    print(f"\n{year_s:.0f} s for the year, and {season_s:.0f} s for a season: {year_s / season_s:.2f}")
    print(found["answer"])
    assert found["days"] == 365
    assert year_s <= 3 * season_s
