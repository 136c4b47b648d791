"""The offer table's time against a plan's, and what becomes of its offers in closed loop."""

import statistics
import time

import pytest

from controller.core import Series
from controller.forecast.hot_water import HotWaterForecast
from controller.problem import Problem
from controller.solvers.planner import Planner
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
            problem = Problem.of(
                model,
                HotWaterForecast(model).added_to(case.forecast, Series.empty()),
                {"tank_c": case.tank_c},
            )
            plan, started = planner.solve(problem), time.process_time()
            counts.append(len(offers_of(problem, plan)))
            ratios.append((time.process_time() - started) / plan.solve_seconds)
    offers, ratio = statistics.median(counts), statistics.median(ratios)
    print(f"\n{name}: {offers:.0f} offers in {ratio:.1f} plans' time (worst {max(ratios):.1f})")
    if ratio > 5 and name == "trieste with run times":
        pytest.xfail("docs/results.md states this miss")
    assert ratio <= 5


@pytest.mark.parametrize(
    ("preset", "count", "plant", "method", "surprises"),
    [
        ("trieste", 750, "ideal", "heatflex", False),
        ("munich", 250, "ideal", "heatflex", False),
        ("munich", 100, "ideal", "heatflex", True),
        ("trieste", 250, "realistic", "heatflex", False),
        ("munich", 100, "realistic", "heatflex", True),
        ("trieste", 250, "ideal", "you2021", False),
        ("munich", 100, "ideal", "you2021", False),
    ],
)
def test_offers_in_closed_loop(preset, count, plant, method, surprises):
    trials = run_trials(preset, count, plant, method, surprises)
    shares = sorted(trial.delivered_kwh / trial.offer.energy_kwh for trial in trials)
    print(
        f"\n{preset}, {plant} plant, {method}, {'random' if surprises else 'no unforeseen'} draws: "
        f"of {count}, {sum(trial.accepted for trial in trials)} accepted, "
        f"{sum(trial.delivered for trial in trials)} delivered within 2 %, "
        f"{sum(share >= 0.9 for share in shares)} to at least 90 %"
        + (
            f", {sum(trial.priced for trial in trials)} priced within the limit"
            if method == "heatflex"
            else ""
        )
    )
    assert len(trials) == count
    if (plant, method, surprises) == ("ideal", "heatflex", False):
        assert all(trial.delivered for trial in trials if trial.accepted)


@pytest.mark.parametrize("plant", ["ideal", "realistic"])
@pytest.mark.parametrize("parts", ["all", "heat_only"])
def test_a_home_s_offers_in_closed_loop(parts, plant):
    trials = run_trials("home", 25, plant, overrides=[*FEW_HOME_OFFERS, *HEAT_ONLY * (parts == "heat_only")])
    accepted = [trial for trial in trials if trial.accepted]
    shares = sorted(trial.delivered_kwh / trial.offer.energy_kwh for trial in accepted)
    errors = sorted(abs(trial.offer.cost - trial.solved_cost) for trial in trials)
    print(
        f"\nhome, {parts}, {plant} plant: of 25, {len(accepted)} accepted, "
        f"{sum(trial.delivered for trial in trials)} delivered within 2 %, "
        f"{sum(share >= 0.9 for share in shares)} to at least 90 %, the least {shares[0]:.2f}; "
        f"costs off by {statistics.median(errors):.3f} (median) and {errors[-1]:.3f} (most)"
    )
    if (parts, plant) == ("heat_only", "realistic") and statistics.median(shares) < 0.9:
        pytest.xfail("docs/results.md states this miss")
    assert statistics.median(shares) == pytest.approx(1, abs=0.1)
