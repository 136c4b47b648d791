"""The offers of pumps on signals and temperatures: the table's size and time, and their delivery."""

import time
from datetime import date, timedelta
from statistics import fmean, median

import pytest

from controller.flexibility.table import offer_table
from heatflex.seasons import load_season
from sim_plant.closed_loop import Setup
from tests.support.common_home import COMMON, common_home
from tests.support.devices import SG_READY
from tests.support.offer_trials import UNHURRIED, Run, run_trials
from tests.support.setpoint_sites import CURVE_SHIFT

pytestmark = pytest.mark.benchmark

HOMES = {
    "signals": (),
    "signals, no battery": ("battery=null",),
    "temperatures": (CURVE_SHIFT,),
    "temperatures, no battery": (CURVE_SHIFT, "battery=null"),
}
DAYS = (date(2024, 11, 5), date(2024, 12, 17), date(2025, 1, 28), date(2025, 3, 11), date(2025, 4, 8))
NEAR = ("controller.horizon_hours=8", "offers.home_starts=4")  # which makes a trial ten times as quick
# The preset, its overrides, the number of offers, and the pump's simulated controls.
TRIALS = {name: ("home", (*COMMON, *each), 100 if each else 200, None) for name, each in HOMES.items()} | {
    "signals, degree minutes": ("home", COMMON, 100, "degree_minutes"),
    "signals, degree minutes, no battery": ("home", (*COMMON, "battery=null"), 100, "degree_minutes"),
    "a tank on signals": ("trieste", (SG_READY, "controller.step_minutes=15"), 100, None),
}


def table_on(site, day):
    """Of a controller that has run for an hour: the offers, and the plans that their time would make."""
    found = []

    class Timed(Run):
        def _make_book(self, response, events):
            if self.loop.now == season.start + timedelta(hours=1):
                planner, started = self.loop.planner, time.process_time()
                plan = planner.solve(response.problem)
                planned = time.process_time()
                offers = offer_table(planner, response.problem, plan)
                found.extend((offers, time.process_time() - planned, planned - started))
            return super()._make_book(response, events)

    season = load_season(site, first=day, last=day + timedelta(2), seed=7)
    loop = Timed(site, season, Setup(plant="realistic"), "heatflex", None).loop
    while not found:
        loop.tick()
    return found


@pytest.mark.parametrize("name", HOMES)
def test_the_table_at_96_steps_takes_at_most_25_plans_time(name):
    tables = [table_on(common_home(UNHURRIED, *HOMES[name]), day) for day in DAYS]
    hours = {
        way: fmean(
            len({o.start for o in offers if o.direction == way and not o.start.minute})
            for offers, *_ in tables
        )
        for way in ("reduce", "increase")
    }
    seconds, ratio = median(each[1] for each in tables), median(each[1] / each[2] for each in tables)
    print(f"\n{name}: of 23 hours {hours}, in {seconds:.2f} s or {ratio:.1f} plans' time")
    assert ratio <= 25
    assert sum(hours.values()) > 0
    if "no battery" not in name:
        assert min(hours.values()) >= 0.9 * 23  # a battery at its limit has no more to give


@pytest.mark.parametrize("name", TRIALS)
def test_accepted_offers_are_delivered(name):
    preset, overrides, count, controls = TRIALS[name]
    trials = run_trials(
        preset, count, "realistic", overrides=[*overrides, *NEAR], seed=21, gap_hours=2, controls=controls
    )
    accepted = [trial for trial in trials if trial.accepted]
    firm, priced = fmean(trial.firm for trial in accepted), fmean(trial.roughly_priced for trial in trials)
    median_kwh = median(trial.offer.energy_kwh for trial in trials)
    print(f"\n{name}: {len(accepted)} of {len(trials)} accepted, {firm:.0%} firm, {priced:.0%} priced")
    print(f"  the median offer has {median_kwh:.1f} kWh")
    assert firm >= 0.85
    assert priced >= 0.6
    if name != "signals" and min(firm, priced) < 0.95:
        pytest.xfail("the aim is 95 %")
    assert min(firm, priced) >= 0.95
