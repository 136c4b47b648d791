"""What the stores put at risk in an offer: a part of its energy, or for an on/off pump the whole run."""

import math
from collections.abc import Iterator

import numpy as np

from controller.core import HOUR_S, Floats, floats
from controller.flexibility.track_record import Evidence
from controller.flexibility.window_steps import WindowSteps
from controller.plant.model import TankModel
from controller.problem import Problem
from controller.settings.car import Car
from controller.solvers.dynamic.tank_steps import floor_c

_REFILLED = 0.5  # of the heater's energy that the cylinder has room for now
_SURPLUS = 0.8  # of a battery's power that hangs on the sun and the other load
_BATTERY_LEVEL = 0.01  # of its capacity
_UNPLANNED_RUN = 0.04  # likewise, what a pump on its own controls takes of a charge that was just enough
_UNKNOWN_TRIP, _TRUSTED_TRIPS = 0.4, 5  # the standard deviation of a trip's energy, until so many are known
_SHORT_TRIP = 1.5  # standard deviations
_LATE_HOURS = 1.5
_DRAINED = 0.25  # the chance that a stop fails which takes all the heat that the tank can hold
_CLASH = 0.15  # the chance that run times make one of two near and opposite promises fail


def at_risk_kwh(problem: Problem, steps: WindowSteps, evidence: Evidence) -> Iterator[Floats]:
    """What a bad day takes: by draws that fail to come, a short trip, or the sun and the load."""
    model, forecast = problem.model, problem.forecast
    rises, others_kw = steps.sign > 0, steps.target_kw - steps.pump_kw
    if model.tapped is model.tank and model.tank:
        drawn_kw = rises * forecast.taps_kw[steps.step] * steps.pump_kw / model.max_heat_kw
        yield evidence.draw_error * steps.kwh(drawn_kw)
    if model.tank and not model.modulates:
        yield steps.kwh(rises * _beyond_cool_run_kw(model.tank, problem, steps))
    beyond_kwh, most_kw = steps.kwh(rises * np.maximum(others_kw, 0.0)), 0.0
    if (battery := model.site.battery) and battery.steered:
        most_kw, surplus_kw = battery.max_charge_kw, np.maximum(forecast.surplus_kw[steps.step], 0.0)
        yield _BATTERY_LEVEL * battery.capacity_kwh * floats(steps.kwh(np.abs(others_kw)) > 0)
        if model.autonomous_pump:
            yield _UNPLANNED_RUN * battery.capacity_kwh * floats(steps.kwh(~rises * (others_kw < 0)) > 0)
        if not battery.exports:
            yield _SURPLUS * steps.kwh(~rises * np.maximum(-steps.target_kw, 0.0))
        if not battery.charges_from_grid:
            yield _SURPLUS * steps.kwh(rises * np.clip(others_kw, 0.0, surplus_kw))
        room_kwh = battery.capacity_kwh * (battery.max_percent - battery.min_percent) / 100
        charged_kwh = np.minimum(steps.kwh(most_kw), room_kwh / battery.efficiency)
        beyond_kwh = np.maximum(beyond_kwh - charged_kwh, 0.0)
    heater_kwh = np.minimum(beyond_kwh, steps.kwh(model.immersion_kw))
    if model.cylinder and model.immersion_kw:
        yield evidence.draw_error * _heater_at_risk_kwh(model.cylinder, problem, steps, heater_kwh)
    if model.site.car and model.site.car.steered and "car_percent" in problem.start:
        owed_kw = np.maximum(problem.min_electric_kw - most_kw, 0.0)
        yield _car_at_risk_kwh(model.site.car, problem, steps, beyond_kwh - heater_kwh, owed_kw, evidence)


def _heater_at_risk_kwh(
    cylinder: TankModel, problem: Problem, steps: WindowSteps, heater_kwh: Floats
) -> Floats:
    """All that does not fit before the draws have come. After a legionella cycle, nothing does."""
    room_kwh = max(cylinder.max_c - problem.start["cylinder_c"], 0.0) * cylinder.capacity_kwh_per_k
    is_hot = steps.kwh(np.maximum.accumulate(problem.forecast.columns["legionella"])[steps.step]) > 0
    fitting_kwh = np.minimum(heater_kwh, ~is_hot * room_kwh)
    return floats(_REFILLED * fitting_kwh + heater_kwh - fitting_kwh)


