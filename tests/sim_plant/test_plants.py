from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.ports import Setpoint
from heatflex.sites import load_site
from sim_plant.plant.flows import Flows
from sim_plant.plant.plant import SimulatedPlant
from tests.support.cases import MIDNIGHT

HOUR, NOON = timedelta(hours=1), MIDNIGHT + timedelta(hours=12)
KINDS = ["ideal", "realistic"]


def plant_of(kind, *overrides, tank_c=50.0, site="trieste"):
    return SimulatedPlant(load_site(site, overrides), kind, tank_c)


def run(plant, hours, pump_kw, outdoor_c=7.0, start=MIDNIGHT, draw=0.0, valid_hours=99, **extras):
    if pump_kw is not None:
        plant.heat_pump.command(start, Setpoint(pump_kw, start + valid_hours * HOUR, **extras))
        plant.boiler.command(start, Setpoint(0.0, start + valid_hours * HOUR))
    return plant.advance(start, start + hours * HOUR, outdoor_c, draw)


@settings(max_examples=25)
@given(
    kind=st.sampled_from(KINDS),
    parts=st.sampled_from(
        [
            [],
            ["tank=null"],
            ["boiler=null"],
            ["tank=null", "boiler=null"],
            ["hot_water={}"],
            ["tank.volume_l=40"],
        ]
    ),
    steps=st.lists(
        st.tuples(st.none() | st.floats(0, 6), st.floats(-10, 20), st.floats(0, 300)), min_size=1, max_size=5
    ),
)
def test_the_heat_balance_closes_whatever_is_commanded(kind, parts, steps):
    plant = plant_of(kind, *parts)
    before_kwh = plant.stored_kwh
    flows = sum(
        (run(plant, 1, kw, out, NOON + n * HOUR, draw) for n, (kw, out, draw) in enumerate(steps)), Flows()
    )
    used_kwh = flows.demand_kwh - flows.unmet_kwh + flows.lost_kwh + plant.stored_kwh - before_kwh
    assert flows.heat_pump_kwh + flows.boiler_kwh == pytest.approx(used_kwh, abs=1e-6)
    assert 0 <= flows.unmet_kwh <= flows.demand_kwh + 1e-6


def test_the_ideal_plant_follows_the_papers_equations():
    plant = plant_of("ideal", "tank.loss_w_per_k=0", tank_c=45.0)
    flows = run(plant, 1, 4.0)
    assert plant.tank_c == pytest.approx(45 + 4 / 0.58139, abs=1e-3)
    assert flows.electricity_kwh == pytest.approx(4 * (48.44 - 7) / (0.32 * 321.59), rel=1e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("pump_kw", [None, 0.0])
def test_without_a_valid_setpoint_it_heats_by_its_own_thermostat(kind, pump_kw):
    plant = plant_of(kind)
    flows = run(plant, 8, pump_kw, 10.0, NOON, valid_hours=0.25)
    assert flows.unmet_kwh == 0
    assert flows.heat_pump_kwh > 0.85 * flows.demand_kwh
    assert 45 < plant.tank_c < 54


@pytest.mark.parametrize(("kind", "hottest_c"), [("ideal", 65.0001), ("realistic", 68.5)])
def test_its_own_safety_thermostat_stops_a_pump_that_is_told_to_run_on(kind, hottest_c):
    plant = plant_of(kind)
    run(plant, 6, 4.0)
    assert 62 < plant.tank_c < hottest_c


@pytest.mark.parametrize("parts", [[], ["household.load_kw=0.4"]])
def test_the_realistic_pump_starts_by_itself_when_the_tank_is_cold(parts):
    assert run(plant_of("realistic", *parts, tank_c=30.0), 1, 0.0, max_electric_kw=0.0).heat_pump_kwh > 3


@pytest.mark.parametrize("parts", [[], ["household.load_kw=0.4"]])
def test_you_et_als_tank_serves_the_house_even_when_it_is_too_cold(parts):
    flows = run(plant_of("ideal", *parts, site="munich", tank_c=38.0), 1, 0.0, outdoor_c=6.0)
    assert (flows.demand_kwh, flows.unmet_kwh) == pytest.approx((6.6 * 10 / 30, 0))


def test_the_realistic_pump_loses_heat_to_starts_and_defrosts():
    def heat_kwh(outdoor_c):
        return run(plant_of("realistic", "tank.volume_l=3000"), 4, 4.0, outdoor_c).heat_pump_kwh

    assert heat_kwh(10.0) == pytest.approx(16 - 4 * 3 / 60, abs=0.01)
    assert heat_kwh(2.0) == pytest.approx(heat_kwh(10.0) - 2 * 1.5 * 4 * 5 / 60, abs=0.05)  # two defrosts


def test_the_realistic_tank_stays_hot_at_the_top_while_it_is_drawn():
    cold_minutes = [
        run(plant_of(kind, site="munich", tank_c=48.0), 0.25, 0.0, 20.0, draw=800).cold_minutes
        for kind in KINDS
    ]
    assert cold_minutes == pytest.approx([15 * (1 - 8 / (200 * 35 / 600)), 0], abs=0.1)


def test_the_realistic_pump_holds_an_electric_limit():
    assert run(plant_of("realistic"), 1, 4.0, max_electric_kw=0.9).electricity_kwh == pytest.approx(0.9)


def test_the_realistic_sensor_is_noisy():
    plant = plant_of("realistic")
    readings = [plant.readings(5.0)["tank_c"] for _ in range(50)]
    assert 49.5 < min(readings) < 49.95 < 50.05 < max(readings) < 50.5
