"""A rough figure of each day's bill and of what shifting could gain on it, without any simulation."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from controller.core import HOUR_S, Floats, floats
from controller.forecast import sun
from controller.forecast.draw_profile import kwh_per_litre
from controller.forecast.tariff import expected_rates
from controller.plant.bill import bill_per_h
from controller.plant.heating_curve import holding_kw
from controller.plant.model import PlantModel
from controller.settings.daily_hours import share_within
from sim_plant.scenarios.scenario import Scenario

_MOVABLE_HEAT = 0.3  # of a day's
_CHEAPEST, _DEAREST = slice(0, 6), slice(-6, None)  # of a day's sorted hours


def day_figures(model: PlantModel, scenario: Scenario, midnights: Sequence[datetime]) -> Floats:
    """A row for each day that begins at one of these: its bill, its gain, and its mean temperature."""
    return floats([_figures(model, scenario, midnight) for midnight in midnights])


def _figures(model: PlantModel, scenario: Scenario, midnight: datetime) -> tuple[float, float, float]:
    site, edges_s = model.site, floats(midnight.timestamp() + HOUR_S * np.arange(25))
    outdoor_c = scenario.weather.means(edges_s[:-1], edges_s[1:])
    outdoor_c = np.nan_to_num(outdoor_c, nan=float(np.nanmean(outdoor_c)))  # a last day of 23 hours
    sun_w_m2, draws_l = (
        np.nan_to_num(series.means(edges_s[:-1], edges_s[1:]))
        for series in (scenario.irradiance, scenario.draws)
    )
    rates, _ = expected_rates(site, scenario.published, edges_s)
    heat_kw = _space_heat_kw(model, edges_s, outdoor_c, sun_w_m2)
    if site.hot_water:
        heat_kw = heat_kw + draws_l * kwh_per_litre(site.hot_water)
    cop = model.best_cop(model.pump.direct_supply_c, outdoor_c)
    pump_kw, trip_kwh = heat_kw / cop, site.car.trip_kwh if site.car else 0.0
    net_kw = pump_kw + trip_kwh / 24 + (site.household.load_kw if site.household else 0.0)
    if site.pv:
        net_kw = net_kw - sun.pv_kw(site.pv, sun_w_m2, edges_s[:-1] + HOUR_S / 2)

    def spread(price: Floats) -> float:
        return float(price.mean() - np.sort(price)[_CHEAPEST].mean())

    gain = _MOVABLE_HEAT * pump_kw.sum() * spread(floats(rates.heat_pump_price))
    gain += trip_kwh * spread(floats(np.where(net_kw < 0, rates.export_price, rates.price)))
    if battery := site.battery:
        price = np.sort(rates.price)
        margin = price[_DEAREST].mean() * battery.efficiency**2 - price[_CHEAPEST].mean()
        gain += max(margin, 0.0) * np.clip(net_kw.sum(), 0.0, battery.capacity_kwh)
    if site.boiler:
        dearer = np.maximum(rates.heat_pump_price / cop - model.boiler_cost_per_kwh, 0.0)
        gain += np.sum(dearer * np.minimum(heat_kw, model.max_heat_kw) * model.pump_can_run(outdoor_c))
    return float(np.sum(bill_per_h(site, net_kw, pump_kw, rates))), float(gain), float(outdoor_c.mean())


def _space_heat_kw(model: PlantModel, edges_s: Floats, outdoor_c: Floats, sun_w_m2: Floats) -> Floats:
    building = model.site.building
    if not (model.building and building.mass):
        return floats(
            model.load_kw(outdoor_c) * share_within(building.heating_hours, edges_s, model.site.zone)
        )
    held_kw = holding_kw(model.building, building.mass.comfort.min_c, float(outdoor_c.mean()))
    return np.full(len(outdoor_c), max(held_kw - model.building.solar_m2 * sun_w_m2.mean() / 1000, 0.0))
