"""From one first guess, a fortnight's learning tells two pumps apart, on the realistic plant."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from heatflex.seasons import load_season
from tests.support.learning import REALISTIC, bare_home, closed_loop_run, learned
from tests.support.pumps import true_settings

FLOOR = ("building.mass.emitters=floor", "building.mass.design_flow_c=35")
FORTNIGHT = timedelta(days=14)


@pytest.mark.slow
@pytest.mark.parametrize(("pump", "runs_in_bursts"), [("fixed_draw", True), ("part_load", False)])
def test_the_learned_pump_runs_as_suits_it_within_3_percent_of_the_true_cost(test_data, pump, runs_in_bursts):
    guess, truth = bare_home(*FLOOR), bare_home(*FLOOR, *true_settings(pump, 8))
    files = (test_data / "trieste" / name for name in ("weather.csv", "prices.csv"))
    season = load_season(guess, *files, date(2016, 12, 20), date(2017, 1, 16))

    def run(site, start):
        setup = replace(REALISTIC, pump=pump)
        return closed_loop_run(site, guess, season.scenario, start, start + FORTNIGHT, setup)

    site = learned(guess, run(guess, season.start).noisy_history())
    fitted, true = (run(each, season.start + FORTNIGHT) for each in (site, truth))
    load = np.mean([s.heat_pump_kw for s in fitted.samples if s.running == 1]) / 8
    print(f"\n{pump}: {fitted.cost:.2f} against {true.cost:.2f}, at {load:.0%} load", end="; ")
    print(*(f"{each.total.discomfort_kelvin_hours:.2f} K h" for each in (fitted, true)))
    assert load > 0.7 if runs_in_bursts else load < 0.5
    assert fitted.cost <= 1.03 * true.cost
    assert fitted.total.discomfort_kelvin_hours < 1
