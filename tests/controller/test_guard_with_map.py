"""The guard and the fallback, for a pump whose capacity fades and that has a back-up heater."""

import math
from dataclasses import replace

import pytest

from controller.learning.quantities import with_values
from controller.plant.model import PlantModel
from controller.plant.pump_state import PumpState
from controller.plant.situation import Heat, Situation
from controller.plant.thermostat import thermostat
from controller.supervision.fallback import Choice
from controller.supervision.guard import Guard
from tests.support.cases import MIDNIGHT, model_of

# The 4 kW of the trieste preset fade to 3.2 kW at -3 °C.
PUMP = ("heat_pump.capacity_per_source_k=0.02", "heat_pump.cutoff_c=-10", "heat_pump.backup_kw=3")
ALONE = model_of(*PUMP, "boiler=null")


def decided(model, wanted, outdoor_c=-3.0, cap_kw=math.inf, **readings):
    s = Situation(MIDNIGHT, PumpState(), {"tank_c": 50.0} | readings, outdoor_c, 3.0, cap_kw=cap_kw)
    return Guard(model).decide(Choice("plan", None, None, wanted), s)


def test_a_cap_takes_the_heater_first():
    compressor_kw = (0.4 + 0.9 * 3.2) / (0.32 * 323.15 / 53)
    assert decided(ALONE, Heat(6.2), cap_kw=compressor_kw + 1).heat.pump_kw == pytest.approx(4.2)


def test_an_on_off_pump_is_not_raised_into_its_heater():
    model = model_of(*PUMP, "heat_pump.min_heat_kw=null")
    assert decided(model, Heat(3.2)).heat.pump_kw == pytest.approx(3.2)


def test_below_the_cut_off_a_cold_tank_gets_the_heater_within_the_grids_limit():
    assert decided(ALONE, Heat(), -15.0, tank_c=40.0).heat.pump_kw >= 3
    assert decided(ALONE, Heat(), -15.0, tank_c=40.0, grid_limit_kw=2.0).heat.pump_kw == pytest.approx(2)


def test_a_learned_capacity_withholds_no_heat():
    stated = model_of("boiler=null").site
    model = PlantModel(with_values(stated, {"heat_pump.capacity_kw": 1.0}), stated)
    assert decided(model, Heat(), 5.0, tank_c=40.0).heat.pump_kw == 4


@pytest.mark.parametrize(
    ("model", "outdoor_c", "demand_kw", "heat"),
    [
        (ALONE, -3, 2, Heat(3.2)),
        (ALONE, -3, 5, Heat(5)),
        (ALONE, -15, 2, Heat(3)),
        (model_of(*PUMP), -3, 5, Heat(3.2, 1.8)),
        (model_of(*PUMP), -15, 2, Heat(0, 2)),
    ],
)
def test_the_thermostat_takes_the_heater_last(model, outdoor_c, demand_kw, heat):
    given = thermostat(model, 45.0, outdoor_c, demand_kw, False)
    assert (given.pump_kw, given.boiler_kw) == pytest.approx((heat.pump_kw, heat.boiler_kw))


def test_a_floors_commanded_flow_follows_its_slab_unless_the_room_is_cold():
    model = model_of("building.mass.emitters=floor", site="home")

    def flow_c(mass_c, room_c):
        s = Situation(MIDNIGHT, PumpState(), {"room_c": room_c}, 0.0, 3.0, room_min_c=20.0)
        s = replace(s, planned={"first_mass_c": mass_c, "mass_c": mass_c, "first_room_c": 20, "room_c": 20})
        choice = Choice("plan", None, None, Heat(4, space_kw=4))
        return Guard(model).decide(choice, s).flow_c

    assert flow_c(24.0, 21.0) - flow_c(21.0, 21.0) == pytest.approx(3)
    assert flow_c(10.0, 19.9) == pytest.approx(model.building.flow_c(4), abs=0.05)


def test_a_cold_room_gets_the_site_files_flow_whatever_was_learned():
    stated = model_of(site="home")
    model = PlantModel(with_values(stated.site, {"building.mass.design_flow_c": 36}), stated.site)

    def flow_c(room_c):
        s = Situation(MIDNIGHT, PumpState(), {"room_c": room_c}, -10.0, 6.5, room_min_c=20.0)
        choice = Choice("plan", None, None, Heat(6.5, space_kw=6.5))
        return Guard(model).decide(choice, s).flow_c

    assert (flow_c(20.5), flow_c(19.0)) == (36, 50)


def test_behind_throttling_valves_a_floors_flow_ignores_the_room():
    open_loops, throttled = (
        model_of("building.mass.emitters=floor", f"building.mass.throttling={share}", site="home").building
        for share in (0, 1)
    )
    usual, warmer = {"room_c": 20, "mass_c": 22}, {"room_c": 22, "mass_c": 24}
    assert open_loops.flow_c(3, warmer) - open_loops.flow_c(3, usual) == pytest.approx(2)
    assert throttled.flow_c(3, warmer) == pytest.approx(throttled.flow_c(3, usual))
