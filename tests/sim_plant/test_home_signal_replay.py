"""Whole homes with devices that take signals, in closed loop on synthetic weather and prices."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from controller.flexibility.book import make_book
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.replay import run_replay
from tests.support.cases import MIDNIGHT
from tests.support.devices import SG_READY, device_setting
from tests.support.homes import HEAT_ONLY

DAY, HOUR = date(2025, 1, 15), timedelta(hours=1)
SHORT = ("controller.step_minutes=60", "controller.horizon_hours=12")
TANK, NO_MASS = "tank={volume_l: 500, supply_c: 45, max_c: 58}", "building.mass=null"
BOILER = ("boiler={max_heat_kw: 10}", "tariff.gas_per_kwh=0.11")
SWITCHED_BOILER = (*BOILER, device_setting("ems-esp"))


def peaky(site, days):
    """The spot price is ten times as high for two hours in every eight."""
    season = load_season(site, first=DAY, last=DAY + timedelta(days))
    prices = season.scenario.prices
    values = np.where(prices.start_s // 3600 % 8 >= 6, 0.3, 0.03)
    return replace(season.scenario, prices=replace(prices, values=values)), season.start


def replayed(*settings, hours=24, real=(), **setup):
    site, plant_site = (load_site("home", [*SHORT, *settings, *more]) for more in ((), real))
    scenario, start = peaky(site, hours // 24)
    return run_replay(
        site, scenario, start, start + hours * HOUR, Setup(**setup), plant_site=plant_site
    ).summary()


def assert_sound(result):
    assert result["discomfort_kelvin_hours"] < 0.3
    assert result["unmet_heat_kwh"] < 0.05
    errors_kwh = [result["energy_balance_error_kwh"], result["electricity_balance_error_kwh"]]
    assert errors_kwh == pytest.approx([0, 0], abs=1e-3)
    assert result["devices"].keys() & {"heat_pump", "boiler"}
    if use := result["devices"].get("heat_pump"):
        assert use["most_writes_in_a_day"] <= 48
        assert use["most_blocks_in_a_day"] <= 3
        assert use["longest_block_minutes"] <= 120


@pytest.mark.parametrize("plant", [pytest.param("ideal", marks=pytest.mark.slow), "realistic"])
def test_sg_ready_with_pv_and_no_tank_costs_less_than_the_pump_alone(plant):
    settings = (SG_READY, "battery=null", "car=null", "cylinder.legionella=null")
    alone, planned = (replayed(*settings, controller=c, plant=plant) for c in ("thermostat", "mpc"))
    assert_sound(planned)
    assert (alone["devices"]["heat_pump"]["writes"], planned["fallback_steps"]) == (0, 0)
    assert planned["cost"] < 0.85 * alone["cost"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        (SG_READY,),
        (SG_READY, *HEAT_ONLY, "building.mass.emitters=floor", "building.mass.design_flow_c=35"),
        (SG_READY, *HEAT_ONLY, "heat_pump.min_heat_kw=null"),
        (SG_READY, *HEAT_ONLY, *BOILER),
        (SG_READY, *HEAT_ONLY, TANK, *SWITCHED_BOILER),
        (SG_READY, *HEAT_ONLY, NO_MASS),
        (SG_READY, *HEAT_ONLY, NO_MASS, *SWITCHED_BOILER),
        (SG_READY, NO_MASS, TANK, "cylinder=null", "car=null"),
        (device_setting("heishamon"), *HEAT_ONLY),
        (*HEAT_ONLY, TANK, *SWITCHED_BOILER),
    ],
    ids=[
        "all",
        "floor",
        "on-off",
        "boiler",
        "tank",
        "no mass",
        "on-off boiler",
        "battery",
        "heishamon",
        "pump in kW",
    ],
)
def test_each_kind_of_home_stays_warm_within_the_limits(settings):
    result = replayed(*settings, plant="realistic", foresight="realistic")
    assert_sound(result)
    assert result["fallback_steps"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("controller", ["thermostat", "mpc"])
def test_the_legionella_cycle_is_in_time_though_the_pump_ignores_boosts(controller):
    deaf = ("heat_pump.device.boost_room_k=0", "heat_pump.device.boost_cylinder_k=0")
    result = replayed(SG_READY, *HEAT_ONLY, hours=30, real=deaf, controller=controller, plant="realistic")
    assert result["legionella_cycles"] == 1
    assert_sound(result)


@pytest.mark.slow
def test_boosts_make_up_for_a_pump_that_is_set_colder_than_the_site_says():
    alone, planned = (
        replayed(SG_READY, *HEAT_ONLY, real=["heat_pump.device.room_c=19"], controller=c, plant="realistic")
        for c in ("thermostat", "mpc")
    )
    assert planned["discomfort_kelvin_hours"] < 0.15 * alone["discomfort_kelvin_hours"]


def test_an_accepted_offer_is_delivered_by_a_block():
    site = load_site("home", [SG_READY, *HEAT_ONLY, *SHORT, "offers.home_seconds=60"])
    scenario, start = peaky(site, 1)
    loop = ClosedLoop(
        site, scenario, Setup(), start, lambda response, _: make_book(loop.planner, response, [])
    )
    offer = min(loop.tick().report.book.offers, key=lambda offer: offer.end)
    loop.observations.accept_offer(offer.id)
    results = []
    while loop.now <= offer.end:
        tick = loop.tick()
        results += tick.report.results
        assert not (offer.start <= tick.start < offer.end and tick.flows.electricity_kwh)
    assert [result["status"] for result in results] == ["accepted", "delivered"]


@pytest.mark.parametrize("kind", ["ideal", "realistic"])
@pytest.mark.parametrize(("signal", "room_c", "cylinder_c"), [("normal", 20.4, 48), ("boost", 22.4, 54)])
def test_the_simulated_pump_holds_its_own_setpoints(kind, signal, room_c, cylinder_c):
    plant = SimulatedPlant(
        load_site(
            "home", [device_setting("sg-ready-shelly", cylinder_on_c=45, cylinder_off_c=49), *HEAT_ONLY]
        ),
        kind,
    )
    plant.heat_pump.hold(signal)
    plant.advance(MIDNIGHT, MIDNIGHT + 6 * HOUR, 0.0)
    assert plant.levels()["room_c"] == pytest.approx(room_c, abs=0.6)  # the cold mass still pulls it down
    assert plant.levels()["cylinder_c"] == pytest.approx(cylinder_c, abs=1.5)
    plant.heat_pump.hold("block")
    assert plant.advance(MIDNIGHT + 6 * HOUR, MIDNIGHT + 8 * HOUR, 0.0, 100.0).heat_pump_kwh == 0


@pytest.mark.parametrize("handed_back", [False, True])
def test_without_mass_tank_or_boiler_the_house_is_heated_while_the_cylinder_is(handed_back):
    if handed_back:
        plant = SimulatedPlant(load_site("home", [*HEAT_ONLY, NO_MASS]), "ideal")
        flows = plant.advance(MIDNIGHT + 8 * HOUR, MIDNIGHT + 12 * HOUR, 0.0, 40.0)
        assert (flows.unmet_kwh, flows.cylinder_kwh > 2) == (0, True)
    else:
        result = replayed(*HEAT_ONLY, NO_MASS, controller="thermostat")
        assert (result["unmet_heat_kwh"], result["hot_water_kwh"] > 2) == (0, True)
