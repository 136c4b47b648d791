"""The one guard between any controller and any driver.

Its rules apply in rising order of rank: a demand-response cap, warmth and frost, the grid's limit,
run times, and the hard stops. Whatever the pump then cannot give goes to the boiler.
"""

import math
from dataclasses import dataclass

from controller.home.rules import after_pump, before_pump
from controller.plant.model import OVERHEAT_TOLERANCE_K, PlantModel
from controller.plant.situation import Situation
from controller.plant.thermostat import Heat

COLD_TANK_K = 1.0  # this far below supply_c, the tank is taken to deliver nothing
EMPTY_TANK_K = 0.1  # this near to supply_c, it passes on only what the pump gives
_DEADBAND_KW = 0.05


@dataclass(frozen=True)
class Verdict:
    heat: Heat
    max_electric_kw: float
    actions: tuple[str, ...]  # what the guard changed, and why


def guard(model: PlantModel, wanted: Heat, situation: Situation) -> Verdict:
    actions: list[str] = []

    def rule(value_kw: float, new_kw: float, action: str) -> float:
        if abs(new_kw - value_kw) > _DEADBAND_KW or (new_kw > 0) != (value_kw > 0):
            actions.append(action)
        return new_kw

    s = situation
    if model.site.is_home:
        wanted, s = before_pump(model, wanted, s, actions)
    asked_kw, boiler_kw = (
        kw if math.isfinite(kw) and kw > 0 else 0.0 for kw in (wanted.pump_kw, wanted.boiler_kw)
    )
    asked_kw = min(max(asked_kw, model.min_heat_kw), model.max_heat_kw) if asked_kw else 0.0

    limit_kw = s.cap_kw
    pump_kw = rule(
        asked_kw, heat_within_limit(model, asked_kw, limit_kw, s), "the pump is held to a power cap"
    )
    fitting_kw = heat_within_limit(model, pump_kw, s.fuse_kw, s)
    pump_kw = rule(pump_kw, fitting_kw, "the pump is held to the import limit")

    if (needed_kw := pump_needed_kw(model, s)) or s.cylinder_in_need:
        needed_kw = min(max(needed_kw + wanted.cylinder_kw, model.min_heat_kw), model.max_heat_kw)
    if needed_kw > pump_kw + _DEADBAND_KW:
        why = "the tank is near freezing" if _is_freezing(model, s) else "the house needs it"
        pump_kw, limit_kw = rule(pump_kw, needed_kw, f"the pump runs: {why}"), math.inf
    pump_kw = rule(
        pump_kw, heat_within_limit(model, pump_kw, s.grid_limit_kw, s), "the pump is held to the grid's limit"
    )
    if s.pump.held_s(model, s.now) > 0:
        if not s.pump.running:
            pump_kw = rule(pump_kw, 0.0, "the pump rests: minimum off time or starts per hour")
        elif not pump_kw and heat_within_limit(model, model.min_heat_kw, min(s.grid_limit_kw, s.fuse_kw), s):
            pump_kw, limit_kw = rule(0.0, model.min_heat_kw, "the pump runs on: minimum on time"), math.inf
    if stop := hard_stop(model, s):
        pump_kw = rule(pump_kw, 0.0, f"the pump is stopped: {stop}")
    elif is_tank_full(model, s):
        water_kw = wanted.cylinder_kw if model.min_heat_kw <= wanted.cylinder_kw <= pump_kw else 0.0
        pump_kw = rule(pump_kw, water_kw, "the pump is stopped: the tank is at its maximum")
    cylinder_kw = min(wanted.cylinder_kw, pump_kw)
    circuit_kw = pump_kw - cylinder_kw

    boiler_kw = with_backup_kw(model, s, boiler_kw, circuit_kw, asked_kw - pump_kw, actions)
    heat = Heat(pump_kw, boiler_kw, cylinder_kw)
    if model.site.is_home:
        heat = after_pump(model, wanted, heat, s, pump_electric_kw(model, heat, s), actions)
    return Verdict(heat, min(limit_kw, s.grid_limit_kw), tuple(actions))


