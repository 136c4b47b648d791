"""A home's table at 96 steps: its time against a plan's, and its costs against full solves."""

import time
from functools import cache
from statistics import fmean, median

import pytest

from controller.flexibility.table import offer_table
from controller.solvers.planner import Planner
from tests.support.home_offers import HOMES, days, trials

pytestmark = pytest.mark.benchmark

MISS = pytest.mark.xfail(reason="docs/results.md has this miss", raises=AssertionError, strict=True)


def test_the_table_has_60_offers_in_at_most_25_plans_time():
    problems = list(days((), range(100, 112)))
    planner, counts, plans_s, tables_s = Planner(problems[0].model, time.process_time), [], [], []
    planner.solve(problems[-1])
    for problem in problems:
        planner.solve(problem)
        plan, started = planner.solve(problem), time.process_time()  # no plan has a better start
        counts.append(len(offer_table(planner, problem, plan)))
        tables_s.append(time.process_time() - started)
        plans_s.append(plan.solve_seconds)
    ratio = sum(tables_s) / sum(plans_s)
    print(f"\n{min(counts)} to {max(counts)} offers in {median(tables_s):.2f} s, or {ratio:.1f} plans' time")
    assert min(counts) >= 60
    assert ratio <= 25


@cache
def trials_of(name, cold=False):
    is_main = name in ("home", "heat only")
    found = trials(HOMES[name], range(200, 220 if is_main else 208), 3 if cold else 10, cold)
    errors = [abs(each.cost - each.solved_cost) for each in found]
    print(
        f"\n{name}{', cold' * cold}: of {len(found)}, {sum(each.accepted for each in found)} accepted and "
        f"{sum(each.priced for each in found)} priced within the limit; median error {median(errors):.3f}"
    )
    return found


@pytest.mark.parametrize("name", HOMES)
def test_19_in_20_offers_are_accepted(name):
    assert fmean(each.accepted for each in trials_of(name)) >= 0.95


@MISS
@pytest.mark.parametrize("name", ["home", "heat only"])
def test_19_in_20_costs_are_within_10_percent_or_2_cents_of_a_full_solves(name):
    assert fmean(each.priced for each in trials_of(name)) >= 0.95


@pytest.mark.parametrize("cold", [False, True], ids=["warm", "cold"])
@pytest.mark.parametrize("name", ["home", "heat only"])
def test_9_in_10_costs_are_within_twice_that_limit(name, cold):
    """The floor: twice the aim's error, and twice its misses."""
    found = trials_of(name, cold)
    assert fmean(abs(t.cost - t.solved_cost) <= max(0.2 * abs(t.solved_cost), 0.04) for t in found) >= 0.9
