"""The simulated pump's own controls, against hand calculations."""

import math
import random
from datetime import timedelta
from functools import cache
from itertools import groupby, product

import pytest

from controller.errors import InputError
from controller.ports import Setpoint
from heatflex.sites import load_site
from sim_plant.closed_loop import Setup
from sim_plant.plant.controls.curve import Curve, Damped
from sim_plant.plant.controls.switching import DegreeMinutes, FlowHysteresis
from sim_plant.plant.fittings import Fittings, meters_named
from sim_plant.plant.flows import Flows, Timestep
from sim_plant.plant.plant import SimulatedPlant
from tests.support.cases import MIDNIGHT
from tests.support.homes import HEAT_ONLY
from tests.support.setpoint_sites import taking

TICK, HOUR = timedelta(minutes=5), timedelta(hours=1)
KINDS, CONTROLS = ("ideal", "realistic"), ("degree_minutes", "hysteresis")
DRY = ("cylinder=null", "hot_water=null")
FLOOR = ("building.mass.emitters=floor", "building.mass.design_flow_c=35")
TANK = "tank={volume_l: 1000, supply_c: 40, max_c: 60, reserve_k: 0}"  # its thermostat: 41.5 and 46.5 °C
BOILER = ("boiler={max_heat_kw: 9}", "tariff.gas_per_kwh=0.1")
SG_READY = "heat_pump.device={profile: sg-ready-shelly, parameters: {topic: pump}}"
# A house that settles in hours. Like `home`, it loses 6.5 kW at 30 K and gains 0.4 kW.
LIGHT = ("building.mass.mass_kwh_per_k=0.6", "building.mass.room_kwh_per_k=0.3")
LOSS_KW_PER_K = 6.5 / 30


@cache
def home(*overrides):
    return load_site("home", [*HEAT_ONLY, *overrides])


class Run:
    """A plant whose pump takes the setpoints in `takes`."""

    def __init__(self, *overrides, takes=("curve_shift_k",), kind="ideal", **fittings):
        site = taking(home(*overrides), *takes) if takes else home(*overrides)
        self.plant, self.now = SimulatedPlant(site, kind, fittings=Fittings(**fittings)), MIDNIGHT
        self.pump, self.heat = self.plant.heat_pump, self.plant.heat

    def ticks(self, hours, outdoor_c=0.0, draw_l_per_h=0.0, sun_w_m2=0.0):
        for _ in range(round(hours * 12)):
            self.now += TICK
            yield self.plant.advance(self.now - TICK, self.now, outdoor_c, draw_l_per_h, sun_w_m2)

    def total(self, *args, **weather):
        return sum(self.ticks(*args, **weather), Flows())

    def settled_room_c(self, outdoor_c=0.0):
        self.total(24, outdoor_c)
        return self.total(4, outdoor_c).room_c_hours / 4


def spells(flags):
    """Each whole spell's value and minutes."""
    return [(flag, 5 * len(list(run))) for flag, run in groupby(flags)][1:-1]


def minutes_until(switching, above_k, flag, value=True):
    for minute in range(1, 1000):
        switching.watch(above_k, 1.0)
        if getattr(switching, flag) == value:
            return minute
    return math.inf


def test_degree_minutes_start_at_minus_60_and_stop_at_0():
    sum_of = DegreeMinutes()
    assert minutes_until(sum_of, -3, "calls") == 20
    assert minutes_until(sum_of, 2, "calls", False) == 30
    assert minutes_until(sum_of, -5, "calls_backup") == 92
    assert sum_of.extra_k == 5
    assert minutes_until(sum_of, 11, "calls", False) == 1


def test_a_long_warm_flow_banks_only_100_degree_minutes():
    sum_of = DegreeMinutes()
    sum_of.watch(5, 600)
    assert minutes_until(sum_of, -4, "calls") == 40


def test_flow_hysteresis_switches_2_k_from_the_target_and_waits_with_the_heater():
    band = FlowHysteresis()
    assert minutes_until(band, -1.9, "calls") == math.inf
    assert minutes_until(band, -2.1, "calls") == 1
    assert minutes_until(band, 1.9, "calls", False) == math.inf
    assert minutes_until(band, 2.1, "calls", False) == 1
    assert minutes_until(band, -3.9, "calls_backup") == math.inf
    assert minutes_until(band, -4.1, "calls_backup") == 31


