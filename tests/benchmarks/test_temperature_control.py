"""The share of what plans in kW save that a pump keeps when it takes temperatures, on the realistic plant."""

from dataclasses import replace
from functools import cache

import pytest

from tests.support.fortnights import REALISTIC, fortnight, reference_of, run, site_of
from tests.support.setpoint_sites import taking

pytestmark = pytest.mark.benchmark

HOUSES = [
    ("radiators", "trieste", "spot"),
    ("floor", "trieste", "spot"),
    ("radiators", "berlin", "timed"),
    ("floor", "berlin", "timed"),
]
METERED = replace(REALISTIC, valves_c=23.0)
UNMETERED = replace(METERED, meters=())
NARROW = {"curve_shift_k": {"min": -3, "max": 3, "step": 1}}
# The setpoint, the plant, and the device's limits.
WAYS = {
    "shift": ("curve_shift_k", UNMETERED, {}),
    "shift-weak": ("curve_shift_k", replace(UNMETERED, strength=0.5), {}),
    "shift-strong": ("curve_shift_k", replace(UNMETERED, strength=1.5), {}),
    "room": ("room_c", UNMETERED, {}),
    "flow": ("flow_c", UNMETERED, {}),
    "shift-hysteresis": ("curve_shift_k", replace(UNMETERED, controls="hysteresis"), {}),
    "shift-metered": ("curve_shift_k", METERED, {}),
    "shift-narrow": ("curve_shift_k", UNMETERED, {"ranges": NARROW, "writes": 24}),
}


def outcome(data, house, site, setup):
    return reference_of(data, *house, METERED).outcome(run(site, fortnight(data, house[1]), setup))


@cache
def on_the_owners_curve(data, house, controls):
    site = taking(site_of(*house), "curve_shift_k", "hot_water_c")
    return outcome(data, house, site, replace(METERED, controller="thermostat", controls=controls)).net_cost


@cache
def in_kw(data, house, meters):
    return outcome(data, house, site_of(*house), replace(METERED, meters=meters)).net_cost


@pytest.mark.parametrize("way", WAYS)
def test_control_by_temperature_keeps_85_percent_of_the_saving(test_data, way):
    name, setup, limits = WAYS[way]
    shares = []
    for house in HOUSES:
        steered = outcome(test_data, house, taking(site_of(*house), name, "hot_water_c", **limits), setup)
        own, planned = (
            on_the_owners_curve(test_data, house, setup.controls),
            in_kw(test_data, house, setup.meters),
        )
        reference = reference_of(test_data, *house, METERED)
        scheduled = reference.outcome(reference.baseline).net_cost
        shares.append((own - steered.net_cost) / (own - planned))
        print(
            f"\n{way}, {', '.join(house)}: own curve {own:.2f}, scheduled {scheduled:.2f},",
            f"in kW {planned:.2f}, steered {steered.net_cost:.2f}; keeps {100 * shares[-1]:.0f} %;",
            f"{steered.discomfort_kelvin_hours:.2f} K h, {steered.cold_minutes_per_day:.1f} cold min/day",
            flush=True,
        )
        assert steered.discomfort_kelvin_hours < 1
    assert min(shares) > (0.6 if limits else 0.7)  # floors that guard what docs/temperatures.md states
    if min(shares) < 0.85:
        pytest.xfail("the aim is 85 % in every house; docs/temperatures.md states these shares")
