"""What not knowing the pump's own settings costs on the realistic plant, with learning and without."""

from dataclasses import replace

import pytest

from tests.support.answers import with_device
from tests.support.devices import SG_READY
from tests.support.fortnights import REALISTIC, fortnight, reference_of, run, site_of
from tests.support.setpoint_sites import taking

pytestmark = pytest.mark.benchmark

DAYS = 7
METERS = {"unmetered": (), "metered": REALISTIC.meters}
OTHERWISE = {"room_c": 21.0, "cylinder_on_c": 43.0, "cylinder_off_c": 49.0}
PUMPS = {
    "as-assumed": {},
    "boost-0": OTHERWISE | {"boost_room_k": 0.0, "boost_cylinder_k": 0.0},
    "boost-1": OTHERWISE | {"boost_room_k": 1.0},
    "boost-4": OTHERWISE | {"boost_room_k": 4.0},
    "set-cold": {"room_c": 19.4},
}
WEAK_FLOOR = "floor", {"strength": 0.5}, ()


def not_learning(site):
    return site.model_copy(update={"learning": site.learning.model_copy(update={"answer": False})})


def assert_near_the_stated(data, emitters, site, true, plant_site, setup):
    """The week includes the days in which it learns."""
    reference = reference_of(data, emitters, "trieste", "timed", REALISTIC, "reported", DAYS)
    sites = {"learned": site, "stated": not_learning(with_device(site, **true))}
    if true:
        sites["assumed"] = not_learning(site)
    cost, kelvin_hours = {}, {}
    for name, each in sites.items():
        replay = run(each, fortnight(data, "trieste", days=DAYS), setup, plant_site)
        cost[name], kelvin_hours[name] = (
            reference.outcome(replay).net_cost,
            replay.total.discomfort_kelvin_hours,
        )
    print("\n", true, *(f"| {name} {cost[name]:.2f} EUR, {kelvin_hours[name]:.1f} K h" for name in sites))
    assert kelvin_hours["learned"] <= kelvin_hours["stated"] + 1
    if (emitters, true, setup.meters) == WEAK_FLOOR and cost["learned"] > 1.03 * cost["stated"]:
        assert cost["learned"] <= 1.01 * cost["assumed"]
        pytest.xfail("without a meter, a floor's strength is learned too high")
    assert cost["learned"] <= 1.03 * cost["stated"]


@pytest.mark.parametrize("meters", METERS)
@pytest.mark.parametrize("pump", PUMPS)
@pytest.mark.parametrize("emitters", ["floor", "radiators"])
def test_signals(test_data, emitters, pump, meters):
    site, setup = site_of(emitters, "trieste", "timed", SG_READY), replace(REALISTIC, meters=METERS[meters])
    assert_near_the_stated(test_data, emitters, site, PUMPS[pump], with_device(site, **PUMPS[pump]), setup)


@pytest.mark.parametrize("meters", METERS)
@pytest.mark.parametrize("strength", [0.5, 1.0, 1.5])
@pytest.mark.parametrize("emitters", ["floor", "radiators"])
def test_temperatures(test_data, emitters, strength, meters):
    site = taking(site_of(emitters, "trieste", "timed"), "curve_shift_k", "hot_water_c")
    setup = replace(REALISTIC, meters=METERS[meters], strength=strength)
    assert_near_the_stated(
        test_data, emitters, site, {} if strength == 1 else {"strength": strength}, site, setup
    )
