"""The present moment, as the fallbacks and the guard see it."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

from controller.inputs.observations import Inputs
from controller.inputs.sensors import Reading
from controller.model import PlantModel
from controller.planning.plan import Plan
from controller.safety.pump_state import PumpState
from controller.values import HOUR_S, floats


@dataclass(frozen=True)
class Situation:
    now: datetime
    pump: PumpState
    tank_c: float | None
    outdoor_c: float | None
    demand_kw: float  # in an empty or switched-off house, what keeps the frost out
    cap_kw: float = math.inf  # promised to someone, but second to comfort
    grid_limit_kw: float = math.inf
    pump_faulted: bool = False
    pump_silent: bool = False
    hot_water: bool = False  # someone may open a tap
    unseen_rise_k: float = 0.0  # the most that the pump has added to the tank since its reading

    def assumed_outdoor_c(self, model: PlantModel) -> float:
        """If nothing is known, the design temperature errs on the side of warmth."""
        return model.site.building.design_outdoor_c if self.outdoor_c is None else self.outdoor_c


def assess(
    model: PlantModel, now: datetime, inputs: Inputs, plan: Plan | None, pump: PumpState, pump_silent: bool
) -> Situation:
    """Without an outdoor reading, the weather forecast stands in, and then a recent plan's."""
    outdoor_c = inputs.value("outdoor_c")
    if outdoor_c is None:
        outdoor_c = inputs.known.weather.at(now.timestamp())
    if outdoor_c is None and plan and (step := plan.forecast.step_at(now)) is not None:
        is_recent = (now - plan.forecast.start).total_seconds() <= 60 * model.site.safety.max_blind_minutes
        outdoor_c = float(plan.forecast.outdoor_c[step]) if is_recent else None
    grid_limit_kw, wishes = inputs.value("grid_limit_kw"), inputs.known.wishes.in_force(now)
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
        hot_water=bool(model.site.hot_water and wishes.room_c(model, now) is None),
    )
    this_second_s = floats([0.0, 1.0]) + now.timestamp() // 1
    demand_kw = wishes.demand_kw(model, this_second_s, floats([situation.assumed_outdoor_c(model)]))
    return replace(situation, demand_kw=float(demand_kw[0]))


def _unseen_rise_k(model: PlantModel, now: datetime, reading: Reading | None, pump: PumpState) -> float:
    if not (model.tank and reading and pump.since and pump.recent_starts):
        return 0.0
    ran = (now if pump.running else pump.since) - max(reading.at, pump.recent_starts[-1])
    return max(ran.total_seconds(), 0.0) / HOUR_S * model.max_heat_kw / model.tank.capacity_kwh_per_k
