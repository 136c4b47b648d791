"""Rules that hold whatever parts a site has, and whatever fails."""

from datetime import timedelta

import numpy as np
import pytest

from controller.core import Event, Inputs, Knowledge, Reading, Wishes
from controller.plant.situation import Elapsed, Heat
from controller.supervision.cylinder_watch import CylinderWatch
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT, model_of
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
    states = [bench.step(1, room_c=20.3, load_kw=3.1) for _ in range(5)]  # within its minimum on time
    assert [state.heat.pump_kw for state in states] == [bench.model.min_heat_kw] * 4 + [0]
    assert "import limit" in states[4].reason
    assert bench.step(20, room_c=19.2, load_kw=3.1).heat.pump_kw > 5


def test_a_pump_that_takes_signals_is_blocked_for_the_import_limit():
    bench = home(SG_READY, *NO_STORES, "cylinder=null", "household.import_limit_kw=3.3")
    bench.solver_works = False
    assert bench.step(room_c=20.2, load_kw=0.2).signals["heat_pump"] == "normal"
    kettle, oven = [3.1] * 3 + [0.2], [3.1] * 5
    signals = [bench.step(1, room_c=20.2, load_kw=kw).signals["heat_pump"] for kw in kettle + oven]
    assert signals == ["normal"] * 8 + ["block"]


@pytest.mark.parametrize("pump", [(), (SG_READY,)])
@pytest.mark.parametrize(("tank_c", "runs"), [(39.6, True), (41, True), (50, False)])
def test_the_import_limit_stops_the_pump_only_if_the_tank_can_bridge_its_rest(pump, tank_c, runs):
    """An hour's rest at -10 °C takes 8 K from this tank."""
    limited = ("household={load_kw: 0.3, import_limit_kw: 5}", "hot_water=null")
    bench = Workbench(*QUICK, *limited, *pump, site="munich", hour=12)
    bench.solver_works = False
    assert bench.step(tank_c=39.5, outdoor_c=-10, load_kw=0.3).heat.pump_kw
    for minute in range(8):
        state = bench.step(1, tank_c=tank_c + minute / 100, outdoor_c=-10, load_kw=4.9)
    assert bool(state.heat.pump_kw) == runs


def test_a_faulted_pump_is_not_boosted_though_no_boiler_stands_in():
    bench = home(SG_READY, *HEAT_ONLY)
    bench.observations.wish(Wishes(boost_until=bench.now + HOUR))
    state = bench.step(room_c=20.5, cylinder_c=50, heat_pump_fault=1).to_json()
    assert state["signals"]["heat_pump"] == "normal"
    assert "the pump is not boosted: it reports a fault" in state["guard"]


def test_a_legionella_boost_waits_for_no_full_tank():
    bench = home(SG_READY, *HEAT_ONLY, "tank={volume_l: 300, supply_c: 40, max_c: 55}")
    bench.solver_works = False
    bench.step(tank_c=50, room_c=21, cylinder_c=50)
    state = bench.step(25 * 60, tank_c=55.5, room_c=21.1, cylinder_c=44)
    assert state.signals["heat_pump"] == "boost"


def test_a_request_blocks_a_pump_whose_start_is_only_guessed():
    bench = Workbench(SG_READY, *HEAT_ONLY, "cylinder=null", site="home", hour=12)
    assert bench.step(room_c=20.6).heat.pump_kw
    bench.observations.request(Event("cap", bench.now, bench.now + HOUR / 4, 0.0), bench.now)
    assert bench.step(2, room_c=20.61).signals["heat_pump"] == bench.plan.signals[0] == "block"


def test_no_block_is_planned_within_a_minimum_on_time_that_the_guard_keeps():
    bench = home(SG_READY, *HEAT_ONLY, "tank={volume_l: 500, supply_c: 40, max_c: 55}")
    assert bench.step(tank_c=40.5, room_c=22, cylinder_c=50).heat.pump_kw
    bench.observations.request(Event("cap", bench.now, bench.now + HOUR, 0.0), bench.now)
    state = bench.step(2, tank_c=41, room_c=22.01, cylinder_c=49.9)
    assert "block" not in (state.signals["heat_pump"], bench.plan.signals[0])


def test_a_grid_limit_of_nothing_blocks_a_pump_that_is_only_taken_to_be_idle():
    bench = home(SG_READY, *HEAT_ONLY, "cylinder=null")
    bench.solver_works = False
    assert bench.step(room_c=22.5, grid_limit_kw=0).signals["heat_pump"] == "block"


def test_the_guard_does_not_claim_heat_that_a_pump_on_its_own_controls_withholds():
    bench = home(
        SG_READY, *HEAT_ONLY, "heat_pump.device.cylinder_on_c=30", "heat_pump.device.cylinder_off_c=50"
    )
    state = bench.step(room_c=21, cylinder_c=38)
    assert not state.heat.cylinder_kw
    assert not [reason for reason in state.guard if reason.effect == "the pump heats the cylinder"]


def test_a_learned_load_that_is_too_small_takes_nothing_from_frost_protection():
    benches = [Workbench("tank=null", learned=values) for values in ({"building.design_load_kw": 3.0}, {})]
    for bench in benches:
        bench.observations.wish(Wishes(mode="off"))
    learned, stated = (bench.step(outdoor_c=-5).heat for bench in benches)
    assert learned == stated
    assert stated.pump_kw + stated.boiler_kw > 1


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


def test_a_heater_that_warms_the_cylinder_a_little_at_a_time_is_not_taken_for_dead():
    model = model_of(site="home")
    watch, cylinder_c = CylinderWatch(model.cylinder, model.site.safety), 50.0
    for minute in range(48 * 60):
        heater_kw = 2.0 if minute % 15 < 5 else 0.0  # against a steady draw, and 0.3 K in each run
        cylinder_c += (heater_kw - 2 / 3) / 60 / model.cylinder.capacity_kwh_per_k
        inputs = Inputs(Knowledge(), {"cylinder_c": Reading(cylinder_c, MIDNIGHT, MIDNIGHT)}, {})
        elapsed = Elapsed(commanded=Heat(immersion_kw=heater_kw), seconds=60)
        assert not watch.filtered(inputs, elapsed).problems
