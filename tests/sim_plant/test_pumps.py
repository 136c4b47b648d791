"""The simulated pumps, and how the planner runs them."""

from datetime import date, timedelta

import numpy as np
import pytest

import heatflex
from controller.ports import Setpoint
from sim_plant.plant.machines import MACHINES
from sim_plant.plant.plant import SimulatedPlant
from tests.support.cases import MIDNIGHT, model_of
from tests.support.homes import HEAT_ONLY
from tests.support.pumps import true_settings

HOUSE = (*HEAT_ONLY, "cylinder=null", "hot_water=null", "controller.step_minutes=60")
DAY = date(2017, 1, 20)


def test_the_pump_with_a_fixed_draw_has_boptests_cops():
    electric_kw = MACHINES["fixed_draw"](model_of("heat_pump.max_heat_kw=10"))
    assert [kw / electric_kw(kw, 35, 0) for kw in (2.5, 10)] == pytest.approx([1.2, 2.9], abs=0.02)


def test_the_other_is_best_at_part_load():
    electric_kw = MACHINES["part_load"](model_of("heat_pump.max_heat_kw=10"))
    assert 1.04 < 4.5 / electric_kw(4.5, 45, 0) / (10 / electric_kw(10, 45, 0)) < 1.11


@pytest.mark.parametrize("pump", MACHINES)
def test_the_map_can_describe_each(pump):
    model = model_of(*true_settings(pump, 8), site="home")
    for at in ((2.0, 30.0, 7.0), (8.0, 35.0, -5.0), (5.0, 50.0, 2.0)):
        assert model.electric_kw(*at) == pytest.approx(MACHINES[pump](model)(*at), rel=0.04)


def replayed_kw(pump, *settings):
    site = model_of(*HOUSE, *true_settings(pump, 8), *settings, site="home").site
    result = heatflex.replay(site, first=DAY, last=DAY, pump=pump)
    assert result["discomfort_kelvin_hours"] < 0.1
    assert result["refinements_failed"] == 0
    return np.array([row["heat_pump_kw"] for row in result["rows"]])


@pytest.mark.parametrize("emitters", ["floor", pytest.param("radiators", marks=pytest.mark.slow)])
def test_the_planner_runs_one_in_bursts_and_the_other_steadily(emitters):
    bursts_kw, steady_kw = (replayed_kw(pump, f"building.mass.emitters={emitters}") for pump in MACHINES)
    assert bursts_kw[bursts_kw > 0].mean() > 0.7 * 8
    assert steady_kw[steady_kw > 0].mean() < 0.5 * 8
    assert np.count_nonzero(steady_kw) > 1.5 * np.count_nonzero(bursts_kw)


def run_for_an_hour(kind, heat_kw, outdoor_c, *settings, limit_kw=None):
    site = model_of(*HOUSE, "building.mass.emitters=floor", *settings, site="home").site
    plant, end = SimulatedPlant(site, kind), MIDNIGHT + timedelta(hours=1)
    plant.heat_pump.command(MIDNIGHT, Setpoint(heat_kw, end, limit_kw))
    plant.advance(MIDNIGHT, end, outdoor_c)
    return plant.readings(outdoor_c)


@pytest.mark.parametrize("kind", ["ideal", "realistic"])
def test_a_plant_honours_heater_capacity_and_standby(kind):
    alone = run_for_an_hour(kind, 5, -25, "heat_pump.backup_kw=3")
    assert (alone["heat_pump_kw"], alone["electric_kw"]) == pytest.approx((3, 3))
    small = run_for_an_hour(kind, 6, 10, "heat_pump.capacity_kw=4")
    helped = run_for_an_hour(kind, 6, 10, "heat_pump.capacity_kw=4", "heat_pump.backup_kw=3")
    assert small["heat_pump_kw"] == pytest.approx(4, rel=0.06)
    assert helped["heat_pump_kw"] - small["heat_pump_kw"] == pytest.approx(2)
    assert helped["electric_kw"] - small["electric_kw"] == pytest.approx(2, abs=0.2)
    assert run_for_an_hour(kind, 0, 10, "heat_pump.standby_kw=0.03")["electric_kw"] == pytest.approx(0.03)


def test_the_realistic_heater_keeps_the_electric_limit():
    settings = "heat_pump.capacity_kw=4", "heat_pump.backup_kw=3"
    assert run_for_an_hour("realistic", 7, 10, *settings, limit_kw=2)["electric_kw"] == pytest.approx(2)


@pytest.mark.parametrize("kind", ["ideal", "realistic"])
def test_a_floors_flow_is_read_and_rises_with_the_heat(kind):
    resting_c, low_c, high_c = (run_for_an_hour(kind, heat_kw, 5)["flow_c"] for heat_kw in (0, 2, 6))
    assert 20 < resting_c < low_c < high_c < 50


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ideal", "realistic"])
@pytest.mark.parametrize("site", ["trieste", "home"])
def test_a_small_pump_keeps_the_house_warm_with_its_heater(site, kind):
    """The day's weather crosses the cut-off, and the house needs more than the compressor gives."""
    sheet = "datasheet=[{source_c: 7, flow_c: 35, heat_kw: 2.7, cop: 4.5, load: full}]"
    others = HOUSE if site == "home" else ("boiler=null",)

    def replayed(backup_kw):
        pump = [f"heat_pump.{setting}" for setting in (sheet, f"backup_kw={backup_kw}", "cutoff_c=3")]
        return heatflex.replay(model_of(*others, *pump, site=site).site, first=DAY, last=DAY, plant=kind)

    result, without = replayed(6.3), replayed(0)
    lack = "discomfort_kelvin_hours" if site == "home" else "unmet_heat_kwh"
    assert result[lack] < 0.05 * without[lack]
    assert result["refinements_failed"] == result["fallback_steps"] == 0
    assert 1 < result["heat_pump_kwh"] / result["electricity_kwh"] < 2.5
