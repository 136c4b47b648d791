"""The numbers that a problem gives to a home's program."""

import numpy as np

from controller.core.values import Floats
from controller.forecast.household import export_price
from controller.home.values import HomeForecast, HomeState
from controller.plant import physics
from controller.plant.grid import battery_limits_kwh, grid_limits_kw
from controller.plant.model import TankModel
from controller.problem.problem import Problem
from controller.problem.terminal_value import Worth
from controller.solvers.milp.program import Blocks
from controller.solvers.milp.pump import breakpoints_kw, held_steps

# Penalties, as multiples of the dearest kWh in the forecast.
_COLD, _WARM = 50.0, 10.0  # for each kWh that the house would lose by a kelvin outside the band
_BELOW_RESERVE, _BELOW_LEGIONELLA = 4.0, 100.0  # for each kWh missing from the cylinder for an hour
_BELOW_SUPPLY = 0.05
_CAR_LACKING = 10.0
_BREACH = 1000.0  # for each kW beyond a promise or a limit; a run cut short counts for the pump's whole heat
_PROBE_REWARD = 2.0  # for each kWh moved: more than any price, and less than any comfort
_SPARE_K = 5.0
_NUDGE = 1e-3


def givens(problem: Problem, home: HomeForecast, state: HomeState) -> Blocks:
    forecast, model, worth = problem.forecast, problem.model, Worth.of(problem, home)
    draw_kw = 0.0 if forecast.draw_kw is None else forecast.draw_kw
    taps_kw = home.cylinder.draw_kw if home.cylinder else 0.0
    usual_kw = (forecast.demand_kw + taps_kw) / 3 + np.abs(home.surplus_kw) + 0.02 * model.max_heat_kw
    usual_price = np.abs(forecast.price).mean() + 0.1 * problem.price_scale
    blocks = {
        "scale": 100 / (usual_price * float(usual_kw @ forecast.hours)),
        "hours": forecast.hours,
        "outdoor_c": forecast.outdoor_c,
        "price": forecast.price,
        "space_demand_kw": np.maximum(forecast.demand_kw - draw_kw, 0.0),
        "shortfall_per_kwh": problem.shortfall_per_kwh,
    }
    blocks |= _pump(problem) | _promises(problem) | _electric(problem, home, state, worth)
    if (room := home.room) and model.building and (mass := model.site.building.mass):
        per_k_h = problem.price_scale * model.building.loss_kw_per_k
        blocks |= {"first_room_c": state.room_c, "first_mass_c": state.mass_c, "gain_kw": room.gain_kw}
        blocks |= {"room_floor_c": room.min_c + mass.comfort.margin_k, "cold_per_k_h": _COLD * per_k_h}
        blocks |= {"room_ceiling_c": room.max_c - mass.comfort.margin_k, "warm_per_k_h": _WARM * per_k_h}
        blocks["building_worth"] = worth.building
    if tank := model.tank:
        idle_c = tank.after(problem.tank_c, 0.0, forecast.hours.cumsum())
        coldest_c = tank.after(min(problem.tank_c, tank.supply_c), 0.0, forecast.hours.cumsum())
        blocks |= _store(problem, "tank", tank, problem.tank_c, forecast.demand_kw, worth.tank)
        blocks |= {
            "tank_floor_c": problem.floor_c,
            "tank_below_per_k": problem.below_floor_per_k_h * forecast.hours,
        }
        blocks |= {"tank_idle_c": np.minimum(coldest_c, tank.supply_c) - 0.1, "tank_draw_kw": draw_kw}
        blocks |= {"may_deliver": 1.0, "must_deliver": 0.0, "keeps_warm": 0.0}
        blocks["tank_cool_per_k"] = (
            _BELOW_SUPPLY * problem.price_scale * tank.capacity_kwh_per_k * forecast.hours
        )
        blocks["tank_ceiling_c"] = _spared(problem, np.maximum(idle_c + 1e-3, tank.max_c), "tank_c")
        blocks["most_served_kw"] = model.most_space_kw if model.building else blocks["space_demand_kw"]
    if (cylinder := home.cylinder) and model.cylinder and state.cylinder_c is not None:
        per_k = problem.price_scale * model.cylinder.capacity_kwh_per_k * forecast.hours
        blocks |= _store(
            problem, "cylinder", model.cylinder, state.cylinder_c, cylinder.draw_kw, worth.cylinder
        )
        blocks |= {
            "cylinder_floor_c": cylinder.floor_c,
            "cylinder_ceiling_c": _spared(problem, cylinder.ceiling_c, "cylinder_c"),
        }
        # A cap holds at every moment, and the heater runs flat out. An offer only promises a step's mean.
        fits = model.immersion_kw + model.least_controlled_kw <= problem.max_electric_kw
        blocks["heater_fits"] = fits | (problem.min_electric_kw > model.least_controlled_kw)
        blocks |= {"cylinder_draw_kw": cylinder.draw_kw, "takes_pump": cylinder.takes_pump}
        blocks["cylinder_below_per_k"] = per_k * np.where(
            cylinder.legionella, _BELOW_LEGIONELLA, _BELOW_RESERVE
        )
    return blocks


