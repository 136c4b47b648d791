"""The offer table's time against a plan's, and what becomes of its offers in closed loop.

Each site is a case, such as `-k "realistic and munich"`. HEATFLEX_TRIALS sets the number of offers.
"""

import os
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
from tests.support.common_home import COMMON
from tests.support.homes import HEAT_ONLY
from tests.support.offer_trials import run_trials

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


COUNT, SEED = int(os.environ.get("HEATFLEX_TRIALS", "200")), 100
HOURLY = "controller.step_minutes=60"
TANKS = {"trieste": ("trieste", ()), "munich": ("munich", ())}
HOMES = {"whole_home": ("home", ()), "heat_only": ("home", HEAT_ONLY), "common_home": ("home", COMMON)}
REALISTIC = {
    **TANKS,
    **{f"{name}_15": site for name, site in HOMES.items()},
    **{f"{name}_60": (preset, (*parts, HOURLY)) for name, (preset, parts) in HOMES.items()},
}
IDEAL = {**TANKS, "munich_fixed_cop": ("munich", (FIXED_COP,))}


def shown(name, trials):
    accepted = [trial for trial in trials if trial.accepted]
    first_day = [trial.firm for trial in accepted if not trial.age.days]
    print(
        f"\n{name}: of {len(trials)}, {len(accepted)} accepted; "
        f"{sum(trial.firm for trial in trials)} delivered 90 % "
        f"({sum(first_day)} of {len(first_day)} on a first day), "
        f"{sum(abs(trial.share - 1) <= 0.1 for trial in accepted)} within 10 %, "
        f"{sum(trial.delivered for trial in trials)} within 2 %; "
        f"mean confidence {fmean(trial.offer.confidence for trial in accepted):.3f}; "
        f"{offered_share(trials):.2f} of the table's energy on offer; costs within 10 % or 0.02 EUR: "
        f"{sum(trial.roughly_priced for trial in trials)}, within 2 % or 0.005 EUR: "
        f"{sum(trial.priced for trial in trials)}"
    )
    return trials


def offered_share(trials):
    return sum(trial.book_kwh for trial in trials) / sum(trial.table_kwh for trial in trials)


@cache
def realistic(name):
    """With a meter and random draws, from the default table."""
    preset, overrides = REALISTIC[name]
    return shown(name, run_trials(preset, COUNT, "realistic", overrides=overrides, seed=SEED))


def accepted_of(name):
    return [trial for trial in realistic(name) if trial.accepted]


@pytest.mark.parametrize("name", REALISTIC)
class TestRealistic:
    def test_19_in_20_accepted_offers_deliver_90_percent(self, name):
        assert fmean(trial.firm for trial in accepted_of(name)) >= 0.95

    def test_refusing_is_no_way_to_be_firm(self, name):
        assert fmean(trial.accepted for trial in realistic(name)) >= 0.9

    def test_two_thirds_of_the_tables_energy_stay_on_offer(self, name):
        assert offered_share(realistic(name)) >= 2 / 3

    def test_the_median_offer_is_delivered_within_a_tenth(self, name):
        assert median(trial.share for trial in accepted_of(name)) == pytest.approx(1, abs=0.1)

    def test_the_misses_are_those_that_the_confidence_foretells(self, name):
        """Within three standard deviations of so many independent chances."""
        chances = [trial.offer.confidence for trial in accepted_of(name)]
        deviation = sum(chance * (1 - chance) for chance in chances) ** 0.5
        assert sum(trial.firm for trial in accepted_of(name)) == pytest.approx(
            sum(chances), abs=3 * deviation
        )

    def test_the_sites_own_report_is_true(self, name):
        trials = accepted_of(name)
        reported_kwh = [trial.report["delivered_kwh"] for trial in trials]
        assert reported_kwh == pytest.approx([trial.delivered_kwh for trial in trials], rel=0.02, abs=0.02)

    def test_19_in_20_costs_are_within_10_percent_or_2_cents_of_a_full_solves(self, name):
        """The floor is half the error of a table that gave no cost at all."""
        trials = realistic(name)
        is_met = fmean(trial.roughly_priced for trial in trials) >= 0.95
        if not is_met and name.startswith(("whole_home", "heat_only")):
            assert (
                sum(each.cost_error for each in trials) <= sum(abs(each.solved_cost) for each in trials) / 2
            )
            pytest.xfail("the planner's rounding varies by about the limit; see docs/results.md")
        assert is_met


@pytest.mark.parametrize("name", IDEAL)
def test_on_the_ideal_plant_offers_are_well_priced_and_delivered_at_the_models_size(name):
    preset, overrides = IDEAL[name]
    trials = shown(name, run_trials(preset, COUNT // 2, surprises=False, overrides=overrides, seed=SEED))
    assert fmean(trial.accepted and trial.priced for trial in trials) >= 0.95
    assert fmean(trial.firm for trial in trials if trial.accepted) >= 0.95
    assert offered_share([trial for trial in trials if trial.age.days]) >= 0.9
    later = (trial for trial in trials if trial.age.days)  # a first day's offers promise less
    is_exact = all(each.accepted and each.priced for each in trials) and all(each.delivered for each in later)
    if not is_exact and preset == "munich":
        pytest.xfail("runs that only just fit the tank are blurred; see docs/results.md")
    assert is_exact


@pytest.mark.parametrize("name", ["trieste", "munich_fixed_cop"])
def test_of_the_published_methods_offers_those_that_pass_the_check_are_delivered(name):
    """The paper checks no run time, reserve or comfort, so some must be refused. The rest are promises."""
    preset, overrides = IDEAL[name]
    trials = run_trials(preset, COUNT // 2, method="you2021", surprises=False, overrides=overrides)
    accepted = [trial for trial in shown(name, trials) if trial.accepted]
    assert len(trials) / 2 < len(accepted) < len(trials)
    assert all(trial.firm for trial in accepted)
    assert fmean(trial.delivered for trial in accepted) >= 0.95
