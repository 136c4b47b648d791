"""What the meter may import between two plans, so that the present window keeps to the month's peak."""

from collections.abc import Iterator

import numpy as np

from controller.core import HOUR_S, instant
from controller.forecast.peak import PeakTariff
from controller.plant.catalogue import appliances
from controller.plant.model import PlantModel
from controller.plant.situation import PeakRoom, Situation
from controller.problem import PeakSoFar, Plan

_LOW_ROOM_K, _LOW_WATER_K = 0.1, 2.0  # above its lower limit, a store has no heat to spare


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
    return PeakRoom(import_kw, frozenset(_spared(model, s, plan, step)))


def _heater_beyond_its_mean(model: PlantModel, s: Situation, until_s: float) -> tuple[float, float]:
    """Its power now, and its energy from now on: it gives a step's mean by running in the first part."""
    mean_kw, full_kw = s.planned.get("immersion_kw", 0.0), model.immersion_kw
    if not 0 < mean_kw < full_kw or model.site.tariff.wiring == "parallel":
        return 0.0, 0.0
    lengths_s = np.array([mean_kw / full_kw, 1.0]) * s.planned["hours"] * HOUR_S
    left_s = np.maximum(np.minimum(s.planned["start_s"] + lengths_s, until_s) - s.now.timestamp(), 0.0)
    return s.sliced_kw(mean_kw, full_kw) - mean_kw, float(left_s @ [full_kw, -mean_kw]) / HOUR_S


def _spared(model: PlantModel, s: Situation, plan: Plan, step: int) -> Iterator[str]:
    """The commands that comfort needs as they are."""
    yield "immersion_kw"
    is_beside = model.site.tariff.wiring == "parallel"
    if model.autonomous_pump or is_beside or plan.shortfall_kwh or not _has_heat_to_spare(model, s):
        yield "pump_kw"
    yield from (part.power_key for part in appliances(model) if not part.is_steered(s))
    if (
        model.site.car
        and "car_kw" in plan.columns
        and not _car_can_catch_up(model.site.car.max_charge_kw, plan, step)
    ):
        yield "car_kw"


def _has_heat_to_spare(model: PlantModel, s: Situation) -> bool:
    lows_c = {"room_c": s.room_min_c + _LOW_ROOM_K} if model.building else {}
    if model.tank:
        lows_c["tank_c"] = model.tank.supply_c + _LOW_WATER_K
    if model.cylinder and s.planned.get("cylinder_kw"):
        lows_c["cylinder_c"] = np.inf if s.disinfection else model.cylinder.supply_c + _LOW_WATER_K
    is_stored = bool(model.building or model.tank)
    return is_stored and all(s.readings.get(key, -np.inf) > low_c for key, low_c in lows_c.items())


def _car_can_catch_up(most_kw: float, plan: Plan, step: int) -> bool:
    """Whether the later steps before it leaves have room for all of this one's charge."""
    columns, hours, power_kw = plan.forecast.columns, plan.forecast.hours, plan.columns["car_kw"]
    if not (departures := np.flatnonzero(columns["car_needed_kwh"][step:])).size:
        return True
    later = slice(step + 1, step + departures[0] + 1)
    room_kwh = (most_kw * columns["car_present"] - power_kw)[later] @ hours[later]
    return bool(room_kwh >= power_kw[step] * hours[step])
