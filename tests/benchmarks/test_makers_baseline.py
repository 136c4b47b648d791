"""A pump with a maker's controls on the owner's settings alone: the baseline of plans for it."""

import pytest

from sim_plant.closed_loop import Setup
from tests.support.fortnights import EMITTERS, PLACES, fortnight, run, site_of
from tests.support.setpoint_sites import taking

pytestmark = pytest.mark.benchmark

PUMPS = (("curve_shift_k", "degree_minutes"), ("curve_shift_k", "hysteresis"), ("room_c", "degree_minutes"))


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("emitters", EMITTERS)
def test_the_owners_settings_keep_the_rooms_in_the_lower_half_of_their_band(test_data, emitters, place):
    for name, controls in PUMPS:
        site = taking(site_of(emitters, place, "spot"), name, "hot_water_c")
        setup = Setup("thermostat", plant="realistic", controls=controls)
        summary = run(site, fortnight(test_data, place), setup).summary()
        keys = ("mean_room_c", "discomfort_kelvin_hours", "cold_minutes_per_day", "starts", "cost")
        print(emitters, place, name, controls, *(f"{key} {summary[key]:.2f}" for key in keys))
        assert 20 < summary["mean_room_c"] < 21.5
        assert summary["discomfort_kelvin_hours"] < 14  # one a day
        assert abs(summary["energy_balance_error_kwh"]) < 1e-6