def _spared(problem: Problem, ceiling_c: Floats, store: str) -> Floats:
    """An offer leaves room in a store that the taps draw from, as the expected draws may not come."""
    probe, tapped = problem.probe, "cylinder_c" if problem.model.cylinder else "tank_c"
    if probe is None or probe.tapped_c is None or store != tapped:
        return ceiling_c
    spared_c = np.clip(ceiling_c - _SPARE_K, probe.tapped_c + 0.01, None)
    return np.where(probe.window, np.minimum(spared_c, ceiling_c), ceiling_c)


def _store(
    problem: Problem, name: str, store: TankModel, first_c: float, taken_kw: Floats, worth: float
) -> Blocks:
    """What a store loses and gives must be made again, at a COP that falls as the store warms."""
    model, forecast = problem.model, problem.forecast
    cops = (model.cop(store.supply_c + rise_k, forecast.outdoor_c) for rise_k in (5.0, 6.0))
    dearer_per_k = next(cops) / next(cops) - 1
    made_kw = taken_kw + store.loss_kw_per_k * (store.supply_c - store.ambient_c)
    return {
        f"first_{name}_c": first_c,
        f"{name}_hours": physics.effective_hours(forecast.hours, store.decay_per_h),
        f"{name}_worth": worth,
        f"{name}_warmth_per_k": Worth.replacing(problem, store.supply_c)
        * dearer_per_k
        * made_kw
        * forecast.hours,
    }


def _pump(problem: Problem) -> Blocks:
    model, outdoor_c, edges_s = problem.model, problem.forecast.outdoor_c, problem.forecast.edges_s
    heat_kw = breakpoints_kw(model)[:, None]
    tank_c, cylinder_c = (store.supply_c + 2 if store else 0.0 for store in (model.tank, model.cylinder))
    electric_kw = model.electric_kw(heat_kw, model.circuit_sink_c(tank_c, heat_kw), outdoor_c)
    slopes = np.diff(electric_kw, axis=0) / np.diff(heat_kw, axis=0)
    usual_kw = (model.min_heat_kw + model.max_heat_kw) / 2
    water_kw = model.electric_kw(usual_kw, model.cylinder_sink_c(cylinder_c + 3), outdoor_c)
    on_s, off_s = (edges_s[min(steps, len(problem))] - edges_s[0] + 1e-3 for steps in held_steps(model))
    is_held = problem.running & (np.arange(len(problem)) < problem.held_steps) & problem.can_run
    least_kw = model.electric_kw(
        model.min_heat_kw, model.circuit_sink_c(tank_c - 2, model.min_heat_kw), outdoor_c
    )
    fits = 0.9 * least_kw + model.least_controlled_kw <= problem.max_electric_kw
    return {f"slope_{index}": slope for index, slope in enumerate(slopes)} | {
        "idle_kw": electric_kw[0],
        "water_slope": (water_kw - electric_kw[0]) / usual_kw,
        "can_run": problem.can_run & (is_held | fits),
        "must_run": 0.0,
        "running": problem.running,
        "cut_short_cost": is_held * _BREACH * problem.price_scale * model.max_heat_kw,
        "start_nudge": _NUDGE * problem.price_scale,
        "first_run_outlasts": on_s < model.min_on_s,
        "first_rest_outlasts": off_s < model.planned_off_s,
    }


