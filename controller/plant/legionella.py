"""The cylinder's limits over the horizon, with the legionella cycle placed in the cheapest hours."""

import math
from datetime import datetime, timedelta

import numpy as np

from controller.core.forecast import Forecast
from controller.core.values import HOUR_S, Floats, floats
from controller.home.values import CylinderForecast
from controller.plant.model import PlantModel, TankModel
from controller.plant.own_controls import OwnControls
from controller.settings.heat_stores import Legionella

ABOVE_TARGET_K = 1.5  # the cycle heats this far beyond its temperature, so that a draw does not end the hold
FORCED_BEFORE = timedelta(hours=6)  # from this long before it is due, the cycle runs whatever the price
_WINDOW = timedelta(hours=24)  # before that, in which the plan may place it
_MOST_RESERVE = 0.5  # of the span from min_c to max_c


def cylinder_outlook(
    model: PlantModel,
    cylinder: TankModel,
    forecast: Forecast,
    price: Floats,
    cylinder_c: float,
    disinfect_by: datetime | None,
) -> CylinderForecast:
    """`forecast` holds the draws and their reserve, and `price` is what one more kWh costs."""
    steps, span_k = len(forecast), cylinder.max_c - cylinder.supply_c
    draw_kw, reserve_kwh = (
        np.zeros(steps) if v is None else v for v in (forecast.draw_kw, forecast.reserve_kwh)
    )
    floor_c = cylinder.supply_c + np.minimum(
        reserve_kwh / cylinder.capacity_kwh_per_k, _MOST_RESERVE * span_k
    )
    cycle, hottest_c = np.zeros(steps, dtype=bool), cylinder.max_c
    if (legionella := model.site.cylinder and model.site.cylinder.legionella) and disinfect_by:
        target_c = legionella.temperature_c + ABOVE_TARGET_K
        first, hot, end = _placed(model, cylinder, legionella, forecast, price, cylinder_c, disinfect_by)
        cycle[first:end], floor_c[hot:end], hottest_c = True, target_c, max(target_c + 0.2, hottest_c)
    ceiling_c = [max(cylinder_c, cylinder.max_c)]
    for draw, hours, in_cycle in zip(draw_kw.tolist(), forecast.hours.tolist(), cycle.tolist(), strict=True):
        cooled_c = cylinder.after(ceiling_c[-1], -draw, hours) + 1e-3
        ceiling_c.append(max(cooled_c, hottest_c if in_cycle else cylinder.max_c))
    ends_c = floats(ceiling_c[1:])
    return CylinderForecast(draw_kw, floats(floor_c), ends_c, ends_c <= cylinder.max_c, cycle)


def _placed(
    model: PlantModel,
    cylinder: TankModel,
    legionella: Legionella,
    forecast: Forecast,
    price: Floats,
    cylinder_c: float,
    disinfect_by: datetime,
) -> tuple[int, int, int]:
    """The cycle's first step, the first that ends hot enough, and the one after its last."""
    step_h, edges_s, steps = model.site.step_s / HOUR_S, forecast.edges_s, len(forecast)
    closes_s = (disinfect_by - FORCED_BEFORE).timestamp()
    target_c, capacity = legionella.temperature_c + ABOVE_TARGET_K, cylinder.capacity_kwh_per_k
    by_pump_c = sure_c = min(cylinder.max_c, target_c)
    own = OwnControls.of(model, model.signalled_pump).cylinder if model.signalled_pump else None
    if own:  # such a pump cannot be told to fill it first
        sure_c, by_pump_c = (min(point_c, target_c) for point_c in own.points_c(own.boost_k))
    first = int(edges_s.searchsorted(closes_s - _WINDOW.total_seconds()))
    has_begun = edges_s[0] >= closes_s - _WINDOW.total_seconds() and cylinder_c > min(
        by_pump_c + 1, legionella.temperature_c
    )
    lift_kwh = (target_c - (cylinder_c if has_begun else sure_c)) * capacity
    heating = max(math.ceil(lift_kwh / (model.immersion_kw or model.max_heat_kw) / step_h), 1)
    length = heating + math.ceil(legionella.hold_minutes / 60 / step_h)
    if has_begun or edges_s[0] >= closes_s:
        return 0, heating - 1, length
    warm_s = edges_s[0] + HOUR_S * max(by_pump_c - 1 - cylinder_c, 0.0) * capacity / model.max_heat_kw
    first = first if own else max(first, int(edges_s.searchsorted(warm_s)))
    last = max(min(int(edges_s.searchsorted(closes_s, side="right")) - 1, steps) - length, first)
    if first + heating > steps:
        return steps, steps, steps
    mean_prices = [price[start : start + heating].mean() for start in range(first, last + 1)]
    first += int(np.round(mean_prices, 9).argmin())
    return first, first + heating - 1, first + length
