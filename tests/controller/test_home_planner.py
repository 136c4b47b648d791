import time
from collections import defaultdict
from itertools import groupby, product

import numpy as np
import pytest

from controller.forecast.sun import pv_kw, sun_direction
from controller.plant.catalogue import stores
from controller.settings.household import Pv
from controller.solvers.milp.refinement import Refiner
from controller.solvers.planner import Planner
from tests.support.cases import model_of
from tests.support.exhaustive import cheapest
from tests.support.homes import HEAT_ONLY, HOURS, OUTDOOR, SPOT, SUN, home_problem

HOURLY = "controller.step_minutes=60"
SMALL = (HOURLY, "controller.terminal_value=0", "household.export_limit_kw=null")
NO_STORES = ("battery=null", "car=null")
PARTS = {
    "mass": ((), ("building.mass=null",)),
    "tank": (("tank.volume_l=500",), ()),
    "boiler": (("boiler.max_heat_kw=10", "tariff.gas_per_kwh=0.07"), ()),
    "cylinder": ((), ("cylinder=null",)),
    "household": ((), HEAT_ONLY),
}


def solved(problem):
    return Planner(problem.model, time.perf_counter).solve(problem)


def small_case(kind, seed):
    """Overrides, readings and the powers that the search tries."""
    dice = np.random.default_rng(seed)
    day = {
        "spot": dice.uniform(-0.02 if seed % 3 == 0 else 0.02, 0.14, 96),
        "outdoor": OUTDOOR + dice.uniform(-6, 3),
        "room_c": dice.uniform(20.4, 21),
        "hour": int(dice.integers(3, 16)),
    }
    fixed = ("heat_pump.min_heat_kw=null", "heat_pump.max_heat_kw=5")
    if kind == "on_off":
        return (*HEAT_ONLY, *fixed, "cylinder=null", "controller.horizon_hours=12"), day, {"space_kw": (0, 5)}
    if kind == "modulating":
        powers = {"space_kw": (0, *np.linspace(2, 8, 13))}
        return ("cylinder=null", *NO_STORES, "controller.horizon_hours=5"), day, powers
    if kind == "cylinder":
        powers = {"space_kw": (0, 2, 2.5, 3, 4, 5, 6.5), "water_kw": (0, 0.75, 1.5, 2.5)}
        return (*HEAT_ONLY, "cylinder.immersion_kw=2", "controller.horizon_hours=4"), day, powers
    powers = {"space_kw": (0, 5), "battery_kw": (-2, -1, 0, 2), "car_kw": (0, 2.2 / 0.9)}
    day |= {"hour": 4, "car_percent": 72, "room_c": 21.0}
    return (*fixed, "cylinder=null", "controller.horizon_hours=5"), day, powers


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", ["on_off", "modulating", "cylinder", "electric"])
def test_a_small_plan_is_within_half_a_percent_of_exhaustive_search(kind, seed):
    overrides, day, powers = small_case(kind, seed)
    problem = home_problem(*SMALL, *overrides, **day)
    plan, best = solved(problem), cheapest(problem, **powers)
    assert best < np.inf
    assert plan.score <= best + 0.005 * abs(best)
    if kind == "on_off" and not plan.penalty:  # the search has tried every plan that keeps the band
        assert plan.score == pytest.approx(best, rel=0.005)


def test_the_building_settles_where_its_loss_equals_its_heat():
    building = model_of(site="home").building
    # 6.5 kW over 30 K is 216.7 W/K, so 3 kW and 0.25 kW of gains hold it 15 K above the outdoors.
    assert building.after(10.0, 12.0, 3.0, 5.0, 0.25, 5000.0) == pytest.approx((20.0, 20.0))
    floor = model_of("building.mass.emitters=floor", site="home").building
    assert floor.after(10.0, 12.0, 3.0, 5.0, 0.25, 5000.0) == pytest.approx((20.0, 20 + 3 / (7 * 6.5 / 30)))


def test_the_heating_curve_reaches_the_design_flow_at_the_design_load():
    building = model_of(site="home").building
    assert building.flow_c(6.5) == pytest.approx(50.0)
    assert building.flow_c(3.25) == pytest.approx(20 + 30 * (0.55 / 1.05) ** (1 / 1.3))


def test_the_sun_stands_where_the_almanac_has_it():
    # Greenwich at noon on the June solstice of 2026: 90 - 51.48 + 23.44 degrees high, and due south.
    east, north, up = sun_direction(np.array([1782043200.0 + 110]), 51.48, 0.0)
    assert np.degrees(np.arcsin(up[0])) == pytest.approx(61.96, abs=0.05)
    assert (east[0], north[0] < 0) == (pytest.approx(0, abs=0.005), True)


