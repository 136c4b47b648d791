"""A house without mass: an energy signature, whose load must be met as it comes."""

from collections.abc import Iterator

import numpy as np

from controller.core import Floats, Forecast, Wishes, floats
from controller.plant.boiler import boiler_needed
from controller.plant.comfort import set_back_until
from controller.plant.component import CIRCUIT, SHORTFALL, Component, Limit, Values
from controller.plant.heat_pump import HOUSE_NEEDS_IT, pump_needed
from controller.plant.model import PlantModel
from controller.plant.rules import Bound, Commands
from controller.plant.situation import Situation
from controller.settings.daily_hours import share_within
from controller.settings.site import Site


def scheduled_demand_kw(model: PlantModel, edges_s: Floats, outdoor_c: Floats) -> Floats:
    """The building's mean load in each step, counting only its heating hours."""
    heated = share_within(model.site.building.heating_hours, edges_s, model.site.zone)
    return floats(model.load_kw(outdoor_c) * heated)


def wished_demand_kw(model: PlantModel, wishes: Wishes, edges_s: Floats, outdoor_c: Floats) -> Floats:
    """An empty or switched-off house is kept from freezing at all hours."""
    site = model.site
    if wishes.mode == "off":
        return floats(model.load_kw(outdoor_c, site.safety.frost_c))
    usual_kw = scheduled_demand_kw(model, edges_s, outdoor_c)
    if not (until := set_back_until(site, wishes)) or not wishes.away_until:
        return usual_kw
    heated = share_within(site.building.heating_hours, edges_s, site.zone)
    frost_kw = model.load_kw(outdoor_c, site.safety.frost_c)
    away_kw = np.maximum(model.load_kw(outdoor_c, site.building.away_c) * heated, frost_kw)
    away, not_back = (
        np.diff(np.minimum(edges_s, end.timestamp())) / np.diff(edges_s) for end in (until, wishes.away_until)
    )
    warming_kw = model.load_kw(outdoor_c)
    return floats(away * away_kw + (not_back - away) * warming_kw + (1 - not_back) * usual_kw)


def served_at_once(model: PlantModel, given: Commands) -> Iterator[Bound]:
    """The rules for a house that nothing but the pump and the boiler keeps warm from moment to moment."""
    if model.tank:
        return
    beyond_boiler_kw = given["space_kw"] - model.boiler_max_kw
    if beyond_boiler_kw > 0 and given["space_kw"] >= model.min_heat_kw:
        circuit_kw = max(beyond_boiler_kw, model.min_heat_kw)
        yield pump_needed(model, circuit_kw + given["cylinder_kw"], HOUSE_NEEDS_IT)
    yield boiler_needed(given["space_kw"] - given["circuit_kw"], "the pump gives less than the house needs")


class HeatLoad(Component):
    section = "building"

    @classmethod
    def is_in(cls, site: Site) -> bool:
        return site.building.mass is None

    def limits(self, forecast: Forecast, start: Values) -> Iterator[Limit]:
        yield Limit(CIRCUIT, upper=forecast.space_demand_kw)
        yield Limit(CIRCUIT, lower=forecast.space_demand_kw, weight=SHORTFALL * forecast.hours)

    def outputs(self, course: Values) -> dict[str, Floats]:
        return {"shortfall_kw": course["space_demand_kw"] - course[CIRCUIT]}

    def rules(self, s: Situation, given: Commands) -> Iterator[Bound]:
        return served_at_once(self.model, given)
