"""Learning how a pump answers. The true values are the simulated pump's settings."""

from dataclasses import replace

import pytest

from controller.core import Belief, Estimate, Inputs, Knowledge, Reading
from controller.estimation.emitted import emitted_kw
from controller.plant.model import PlantModel
from controller.plant.own_controls import cylinder_thermostat, own_thermostat
from controller.plant.situation import Heat
from drivers.state.documents import DOCUMENTS
from heatflex.sites import load_site
from tests.support.answers import ROOMS_ONLY, Observer, boosts, on_sg_ready, shifts, with_device
from tests.support.cases import MIDNIGHT
from tests.support.homes import HEAT_ONLY
from tests.support.setpoint_sites import taking

slow = pytest.mark.slow
ROOMS = on_sg_ready(*ROOMS_ONLY)
SHIFTED = taking(load_site("home", ROOMS_ONLY), "curve_shift_k")
TAPS = on_sg_ready(*HEAT_ONLY, "cylinder.legionella=null")
TANK = on_sg_ready("building.heating_hours=00:00-24:00", preset="trieste")
HEAT, NONE = ("heat_pump_kw",), ()
EVIDENCE = [HEAT, ("electric_kw",), ("flow_c",), NONE]


@pytest.mark.parametrize(
    ("boost_k", "meters"),
    [(0, NONE), *(pytest.param(*case, marks=slow) for case in [(0, HEAT), (1, HEAT), (1, NONE), (3, NONE)])],
)
def test_the_room_thermostat_and_the_boost_are_learned(boost_k, meters):
    pump = Observer(ROOMS, with_device(ROOMS, room_c=21.2, boost_room_k=boost_k), meters=meters)
    answer = pump.run(36 if boost_k else 18, boosts)
    # Without a meter, twice the usual heat bias of 0.54 kW passes for a third of a kelvin, at 3.25 kW/K.
    assert answer["room_c"] == pytest.approx(21.2, abs=0.15 if meters else 0.34)
    assert answer["boost_room_k"] == pytest.approx(boost_k, abs=0.45)
    assert abs(pump.estimates.estimate.bias_kw) < (0.3 if meters else 1.08)  # 0.8 K would make 2.6 kW


@slow
@pytest.mark.parametrize("meters", EVIDENCE)
@pytest.mark.parametrize("strength", [0.5, 1.5])
def test_the_strength_of_a_shift_is_learned_from_any_evidence(strength, meters):
    answer = Observer(SHIFTED, kind="realistic", strength=strength, meters=meters).run(48, shifts)
    assert answer["strength"] == pytest.approx(strength, abs=0.25)


@slow
@pytest.mark.parametrize("site", [ROOMS, TAPS, TANK])
def test_a_pump_that_is_as_stated_keeps_its_values(site):
    pump = Observer(site)
    pump.draw_l_per_h = 20.0 if site.hot_water else 0.0
    pump.outdoor_c = 0 if site.building.mass else 10
    pump.run(36, boosts)
    stated = {"room_c": 20.4, "boost_room_k": 2}
    for answer in pump.answers:
        assert answer == pytest.approx(stated if answer else {}, abs=0.25)


@slow
def test_a_tanks_thermostat_and_boost_are_learned_from_its_turns():
    pump = Observer(TANK, with_device(TANK, switch_on_c=49, switch_off_c=55, boost_k=3))
    pump.outdoor_c = 13
    answer = pump.run(44, lambda hours: {"signal": "boost"} if hours % 11 >= 7 else {})
    assert answer == pytest.approx({"switch_on_c": 49, "switch_off_c": 55, "boost_k": 3}, abs=1.5)


@slow
@pytest.mark.parametrize("kind", ["ideal", "realistic"])
def test_a_cylinders_thermostat_is_learned_through_its_draws(kind):
    true = {"cylinder_on_c": 42, "cylinder_off_c": 47, "boost_cylinder_k": 5}
    pump = Observer(TAPS, with_device(TAPS, **true), kind, meters=NONE)
    for hour in range(72):
        pump.draw_l_per_h = 45.0 if hour % 5 < 2 else 0.0
        answer = pump.run(1, lambda hours: boosts(hours) if hours % 18 >= 12 else {})
    assert {key: answer[key] for key in true} == pytest.approx(true, abs=2)


def test_the_offset_follows_a_change_of_the_curve_within_hours():
    pump = Observer(SHIFTED, meters=HEAT)
    before_k = pump.run(8).get("flow_offset_k", 0.0)
    hotter = lambda readings: {"heat_pump_kw": readings["heat_pump_kw"] + 0.75}  # noqa: E731
    # 6.5 kW over 30 K, with an exponent of 1.3, make a quarter of a kW for each kelvin.
    assert 1.5 < pump.run(6, shown=hotter)["flow_offset_k"] - before_k < 3.5


