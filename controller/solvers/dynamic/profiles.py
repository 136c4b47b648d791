"""The power that the pump would draw under each kind of offer, and the bounds that hold it there."""

from dataclasses import dataclass

import numpy as np

from controller.core import Floats, floats
from controller.plant.model import PlantModel
from controller.problem import Direction, Plan, Problem

BAND = 1.5e-3  # how closely a modulating pump's plan keeps to a promised power
_RUNNING_KW = 1e-6


@dataclass(frozen=True, eq=False)
class Profile:
    direction: Direction
    depth: float
    target_kw: Floats  # in each step of the horizon, were it part of the offer's window


def profiles(problem: Problem, plan: Plan) -> list[Profile]:
    """A depth is the share of the way from the planned power to none, or to full power."""
    model, outdoor_c, planned_kw = problem.model, problem.forecast.outdoor_c, plan.electric_kw
    # The range is taken at temperatures that keep it within reach if the tank is not quite where planned.
    cold_c = warm_c = model.sink_c(0.0)
    heat = problem.heat_range
    most_heat_kw = np.minimum(heat.full_kw, np.inf if model.tank else problem.forecast.demand_kw)
    if model.tank and plan.tank_c is not None:
        cold_c = np.minimum(plan.tank_c, model.tank.supply_c)
        warm_c = np.minimum(plan.tank_c + 3, model.tank.max_c)
    most_kw = model.electric_kw(most_heat_kw, cold_c, outdoor_c)
    if problem.peak_cap and model.modulates:
        most_kw = np.minimum(most_kw, problem.max_electric_kw)
    full_kw = np.maximum(most_kw * (1 - BAND), planned_kw)
    least_kw = model.electric_kw(heat.least_kw, warm_c, outdoor_c) * (1 + BAND)
    found = []
    for depth in sorted(set(model.site.offers.depths)) if model.modulates else [1.0]:
        reduced_kw = np.clip(planned_kw * (1 - depth), np.minimum(least_kw, planned_kw) * (depth < 1), None)
        raised_kw = np.clip(planned_kw + depth * (full_kw - planned_kw), least_kw, full_kw)
        found += [Profile("reduce", depth, floats(reduced_kw)), Profile("increase", depth, floats(raised_kw))]
    can_increase = not (device := model.signalled_pump) or device.starts_on_request
    return [profile for profile in found if profile.direction == "reduce" or can_increase]


def held_at_kw(model: PlantModel, target_kw: Floats) -> tuple[Floats, Floats]:
    """An on/off pump cannot steer its power, so it promises only to run or to rest."""
    if model.modulates:
        return target_kw * (1 - BAND), target_kw * (1 + BAND)
    return np.where(target_kw > 0, _RUNNING_KW, 0.0), np.where(target_kw > 0, np.inf, 0.0)