def test_the_curve_joins_its_points_and_follows_a_damped_outdoor_temperature():
    curve = Curve([(10, 32), (0, 42), (-10, 50)])
    assert [curve.flow_c(each) for each in (15, 5, -5, -15)] == pytest.approx([27, 37, 46, 54])
    assert curve.flow_c(5, room_k=1) == pytest.approx(39)
    damped = Damped(3.0)
    assert damped.follow(Timestep(MIDNIGHT, 1.0, 10.0, 0.0, Flows())) == 10
    assert damped.follow(Timestep(MIDNIGHT, 3.0, 0.0, 0.0, Flows())) == pytest.approx(10 / math.e)


@pytest.mark.parametrize(("kind", "controls", "floor"), list(product(KINDS, CONTROLS, ((), FLOOR))))
def test_the_owners_settings_keep_the_room_just_inside_its_band(kind, controls, floor):
    for outdoor_c in (-8, 11):
        run = Run(*DRY, *floor, kind=kind, controls=controls)
        total = run.total(24, outdoor_c)
        assert 20 < total.room_c_hours / 24 < 21
        assert total.discomfort_kelvin_hours < 0.5


@pytest.mark.parametrize("strength", [0.5, 1.5])
def test_a_shift_counts_strength_times_and_warms_the_room_as_radiators_do(strength):
    run = Run(*DRY, *LIGHT, kind="realistic", strength=strength, valves_c=math.inf)
    run.pump.set_at_panel("curve_shift_k", 4)
    room_c = run.settled_room_c(outdoor_c=7)

    def flow_c(room_c):  # 6.5 kW at 50 °C flow, 45 °C return and 20 °C, with an exponent of 1.3
        share = (LOSS_KW_PER_K * (room_c - 7) - 0.4) / 6.5
        return room_c + 27.5 * share ** (1 / 1.3) + 2.5 * share

    assert flow_c(room_c) - flow_c(20.4) == pytest.approx(4 * strength, abs=0.4)


def test_a_room_setpoint_brings_the_room_there():
    run = Run(*DRY, *LIGHT, takes=("room_c",))
    run.pump.set_at_panel("room_c", 21.5)
    assert run.settled_room_c() == pytest.approx(21.5, abs=0.1)


@pytest.mark.parametrize("controls", CONTROLS)
def test_below_its_least_heat_it_cycles_within_its_run_and_rest_times(controls):
    run = Run(*DRY, kind="realistic", controls=controls)  # 1.2 kW are needed, and its least are 2
    seen = spells(each.heat_pump_kwh > 0 for each in run.ticks(12, 13))
    assert len(seen) >= 6
    assert all(minutes >= (30 if running else 15) for running, minutes in seen)


@pytest.mark.parametrize("controls", CONTROLS)
def test_the_minimum_rest_delays_a_call(controls):
    run = Run(*DRY, "heat_pump.min_off_minutes=90", controls=controls)
    run.total(2)
    run.plant.pump_fault = "silent"
    assert run.total(5 / 60).heat_pump_kwh == 0
    run.plant.pump_fault = None
    assert [each.heat_pump_kwh > 0 for each in run.ticks(1.5)] == [False] * 17 + [True]


@pytest.mark.parametrize(("kind", "controls"), list(product(KINDS, CONTROLS)))
def test_the_back_up_heater_waits_for_its_call(kind, controls):
    small = ("heat_pump.max_heat_kw=3", "heat_pump.min_heat_kw=1", "heat_pump.backup_kw=4")
    run = Run(*DRY, *small, kind=kind, controls=controls)
    heat_kw = [12 * each.heat_pump_kwh for each in run.ticks(6, -10)]
    assert max(heat_kw[:4]) <= 3 + 1e-9
    assert max(heat_kw) > 5


@pytest.mark.parametrize(("controls", "on_c"), [("degree_minutes", 45), ("hysteresis", 42)])
def test_hot_water_reheats_between_its_setpoint_and_its_hysteresis(controls, on_c):
    run = Run(takes=("curve_shift_k", "hot_water_c"), controls=controls)
    run.pump.set_at_panel("hot_water_c", 50)
    cylinder_c = [run.heat.cylinder.store.probe_c for _ in run.ticks(12, draw_l_per_h=30)]
    assert on_c - 0.5 < min(cylinder_c) < on_c  # a tick's draw takes about 0.25 K
    assert 50 <= max(cylinder_c) < 52  # and a tick of the pump gives 1.9 K


