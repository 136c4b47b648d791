"""Limits, books, offers and hot water, for a pump whose capacity depends on the temperatures."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from controller.accounting.account import Account
from controller.accounting.bookkeeper import Bookkeeper
from controller.core import Inputs, Knowledge, Reading, Series
from controller.forecast.hot_water import HotWaterForecast
from controller.plant.legionella import placed_cycle
from controller.plant.pump_state import PumpState
from controller.plant.situation import Elapsed, Heat, Situation
from controller.plant.thermostat import thermostat
from controller.problem import Problem
from controller.supervision.fallback import Choice
from controller.supervision.guard import Guard
from heatflex.comparer import DirectComparer
from sim_plant.plant.flows import Flows, Timestep
from sim_plant.plant.pumps import Duty, IdealPump, RealisticPump
from tests.support.cases import MIDNIGHT, forecast_of, model_of, offers_of, solve
from tests.support.devices import SG_READY
from tests.support.homes import HEAT_ONLY, home_problem

# The 4 kW of the trieste preset fade to 3.52 kW in water of 43 °C, and to 2.2 kW at the tank's hottest.
FADING = ("boiler=null", "heat_pump.capacity_per_flow_k=0.015")
ON_OFF, HEATER = "heat_pump.min_heat_kw=null", "heat_pump.backup_kw=3"


def compressor_power_kw(heat_kw, water_c):
    return (0.4 + 0.9 * heat_kw) * (water_c - 5) / (0.32 * (water_c + 273.15))


def situation(**readings):
    return Situation(MIDNIGHT, PumpState(), readings, 5.0, 2.0)


def decided(model, wanted, **readings):
    return Guard(model).decide(Choice("plan", None, None, wanted), situation(**readings))


@pytest.mark.parametrize(("pump", "least_kw"), [(ON_OFF, 3.4), ("heat_pump.min_heat_kw=3", 3.0)])
@pytest.mark.parametrize(("spare_kw", "runs"), [(-0.01, False), (0.01, True)])
def test_a_limit_is_held_against_the_least_heat_in_the_present_water(pump, least_kw, spare_kw, runs):
    limit_kw = compressor_power_kw(least_kw, 45) + spare_kw
    heat = decided(model_of(*FADING, pump), Heat(2.2), tank_c=45.0, grid_limit_kw=limit_kw).heat
    assert bool(heat.pump_kw) == runs


@pytest.mark.parametrize(("spare_kw", "signal", "heat_kw"), [(-0.01, "block", 0), (0.01, "normal", 3.52)])
def test_a_pump_on_signals_is_budgeted_in_the_present_water(spare_kw, signal, heat_kw):
    limit_kw = compressor_power_kw(3.52, 43) + spare_kw
    decision = decided(model_of(*FADING, SG_READY), Heat(), tank_c=43.0, grid_limit_kw=limit_kw)
    assert (decision.signals["heat_pump"], decision.heat.pump_kw) == (signal, pytest.approx(heat_kw))


def test_without_a_tank_an_on_off_pump_settles_where_its_capacity_meets_the_emitters():
    model = model_of(*FADING, ON_OFF, site="home")
    asked = Heat(float(model.heat_range(5.0).least_kw))
    heat_kw = situation().given(model, asked).pump_kw
    assert heat_kw > asked.pump_kw
    assert heat_kw == pytest.approx(model.max_heat_kw * (1 - 0.015 * (model.building.flow_c(heat_kw) - 35)))


@pytest.mark.parametrize("kind", [IdealPump, RealisticPump])
def test_a_simulated_on_off_pump_gives_its_capacity(kind):
    pump = kind(model_of(*FADING, ON_OFF), None)
    at = Timestep(MIDNIGHT, 1.0, 7.0, 0.0, Flows())
    pump.run(at, Duty(2.2, circuit_c=43.0))  # warms up
    assert pump.run(at, Duty(2.2, circuit_c=43.0))[0] == pytest.approx(3.52)


def booked(model, commanded, tank_c, outdoor_c=5.0, quarters=1):
    """The last of some quarter-hours in which the tank stays as it is."""
    books = Bookkeeper(model, Account(), None, comparer=DirectComparer())
    known = Knowledge(Series.regular(MIDNIGHT, 3600, [0.1] * 9))
    books.begin(MIDNIGHT, Inputs(known, {"tank_c": Reading(tank_c, MIDNIGHT, MIDNIGHT)}, {}))
    for quarter in range(quarters):
        start, end = (MIDNIGHT + timedelta(minutes=15 * each) for each in (quarter, quarter + 1))
        before = replace(situation(tank_c=tank_c), now=start, outdoor_c=outdoor_c)
        inputs = Inputs(known, {"tank_c": Reading(tank_c, end, end)}, {})
        interval, _ = books.enter(end, inputs, Elapsed(before, "plan", commanded, {}, 900.0), before, None)
    return interval


@pytest.mark.parametrize(
    ("pump", "asked_kw", "heater_kw"), [(HEATER, 7.0, 3), (ON_OFF, 2.2, 0), ("heat_pump.backup_kw=0", 4.0, 0)]
)
def test_the_ledger_books_what_the_pump_gives_in_the_present_water(pump, asked_kw, heater_kw):
    interval = booked(model_of(*FADING, pump), Heat(asked_kw), 38.0)
    assert interval.heat.pump_kw == pytest.approx(3.82 + heater_kw)
    assert interval.electric_kw == pytest.approx(compressor_power_kw(3.82, 38) + heater_kw)


def test_asking_for_more_than_the_pump_gives_saves_nothing():
    model = model_of("heat_pump.capacity_kw=2.5")
    enough, too_much = (booked(model, Heat(kw), 46.0, quarters=4).saving for kw in (2.5, 4.0))
    assert too_much == pytest.approx(enough)


@pytest.mark.parametrize("pump", ["heat_pump.min_heat_kw=0.4", ON_OFF])
def test_below_the_cut_off_the_baseline_too_takes_the_boiler_first(pump):
    model = model_of(HEATER, pump, "boiler.max_heat_kw=5")
    savings = [booked(model, Heat(0.6, 5.0), 46.0, -15.0, quarters).saving for quarters in range(2, 26)]
    stored_kwh = 7 * model.tank.capacity_kwh_per_k  # the most by which the twin's tank can differ
    assert abs(sum(savings)) < stored_kwh * 0.34


@pytest.mark.parametrize(
    ("setting", "tank_c", "demand_kw", "heat"),
    [
        ("tank=null", None, 6.0, (1, 5)),
        ("tank=null", None, 5.5, (0.8, 4.7)),
        ("tank.reserve_k=0", 45.0, 6.0, (1, 5)),
        ("tank.reserve_k=0", 45.0, 9.0, (3, 5)),
        ("tank.reserve_k=0", 50.0, 6.0, (0, 5)),
        ("heat_pump.min_heat_kw=0.4", 45.0, 5.5, (0.5, 5)),
    ],
)
def test_below_the_cut_off_the_heater_gives_what_the_boiler_cannot(setting, tank_c, demand_kw, heat):
    given = thermostat(model_of(HEATER, "boiler.max_heat_kw=5", setting), tank_c, -15.0, demand_kw, False)
    assert (given.pump_kw, given.boiler_kw) == pytest.approx(heat)


@pytest.mark.parametrize("pump", ["heat_pump.min_heat_kw=0.8", ON_OFF])
def test_offers_to_draw_more_end_at_the_cut_off(pump):
    forecast = forecast_of(0.3, 2.0, np.repeat([3.0, -15.0, 3.0], [3, 1, 3]))
    problem = Problem.of(model_of(HEATER, pump), forecast, {"tank_c": 47.0})
    increases = [each for each in offers_of(problem, solve(problem)) if each.direction == "increase"]
    frost = MIDNIGHT + timedelta(hours=3)
    assert increases
    assert not [each for each in increases if each.start <= frost < each.end]


@pytest.mark.parametrize("stores", [(), ("cylinder=null", "hot_water=null")])
@pytest.mark.parametrize(("cutoff_c", "offers_more"), [(-10, True), (0, False)])
def test_a_home_offers_to_draw_more_only_with_its_compressor(stores, cutoff_c, offers_more):
    pump = (
        "heat_pump.backup_kw=8",
        f"heat_pump.cutoff_c={cutoff_c}",
        "cylinder.immersion_kw=null",
        "cylinder.legionella=null",
        *stores,
    )
    short = "controller.step_minutes=60", "controller.horizon_hours=6", "offers.home_starts=1"
    problem = home_problem(*HEAT_ONLY, *pump, *short, outdoor=np.full(96, -1.0), room_c=21.0)
    assert any(each.direction == "increase" for each in offers_of(problem, solve(problem))) == offers_more


# The 8 kW of the home preset fade to 2 kW at -18 °C.
IN_FROST = ("heat_pump.capacity_per_source_k=0.03", "heat_pump.cutoff_c=-25")
AS_SMALL = ("heat_pump.max_heat_kw=2", "heat_pump.min_heat_kw=1")


def test_in_frost_the_reserve_is_that_of_a_pump_as_small():
    showers_kw = np.tile(np.where(np.arange(96) // 4 == 7, 6.0, 0.0), 30)
    draws_kw = Series.regular(MIDNIGHT - timedelta(days=30), 900, showers_kw)
    forecast = forecast_of(0.2, 0.0, np.full(24, -18.0))
    faded, small, nameplate = (
        HotWaterForecast(model_of(*pump, site="home")).added_to(forecast, draws_kw).reserve_kwh
        for pump in (IN_FROST, AS_SMALL, ())
    )
    assert faded == pytest.approx(small)
    assert faded.sum() > nameplate.sum()


def test_in_frost_the_legionella_cycle_waits_as_for_a_pump_as_small():
    def placed(*pump):
        model = model_of(*pump, site="home")
        forecast = forecast_of(np.linspace(0.1, 0.3, 96), 0.0, -18.0, step_minutes=15)
        due = MIDNIGHT + timedelta(hours=24)
        return placed_cycle(model, model.cylinder, model.site.cylinder.legionella, forecast, 40.0, due)

    assert placed(*IN_FROST) == placed(*AS_SMALL) > placed()
