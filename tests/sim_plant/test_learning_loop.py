"""Learning from the realistic plant, under a thermostat. The benchmark runs whole seasons."""

from datetime import date

import pytest

from controller.learning.fit import fit
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import Setup
from tests.support.learning import HEAT_ONLY, closed_loop_run, cop_error, learned, loss_error, wrong_by

pytestmark = pytest.mark.slow
DECEMBER = {"first": date(2025, 12, 1), "last": date(2025, 12, 14)}


@pytest.mark.parametrize(("factor", "shadow"), [(1.4, False), (0.6, False), (0.6, True)])
def test_14_days_bring_heat_loss_and_cop_from_40_percent_wrong_to_within_10(test_data, factor, shadow):
    truth, wrong = load_site("home", HEAT_ONLY), load_site("home", (*HEAT_ONLY, *wrong_by(factor, True)))
    files = (test_data / "trieste" / name for name in ("weather.csv", "prices.csv"))
    season = load_season(truth, *files, date(2016, 12, 1), date(2016, 12, 14))
    setup = Setup("thermostat", "realistic", "realistic")
    run = closed_loop_run(wrong, truth, season.scenario, season.start, season.end, setup, shadow)
    site = learned(wrong, run.noisy_history())
    assert abs(loss_error(site)) <= 0.1
    assert shadow or abs(cop_error(site, run.samples)) <= 0.1 < abs(cop_error(wrong, run.samples))
    assert site.cylinder.loss_w_per_k == pytest.approx(1.3, rel=0.15)


def test_a_mild_fortnight_of_even_weather_tells_the_loss_less_well_and_its_interval_shows_that():
    truth, wrong = load_site("home", HEAT_ONLY), load_site("home", (*HEAT_ONLY, *wrong_by(1.4, True)))
    season, setup = load_season(truth, **DECEMBER), Setup("thermostat", "realistic", "realistic")
    run = closed_loop_run(wrong, truth, season.scenario, season.start, season.end, setup)
    load = fit(wrong, run.noisy_history()).findings["building.design_load_kw"]
    assert load.low <= 6.5 <= load.high < 9.1
    assert load.fitted == pytest.approx(6.5, rel=0.2)


def test_injected_faults_do_not_mislead_the_fit_of_a_tank_site():
    truth, wrong = load_site("trieste"), load_site("trieste", ("building.design_load_kw=8.4",))
    season, setup = load_season(truth, **DECEMBER), Setup("mpc", "realistic", "realistic", fault_rate=0.1)
    run = closed_loop_run(wrong, truth, season.scenario, season.start, season.end, setup)
    assert any(sample.fault for sample in run.samples)
    assert learned(wrong, run.noisy_history()).building.design_load_kw == pytest.approx(6, rel=0.05)
