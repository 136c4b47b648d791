"""The cheapest legionella cycles of a whole period, as a shortest path through their possible ends."""

from collections.abc import Mapping

import numpy as np

from controller.core import DAY_S, HOUR_S, Floats, Forecast, Series, floats
from controller.errors import InputError
from controller.plant.cylinder import CylinderComponent
from controller.plant.legionella import FIRST_DUE, Cycle, extra_kwh
from controller.plant.model import PlantModel, TankModel
from controller.problem import ReplacementPrices
from controller.settings.heat_stores import Legionella


def clock_value_per_s(model: PlantModel, last_days: Forecast) -> float:
    """A cycle that has been put off is owed in part."""
    if not (model.cylinder and (legionella := model.legionella)):
        return 0.0
    kwh = extra_kwh(model, model.cylinder, legionella.temperature_c, float(last_days.outdoor_c.mean()))
    return kwh * ReplacementPrices(model, last_days).electricity / (legionella.interval_days * DAY_S)


def with_cheapest_cycles(
    model: PlantModel, forecast: Forecast, last_days: Forecast, start: Mapping[str, float]
) -> tuple[Forecast, float | None]:
    """Also returns when the one after the period is due. The first is due as after the controller's start."""
    if not (model.cylinder and (legionella := model.legionella)):
        return forecast, None
    edges_s, target_c = forecast.edges_s, legionella.temperature_c
    # For a cycle that ends at each edge, the edges at which it is hot and at which it begins.
    hot = edges_s.searchsorted(edges_s - 60 * legionella.hold_minutes, side="right") - 1
    lift_s = _lift_s(model, model.cylinder, legionella)
    first = edges_s.searchsorted(edges_s[hot] - lift_s, side="right") - 1
    prices = Series(edges_s[:-1], edges_s[1:], forecast.marginal_heat_pump_price)
    kwh = extra_kwh(model, model.cylinder, target_c, float(forecast.outdoor_c.mean()))
    cost = kwh * prices.means(edges_s[hot] - lift_s, edges_s[hot])
    warm_s = (model.cylinder.max_c - start["cylinder_c"]) * model.cylinder.capacity_kwh_per_k * HOUR_S
    is_possible = (hot > 0) & (first >= 0) & (edges_s[first] >= edges_s[0] + warm_s / model.max_heat_kw)
    due_s = edges_s + legionella.interval_days * DAY_S
    due_s[0] = edges_s[0] + FIRST_DUE.total_seconds()  # the start stands for the cycle before the period
    cost = np.where(is_possible, np.maximum(cost, 1e-6), np.inf)
    ends = _shortest_path(edges_s, due_s, floats(cost), clock_value_per_s(model, last_days))
    cycles = [Cycle(int(first[end]), int(hot[end]) - 1, end, target_c) for end in ends[1:]]
    return CylinderComponent(model).with_cycles(forecast, start["cylinder_c"], cycles), due_s.item(ends[-1])


def _lift_s(model: PlantModel, cylinder: TankModel, legionella: Legionella) -> float:
    """From the most that the pump makes, or by a kelvin if the pump gets there itself."""
    lift_kwh = max(legionella.temperature_c - cylinder.max_c, 1.0) * cylinder.capacity_kwh_per_k
    return HOUR_S * lift_kwh / (model.immersion_kw or model.max_heat_kw)


def _shortest_path(edges_s: Floats, due_s: Floats, cost: Floats, value_per_s: float) -> list[int]:
    """The edges at which cycles end, after edge 0."""
    total, before = np.zeros(len(edges_s)), np.zeros(len(edges_s), dtype=np.intp)
    for edge in range(1, len(edges_s)):
        earlier = np.where(due_s[:edge] >= edges_s[edge], total[:edge], np.inf)
        before[edge] = earlier.argmin()
        total[edge] = earlier[before[edge]] + cost[edge]
    left_s = due_s - edges_s[-1]
    total = np.where(left_s >= 0, total - value_per_s * left_s, np.inf)
    if total.min() == np.inf:
        raise InputError(
            "there is no optimum, as the cylinder cannot reach cylinder.legionella.temperature_c in time; "
            "check cylinder.volume_l and cylinder.immersion_kw"
        )
    path = [int(total.argmin())]
    while path[-1]:
        path.append(int(before[path[-1]]))
    return path[::-1]
