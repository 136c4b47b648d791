"""The plain control of rooms: a heating curve with a room thermostat."""

from datetime import datetime
from statistics import fmean

import numpy as np

from controller.core import HOUR_S, Estimate, Value, Wishes
from controller.plant.building import BuildingModel
from controller.plant.comfort import wished_min_c
from controller.plant.model import PlantModel
from controller.settings.site import Site

_FULL_HEAT_K = 2.0  # a room this far below its setpoint gets the design load on top of the curve's
_ROOM_BAND_K = 0.25  # around the setpoint, within which a pump at its minimum stays as it is
_CYCLING_HOURS = 0.5  # in which a pump that cycles brings the room back to its setpoint, on average
_BOOST_K = 1.5


def room_limits_c(site: Site, wishes: Wishes, now: datetime) -> tuple[float, float]:
    """The comfort band's lower edge now, and the thermostat's setpoint, which rises ahead of it."""
    if (mass := site.building.mass) is None:
        return -np.inf, -np.inf
    ahead_s = np.append(np.arange(0.0, mass.thermostat.lead_hours, 0.25), mass.thermostat.lead_hours) * HOUR_S
    min_c = wished_min_c(site, mass.comfort, wishes, now.timestamp() + ahead_s)
    boosted_c = min(mass.comfort.min_c + _BOOST_K, mass.comfort.max_c) if wishes.boost_until else -np.inf
    return float(min_c[0]), max(float(min_c.max()) + mass.thermostat.offset_k, boosted_c)


def holding_kw(building: BuildingModel, room_c: Value, outdoor_c: float) -> Value:
    """The heat that holds the room over a day without sun."""
    return building.steady_kw(room_c, outdoor_c, building.internal_gain_kw + fmean(building.hourly_gain_kw))


def curve_kw(model: PlantModel, set_c: float, room_c: float | None, outdoor_c: float, running: bool) -> float:
    """The heat that the curve gives, corrected by the room. Below the pump's minimum it cycles."""
    if (building := model.building) is None:
        return 0.0
    lacking_k = 0.0 if room_c is None else set_c - room_c
    heat_kw = holding_kw(building, set_c, outdoor_c)
    heat_kw += building.design_load_kw * lacking_k / _FULL_HEAT_K
    if heat_kw >= model.min_heat_kw or model.tank:
        return float(min(max(heat_kw, 0.0), max(building.design_load_kw, model.max_heat_kw)))
    calls = lacking_k > (-_ROOM_BAND_K if running else _ROOM_BAND_K)
    return model.min_heat_kw if calls else 0.0


def curve_offset_k(model: PlantModel, house: Estimate, outdoor_c: float) -> float:
    """How far the heat that the model misses lifts the room under `curve_kw`. Cycling leaves no offset."""
    if (building := model.building) is None:
        return 0.0
    needed_kw = holding_kw(building, house.room_c, outdoor_c) - house.bias_kw
    modulates = model.tank or needed_kw >= model.min_heat_kw
    return _FULL_HEAT_K * house.bias_kw / building.design_load_kw if modulates else 0.0


def mean_curve_kw(model: PlantModel, set_c: Value, room_c: Value, outdoor_c: float) -> Value:
    """`curve_kw` for arrays, with the cycling as its mean."""
    if (building := model.building) is None:
        return 0.0
    lacking_k = set_c - room_c
    steady_kw = holding_kw(building, set_c, outdoor_c)
    heat_kw = steady_kw + building.design_load_kw * lacking_k / _FULL_HEAT_K
    if not model.tank:
        least_kw = model.min_heat_kw
        cycling_kw = np.clip(steady_kw, 0.0, least_kw) + building.room_kwh_per_k * lacking_k / _CYCLING_HOURS
        heat_kw = np.where(heat_kw >= least_kw, heat_kw, np.minimum(cycling_kw, least_kw))
    return np.clip(heat_kw, 0.0, max(building.design_load_kw, model.max_heat_kw))
