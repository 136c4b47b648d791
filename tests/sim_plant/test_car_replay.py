"""The car's sessions in closed loop."""

from datetime import date, timedelta

import pytest

from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import Setup
from sim_plant.replay import run_replay
from sim_plant.scenarios.scenario import local_midnight

DAY = date(2017, 2, 7)
TWO_RATES = "tariff={spot_factor: 0, fixed_per_kwh: 0.32, periods: [{hours: '22:00-06:00', per_kwh: 0.18}]}"
SG_READY = "heat_pump.device={profile: sg-ready-shelly, parameters: {topic: pump}}"
SETPOINTS = (
    "heat_pump.device={profile: setpoints-mqtt, "
    "parameters: {setpoint: curve_shift_k, command_topic: set, state_topic: get, min: -8, max: 8}}"
)


def one_night(*overrides, plant="ideal"):
    site = load_site("home", ["controller.horizon_hours=14", *overrides])
    start = local_midnight(DAY, site.zone) + timedelta(hours=20)
    scenario = load_season(site, first=DAY, last=DAY + timedelta(1)).scenario
    return run_replay(site, scenario, start, start + timedelta(hours=12), Setup(plant=plant))


@pytest.mark.slow
def test_on_two_rates_the_car_starts_once_a_night_and_pays_the_low_rate():
    replay = one_night(TWO_RATES, "battery=null")
    paid = sum(step.price * step.flows.stores["car_kwh"] for step in replay.steps)
    assert replay.summary()["car_starts"] == 1
    assert paid == pytest.approx(0.18 * 8 / 0.9, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    "site",
    [(), (TWO_RATES, "household.import_limit_kw=5"), (TWO_RATES, SG_READY), (TWO_RATES, SETPOINTS)],
    ids=["spot", "import limit", "signals", "temperatures"],
)
def test_a_realistic_car_starts_at_most_twice_a_night(site):
    found = one_night(*site, plant="realistic").summary()
    assert found["car_departures"] == 1
    assert 1 <= found["car_starts"] <= 2
    assert found["car_shortfall_kwh"] < 0.55  # its charge is read in whole percent
