"""Notices a heat meter that shows electricity, by which a house would seem to need a third of its heat."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from controller.core import DAY_S, Floats
from controller.learning.flows import flows_of
from controller.learning.history import STANDBY, History
from controller.learning.stores import share_in
from controller.plant.model import PlantModel

_LEAST_COP, _SWAPPED_COP = 1.25, 0.75  # over a day
_ELECTRIC_SHARE = 0.55  # of its heat, the most that a pump draws
_LEAST_HOURS = 0.25  # at full heat, for a day to tell anything
_SUSPECT = "heat_pump_kw seems to be the pump's electric meter, not its heat meter"


class Screened(NamedTuple):
    history: History  # without the meters on days when they were miswired
    fault: str | None = None  # what is wrong, if that is so on most days
    doubt: str | None = None  # the same, where it rests on nothing but the site file's guess


def screened(model: PlantModel, history: History) -> Screened:
    cop = _daily_ratio(model, history, history["electric_kw"])
    asked_kw = history["asked_pump_kw"] * (np.nan if model.autonomous_pump else 1.0)
    of_asked = _daily_ratio(model, history, asked_kw)
    is_judged = np.isfinite(cop) | np.isfinite(of_asked)
    is_wrong = np.where(np.isfinite(cop), cop < _LEAST_COP, of_asked < _ELECTRIC_SHARE)
    if not is_judged.any():
        return Screened(history, doubt=_too_little_for_the_house(model, history))
    if is_wrong.sum() < is_judged.sum() / 2:
        fault = None
    elif np.isnan(cop[is_wrong]).all():
        fault = f"{_SUSPECT}: it shows {np.median(of_asked[is_wrong]):.0%} of the heat that was asked for"
    else:
        usual = np.nanmedian(cop[is_wrong])
        cause = "heat_pump_kw and electric_kw seem to be swapped" if usual < _SWAPPED_COP else _SUSPECT
        fault = f"{cause}: the COP would be {usual:.1f}"
    meters = {name: np.where(is_wrong, np.nan, history[name]) for name in ("heat_pump_kw", "electric_kw")}
    return Screened(replace(history, columns={**history.columns, **meters}), fault)


def _daily_ratio(model: PlantModel, history: History, other_kw: Floats) -> Floats:
    """For each row, its day's metered heat over the other power, while the meter shows the pump at work."""
    heat_kw = abs(history["heat_pump_kw"])
    counts = (heat_kw > STANDBY * model.max_heat_kw) & np.isfinite(other_kw)
    day = np.unique(history.start_s // DAY_S, return_inverse=True)[1]
    heat_kwh, other_kwh = (
        np.bincount(day, np.where(counts, power_kw, 0.0)) * history.hours for power_kw in (heat_kw, other_kw)
    )
    tells = other_kwh >= _LEAST_HOURS * model.max_heat_kw
    return np.asarray(heat_kwh / np.where(tells, other_kwh, np.nan))[day]


def _too_little_for_the_house(model: PlantModel, history: History) -> str | None:
    """With nothing else to go by, the meter must fall short of both the pump's size and the house's need."""
    heat_kw, outdoor_c = history["heat_pump_kw"], history["outdoor_c"]
    if house := model.building:
        gain_kw = house.gain_kw(np.nan_to_num(history["irradiance_w_m2"]))
        need_kw = house.steady_kw(history["room_c"], outdoor_c, gain_kw)
    else:
        need_kw = share_in(model, history, model.site.building.heating_hours) * model.load_kw(outdoor_c)
    need_kw = need_kw - np.nan_to_num(flows_of(model, history).boiler_kw)
    known = np.isfinite(heat_kw + need_kw) & ~(history["away"] > 0)
    running_kw = heat_kw[known & (heat_kw > STANDBY * model.max_heat_kw)]
    if known.sum() * history.step_s < DAY_S or not len(running_kw):
        return None
    peak_kw = np.quantile(running_kw, 0.9)
    metered = heat_kw[known].sum()
    needed = need_kw[known].sum()
    if peak_kw > _ELECTRIC_SHARE * model.max_heat_kw or metered >= _ELECTRIC_SHARE * needed:
        return None
    return (
        f"{_SUSPECT}: it shows {metered / needed:.0%} of the heat that the site file's house needs, and "
        f"seldom over {peak_kw:.1f} kW (if it is right, add electric_kw or lower building.design_load_kw)"
    )