def test_panels_facing_the_winter_sun_get_more_than_the_ground():
    noon_s, clear = np.array([1768475400.0]), np.array([400.0])  # 15 January, in Trieste
    flat, south, north = (
        pv_kw(
            Pv(peak_kw=1, latitude=45.65, longitude=13.78, tilt_degrees=tilt, azimuth_degrees=azimuth),
            clear,
            noon_s,
        )[0]
        for tilt, azimuth in ((0, 180), (30, 180), (30, 0))
    )
    assert flat == pytest.approx(0.85 * 0.4)
    assert north < 0.3 * flat
    assert 1.7 * flat < south < 2.1 * flat


def test_the_house_is_warmed_before_a_price_peak_and_coasts_through_it():
    peak = (HOURS >= 17) & (HOURS < 19)
    problem = home_problem(HOURLY, *HEAT_ONLY, "cylinder=null", spot=np.where(peak, 0.4, 0.05), sun=0 * SUN)
    plan = solved(problem)
    assert plan.heat_pump_kw[17:19].tolist() == [0, 0]
    assert plan.columns["room_c"][16] > 21.5
    assert (plan.columns["room_c"] >= problem.forecast.columns["room_min_c"]).all()


@pytest.mark.parametrize(
    "present", list(product([True, False], repeat=len(PARTS))), ids=lambda p: "".join("ny"[x] for x in p)
)
def test_every_combination_of_parts_gets_a_warm_plan_whose_balances_close(present):
    overrides = [text for has, texts in zip(present, PARTS.values(), strict=True) for text in texts[not has]]
    problem = home_problem(HOURLY, "controller.horizon_hours=14", *overrides, hour=5, spot=SPOT - 0.05)
    plan, model, forecast = solved(problem), problem.model, problem.forecast
    assert plan.shortfall_kwh < 0.01
    assert plan.refinement == ("succeeded" if stores(model) else "not_needed")
    columns = defaultdict(float, forecast.columns | plan.columns)
    made_kwh = plan.total_kwh(plan.heat_pump_kw + plan.boiler_kw + columns["immersion_kw"])
    used_kwh = plan.total_kwh(columns.get("heat_demand_kw", forecast.demand_kw) + columns["hot_water_kw"])
    for name, store in (("tank_c", model.tank), ("cylinder_c", model.cylinder)):
        if store:
            path_c = plan.path(name)
            used_kwh += store.capacity_kwh_per_k * (path_c[-1] - path_c[0])
            used_kwh += plan.total_kwh(
                store.loss_kw_per_k * ((path_c[1:] + path_c[:-1]) / 2 - store.ambient_c)
            )
    assert made_kwh == pytest.approx(used_kwh, abs=0.01)
    drawn_kw = plan.electric_kw + columns["immersion_kw"] + columns["battery_kw"] + columns["car_kw"]
    assert plan.controlled_kw == pytest.approx(drawn_kw)
    if model.site.household:
        assert columns["grid_kw"] == pytest.approx(
            np.maximum(drawn_kw + columns["load_kw"] - columns["pv_kw"], -6)
        )


def test_at_negative_prices_the_battery_holds_all_that_it_is_given():
    plan = solved(home_problem(HOURLY, "car=null", spot=np.full(96, -0.1), battery_percent=95))
    stored_kwh = np.diff(plan.columns["battery_percent"], prepend=95) * 8 / 100
    assert stored_kwh == pytest.approx(
        np.where(plan.columns["battery_kw"] > 0, 0.95, 1 / 0.95) * plan.columns["battery_kw"], abs=0.005
    )
    assert plan.columns["battery_percent"].max() <= 100.001


def test_an_export_price_above_the_import_price_earns_nothing_on_what_is_not_there():
    problem = home_problem(HOURLY, *NO_STORES, "pv=null", "tariff.export_per_kwh=1")
    plan = solved(problem)
    assert plan.cost == pytest.approx(problem.forecast.price @ (plan.controlled_kw + 0.35))
    assert plan.controlled_kw == pytest.approx(
        solved(home_problem(HOURLY, *NO_STORES, "pv=null")).controlled_kw, abs=0.02
    )


def test_the_car_is_full_when_it_leaves_and_charges_in_the_cheapest_hours_under_the_fuse():
    overrides = (HOURLY, "battery=null", "household.import_limit_kw=6")
    plan = solved(
        home_problem(
            *overrides, hour=19, car_percent=50, spot=np.where((HOURS >= 1) & (HOURS < 6), 0.02, 0.1)
        )
    )
    assert plan.columns["car_percent"][12] == pytest.approx(80, abs=0.01)
    assert plan.columns["car_kw"][6:11].sum() == pytest.approx(0.3 * 55 / 0.9, abs=0.01)
    assert plan.columns["grid_kw"].max() <= 6.001


def test_a_car_that_cannot_reach_its_target_charges_flat_out():
    plan = solved(home_problem(HOURLY, hour=5, car_percent=10))
    assert plan.columns["car_kw"][:4] == pytest.approx([7.4, 7.4, 3.7, 0])