def _promises(problem: Problem) -> Blocks:
    least_kw, most_kw = problem.min_electric_kw, problem.max_electric_kw
    least_kw = np.where(least_kw > problem.model.least_controlled_kw, least_kw, -np.inf)
    blocks: Blocks = {"shift_sign": 0.0, "most_shift_kw": 0.0, "shift_reward": 0.0}
    if probe := problem.probe:
        room_kw = (most_kw - probe.baseline_kw) if probe.sign > 0 else (probe.baseline_kw - least_kw)
        blocks = {
            "shift_sign": probe.sign * probe.window,
            "most_shift_kw": max(min(probe.most_kw, room_kw[probe.window].min()), 0.0),
            "shift_reward": _PROBE_REWARD * problem.price_scale * (problem.forecast.hours @ probe.window),
        }
        least_kw, most_kw = (np.where(probe.window, probe.baseline_kw, kw) for kw in (least_kw, most_kw))
        if not problem.model.modulates:  # such a pump cannot be held to a power, so it may exceed the shift
            least_kw = np.where(probe.window & (probe.sign < 0), -np.inf, least_kw)
            most_kw = np.where(probe.window & (probe.sign > 0), np.inf, most_kw)
    return blocks | {"least_kw": least_kw, "most_kw": most_kw, "breach_per_kw": _BREACH * problem.price_scale}


def _electric(problem: Problem, home: HomeForecast, state: HomeState, worth: Worth) -> Blocks:
    site, model, forecast = problem.model.site, problem.model, problem.forecast
    paid, surplus_kw = export_price(forecast), home.surplus_kw + np.zeros(len(problem))
    most_kw = model.max_heat_kw + model.immersion_kw  # at a COP of one
    most_kw += sum(store.max_charge_kw for store in (site.battery, site.car) if store)
    exported_kw = site.battery.max_discharge_kw if site.battery and site.battery.exports else 0.0
    most_spare_kw = np.maximum(surplus_kw + exported_kw, 0.0)
    blocks: Blocks = {
        "export_price": paid,
        "surplus_kw": surplus_kw,
        "most_import_kw": np.maximum(most_kw - surplus_kw, 0.0),
        "most_spare_kw": most_spare_kw,
        "most_curtailed_kw": np.maximum(surplus_kw - grid_limits_kw(site)[1], 0.0),
        "imports_guarded": (forecast.price <= np.maximum(paid, 0.0)) & (most_spare_kw > 0),
    }
    if site.battery:
        low_kwh, high_kwh = battery_limits_kwh(site.battery)
        first_kwh = low_kwh if state.battery_kwh is None else state.battery_kwh
        blocks |= {"battery_known": state.battery_kwh is not None, "first_battery_kwh": first_kwh}
        blocks |= {"battery_low_kwh": min(low_kwh, first_kwh), "battery_high_kwh": max(high_kwh, first_kwh)}
        blocks |= {"battery_worth": worth.battery, "cycling_nudge": _NUDGE * problem.price_scale}
        blocks["charges_guarded"] = (np.minimum(forecast.price, paid) < 0) | (
            problem.min_electric_kw > model.least_controlled_kw
        )
    if site.car and (car := home.car):
        known, first_kwh = state.car_kwh is not None, state.car_kwh or 0.0
        blocks |= {
            "car_present": car.present * known,
            "trip_kwh": car.trip_kwh * known,
            "first_car_kwh": first_kwh,
        }
        blocks |= {"car_full_kwh": max(site.car.target_kwh, first_kwh) + 1e-3, "car_worth": worth.car}
        blocks["car_needed_kwh"] = np.where(known & (car.needed_kwh > 0), car.needed_kwh, -np.inf)
        blocks["car_lacking_per_kwh"] = _CAR_LACKING * problem.price_scale
    return blocks
