"""A whole period as one forecast that is true, for a site that holds nothing back against surprises."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from controller.core import DAY_S, Estimates, Floats, Forecast, Inputs, Reading, floats, iso
from controller.errors import InputError
from controller.forecast.draw_profile import kwh_per_litre
from controller.forecast.horizon import completed, forecast_on
from controller.plant.catalogue import components
from controller.plant.comfort import scheduled_min_c
from controller.plant.model import PlantModel
from controller.plant.watched.battery import with_battery_at_best
from controller.problem import Problem, valued
from controller.settings.site import Site
from controller.solvers.look_ahead import LookAhead, Posing
from sim_plant.hindsight.legionella import clock_value_per_s, with_cheapest_cycles
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.scenarios.scenario import Scenario
from sim_plant.studies.variants import driven_by_setpoints, with_settings

_VALUED_S = 3 * DAY_S  # the last of the period, whose prices value the stores
_AFTER_HOURS = 72.0
_MINUTE_S = 60.0


@dataclass(frozen=True)
class StoreValues:
    by_unit: dict[str, float]  # of each state
    per_s: float  # by which the next legionella cycle is put off

    def of(self, gained: dict[str, float], put_off_s: float = 0.0) -> float:
        return float(valued(self.by_unit, gained) + self.per_s * put_off_s)


@dataclass(frozen=True, eq=False)
class Period:
    model: PlantModel
    forecast: Forecast
    start: dict[str, float]  # the states
    disinfect_by_s: float | None  # at the end, after the forecast's legionella cycles
    unit_values: dict[str, float]  # of each state at the end

    @classmethod
    def of(
        cls, site: Site, scenario: Scenario, start: datetime, end: datetime, tank_c: float | None = None
    ) -> "Period":
        """It begins as a replay on the ideal plant does."""
        model = PlantModel(_for_the_bill_alone(site))
        known = scenario.foreseen
        plant, outdoor_c = SimulatedPlant(model.site, tank_c=tank_c), scenario.weather.at(start.timestamp())
        if outdoor_c is None:
            raise InputError(f"the weather does not cover {iso(start)}")
        plant.begin(start, outdoor_c)
        readings = {key: Reading(value, start, start) for key, value in plant.readings(outdoor_c).items()}
        inputs = Inputs(known, readings, {}, estimates=Estimates(margin_k=0.0))

        def pose(model: PlantModel, edges_s: Floats) -> Problem:
            forecast = _with_draws(site, scenario, forecast_on(edges_s, model, start, known, None))
            forecast, levels = completed(model, forecast, inputs)
            states = {key: levels[key] for part in components(model) for key in part.states}
            if house := model.building:
                room_c = readings["room_c"].value
                resting_kw = max(house.steady_kw(room_c, outdoor_c, house.internal_gain_kw), 0.0)
                states["mass_c"] = house.steady_mass_c(room_c, resting_kw)
            return Problem.of(model, forecast, states)

        whole = pose(model, _edges_s(site, start, end))
        last = Problem.of(model, _last_days(whole.forecast), whole.start)
        forecast, due_s = with_cheapest_cycles(model, whole.forecast, last.forecast, whole.start)
        return cls(model, forecast, dict(whole.start), due_s, _unit_values(last, pose))

    def end_value(self, gained: dict[str, float], disinfect_by_s: float | None) -> float:
        """Of what the stores have gained, and of the time that is left until the next legionella cycle."""
        left_s = 0.0 if disinfect_by_s is None else disinfect_by_s - self.forecast.edges_s[-1]
        return self.store_values.of(gained, left_s)

    @cached_property
    def store_values(self) -> StoreValues:
        return StoreValues(self.unit_values, self.clock_value_per_s(self.model))

    def clock_value_per_s(self, model: PlantModel) -> float:
        return clock_value_per_s(model, _last_days(self.forecast))


def _unit_values(last: Problem, pose: Posing) -> dict[str, float]:
    """What the planner would make of the last days. For a building, it also looks at those after them."""
    site, house = last.model.site, last.model.building
    if house is None:
        return dict(last.terminal)
    hours = float(last.forecast.hours.sum())
    site = with_settings(site, "controller", horizon_hours=hours, look_ahead_hours=_AFTER_HOURS)
    values = LookAhead(site).valued(last, pose, None).terminal
    return {**values, "house_kwh": values["mass_c"] / house.mass_kwh_per_k}


def _for_the_bill_alone(site: Site) -> Site:
    site = with_settings(driven_by_setpoints(with_battery_at_best(site)), "heat_pump", start_cost=0.0)
    site = with_settings(site, "controller", co2_cost_per_kg=0.0, terminal_value="auto")
    site = with_settings(site, "controller", solve_deadline_seconds=3600.0)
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