def test_a_car_that_is_late_is_not_counted_on_and_one_that_is_early_is():
    late = solved(home_problem(HOURLY, hour=19, car_connected=0))
    assert not late.columns["car_kw"][:13].any()
    cheap_at_noon = np.where((HOURS >= 11) & (HOURS < 14), 0.01, 0.1)
    early = solved(home_problem(HOURLY, hour=11, car_connected=1, car_percent=40, spot=cheap_at_noon))
    assert early.columns["car_kw"][:3].sum() > 0


def test_pv_beyond_the_export_limit_is_used_or_curtailed():
    plan = solved(home_problem(HOURLY, "household.export_limit_kw=0", "pv.peak_kw=20", hour=8, sun=2 * SUN))
    assert plan.columns["grid_kw"].min() == pytest.approx(0, abs=1e-6)
    assert plan.columns["battery_percent"].max() == pytest.approx(100, abs=0.01)


@pytest.mark.parametrize("cheap_hour", [3, 13])
def test_the_legionella_cycle_heats_in_the_cheapest_hours(cheap_hour):
    spot = np.where((cheap_hour <= HOURS) & (cheap_hour + 2 > HOURS), 0.01, 0.1)
    plan = solved(home_problem(HOURLY, *HEAT_ONLY, spot=spot, due_hours=30))
    assert np.flatnonzero(plan.columns["immersion_kw"] > 0.5)[0] == cheap_hour
    assert np.count_nonzero(plan.columns["cylinder_c"] >= 61.4) == 2
    assert not (plan.columns["cylinder_kw"] * (plan.columns["cylinder_c"] > 55.01)).any()


def test_a_weight_on_co2_moves_heat_from_cheap_gas_to_the_pump():
    hybrid = (HOURLY, *HEAT_ONLY, "boiler.max_heat_kw=10", "tariff.gas_per_kwh=0.03")
    by_money, by_co2 = (solved(home_problem(*hybrid, f"controller.co2_cost_per_kg={w}")) for w in (0, 1))
    assert by_money.boiler_kw.sum() > 30
    assert by_co2.boiler_kw.sum() < 1
    assert by_co2.cost > by_money.cost


def test_a_cost_for_each_start_makes_fewer_of_them():
    def starts(cost):
        plan = solved(home_problem(HOURLY, *HEAT_ONLY, f"heat_pump.start_cost={cost}", outdoor=OUTDOOR + 8))
        return sum(on for on, _ in groupby(plan.heat_pump_kw > 0))

    assert starts(0.5) < starts(0)


def test_run_times_hold_across_the_rounded_steps():
    times = ("heat_pump.min_on_minutes=90", "heat_pump.min_off_minutes=60", "heat_pump.min_heat_kw=null")
    plan = solved(
        home_problem(*HEAT_ONLY, *times, "heat_pump.max_heat_kw=5", "controller.step_minutes=30", hour=0.3)
    )
    runs = [
        (on, sum(h for _, h in steps))
        for on, steps in groupby(zip(plan.heat_pump_kw > 0, plan.forecast.hours, strict=True), lambda s: s[0])
    ]
    assert len(runs) > 4
    assert all(hours >= (1.5 if on else 1.0) - 1e-9 for on, hours in runs[not runs[0][0] : -1])


def test_a_cold_house_in_a_hard_frost_gets_full_heat_and_the_shortfall_is_reported():
    plan = solved(home_problem(HOURLY, *HEAT_ONLY, "cylinder=null", outdoor=OUTDOOR - 22, room_c=12, hour=8))
    assert plan.heat_pump_kw == pytest.approx(8)
    assert plan.shortfall_kwh > 10


def test_stores_beyond_their_limits_still_get_a_plan():
    readings = {"cylinder_c": 75, "room_c": 27, "battery_percent": 2, "car_percent": 100, "tank_c": 20}
    plan = solved(home_problem(HOURLY, "tank.volume_l=300", **readings))
    assert (
        plan.columns["cylinder_kw"][0],
        plan.columns["immersion_kw"][0],
        plan.columns["heat_demand_kw"][0],
    ) == (
        0,
        0,
        0,
    )
    assert plan.columns["battery_percent"].min() >= 1.999


def test_without_its_charge_the_battery_is_left_out():
    plan = solved(home_problem(HOURLY, battery_percent=None))
    assert "battery_percent" not in plan.columns
    assert plan.controlled_kw == pytest.approx(
        plan.electric_kw + plan.columns["immersion_kw"] + plan.columns["car_kw"]
    )


def test_a_refinement_that_breaks_a_limit_gives_way_to_the_schedule(monkeypatch):
    refine = Refiner.refine

    def spoilt(self, parameters, schedule):
        found = refine(self, parameters, schedule)
        return found | {"charge_kw": found["charge_kw"] + 1}

    monkeypatch.setattr(Refiner, "refine", spoilt)
    plan = solved(home_problem(HOURLY))
    assert (plan.refinement, plan.shortfall_kwh) == ("failed", 0)
