"""The share of what plans in kW save that a pump keeps when it takes SG-Ready's signals."""

from dataclasses import replace
from functools import cache

import pytest

from heatflex.sites import load_site
from tests.support.devices import SG_READY
from tests.support.fortnights import FLOOR, PLACES, REALISTIC, TARIFFS, fortnight, run

pytestmark = pytest.mark.benchmark

COMMON = ("battery=null", "car=null", "controller.step_minutes=60", "controller.solve_deadline_seconds=60")
# The place, its fortnight, and the house.
RADIATORS = "trieste", "developed", ()
HEATED_FLOOR = "berlin", "reported", (*FLOOR, *TARIFFS["timed"])
# With the pump's settings, and the share of the bill that a search of 600 paths from scratch saves.
CASES = {
    "radiators": (RADIATORS, (), 0.087),
    "radiators-scheduled": (RADIATORS, ("heat_pump.device.follows_schedule=true",), 0.041),
    "floor": (HEATED_FLOOR, (), 0.130),
}


@cache
def summary(data, house, settings, controller):
    place, which, overrides = house
    site = load_site("home", [*PLACES[place], *COMMON, *overrides, *settings])
    return run(site, fortnight(data, place, which), replace(REALISTIC, controller=controller)).summary()


@pytest.mark.parametrize("case", CASES)
def test_signals_keep_a_share_of_the_saving(test_data, case):
    house, pump, least_saving = CASES[case]
    runs = {
        "without plans": summary(test_data, house, (SG_READY, *pump), "thermostat"),
        "by signals": summary(test_data, house, (SG_READY, *pump), "mpc"),
        "in kW": summary(test_data, house, (), "mpc"),
    }
    alone, by_signals, in_kw = (each["cost"] for each in runs.values())
    print(f"\n{case}: signals keep {100 * (alone - by_signals) / (alone - in_kw):.0f} %")
    for name, each in runs.items():
        comfort = f"mean room {each['mean_room_c']:.1f} °C, {each['discomfort_kelvin_hours']:.2f} K h"
        print(f"  {name:14} {each['cost']:6.2f}, {comfort}", flush=True)
    assert runs["by signals"]["discomfort_kelvin_hours"] < 1
    assert by_signals <= (1 - least_saving) * alone
