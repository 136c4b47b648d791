"""The plain control of a home: a heating curve with a room thermostat, and the cylinder's own."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from controller.core.values import HOUR_S
from controller.core.wishes import Wishes
from controller.plant.comfort import wished_min_c
from controller.plant.model import PlantModel, TankModel
from controller.plant.physics import Value
from controller.plant.situation import Situation
from controller.plant.thermostat import Heat, boost, thermostat

_FULL_HEAT_K = 2.0  # a room this far below its setpoint gets the design load on top of the curve's
_ROOM_BAND_K = 0.25  # around the setpoint, within which a pump at its minimum stays as it is
_CYCLING_HOURS = 0.5  # in which a pump that cycles brings the room back to its setpoint, on average
_BOOST_K = 1.5
_CYLINDER_ON_K, _CYLINDER_OFF_K = 3.0, 10.0  # above min_c
CYLINDER_BELOW_MAX_K = 1.0


def room_limits_c(model: PlantModel, wishes: Wishes, now: datetime) -> tuple[float, float]:
    """The comfort band's lower edge now, and the thermostat's setpoint, which rises ahead of it."""
    if (mass := model.site.building.mass) is None:
        return -np.inf, -np.inf
    ahead_s = np.append(np.arange(0.0, mass.thermostat.lead_hours, 0.25), mass.thermostat.lead_hours) * HOUR_S
    min_c = wished_min_c(model, mass.comfort, wishes, now.timestamp() + ahead_s)
    boosted_c = min(mass.comfort.min_c + _BOOST_K, mass.comfort.max_c) if wishes.boost_until else -np.inf
    return float(min_c[0]), max(float(min_c.max()) + mass.thermostat.offset_k, boosted_c)


def curve_kw(model: PlantModel, set_c: float, room_c: float | None, outdoor_c: float, running: bool) -> float:
    """The heat that the curve gives, corrected by the room. Below the pump's minimum it cycles."""
    if (building := model.building) is None:
        return 0.0
    lacking_k = 0.0 if room_c is None else set_c - room_c
    heat_kw = building.steady_kw(set_c, outdoor_c, building.internal_gain_kw)
    heat_kw += building.design_load_kw * lacking_k / _FULL_HEAT_K
    if heat_kw >= model.min_heat_kw or model.tank:
        return float(min(max(heat_kw, 0.0), max(building.design_load_kw, model.max_heat_kw)))
    return model.min_heat_kw * (lacking_k > (-_ROOM_BAND_K if running else _ROOM_BAND_K))


def mean_curve_kw(model: PlantModel, set_c: Value, room_c: Value, outdoor_c: float) -> Value:
    """`curve_kw` for arrays, with the cycling as its mean."""
    if (building := model.building) is None:
        return 0.0
    lacking_k = set_c - room_c
    steady_kw = building.steady_kw(set_c, outdoor_c, building.internal_gain_kw)
    heat_kw = steady_kw + building.design_load_kw * lacking_k / _FULL_HEAT_K
    if not model.tank:
        least_kw = model.min_heat_kw
        cycling_kw = np.clip(steady_kw, 0.0, least_kw) + building.room_kwh_per_k * lacking_k / _CYCLING_HOURS
        heat_kw = np.where(heat_kw >= least_kw, heat_kw, np.minimum(cycling_kw, least_kw))
    return np.clip(heat_kw, 0.0, max(building.design_load_kw, model.max_heat_kw))


def cylinder_points_c(cylinder: TankModel) -> tuple[float, float]:
    """Where its thermostat switches on, and off."""
    off_c = min(cylinder.supply_c + _CYLINDER_OFF_K, cylinder.max_c - CYLINDER_BELOW_MAX_K)
    return min(cylinder.supply_c + _CYLINDER_ON_K, off_c - 1), off_c


def cylinder_calls(cylinder: TankModel, cylinder_c: float, heating: bool) -> bool:
    return cylinder_c < cylinder_points_c(cylinder)[heating]


def left_for_cylinder_kw(model: PlantModel, load_kw: float) -> float:
    """The whole pump, unless nothing else would carry the house meanwhile."""
    can_wait = model.tank or model.building or model.boiler_max_kw
    return model.max_heat_kw if can_wait else max(model.max_heat_kw - load_kw, 0.0)


def plain_heat(model: PlantModel, s: Situation, boosted: bool = False) -> Heat:
    """For any site."""
    heat = (
        boost(model, s.demand_kw)
        if boosted
        else thermostat(model, s.tank_c, s.outdoor_c, s.demand_kw, s.pump.running)
    )
    if model.building:
        heat = replace(heat, space_kw=s.demand_kw)
    if (cylinder := model.cylinder) is None or s.cylinder_c is None:
        return heat
    is_short = boosted and s.cylinder_c < cylinder.max_c - (
        CYLINDER_BELOW_MAX_K if s.heats_cylinder else _CYLINDER_ON_K
    )
    if not (is_short or cylinder_calls(cylinder, s.cylinder_c, s.heats_cylinder)):
        return heat
    return replace(heat, pump_kw=model.max_heat_kw, cylinder_kw=left_for_cylinder_kw(model, heat.pump_kw))