def with_backup_kw(
    model: PlantModel,
    s: Situation,
    boiler_kw: float,
    circuit_kw: float,
    withheld_kw: float,
    actions: list[str],
) -> float:
    """The boiler's heat, while the pump gives `circuit_kw`, which is `withheld_kw` less than was asked."""
    tank = model.tank
    whole_kw = s.demand_kw if model.building else max(s.demand_kw, s.stated_demand_kw)
    if s.pump_faulted or s.pump_silent:
        least_kw, why = whole_kw, "the pump has a fault" if s.pump_faulted else "the pump delivers nothing"
    elif _is_tank_cold(model, s):
        least_kw, why = whole_kw, "the tank is too cold"
    elif tank and s.tank_c is not None:
        is_empty = s.tank_c < tank.supply_c + EMPTY_TANK_K
        least_kw, why = (s.demand_kw - circuit_kw) * is_empty, "the tank is empty"
    elif tank:  # the tank cannot be seen, so it is not trusted with what the pump was meant to add
        least_kw, why = min(boiler_kw + withheld_kw, s.demand_kw), "the pump gives less than planned"
    else:
        least_kw, why = (
            (s.demand_kw - circuit_kw) * (not s.can_coast),
            "the pump gives less than the house needs",
        )
    if min(least_kw, model.boiler_max_kw) > boiler_kw + _DEADBAND_KW:
        boiler_kw = least_kw
        actions.append(f"the boiler takes over: {why}")
    return min(boiler_kw, model.boiler_max_kw)


def heat_within_limit(model: PlantModel, heat_kw: float, electric_kw: float, s: Situation) -> float:
    """The most of `heat_kw` within a power limit. Unknown temperatures count as the worst."""
    if electric_kw == math.inf:
        return heat_kw
    if s.asked:
        return _shared_heat_within(model, heat_kw, electric_kw, s, s.asked)
    sink_c = model.sink_c(s.assumed_tank_c(model))
    heat_kw = min(heat_kw, float(model.heat_within(electric_kw, sink_c, s.assumed_outdoor_c(model))))
    return heat_kw if heat_kw >= model.min_heat_kw else 0.0


def _shared_heat_within(
    model: PlantModel, heat_kw: float, electric_kw: float, s: Situation, asked: Heat
) -> float:
    """By bisection, as the flow rises with the heat. The cylinder keeps its part longest."""

    def fits(kw: float) -> bool:
        return (
            pump_electric_kw(model, Heat(kw, asked.boiler_kw, min(asked.cylinder_kw, kw)), s) <= electric_kw
        )

    low_kw, high_kw = model.min_heat_kw, heat_kw
    if fits(high_kw) or not fits(low_kw):
        return heat_kw if fits(high_kw) else 0.0
    while high_kw - low_kw > 1e-3:
        middle_kw = (low_kw + high_kw) / 2
        low_kw, high_kw = (middle_kw, high_kw) if fits(middle_kw) else (low_kw, middle_kw)
    return low_kw


def pump_electric_kw(model: PlantModel, heat: Heat, s: Situation) -> float:
    """What the pump is expected to draw."""
    if not heat.pump_kw:
        return 0.0
    return float(model.electric_kw(heat.pump_kw, s.sink_for(model, heat), s.assumed_outdoor_c(model)))


def pump_needed_kw(model: PlantModel, s: Situation) -> float:
    """What the pump must give because the boiler cannot."""
    beyond_boiler_kw = s.demand_kw - model.boiler_max_kw
    if model.tank:
        freezing, cold = _is_freezing(model, s), _is_tank_cold(model, s)
        return model.max_heat_kw if freezing or (cold and (beyond_boiler_kw > 0 or s.hot_water)) else 0.0
    if s.can_coast or beyond_boiler_kw <= 0 or s.demand_kw < model.min_heat_kw:
        return 0.0
    return min(max(beyond_boiler_kw, model.min_heat_kw), model.max_heat_kw)


def _is_tank_cold(model: PlantModel, s: Situation) -> bool:
    return bool(model.tank and s.tank_c is not None and s.tank_c < model.tank.supply_c - COLD_TANK_K)


def is_tank_full(model: PlantModel, s: Situation) -> bool:
    if model.tank is None or s.tank_c is None:
        return False
    return s.tank_c + s.unseen_rise_k > model.tank.max_c + OVERHEAT_TOLERANCE_K


def _is_freezing(model: PlantModel, s: Situation) -> bool:
    return bool(model.tank and s.tank_c is not None and s.tank_c < model.site.safety.frost_c)


def hard_stop(model: PlantModel, s: Situation) -> str | None:
    if s.outdoor_c is not None and not model.pump_can_run(s.outdoor_c):
        return "it is too cold outside for it"
    if s.pump_faulted and model.boiler_max_kw:  # with no boiler, keep asking: it may clear by itself
        return "it reports a fault"
    return None