@pytest.mark.parametrize(("controls", "minutes"), [("degree_minutes", 30), ("hysteresis", 60)])
def test_hot_water_has_the_pump_alone_but_only_for_its_turn(controls, minutes):
    run = Run("cylinder.volume_l=5000", takes=("curve_shift_k", "hot_water_c"), controls=controls)
    run.total(1)
    run.pump.set_at_panel("hot_water_c", 55)
    run.heat.cylinder.store.mean_c = 43
    ticks = list(run.ticks(3.5, -5))
    assert all(each.cylinder_kwh in (0, pytest.approx(8 / 12)) for each in ticks)
    assert all(not (each.cylinder_kwh and each.emitted_kwh) for each in ticks)
    assert set(spells(each.cylinder_kwh > 0 for each in ticks)) == {(True, minutes), (False, 30)}


def test_it_does_not_heat_in_summer_until_the_days_mean_has_fallen():
    run = Run(*DRY)
    run.pump.set_at_panel("curve_shift_k", 10)
    assert run.total(2, 22).heat_pump_kwh == 0
    # Gains hold 20.4 °C down to 18.55 °C outside, which the mean passes after 24 h ln(12 / 8.55) = 8.1 h.
    assert run.total(8, 10).heat_pump_kwh == 0
    assert run.total(1, 10).heat_pump_kwh > 0


@pytest.mark.parametrize(("kind", "floor"), list(product(KINDS, ((), FLOOR))))
def test_valves_hold_the_room_under_a_fixed_flow_and_make_the_pump_cycle(kind, floor):
    run = Run(*DRY, *LIGHT, *floor, takes=("flow_c",), kind=kind, valves_c=21.5)
    run.total(12, 13)
    total = run.total(8, 13)
    assert 20.5 < total.room_c_hours / 8 < 21.6
    assert total.starts >= 2


@pytest.mark.parametrize("kind", KINDS)
def test_valves_also_hold_back_a_pump_that_takes_a_power(kind):
    rooms_c = []
    for valves_c in (None, 21.5):
        run = Run(*DRY, *LIGHT, takes=(), kind=kind, valves_c=valves_c)
        run.pump.command(MIDNIGHT, Setpoint(5.0, MIDNIGHT + 99 * HOUR))
        rooms_c.append(run.settled_room_c(outdoor_c=7))
    assert rooms_c[0] > 28
    assert 20.5 < rooms_c[1] < 21.5


@pytest.mark.parametrize(("name", "value"), [("curve_shift_k", 5), ("flow_c", 51), ("room_c", 22.5)])
def test_each_heating_setpoint_moves_a_tanks_thermostat(name, value):
    run = Run(*DRY, TANK, "building.mass=null", "building.heating_hours='00:00-24:00'", takes=(name,))
    run.pump.set_at_panel(name, value - 0.5 * (name == "room_c"))  # the owner's are 0, 46 and 20
    run.total(3)
    tank_c = [run.plant.tank_c for _ in run.ticks(9)]
    off_c = 51 if name == "flow_c" else 51.5
    assert (min(tank_c), max(tank_c)) == pytest.approx((off_c - 5, off_c), abs=0.4)


def test_a_house_without_mass_gets_its_load_unless_the_curve_is_lowered():
    run = Run(*DRY, "building.mass=null", "building.heating_hours='00:00-24:00'")
    assert run.total(1, -10).heat_pump_kwh == pytest.approx(6.5)
    run.pump.set_at_panel("curve_shift_k", -9)  # from 53 °C; its radiators give 6.5 kW at 50 °C
    assert run.total(1, -10).heat_pump_kwh == pytest.approx(6.5 * (24 / 30) ** 1.3)


def test_a_boiler_on_its_own_controls_carries_the_house_when_the_pump_is_dead():
    run = Run(*DRY, *LIGHT, *BOILER)
    run.plant.pump_fault = "silent"
    assert run.settled_room_c() > 17.9


