"""Places the legionella cycle in the cheapest hours before it is due."""

import math
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from controller.core import DAY_S, HOUR_S, Forecast, floats
from controller.plant.model import PlantModel, TankModel
from controller.plant.own_controls import cylinder_thermostat
from controller.settings.heat_stores import Legionella

ABOVE_TARGET_K = 1.5  # the cycle heats this far beyond its temperature, so that a draw does not end the hold
FORCED_BEFORE = timedelta(hours=6)  # from this long before it is due, the cycle runs whatever the price
_WINDOW = timedelta(hours=24)  # before that, in which the plan may place it
FIRST_DUE = _WINDOW + FORCED_BEFORE  # after the first start


class Cycle(NamedTuple):
    first: int  # its first step
    hot: int  # the first that ends hot enough
    end: int  # the one after its last
    target_c: float


def extra_kwh(model: PlantModel, cylinder: TankModel, target_c: float, outdoor_c: float) -> float:
    """The electricity that a cycle takes, beyond what its heat would have taken at the taps' temperature."""
    by_pump_c, capacity = min(cylinder.max_c, target_c), cylinder.capacity_kwh_per_k
    cool_cop, warm_cop = (
        float(model.best_cop(model.cylinder_sink_c(water_c), outdoor_c))
        for water_c in (cylinder.supply_c, (cylinder.supply_c + by_pump_c) / 2)
    )
    taken_kwh = capacity * ((by_pump_c - cylinder.supply_c) / warm_cop + target_c - by_pump_c)
    return taken_kwh - capacity * (target_c - cylinder.supply_c) / cool_cop


def placed_cycle(
    model: PlantModel,
    cylinder: TankModel,
    legionella: Legionella,
    forecast: Forecast,
    cylinder_c: float,
    disinfect_by: datetime,
) -> Cycle:
    step_h, edges_s, steps = model.site.step_s / HOUR_S, forecast.edges_s, len(forecast)
    closes_s = (disinfect_by - FORCED_BEFORE).timestamp()
    target_c, capacity = legionella.temperature_c + ABOVE_TARGET_K, cylinder.capacity_kwh_per_k
    by_pump_c = sure_c = min(cylinder.max_c, target_c)
    if own := cylinder_thermostat(model):  # such a pump cannot be told to fill it first
        takes_setpoint = model.setpoint_pump and "hot_water_c" in model.setpoint_pump.capabilities.setpoints
        off_c = cylinder.max_c if takes_setpoint else own.points_c(own.boost_k)[1]
        sure_c, by_pump_c = (min(off_c - below_k, target_c) for below_k in (own.off_c - own.on_c, 0.0))
    first = int(edges_s.searchsorted(closes_s - _WINDOW.total_seconds()))
    is_hot = cylinder_c > min(by_pump_c + 1, legionella.temperature_c)
    has_begun = is_hot and first == 0
    pump_kw = float(np.min(model.hot_water_range(forecast.outdoor_c).full_kw))
    lift_kwh = (target_c - (cylinder_c if has_begun else sure_c)) * capacity
    heating = max(math.ceil(lift_kwh / (model.immersion_kw or pump_kw) / step_h), 1)
    length = heating + math.ceil(legionella.hold_minutes / 60 / step_h)
    if has_begun or edges_s[0] >= closes_s:
        return Cycle(0, heating - 1, length, target_c)
    warm_s = edges_s[0] + HOUR_S * max(by_pump_c - 1 - cylinder_c, 0.0) * capacity / pump_kw
    first = first if own else max(first, int(edges_s.searchsorted(warm_s)))
    last = max(min(int(edges_s.searchsorted(closes_s, side="right")) - 1, steps) - length, first)
    if first + heating > steps:
        return Cycle(steps, steps, steps, target_c)
    price = forecast.marginal_heat_pump_price
    mean_prices = floats([price[start : start + heating].mean() for start in range(first, last + 1)])
    # The next cycle is due sooner by as long as this one is early, so that share of a cycle is paid twice.
    early_s = edges_s[last] - edges_s[first : last + 1]
    paid_twice = max(mean_prices.min(), 0.0) * early_s / (legionella.interval_days * DAY_S)
    first += int(np.round(mean_prices + paid_twice, 9).argmin())
    return Cycle(first, first + heating - 1, first + length, target_c)
