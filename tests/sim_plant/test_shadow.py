"""The twins that say what shadow mode would have saved."""

from contextlib import closing
from datetime import timedelta

import pytest

from controller.core import Knowledge, Series, Wishes
from drivers.state.reader import HistoryReader
from drivers.state.shadow_log import ShadowLog
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from sim_plant.shadow import Sighting, Twins
from tests.support.cases import MIDNIGHT

HOUR = timedelta(hours=1)
EIGHT = MIDNIGHT + 8 * HOUR


def known(spot=0.1, hours=72, **more):
    return Knowledge(*(Series.regular(MIDNIGHT, 3600, [v] * hours) for v in (spot, 5.0)), **more)


def run(twins, knowledge, *hours):
    return [tick for h in hours for tick in twins.catch_up(Sighting(EIGHT + h * HOUR, knowledge, 5.0))]


def test_with_dear_electricity_the_planner_saves_by_burning_gas():
    # 2.133 kW of heat costs 0.1777 an hour as gas. The pump draws 2.319 / 2.298 = 1.009 kW, at 0.34.
    site = load_site("trieste", ["tank=null", "building.design_load_kw=3", "mode=shadow"])
    ticks = run(Twins(site), known(wishes=Wishes("shadow", boost_until=EIGHT + HOUR)), 0, 0.5, 1)
    assert sum(tick.hours for tick in ticks) == pytest.approx(1)
    assert sum(tick.planner_cost for tick in ticks) == pytest.approx(0.1777, abs=1e-4)
    assert sum(tick.thermostat_cost for tick in ticks) == pytest.approx(0.3432, abs=1e-4)


@pytest.mark.parametrize(
    ("forecast", "value", "cost"),
    [("irradiance", 0.0, 0.5 * 0.34), ("irradiance", 500.0, -1.2 * 0.06), ("pv_forecast", 2.5, -2 * 0.06)],
)
def test_the_twins_pay_for_import_and_earn_by_export(forecast, value, cost):
    # No heat is needed. At 500 W/m², 4 kWp give 1.7 kW, of which the house takes 0.5.
    parts = ["pv.peak_kw=4", "household.load_kw=0.5", "tariff.export_per_kwh=0.06"]
    site = load_site("trieste", [*parts, "tank=null", 'building.heating_hours="20:00-21:00"'])
    ticks = run(Twins(site), known(**{forecast: Series.regular(MIDNIGHT, 3600, [value] * 72)}), 0, 1)
    assert sum(tick.planner_cost for tick in ticks) == pytest.approx(cost)
    assert sum(tick.thermostat_cost for tick in ticks) == pytest.approx(cost)


def test_a_fixed_export_price_needs_no_spot_price():
    tariff = "tariff={spot_factor: 0, fixed_per_kwh: 0.3, export_per_kwh: 0.06, gas_per_kwh: 0.08}"
    site = load_site("trieste", [tariff, "household.load_kw=0.5"])
    assert len(run(Twins(site), Knowledge(weather=known().weather), 0, 0.25)) == 3


def test_time_without_a_price_or_without_the_daemon_is_not_counted():
    site = load_site("trieste", ["tank=null"])
    assert sum(tick.hours for tick in run(Twins(site), known(hours=9), 0, 1, 2)) == pytest.approx(1)
    assert sum(tick.hours for tick in run(Twins(site), known(), 0, 5, 5.5, 1)) == pytest.approx(0.5)


def test_a_restart_carries_on_with_each_tank_and_the_sums(tmp_path):
    site, cheap, path = load_site("trieste", ["building.design_load_kw=1"]), known(-0.01), tmp_path / "log"
    with closing(ShadowLog(path)) as log:
        assert log.add(ticks := run(Twins(site), cheap, 0, 1))
    with closing(ShadowLog(path)) as log:
        (after,) = run(Twins(site, log.last()), cheap, 1, 1.1)
    assert ticks[-1].planner_tank_c > 50
    assert after.planner_tank_c == pytest.approx(ticks[-1].planner_tank_c, abs=0.6)  # 4 kW for 5 minutes
    (sums,) = HistoryReader(tmp_path / "none", path).shadow_sums([(0, 2e9)])
    assert sums.saving == pytest.approx(sum(tick.thermostat_cost - tick.planner_cost for tick in ticks))


def estimate_and_truth(name, days):
    """The twins' saving, and the true one of the same days on the realistic plant."""
    site, first = load_site(name), MIDNIGHT + timedelta(31)
    scenario = load_season(site, first=first.date(), last=first.date() + timedelta(days + 2)).scenario
    twins, estimate, costs = Twins(site), 0.0, {}
    for controller in ("mpc", "thermostat"):
        loop, costs[controller] = (
            ClosedLoop(site, scenario, Setup(controller, "realistic", "realistic"), first),
            0.0,
        )
        while loop.now < first + timedelta(days):
            tick = loop.tick()
            costs[controller] += tick.cost
            if controller == "thermostat":  # the home that shadow mode watches
                ticks = twins.catch_up(Sighting(tick.end, loop.observations.known, tick.outdoor_c))
                estimate += sum(one.thermostat_cost - one.planner_cost for one in ticks)
    return estimate, costs["thermostat"] - costs["mpc"], costs["thermostat"]


@pytest.mark.slow
def test_the_estimate_is_near_what_control_saves_on_a_plant_that_differs_from_the_model():
    estimate, saved, _ = estimate_and_truth("trieste", 4)
    assert estimate == pytest.approx(saved, rel=0.4)