def test_a_setpoints_power_is_ignored_and_its_temperatures_end_with_it():
    told, left = Run(), Run()
    powers = {"cylinder_kw": 8.0, "flow_c": 60.0, "max_electric_kw": 0.0}
    told.pump.command(MIDNIGHT, Setpoint(8.0, MIDNIGHT + 9 * HOUR, **powers))
    assert told.total(2) == left.total(2)
    told.pump.command(told.now, Setpoint(0.0, told.now + HOUR, temperatures={"curve_shift_k": 3}))
    assert told.total(1).heat_pump_kwh > left.total(1).heat_pump_kwh
    assert told.pump.panel == {"curve_shift_k": 3}
    told.total(5 / 60)
    assert told.pump.panel == {"curve_shift_k": 0}


def test_the_owners_change_at_the_panel_outlasts_commands_and_a_hand_back():
    run = Run()
    gate = run.plant.gates["heat_pump"]
    run.plant.change_at_panel(MIDNIGHT, "curve_shift_k", 2)
    gate.command(MIDNIGHT, Setpoint(0.0, MIDNIGHT + HOUR, temperatures={"curve_shift_k": -5}))
    assert run.pump.panel == {"curve_shift_k": 2}
    gate.hand_back(MIDNIGHT)
    assert run.pump.panel == {"curve_shift_k": 2}
    with pytest.raises(InputError, match="takes no room_c"):
        run.plant.change_at_panel(MIDNIGHT, "room_c", 21)


def test_an_sg_ready_boost_raises_room_and_hot_water_and_a_block_stops_the_pump():
    run = Run(SG_READY, *LIGHT, takes=(), controls="degree_minutes", strength=0.5)
    run.pump.hold("boost")
    assert run.settled_room_c() == pytest.approx(20.4 + 0.5 * 2, abs=0.15)
    cylinder_c = [run.heat.cylinder.store.probe_c for _ in run.ticks(6, draw_l_per_h=60)]
    assert min(cylinder_c) == pytest.approx(52 + 0.5 * 2 - 5, abs=0.6)  # a whole boost aims at 54 °C
    run.pump.hold("block")
    assert run.total(1).heat_pump_kwh == 0


@pytest.mark.parametrize("kind", KINDS)
def test_the_energy_balance_closes_under_any_setpoints(kind):
    dice = random.Random(3)
    for parts in ((), FLOOR, (TANK,), BOILER, ("building.mass=null",), ("building.mass=null", *BOILER)):
        name = dice.choice(["curve_shift_k", "room_c", "flow_c"])
        fitted = {
            "controls": dice.choice(CONTROLS),
            "valves_c": None if "building.mass=null" in parts else 21,
        }
        run = Run(*parts, takes=(name, "hot_water_c"), kind=kind, **fitted)
        run.plant.begin(MIDNIGHT, 0.0)
        stored_kwh, total = run.plant.stored_kwh, Flows()
        for _ in range(6):
            for each, allowed in run.plant.site.heat_pump.device.capabilities.setpoints.items():
                run.pump.set_at_panel(each, dice.choice(allowed.values))
            total += run.total(1.5, dice.uniform(-25, 15), dice.uniform(0, 60), dice.uniform(0, 400))
        made_kwh = total.heat_pump_kwh + total.boiler_kwh + total.immersion_kwh + total.gained_kwh
        served_kwh = total.demand_kwh - total.unmet_kwh - total.emitted_kwh
        left_kwh = made_kwh - served_kwh - total.escaped_kwh - total.lost_kwh
        assert left_kwh == pytest.approx(run.plant.stored_kwh - stored_kwh, abs=1e-4)


def test_a_home_lacks_the_meters_that_are_not_named_and_keeps_its_other_readings():
    def readings(meters):
        run = Run(kind="realistic", meters=meters_named(meters))
        run.total(0.25)
        return run.plant.readings(0.0)

    full = readings("all")
    assert full.items() - readings("none").items() == {
        (name, full[name]) for name in ("heat_pump_kw", "electric_kw", "flow_c")
    }
    assert full.keys() - readings("electric_kw, flow_c").keys() == {"heat_pump_kw"}


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"controls": "fuzzy"}, "degree_minutes or hysteresis"),
        ({"strength": math.nan}, "strength must be"),
        ({"valves_c": math.nan}, "valves must shut"),
        ({"meters": ("gas",)}, "no meter 'gas'"),
    ],
)
def test_a_bad_choice_is_named(choice, words):
    with pytest.raises(InputError, match=words):
        Setup(**choice)


def test_strength_is_refused_where_the_pump_answers_as_assumed():
    with pytest.raises(InputError, match="strength needs controls"):
        Run(SG_READY, takes=(), strength=1.5)
