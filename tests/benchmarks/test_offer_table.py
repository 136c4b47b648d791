"""The offer table's time against a plan's, and what becomes of its offers in closed loop.

An aim that is missed is an expected failure, and has a floor that must hold.
"""

import time
from functools import cache
from statistics import fmean, median

import pytest

from controller.core import Series
from controller.forecast.hot_water import HotWaterForecast
from controller.problem import Problem
from controller.solvers.planner import Planner
from sim_plant.studies.variants import FIXED_COP
from tests.support.cases import model_of, offers_of, shared_cases
from tests.support.homes import HEAT_ONLY
from tests.support.offer_trials import FEW_HOME_OFFERS, run_trials

pytestmark = pytest.mark.benchmark

SITES = {
    "trieste": ("trieste", []),
    "trieste with run times": ("trieste", ["heat_pump.min_on_minutes=60", "heat_pump.min_off_minutes=60"]),
    "munich": ("munich", []),
}


@pytest.mark.parametrize("name", SITES)
def test_the_whole_table_at_96_steps_costs_at_most_five_plans(test_data, name):
    model = model_of("controller.step_minutes=15", *SITES[name][1], site=SITES[name][0])
    planner, ratios, counts = Planner(model, time.process_time), [], []
    for _, case, _ in shared_cases(test_data):
        if len(case) == 96:
            forecast = HotWaterForecast(model).added_to(case.forecast, Series.empty())
            problem = Problem.of(model, forecast, case.start)
            plan, started = planner.solve(problem), time.process_time()
            counts.append(len(offers_of(problem, plan)))
            ratios.append((time.process_time() - started) / plan.solve_seconds)
    offers, ratio = median(counts), median(ratios)
    print(f"\n{name}: {offers:.0f} offers in {ratio:.1f} plans' time (worst {max(ratios):.1f})")
    assert offers >= 96  # one for each step: an empty table would be quick too
    assert ratio <= 5


# The preset, the number of offers, the plant, the method, and whether draws differ from their forecast.
TANKS = {
    "trieste, ideal": ("trieste", 750, "ideal", "heatflex", False),
    "munich, ideal": ("munich", 250, "ideal", "heatflex", False),
    "munich, ideal, fixed COP": ("munich", 250, "ideal", "heatflex", False, [FIXED_COP]),
    "munich, ideal, random draws": ("munich", 100, "ideal", "heatflex", True),
    "trieste, realistic": ("trieste", 250, "realistic", "heatflex", False),
    "munich, realistic, random draws": ("munich", 100, "realistic", "heatflex", True),
}
PUBLISHED = {
    "trieste, ideal, you2021": ("trieste", 250, "ideal", "you2021", False),
    "munich, ideal, you2021": ("munich", 100, "ideal", "you2021", False, [FIXED_COP]),
}
HOMES = {
    f"{name}, {plant}": ("home", 25, plant, "heatflex", True, (*FEW_HOME_OFFERS, *parts))
    for name, parts in (("home", ()), ("heat only", HEAT_ONLY))
    for plant in ("ideal", "realistic")
}
FORESEEN = ("trieste, ideal", "munich, ideal", "munich, ideal, fixed COP")


def cases(*names, missed=()):
    miss = pytest.mark.xfail(reason="docs/results.md has this miss", raises=AssertionError, strict=True)
    return pytest.mark.parametrize("name", [pytest.param(n, marks=[miss] * (n in missed)) for n in names])


def shares_of(trials):
    """Of each accepted offer's energy, the part that the meter showed."""
    return [trial.delivered_kwh / trial.offer.energy_kwh for trial in trials if trial.accepted]


@cache
def trials_of(name):
    trials = run_trials(*(TANKS | PUBLISHED | HOMES)[name])
    shares, errors = shares_of(trials), [trial.cost_error for trial in trials]
    print(
        f"\n{name}: of {len(trials)}, {len(shares)} accepted, "
        f"{sum(trial.delivered for trial in trials)} delivered within 2 %, "
        f"{sum(share >= 0.9 for share in shares)} to at least 90 %, the least {min(shares):.2f}"
    )
    if name not in PUBLISHED:
        print(
            f"  {sum(trial.priced for trial in trials)} priced within the limit; "
            f"costs off by {median(errors):.3f} (median) and {max(errors):.3f} (most)"
        )
    return trials


@cases(*FORESEEN, missed=["munich, ideal", "munich, ideal, fixed COP"])
def test_where_nothing_surprises_every_offer_is_accepted_and_well_priced(name):
    assert all(trial.accepted and trial.priced for trial in trials_of(name))


@cases(*FORESEEN, missed=["munich, ideal"])
def test_where_nothing_surprises_every_accepted_offer_is_delivered_within_2_percent(name):
    assert {trial.delivered for trial in trials_of(name) if trial.accepted} == {True}


@cases(*TANKS)
def test_19_in_20_of_a_tanks_offers_are_accepted_and_well_priced(name):
    """The floor of the aim that all are. It is the share that is asked of deliveries."""
    assert fmean(trial.accepted and trial.priced for trial in trials_of(name)) >= 0.95


@cases(*TANKS, *HOMES, missed=["munich, realistic, random draws", "home, realistic", "heat only, realistic"])
def test_19_in_20_accepted_offers_deliver_90_percent(name):
    """The aim for every preset. From 90 %, a buyer is told `delivered`."""
    assert fmean(share >= 0.9 for share in shares_of(trials_of(name))) >= 0.95


@cases(*TANKS, *HOMES)
def test_9_in_10_accepted_offers_deliver_two_thirds(name):
    """The floor: twice the aim's misses, and room for an unfitted COP."""
    assert fmean(share >= 2 / 3 for share in shares_of(trials_of(name))) >= 0.9


@cases(*TANKS, *HOMES, missed=["heat only, realistic"])
def test_the_median_offer_is_delivered_within_a_tenth(name):
    assert median(shares_of(trials_of(name))) == pytest.approx(1, abs=0.1)


@cases(*HOMES, missed=HOMES)
def test_19_in_20_of_a_homes_costs_are_within_10_percent_or_2_cents_of_a_full_solves(name):
    trials = trials_of(name)
    assert fmean(trial.cost_error <= max(0.1 * abs(trial.solved_cost), 0.02) for trial in trials) >= 0.95


@cases(*HOMES)
def test_a_homes_offers_are_mostly_accepted_and_roughly_priced(name):
    """The floor: twice the aim's misses, and half the error of a table that gave no cost at all."""
    trials = trials_of(name)
    assert fmean(trial.accepted for trial in trials) >= 0.9
    assert sum(trial.cost_error for trial in trials) <= sum(abs(trial.solved_cost) for trial in trials) / 2


@cases(*PUBLISHED)
def test_of_the_published_methods_offers_those_that_pass_the_check_are_delivered(name):
    """The paper checks no run time, reserve or comfort, so some must be refused. The rest are promises."""
    trials = trials_of(name)
    accepted = [trial for trial in trials if trial.accepted]
    assert len(trials) / 2 < len(accepted) < len(trials)
    assert min(shares_of(accepted)) >= 0.9
    assert fmean(trial.delivered for trial in accepted) >= 0.95