@pytest.mark.parametrize(
    ("shown", "history"),
    [
        ({"heat_pump_kw": 0, "heat_pump_fault": 1}, {}),
        ({"heat_pump_kw": -2}, {}),
        ({"heat_pump_kw": 0}, {"reachable": False}),
        ({"heat_pump_kw": 0}, {"obedient": False}),
    ],
    ids=["faulted", "defrosting", "unreachable", "overridden"],
)
def test_nothing_winds_up_while_the_command_does_not_set_the_heat(shown, history):
    assert Observer(SHIFTED, meters=HEAT).run(2, shown=lambda _: shown, **history) == {}
    assert Observer(SHIFTED, meters=HEAT).run(1.5, shown=lambda _: {"heat_pump_kw": 0})["flow_offset_k"] < -3


def test_nothing_winds_up_at_the_pumps_limit():
    pump = Observer(taking(load_site("home", [*ROOMS_ONLY, "heat_pump.max_heat_kw=4"]), "curve_shift_k"))
    pump.outdoor_c = -10  # the curve asks for 6.5 kW
    assert pump.run(3, shown=lambda _: {"heat_pump_kw": 3.6}) == {}


def test_an_open_window_teaches_nothing():
    pump = Observer(ROOMS, meters=NONE)
    pump.run(4)
    for fall_k in (1.5, 2.5, 3.0, 2.0, 1.2, 0.7, 0.4, 0.2, 0.1, 0, 0, 0):
        pump.run(1 / 12, shown=lambda readings, k=fall_k: {"room_c": readings["room_c"] - k})
    assert not any(pump.answers)


@slow
def test_a_boost_that_did_nothing_is_not_given_up_for_good():
    pump = Observer(ROOMS, with_device(ROOMS, boost_room_k=0))
    assert pump.run(24, boosts)["boost_room_k"] <= 0.2
    assert pump.run(5 * 24)["boost_room_k"] >= 0.6


@pytest.fixture(scope="module")
def stored():
    """Of a pump that is set to 21.5 °C, as the state file gives them back."""
    pump, codec = Observer(ROOMS, with_device(ROOMS, room_c=21.5)), DOCUMENTS["home"]
    assert pump.run(3)["room_c"] == pytest.approx(21.5, abs=0.2)
    return codec.loads(codec.dumps(pump.estimates).encode())


def after_restart(site, stored):
    pump = Observer(site)
    pump.restart(site, stored)
    pump.run(1 / 12)
    return pump.estimates


def test_what_was_learned_survives_a_restart(stored):
    estimates = after_restart(ROOMS, stored)
    assert (estimates.answer, estimates.beliefs) == (stored.answer, stored.beliefs)


@pytest.mark.parametrize(
    "site",
    [
        with_device(ROOMS, profile="sg-ready-tasmota"),
        with_device(ROOMS, boost_room_k=1),
        with_device(ROOMS, follows_schedule=True),
        SHIFTED,
        on_sg_ready(*ROOMS_ONLY, "learning.answer=false"),
        load_site("home", ROOMS_ONLY),
    ],
)
def test_it_is_forgotten_once_the_site_file_says_otherwise(stored, site):
    assert after_restart(site, stored).answer == {}


@pytest.mark.parametrize(
    "spoil", [lambda c: c[:-1], lambda c: (-1.0, *c[1:]), lambda c: (float("nan"), *c[1:])]
)
def test_a_spoilt_belief_is_forgotten(stored, spoil):
    belief = stored.beliefs["room_c"]
    beliefs = {"room_c": Belief(belief.basis, belief.mean, spoil(belief.covariance))}
    assert after_restart(ROOMS, replace(stored, beliefs=beliefs)).answer == {}


def test_a_learned_boost_of_nothing_and_crossed_points_are_taken_as_they_are_meant():
    assert own_thermostat(PlantModel(TANK).answering({"boost_k": 0.0})).points_under("boost") == (46.5, 51.5)
    crossed = PlantModel(TAPS).answering({"cylinder_on_c": 50.0, "cylinder_off_c": 48.0})
    assert cylinder_thermostat(crossed).points_under("normal") == (47, 48)


# 4 kW take a flow of 41.12 °C, and 1.371 kW of electricity at 0 °C: see test_learning_evidence.py.
@pytest.mark.parametrize("readings", [{"heat_pump_kw": 4}, {"electric_kw": 1.371}, {"flow_c": 41.12}])
def test_the_rooms_get_what_any_meter_shows_unless_the_valve_is_turned(readings):
    read = {name: Reading(value, MIDNIGHT, MIDNIGHT) for name, value in (readings | {"outdoor_c": 0}).items()}
    given = PlantModel(taking(TAPS, "curve_shift_k")), Inputs(Knowledge(), read, {})
    house = Estimate(MIDNIGHT, 20, 20, 0, ())
    assert emitted_kw(*given, Heat(3, space_kw=3), house) == pytest.approx(4, rel=0.02)
    assert emitted_kw(*given, Heat(8, cylinder_kw=8, space_kw=0), house) == 0
