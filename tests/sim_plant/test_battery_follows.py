"""At a flat feed-in price, a battery that a plan steers does no worse in summer than on its own controls."""

from datetime import UTC, date, datetime, timedelta

import pytest

from controller.ports import PowerSetpoint
from heatflex.seasons import load_season
from sim_plant.closed_loop import Setup
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.replay import run_replay
from tests.support.common_home import common_home

NOON, TICK = datetime(2025, 6, 3, 12, tzinfo=UTC), timedelta(minutes=5)


@pytest.mark.parametrize(("leeway_kw", "taken_kw"), [(None, 1.0), ((0.0, 4.0), 2.6), ((0.0, 2.0), 2.0)])
def test_within_its_leeway_the_simulated_battery_takes_the_surplus(leeway_kw, taken_kw):
    """3 kW of PV beside 0.4 kW of load, while the pump rests."""
    plant = SimulatedPlant(common_home("heat_pump.device=null", "cylinder=null", "hot_water=null"), "ideal")
    plant.devices.appliances["battery"].command(NOON, PowerSetpoint(1.0, NOON + 3 * TICK, leeway_kw))
    flows = plant.advance(NOON, NOON + TICK, 25.0, pv_kw=3.0)
    assert flows.stores["battery_kwh"] * 12 == pytest.approx(taken_kw, abs=0.05)


@pytest.mark.slow
def test_in_summer_the_plans_buy_little_more_than_the_batterys_own_controls():
    """Those store every spare kWh at once, which is the best at this tariff."""
    site = common_home("controller.step_minutes=60")
    season = load_season(site, first=date(2025, 6, 2), last=date(2025, 6, 4), seed=3)
    planned, own = (
        run_replay(
            site, season.scenario, season.start, season.end, Setup(each, "realistic", "realistic")
        ).total
        for each in ("mpc", "thermostat")
    )
    assert planned.import_kwh <= own.import_kwh + 3 * 0.5
