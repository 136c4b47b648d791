"""A whole period as one forecast that is true, for a site that holds nothing back against surprises."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from controller.core import DAY_S, Estimates, Floats, Forecast, Inputs, Knowledge, Reading, floats
from controller.forecast.draw_profile import kwh_per_litre
from controller.forecast.horizon import completed, forecast_on
from controller.plant.catalogue import components
from controller.plant.comfort import scheduled_min_c
from controller.plant.model import PlantModel
from controller.problem import ReplacementPrices, valued
from controller.problem.objective import terminal_values
from controller.settings.site import Site
from sim_plant.hindsight.legionella import clock_value_per_s, with_cheapest_cycles
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.scenarios.scenario import Scenario
from sim_plant.studies.variants import driven_by_setpoints, with_settings

_VALUED_S = 2 * DAY_S  # the last of the period, whose prices value the stores
_MINUTE_S = 60.0


@dataclass(frozen=True, eq=False)
class Period:
    model: PlantModel
    forecast: Forecast
    start: dict[str, float]  # the states
    disinfect_by_s: float | None  # at the end, after the forecast's legionella cycles

    @classmethod
    def of(
        cls, site: Site, scenario: Scenario, start: datetime, end: datetime, tank_c: float | None = None
    ) -> "Period":
        """It begins as a replay on the ideal plant does."""
        model = PlantModel(_for_the_bill_alone(site))
        known = Knowledge(scenario.prices, scenario.weather, irradiance=scenario.irradiance)
        forecast = forecast_on(_edges_s(site, start, end), model, start, known, None)
        forecast = _with_draws(site, scenario, forecast)
        plant = SimulatedPlant(model.site, tank_c=tank_c)
        outdoor_c = forecast.outdoor_c.item(0)
        plant.begin(start, outdoor_c)
        readings = {key: Reading(value, start, start) for key, value in plant.readings(outdoor_c).items()}
        inputs = Inputs(known, readings, {}, estimates=Estimates(margin_k=0.0))
        forecast, levels = completed(model, forecast, inputs)
        states = {key: float(levels[key] or 0.0) for part in components(model) for key in part.states}
        if house := model.building:
            resting_kw = max(house.steady_kw(states["room_c"], outdoor_c, house.internal_gain_kw), 0.0)
            states["mass_c"] = house.steady_mass_c(states["room_c"], resting_kw)
        forecast, due_s = with_cheapest_cycles(model, forecast, _last_days(forecast), states)
        return cls(model, forecast, states, due_s)

    @cached_property
    def unit_values(self) -> dict[str, float]:
        """Of each state at the end: what the planner's rule makes of the last two days."""
        last = _last_days(self.forecast)
        values = terminal_values(components(self.model), last, ReplacementPrices(self.model, last))
        if house := self.model.building:
            values["house_kwh"] = values["mass_c"] / house.mass_kwh_per_k
        return values

    def end_value(self, gained: dict[str, float], disinfect_by_s: float | None) -> float:
        """Of what the stores have gained, and of the time that is left until the next legionella cycle."""
        value = valued(self.unit_values, gained)
        if disinfect_by_s is not None:
            left_s = disinfect_by_s - self.forecast.edges_s[-1]
            value += left_s * clock_value_per_s(self.model, _last_days(self.forecast))
        return float(value)


def _for_the_bill_alone(site: Site) -> Site:
    site = with_settings(driven_by_setpoints(site), "heat_pump", start_cost=0.0)
    site = with_settings(site, "controller", co2_cost_per_kg=0.0, solve_deadline_seconds=3600.0)
    site = with_settings(site, "tank", reserve_k=0.0) if site.tank else site
    return with_settings(site, "battery", wear_per_kwh=0.0) if site.battery else site


def _edges_s(site: Site, start: datetime, end: datetime) -> Floats:
    """The site's steps, cut where the comfort band changes, as a whole step would get the warmer band."""
    start_s, end_s = start.timestamp(), end.timestamp()
    edges_s = site.step_s * np.arange(start_s // site.step_s + 1, end_s / site.step_s)
    if mass := site.building.mass:
        minutes_s = _MINUTE_S * np.arange(start_s // _MINUTE_S, end_s / _MINUTE_S)
        min_c = scheduled_min_c(site, mass.comfort, floats(minutes_s + _MINUTE_S / 2))
        edges_s = np.append(edges_s, minutes_s[1:][np.diff(min_c) != 0])
    return floats(np.unique([start_s, *edges_s, end_s]))


def _with_draws(site: Site, scenario: Scenario, forecast: Forecast) -> Forecast:
    if not site.hot_water:
        return forecast
    litres_per_h = np.nan_to_num(scenario.draws.means(forecast.edges_s[:-1], forecast.edges_s[1:]))
    draw_kw = litres_per_h * kwh_per_litre(site.hot_water)
    return replace(forecast, demand_kw=forecast.demand_kw + draw_kw, draw_kw=draw_kw)


def _last_days(forecast: Forecast) -> Forecast:
    first = int(forecast.edges_s.searchsorted(forecast.edges_s[-1] - _VALUED_S))
    return forecast.of_steps(first, len(forecast))
