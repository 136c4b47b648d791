"""The daemon's estimate of the saving, against the true one of paired runs on the realistic plant."""

from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import pytest

from controller.learning.adoption import objection
from controller.learning.fit import fit
from controller.learning.quantities import with_values
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.scenarios.scenario import local_midnight
from tests.support.common_home import common_home
from tests.support.learning import BARE, closed_loop_run
from tests.support.setpoint_sites import taking
from tests.support.twin_trials import REALISTIC, paired, true_saving

pytestmark = pytest.mark.benchmark

FIRST, DAYS, LEARNING_DAYS = date(2026, 2, 9), 7, 14  # a week holds one legionella cycle on either side
MOST_ERROR = 0.05  # of the cost on the devices' own controls
HOURLY = ("controller.step_minutes=60", "controller.solve_deadline_seconds=60")
HEAT_ONLY = tuple(each for each in BARE if not each.startswith("cylinder"))
SITES = {
    "trieste": lambda *more: load_site("trieste", (*HOURLY, *more)),
    "munich": lambda *more: load_site("munich", (*HOURLY, *more)),
    "home": lambda *more: load_site("home", (*HOURLY, *more)),
    "common": lambda *more: common_home(*HOURLY, *more),
    "temperatures": lambda *more: taking(
        load_site("home", (*HOURLY, *HEAT_ONLY, *more)), "curve_shift_k", "hot_water_c"
    ),
}
AS_COMFORTABLE = {"munich": ("tank.reserve_k=8",)}  # the real pump's own thermostat; see docs/results.md
WITHOUT_HEAT_METER = ("common", "temperatures")
MISSES = {
    ("munich", "wrong"): "the plan holds a larger reserve than the real thermostat, and so does the twin",
    ("temperatures", "learned"): "the fit finds seven times the true mass, and the twin lives on its heat",
}


def wrong_guess(name):
    """A load that is a quarter too high, and a COP that is 15 % too high."""
    true = SITES[name]()
    pump = true.heat_pump
    cop = (
        f"carnot_efficiency={1.15 * pump.carnot_efficiency}"
        if pump.cop_model == "carnot"
        else "cop_scale=1.15"
    )
    return SITES[name](f"building.design_load_kw={1.25 * true.building.design_load_kw}", f"heat_pump.{cop}")


@pytest.mark.parametrize("model", ["wrong", "learned"])
@pytest.mark.parametrize("name", SITES)
def test_the_estimate_is_near_the_true_saving(name, model):
    site, plant_site = wrong_guess(name), SITES[name](*AS_COMFORTABLE.get(name, ()))
    scenario = load_season(site, first=FIRST - timedelta(31), last=FIRST + timedelta(DAYS + 3)).scenario
    start, setup = local_midnight(FIRST, site.zone), replace(REALISTIC, seed=3)
    if name in WITHOUT_HEAT_METER:
        setup = replace(setup, meters=("electric_kw",))
    if model == "learned":  # within the limits of nightly learning
        before, watching = start - timedelta(LEARNING_DAYS), replace(setup, controller="thermostat")
        seen = closed_loop_run(site, plant_site, scenario, before, start, watching, shadow=True)
        site = with_values(site, fit(site, seen.noisy_history(), partial(objection, site)).values)
    active, own = paired(site, scenario, start, start + timedelta(DAYS), setup, plant_site)
    true, estimates = true_saving(active, own), (active.account.saving, own.account.shadow_saving)
    print(f"\n| {name} | {model} | {own.cost:.2f} | {true:.2f} | {estimates[0]:.2f} | {estimates[1]:.2f} |")
    error = max(abs(estimate - true) for estimate in estimates) / own.cost
    if (name, model) in MISSES and MOST_ERROR < error < 3 * MOST_ERROR:
        pytest.xfail(MISSES[name, model])
    assert error <= MOST_ERROR
