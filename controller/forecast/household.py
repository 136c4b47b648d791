"""The other load, the PV and the sun, over the horizon and at this moment."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import DAY_S, HOUR_S, Floats, Forecast, Inputs, Knowledge, Series, floats
from controller.forecast import sun
from controller.forecast.recent_days import RECENT_DAYS, as_on_recent_days
from controller.settings.household import Pv
from controller.settings.site import Site

_PV_ERROR_HOURS, _LOAD_ERROR_HOURS = 1.5, 0.25  # how long the present error of each forecast lasts


def with_household(site: Site, forecast: Forecast, inputs: Inputs) -> Forecast:
    edges_s, known = forecast.edges_s, inputs.known
    if site.household:
        load_kw = _extended(inputs.estimates.load_kw, edges_s, site.zone, site.household.load_kw)
        load_kw = _corrected(load_kw, inputs.value("load_kw"), edges_s, _LOAD_ERROR_HOURS)
        forecast = forecast.adding(load_kw=load_kw)
    if site.pv:
        pv_kw = _expected_pv_kw(site.pv, known, edges_s, site.zone)
        corrected_kw = _corrected(pv_kw, inputs.value("pv_kw"), edges_s, _PV_ERROR_HOURS)
        forecast = forecast.adding(pv_kw=np.where(pv_kw > 0, corrected_kw, 0.0))
    if site.building.mass:
        forecast = forecast.adding(irradiance_w_m2=_extended(known.irradiance, edges_s, site.zone, 0.0))
    return forecast


def surplus_kw(site: Site, inputs: Inputs, now: datetime, planned: Mapping[str, float]) -> float:
    """The PV less the other load. For a missing meter, the plan's step stands in, or else the usual value."""
    if not site.household:
        return 0.0
    pv_kw, load_kw = inputs.value("pv_kw"), inputs.value("load_kw")
    if pv_kw is None:
        pv_kw = planned.get("pv_kw")
    if pv_kw is None:
        edges_s = now.timestamp() + floats([0.0, 1.0])
        pv_kw = _expected_pv_kw(site.pv, inputs.known, edges_s, site.zone).item() if site.pv else 0.0
    return pv_kw - (planned.get("load_kw", site.household.load_kw) if load_kw is None else load_kw)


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
    middle_h = ((edges_s[:-1] + edges_s[1:]) / 2 - edges_s[0]) / HOUR_S
    return floats(np.maximum(values + (measured - values[0]) * np.exp(-middle_h / fade_hours), 0.0))
