"""The other load, the PV and the sun, over the horizon and at this moment."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import DAY_S, HOUR_S, Floats, Forecast, Inputs, Knowledge, Series, floats
from controller.forecast import sun
from controller.forecast.recent_days import RECENT_DAYS, as_on_recent_days
from controller.plant.inverter import PV_LIMIT, ac_limit_kw, dc_spare_kw, is_hybrid
from controller.settings.household import Pv
from controller.settings.site import Site

PV_ERROR_HOURS, _LOAD_ERROR_HOURS = 1.5, 0.25  # how long the present error of each forecast lasts
_LASTED_HOURS = 6  # for which an excess of the other load is traced back


def with_household(site: Site, forecast: Forecast, inputs: Inputs) -> Forecast:
    edges_s, known = forecast.edges_s, inputs.known
    if site.household:
        forecast = forecast.adding(load_kw=_load_kw(inputs, edges_s, site.zone, site.household.load_kw))
    if site.pv:
        pv_kw = _expected_pv_kw(site.pv, known, edges_s, site.zone)
        corrected_kw = _corrected(pv_kw, _seen_pv_kw(inputs), edges_s, PV_ERROR_HOURS)
        is_night = (pv_kw <= 0) & pv_kw.any()  # with nothing forecast, the meter is all that is known
        is_night[0] = False
        pv_kw = np.where(is_night, 0.0, corrected_kw)
        forecast = forecast.adding(pv_kw=np.minimum(pv_kw, ac_limit_kw(site)))
        if site.pv.inverter_kw or site.pv.curtails:
            forecast = forecast.adding(available_pv_kw=pv_kw)
    if site.building.mass:
        forecast = forecast.adding(irradiance_w_m2=_extended(known.irradiance, edges_s, site.zone, 0.0))
    return forecast


def available_pv_kw(site: Site, inputs: Inputs, now: datetime, planned: Mapping[str, float]) -> float:
    """Before any clipping or curtailment. For a missing meter, the plan's step stands in, or the forecast."""
    if (pv_kw := _seen_pv_kw(inputs)) is None:
        pv_kw = planned.get("available_pv_kw", planned.get("pv_kw"))
    return expected_now_kw(site, inputs.known, now) if pv_kw is None else pv_kw


def surplus_kw(site: Site, inputs: Inputs, now: datetime, planned: Mapping[str, float]) -> float:
    """The PV that the inverter could pass, less the other load."""
    if not site.household:
        return 0.0
    pv_kw = min(available_pv_kw(site, inputs, now, planned), ac_limit_kw(site))
    load_kw = inputs.value("load_kw")
    return pv_kw - (planned.get("load_kw", site.household.load_kw) if load_kw is None else load_kw)


def curtailed_kw(site: Site, inputs: Inputs, now: datetime, told: Mapping[str, float]) -> float:
    """The part of `surplus_kw` that the panels have not made under these setpoints."""
    if not site.pv:
        return 0.0
    pv_kw = available_pv_kw(site, inputs, now, {})
    made_kw = pv_kw - inputs.hidden_pv_kw if "pv_kw" in inputs.readings else told.get(PV_LIMIT, math.inf)
    return max(min(pv_kw, ac_limit_kw(site)) - made_kw, 0.0)


def dc_charge_kw(site: Site, inputs: Inputs, now: datetime, battery_kw: float) -> float:
    """The part of the battery's power that came from PV above the AC limit."""
    if not is_hybrid(site):
        return 0.0
    pv_kw = available_pv_kw(site, inputs, now, {}) - inputs.hidden_pv_kw
    return min(float(dc_spare_kw(site, pv_kw)), max(battery_kw, 0.0))


def expected_now_kw(site: Site, known: Knowledge, now: datetime) -> float:
    edges_s = now.timestamp() + floats([0.0, 1.0])
    return _expected_pv_kw(site.pv, known, edges_s, site.zone).item() if site.pv else 0.0


def _load_kw(inputs: Inputs, edges_s: Floats, zone: ZoneInfo, usual_kw: float) -> Floats:
    """The part of an excess that has lasted n hours fades over n² hours: a meal ends, but guests stay."""
    hourly_kw, measured_kw = inputs.estimates.load_kw, inputs.value("load_kw")
    load_kw = _extended(hourly_kw, edges_s, zone, usual_kw)
    is_followed = len(hourly_kw) and abs(edges_s[0] - hourly_kw.end_s[-1]) < 2 * HOUR_S
    if measured_kw is None or measured_kw <= load_kw[0] or not is_followed:
        return _corrected(load_kw, measured_kw, edges_s, _LOAD_ERROR_HOURS)
    past_s = hourly_kw.end_s[-1] - HOUR_S * np.arange(_LASTED_HOURS, -1.0, -1)
    expected_kw = _extended(hourly_kw.between(-math.inf, past_s[0]), past_s, zone, usual_kw)
    excess_kw = np.fmax(hourly_kw.means(past_s[:-1], past_s[1:]) - expected_kw, 0.0)
    lasted_kw = np.minimum.accumulate(np.append(measured_kw - load_kw[0], excess_kw[::-1]))
    parts_kw = -np.diff(lasted_kw, append=0.0)  # by the hours that each has lasted
    fade_hours = np.maximum(np.arange(len(parts_kw)) ** 2, _LOAD_ERROR_HOURS)
    return floats(load_kw + parts_kw @ np.exp(-_middle_hours(edges_s) / fade_hours[:, None]))


def _seen_pv_kw(inputs: Inputs) -> float | None:
    metered_kw = inputs.value("pv_kw")
    return None if metered_kw is None else metered_kw + inputs.hidden_pv_kw


def _extended(series: Series, edges_s: Floats, zone: ZoneInfo, otherwise: float) -> Floats:
    """Each step's mean; where that is not known, as on recent days, or else `otherwise`."""
    values = series.means(edges_s[:-1], edges_s[1:])
    if len(series) and (unknown := np.isnan(values)).any():
        recent = series.between(edges_s[0] - RECENT_DAYS * DAY_S, edges_s[-1])
        values = np.where(unknown, as_on_recent_days(recent, edges_s, zone), values)
    return floats(np.nan_to_num(values, nan=otherwise))


def _expected_pv_kw(pv: Pv, known: Knowledge, edges_s: Floats, zone: ZoneInfo) -> Floats:
    """A received forecast comes before one from the irradiance."""
    light = known.irradiance.between(edges_s[0] - RECENT_DAYS * DAY_S, edges_s[-1])
    from_light = replace(light, values=sun.pv_kw(pv, light.values, (light.start_s + light.end_s) / 2))
    received = known.pv_forecast.between(edges_s[0] - RECENT_DAYS * DAY_S, edges_s[-1])
    return _extended(from_light.updated(received), edges_s, zone, 0.0)


def _corrected(values: Floats, measured: float | None, edges_s: Floats, fade_hours: float) -> Floats:
    if measured is None:
        return values
    left = np.exp(-_middle_hours(edges_s) / fade_hours)
    return floats(np.maximum(values + (measured - values[0]) * left, 0.0))


def _middle_hours(edges_s: Floats) -> Floats:
    return floats(((edges_s[:-1] + edges_s[1:]) / 2 - edges_s[0]) / HOUR_S)
