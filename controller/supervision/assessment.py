"""Makes out the present situation from the inputs."""

import math
from dataclasses import replace
from datetime import datetime

from controller.core.readings import Reading
from controller.core.values import HOUR_S, floats
from controller.estimation.observations import Inputs
from controller.plant.heating_curve import curve_kw, room_limits_c
from controller.plant.model import PlantModel
from controller.plant.pump_state import PumpState
from controller.plant.situation import Situation
from controller.plant.thermostat import Heat
from controller.problem.plan import Plan


def assess(
    model: PlantModel,
    now: datetime,
    inputs: Inputs,
    plan: Plan | None,
    pump: PumpState,
    pump_silent: bool,
    last: Heat | None,
) -> Situation:
    """Without an outdoor reading, the weather forecast stands in, and then a recent plan's."""
    outdoor_c = inputs.value("outdoor_c")
    if outdoor_c is None:
        outdoor_c = inputs.known.weather.at(now.timestamp())
    if outdoor_c is None and plan and (step := plan.forecast.step_at(now)) is not None:
        is_recent = (now - plan.forecast.start).total_seconds() <= 60 * model.site.safety.max_blind_minutes
        outdoor_c = float(plan.forecast.outdoor_c[step]) if is_recent else None
    grid_limit_kw, wishes = inputs.value("grid_limit_kw"), inputs.known.wishes.in_force(now)
    at_home = wishes.room_c(model, now) is None
    situation = Situation(
        now=now,
        pump=pump,
        tank_c=inputs.value("tank_c") if model.tank else None,
        outdoor_c=outdoor_c,
        demand_kw=0.0,
        grid_limit_kw=math.inf if grid_limit_kw is None else grid_limit_kw,
        pump_faulted=bool(inputs.value("heat_pump_fault")),
        pump_silent=pump_silent,
        unseen_rise_k=_unseen_rise_k(model, now, inputs.readings.get("tank_c"), pump),
        hot_water=bool(model.site.hot_water and not model.cylinder and at_home),
        cylinder_c=inputs.value("cylinder_c") if model.cylinder else None,
        heats_cylinder=bool(last and (last.cylinder_kw or last.immersion_kw)),
        at_home=at_home,
    )
    if model.building:
        room_c, (min_c, set_c) = inputs.value("room_c"), room_limits_c(model, wishes, now)
        demand_kw = curve_kw(
            model, set_c, room_c, situation.assumed_outdoor_c(model), bool(last and last.space_kw)
        )
        return replace(situation, demand_kw=demand_kw, room_c=room_c, room_min_c=min_c)
    this_second_s = floats([0.0, 1.0]) + now.timestamp() // 1
    load_kw = wishes.demand_kw(model, this_second_s, floats([situation.assumed_outdoor_c(model)]))
    return replace(situation, demand_kw=float(load_kw[0]))


def _unseen_rise_k(model: PlantModel, now: datetime, reading: Reading | None, pump: PumpState) -> float:
    if not (model.tank and reading and pump.since and pump.recent_starts):
        return 0.0
    ran = (now if pump.running else pump.since) - max(reading.at, pump.recent_starts[-1])
    return max(ran.total_seconds(), 0.0) / HOUR_S * model.max_heat_kw / model.tank.capacity_kwh_per_k
