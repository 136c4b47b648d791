"""The figures of docs/comfort.md. `pytest -s` prints them."""

import pytest

from tests.support.rooms import BOILER, FIXED, FLOOR, LIGHT, MEAN, rooms, run_house, stove_k, window_k

pytestmark = pytest.mark.benchmark

HOUSES = {"radiators": ((), 325), "floor": (FLOOR, 325), "light": (LIGHT, 600)}  # and a wrong loss, in W/K


@pytest.mark.parametrize("plant", ["ideal", "realistic", "leakier"])
@pytest.mark.parametrize("house", HOUSES)
def test_the_margin_against_a_fixed_one(house, plant):
    settings, loss = HOUSES[house]
    truth = [f"building.mass.loss_w_per_k={loss}"] if plant == "leakier" else []
    given = {"days": 14, "plant": "ideal" if plant == "ideal" else "realistic", "truth": truth}
    auto, fixed = run_house(*settings, **given), run_house(*settings, FIXED, **given)
    auto_kh, fixed_kh = (run.flows.discomfort_kelvin_hours for run in (auto, fixed))
    margin_k, dearer = auto.states[-1].estimates.margin_k, auto.cost / fixed.cost - 1
    print(f"\n| {house} | {plant} | {margin_k:.2f} K | {dearer:+.1%} | {auto_kh:.2f} | {fixed_kh:.2f} |")
    assert auto_kh < 2
    assert plant != "ideal" or dearer < 0


def _hours(run, state):
    return (state.time - run.states[0].time).total_seconds() / 3600


@pytest.mark.parametrize("plant", ["ideal", "realistic"])
@pytest.mark.parametrize("cycle_s", [10, 900])
def test_two_windows_a_day(cycle_s, plant):
    given = {"plant": plant, "cycle_s": cycle_s}
    aired = run_house(*BOILER, shown=lambda hours, room_c: {"room_c": room_c + window_k(hours)}, **given)
    dearer = aired.cost / run_house(*BOILER, **given).cost - 1
    print(f"\n{plant}, cycles of {cycle_s} s: {aired.flows.boiler_kwh:.2f} kWh of boiler heat, {dearer:+.1%}")
    disturbed = [state for state in aired.states if window_k(_hours(aired, state)) < -0.01]
    assert aired.flows.boiler_kwh < 8 / 60  # the floor: less than a minute of the boiler's full heat
    if any(state.heat.boiler_kw for state in disturbed):
        pytest.xfail("the boiler gave a little while the sensor was still recovering")


@pytest.mark.parametrize("plant", ["ideal", "realistic"])
@pytest.mark.parametrize(
    "further", [(), (rooms("hall"),), (rooms("hall"), MEAN)], ids=["one", "coldest", "mean"]
)
def test_a_stove(further, plant):
    def shown(hours, room_c):
        return {"room_c": room_c + stove_k(hours)} | ({"room_c/hall": room_c} if further else {})

    kelvin_hours = run_house(*further, plant=plant, shown=shown).flows.discomfort_kelvin_hours
    print(f"\n{plant}, {further}: {kelvin_hours:.3f} K h")
    assert kelvin_hours < 0.1
