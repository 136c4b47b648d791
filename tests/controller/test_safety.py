"""Rules that hold whatever parts a site has, and whatever fails."""

from datetime import timedelta

import numpy as np
import pytest

from controller.core.inputs import Event, Wishes
from tests.support.bench import Workbench
from tests.support.devices import SG_READY
from tests.support.homes import HEAT_ONLY, HOURS

HOUR = timedelta(hours=1)
QUICK = ("controller.step_minutes=60", "controller.horizon_hours=6")
NO_STORES = ("battery=null", "car=null", "pv=null")
PAID_TO_DRAW = np.where(HOURS == 19, -0.3, 0.1)


def home(*overrides, **options):
    return Workbench(*QUICK, *overrides, site="home", hour=19, **options)


@pytest.mark.parametrize(
    "parts",
    [(), ("household.load_kw=0",), ("battery={capacity_kwh: 5, max_charge_kw: 2, max_discharge_kw: 2}",)],
)
@pytest.mark.parametrize(
    ("readings", "reason"),
    [
        ({"tank_c": 68}, "the tank is at its maximum"),
        ({"tank_c": 50, "heat_pump_fault": 1}, "it reports a fault"),
        ({"tank_c": 50, "outdoor_c": -3}, "it is too cold outside for it"),
    ],
)
def test_a_pump_that_must_stop_is_never_boosted(parts, readings, reason):
    bench = Workbench(SG_READY, *QUICK, *parts)
    bench.observations.wish(Wishes(boost_until=bench.now + HOUR))
    state = bench.step(**readings).to_json()
    assert state["signals"]["heat_pump"] == "normal"
    assert f"the pump is stopped: {reason}" in state["guard"]


@pytest.mark.parametrize("pump", [(), (SG_READY,)])
@pytest.mark.parametrize(("cap_kw", "planned"), [(0.7, True), (0.7, False), (0.0, False)])
def test_a_cap_keeps_the_immersion_heater_off_at_every_moment(pump, cap_kw, planned):
    bench = home(*HEAT_ONLY, *pump, spot=PAID_TO_DRAW)
    assert bench.step(room_c=22.9, cylinder_c=44).heat.immersion_kw == 2
    bench.solver_works = planned
    bench.observations.request(Event("cap", bench.now, bench.now + HOUR, cap_kw), bench.now)
    heats = [bench.step(5, room_c=22.9 - n / 100, cylinder_c=44 - n / 100).heat for n in range(1, 11)]
    assert [heat.immersion_kw for heat in heats] == [0] * 10
    assert not (planned and bench.plan.to_json()["steps"][0]["immersion_kw"])


def test_the_pump_gives_way_to_the_other_load_until_the_room_is_cold():
    bench = home(*NO_STORES, "cylinder=null", "household.import_limit_kw=3.3", spot=PAID_TO_DRAW)
    assert bench.step(room_c=20.3, load_kw=0.2).heat.pump_kw > 7
    bench.solver_works = False
    heat_kw = bench.step(1, room_c=20.3, load_kw=2.1).heat.pump_kw
    assert bench.model.electric_kw(heat_kw, bench.model.building.flow_c(heat_kw), 5.0) == pytest.approx(
        1.2, abs=0.01
    )
    state = bench.step(1, room_c=20.3, load_kw=3.1)  # within its minimum on time
    assert (state.heat.pump_kw, "import limit" in state.reason) == (0, True)
    assert bench.step(20, room_c=19.2, load_kw=3.1).heat.pump_kw > 5


def test_a_pump_that_takes_signals_is_blocked_for_the_import_limit():
    bench = home(SG_READY, *NO_STORES, "cylinder=null", "household.import_limit_kw=3.3")
    bench.solver_works = False
    assert bench.step(room_c=20.2, load_kw=0.2).signals["heat_pump"] == "normal"
    assert bench.step(1, room_c=20.2, load_kw=3.1).signals["heat_pump"] == "block"


def test_a_learned_load_that_is_too_small_takes_nothing_from_a_cold_room():
    bench = home(*HEAT_ONLY, "cylinder=null", learned={"building.design_load_kw": 3.0})
    assert bench.step(room_c=16.5).heat.pump_kw == 8


def test_a_learned_load_that_is_too_small_takes_nothing_from_the_boilers_backup():
    bench = Workbench(learned={"building.design_load_kw": 3.0})
    assert bench.step(tank_c=40).heat.boiler_kw == pytest.approx(6 * 15 / 21.1)


def test_a_dead_immersion_heater_is_named_with_the_overdue_cycle_and_control_goes_on():
    bench = home(*HEAT_ONLY)
    bench.solver_works = False
    cylinder_c, states = 52.0, []
    for tick in range(6 * 48):  # only the pump warms it, by 1 K in ten minutes
        states.append(state := bench.step(10, room_c=20.5 + tick % 2 / 10, cylinder_c=cylinder_c))
        cylinder_c += 1.0 if state.heat and state.heat.cylinder_kw else -0.03
    assert {state.level for state in states} == {"thermostat"}
    assert {"immersion", "legionella"} <= set(states[-1].problems)
    for _ in range(30):  # it is repaired
        state = bench.step(10, room_c=state.readings["room_c"] + 0.001, cylinder_c=cylinder_c)
        cylinder_c += 1.0 if state.heat.immersion_kw else -0.03
    assert {"immersion", "legionella"}.isdisjoint(state.problems)
