"""What the meter may import between two plans, so that the present window keeps to the month's peak."""

from collections.abc import Iterator

import numpy as np

from controller.core import HOUR_S, Floats, instant
from controller.forecast.peak import PeakTariff
from controller.plant.catalogue import appliances
from controller.plant.grid import grid_limits_kw
from controller.plant.model import PlantModel
from controller.plant.situation import PeakRoom, Situation
from controller.problem import PeakSoFar, Plan

_LOW_ROOM_K, _LOW_WATER_K = 0.1, 2.0  # above its lower limit, a store has no heat to spare
_LATER_SHARE = 0.5  # of the room in later steps, that catching up may use


def peak_room(
    model: PlantModel, s: Situation, plan: Plan | None, tariff: PeakTariff, so_far: PeakSoFar
) -> PeakRoom | None:
    """The planned import, and an even share of the energy that the window has beyond the plan's.

    None without a plan, as only a plan can tell what comfort needs; and while an offer is delivered.
    """
    window = tariff.window_at(now_s := s.now.timestamp())
    step = plan.forecast.step_at(s.now) if plan and s.planned else None
    if not (plan and plan.peak and window.counts) or step is None or s.is_promised or not tariff.per_kw:
        return None
    level_kw = max(plan.peak.free_kw.item(step), tariff.free_kw(so_far.peaks, window.day))
    left_kwh = (level_kw * tariff.window_s - so_far.mean_kw * (now_s - window.start_s)) / HOUR_S
    planned_kwh = plan.peak.import_kw @ plan.forecast.overlap_hours(s.now, instant(window.end_s))
    burst_kw, burst_kwh = _heater_beyond_its_mean(model, s, window.end_s)
    spare_kw = (left_kwh - planned_kwh - burst_kwh) / max((window.end_s - now_s) / HOUR_S, s.hours)
    import_kw = max(float(plan.peak.import_kw[step] + burst_kw + spare_kw), 0.0)
    unused_kw = np.maximum(plan.peak.free_kw, level_kw) - plan.peak.import_kw
    return PeakRoom(import_kw, frozenset(_spared(model, s, plan, step, unused_kw)))


def _heater_beyond_its_mean(model: PlantModel, s: Situation, until_s: float) -> tuple[float, float]:
    """Its power now, and its energy from now on: it gives a step's mean by running in the first part."""
    mean_kw, full_kw = s.planned.get("immersion_kw", 0.0), model.immersion_kw
    if not 0 < mean_kw < full_kw or model.site.tariff.wiring == "parallel":
        return 0.0, 0.0
    lengths_s = np.array([mean_kw / full_kw, 1.0]) * s.planned["hours"] * HOUR_S
    left_s = np.maximum(np.minimum(s.planned["start_s"] + lengths_s, until_s) - s.now.timestamp(), 0.0)
    return s.sliced_kw(mean_kw, full_kw) - mean_kw, float(left_s @ [full_kw, -mean_kw]) / HOUR_S


def _spared(model: PlantModel, s: Situation, plan: Plan, step: int, unused_kw: Floats) -> Iterator[str]:
    """The commands that comfort needs as they are."""
    yield "immersion_kw"
    is_beside = model.site.tariff.wiring == "parallel"
    may_wait = not (model.autonomous_pump or is_beside or plan.shortfall_kwh) and _has_heat_to_spare(model, s)
    if not (may_wait and _pump_can_catch_up(model, s, plan, step, unused_kw)):
        yield "pump_kw"
    yield from (part.power_key for part in appliances(model) if not part.is_steered(s))
    if "car_kw" in plan.columns and not car_can_catch_up(model, s, plan, step):
        yield "car_kw"


def _has_heat_to_spare(model: PlantModel, s: Situation) -> bool:
    lows_c = {"room_c": s.room_min_c + _LOW_ROOM_K} if model.building else {}
    if model.tank:
        lows_c["tank_c"] = model.tank.supply_c + _LOW_WATER_K
    if model.cylinder and s.planned.get("cylinder_kw"):
        lows_c["cylinder_c"] = np.inf if s.disinfection else model.cylinder.supply_c + _LOW_WATER_K
    is_stored = bool(model.building or model.tank)
    return is_stored and all(s.readings.get(key, -np.inf) > low_c for key, low_c in lows_c.items())


def _pump_can_catch_up(model: PlantModel, s: Situation, plan: Plan, step: int, unused_kw: Floats) -> bool:
    """Whether this step's heat fits below the level, before the plan has a store at its lower limit."""
    columns, hours = plan.forecast.columns, plan.forecast.hours
    is_low = np.arange(len(hours)) == len(hours) - 1
    if "room_c" in plan.columns:
        is_low |= plan.columns["room_c"] < columns["room_min_c"] + columns["room_margin_k"] + _LOW_ROOM_K
    elif model.tank and plan.tank_c is not None:
        is_low |= plan.tank_c < model.tank.supply_c + model.tank.reserve_k + _LOW_WATER_K
    later = slice(step + 1, step + int(is_low[step:].argmax()) + 1)
    heat_kw, power_kw = plan.heat_pump_kw, plan.electric_kw.item(step)
    more_kw = (s.heat_range(model).full_kw - heat_kw) * power_kw / max(heat_kw.item(step), 1e-6)
    room_kwh = np.minimum(more_kw, unused_kw).clip(0.0)[later] @ hours[later]
    return bool(_LATER_SHARE * room_kwh >= power_kw * hours[step])


def car_can_catch_up(model: PlantModel, s: Situation, plan: Plan, step: int) -> bool:
    """Whether this step's charge fits in before it leaves, and is spread thinly enough to lower the peak.

    The other load may stay as far above the plan as it is.
    """
    forecast, power_kw, car = plan.forecast, plan.columns["car_kw"], model.site.car
    departures = np.flatnonzero(forecast.columns["car_needed_kwh"][step:])
    if not (car and departures.size):
        return True
    later, hours = slice(step + 1, step + departures[0] + 1), forecast.hours
    excess_kw = max(s.readings.get("load_kw", 0.0) - s.planned.get("load_kw", np.inf), 0.0)
    others_kw = plan.controlled_kw - power_kw - forecast.surplus_kw + excess_kw
    most_kw = np.minimum(car.max_charge_kw, grid_limits_kw(model.site)[0] - others_kw)
    present = forecast.columns["car_present"] * (most_kw >= car.min_charge_kw)
    room_kwh = (most_kw * present - power_kw)[later] @ hours[later]
    has_time = _LATER_SHARE * present[later] @ hours[later] >= hours[step]
    return bool(has_time and _LATER_SHARE * room_kwh >= power_kw[step] * hours[step])