def _car_at_risk_kwh(
    car: Car, problem: Problem, steps: WindowSteps, charge_kwh: Floats, owed_kw: Floats, evidence: Evidence
) -> Floats:
    """A car that has yet to return may come late, or with less room. Other promises take `owed_kw`."""
    forecast, trips_kwh = problem.forecast, evidence.record.trip_errors_kwh
    present = forecast.columns["car_present"]
    returned = (present > 0) & (np.minimum.accumulate(present) < 1)
    guess_kwh = _UNKNOWN_TRIP * car.trip_kwh
    known_kwh = [*trips_kwh, *[guess_kwh] * max(_TRUSTED_TRIPS - len(trips_kwh), 0)]
    error_kwh = math.sqrt(np.square(known_kwh).mean())
    room_kwh = max(car.trip_kwh - _SHORT_TRIP * error_kwh, 0.0) / car.efficiency
    room_kwh = max(room_kwh - float((returned * owed_kw) @ forecast.hours), 0.0)
    is_regular = error_kwh < 0.1 * guess_kwh
    home_hours = np.cumsum(returned * forecast.hours) - forecast.hours
    is_early = steps.kwh((returned & (home_hours < _LATE_HOURS))[steps.step]) > 0
    lacking_kwh = np.clip(charge_kwh - room_kwh, 0.0, 2 * _SHORT_TRIP * error_kwh)
    at_risk_kwh = np.where(is_early & (not is_regular), charge_kwh, lacking_kwh)
    return floats(at_risk_kwh * (steps.kwh(returned[steps.step]) > 0))


def _beyond_cool_run_kw(tank: TankModel, problem: Problem, steps: WindowSteps) -> Floats:
    """An on/off pump's power follows its tank, which a later plan may have at its coolest."""
    model, forecast, step = problem.model, problem.forecast, steps.step
    heat_kw, hours = problem.heat_range.full_kw[step], steps.since_hours + steps.hours / 2
    coolest_c = np.maximum(floor_c(problem), tank.supply_c)[step]
    tank_c = np.minimum(tank.after(coolest_c, heat_kw - forecast.demand_kw[step], hours), tank.max_c)
    return floats(
        np.maximum(steps.pump_kw - model.electric_kw(heat_kw, tank_c, forecast.outdoor_c[step]), 0.0)
    )


def chance_lost(problem: Problem, steps: WindowSteps, evidence: Evidence) -> Floats:
    """By offer, the chance that an on/off pump's run times allow no delivery at all. No size helps there."""
    model, edges_s = problem.model, problem.forecast.edges_s
    held_s, rises = max(model.min_on_s, model.min_off_s), steps.sign > 0
    if model.modulates or model.tank is None or not held_s:
        return np.zeros(steps.offer[-1] + 1)
    is_near = np.abs(edges_s[:-1, None] - edges_s[:-1]) < held_s
    near_stop, near_run = (is_near @ each for each in (problem.max_electric_kw == 0, problem.is_promised))
    clashes = steps.kwh(np.where(rises, near_stop[steps.step], near_run[steps.step])) > 0
    too_full = steps.first(rises * _made_by_draws(model.tank, problem)[steps.step] ** 2)
    resting_hours = np.maximum(steps.kwh(1.0), model.min_off_s / HOUR_S)
    taken_kwh = steps.kwh(~rises * problem.forecast.demand_kw[steps.step]) / steps.kwh(1.0) * resting_hours
    span_kwh = (model.tank.max_c - model.tank.supply_c) * model.tank.capacity_kwh_per_k
    too_empty = 0.0 if model.boiler_max_kw else _DRAINED * (taken_kwh / span_kwh) ** 2
    return floats(np.minimum(_CLASH * clashes + evidence.draw_error * (too_full + too_empty), 1.0))


def _made_by_draws(tank: TankModel, problem: Problem) -> Floats:
    """By step, the share of the room for a shortest run that draws have yet to make. They may not come."""
    forecast, tank_c = problem.forecast, problem.start["tank_c"]
    net_kw = problem.heat_range.full_kw - forecast.demand_kw
    run_kwh = np.maximum(net_kw * problem.model.min_on_s / HOUR_S, 1e-9)
    out_kw = forecast.demand_kw + tank.loss_kw_per_k * (tank.supply_c - tank.ambient_c)
    out_kwh, drawn_kwh = (
        np.append(0.0, kw * forecast.hours).cumsum()[:-1] for kw in (out_kw, forecast.taps_kw)
    )
    spare_kwh = (tank_c - np.maximum(floor_c(problem), tank.supply_c)) * tank.capacity_kwh_per_k
    is_refilled = np.maximum.accumulate(out_kwh > spare_kwh)
    room_kwh = np.where(is_refilled, 0.0, (tank.max_c - tank_c) * tank.capacity_kwh_per_k)
    begins_kwh = out_kwh - np.maximum(run_kwh - room_kwh, 0.0)
    return floats((drawn_kwh - np.interp(begins_kwh, out_kwh, drawn_kwh)) / run_kwh)
