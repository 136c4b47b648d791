"""The buffer tank. It takes the pump's heat, and serves the house and the taps from `supply_c` up."""

import math
from collections.abc import Iterator
from typing import ClassVar, cast

import numpy as np

from controller.core import Flags, Floats, Forecast, Quantity, Value, floats
from controller.plant.boiler import boiler_needed, whole_load_kw
from controller.plant.component import CIRCUIT, SHORTFALL, TOLERANCE, Component, Limit, Prices, Values
from controller.plant.heat_pump import HOUSE_NEEDS_IT, pump_needed, pump_stopped
from controller.plant.model import PlantModel, TankModel
from controller.plant.rules import Bound, Commands, Reason
from controller.plant.situation import Situation
from controller.settings.site import Site

TANK_C = Quantity("tank_c", "level", "Tank", (-5.0, 105.0), tile="Tank")
COLD_TANK_K = 1.0  # this far below supply_c, the tank is taken to deliver nothing
EMPTY_TANK_K = 0.1  # this near to supply_c, it passes on only what the pump gives
OVERHEAT_TOLERANCE_K = 0.01
BELOW_RESERVE = 2.0  # for each kWh missing from the reserve for an hour
_MOST_RESERVE = 0.8  # of the tank: the pump needs some room to run in


def has_fixed_cop(site: Site) -> bool:
    """Whether the model takes a warm tank to be filled as efficiently as a cool one."""
    pump = site.heat_pump
    return bool(site.tank) and pump.cop_model == "ground_source" and not pump.cop_follows_water


class TankComponent(Component):
    section = "tank"
    quantities = (TANK_C,)
    states = ("tank_c",)
    inputs: ClassVar = {"circuit_kw": {CIRCUIT: -1}, "served_kw": {CIRCUIT: 1}, "tapped_kw": {}}

    def __init__(self, model: PlantModel) -> None:
        super().__init__(model)
        self._tank = cast(TankModel, model.tank)
        self.device = "heating" if model.building else None  # rooms take what their circuit is told

    def step(self, state: Values, now: Values) -> dict[str, Value]:
        net_kw = now["circuit_kw"] - now["served_kw"] - now["tapped_kw"]
        return {"tank_c": self._tank.after(state["tank_c"], net_kw, now["hours"])}

    def limits(self, forecast: Forecast, start: Values) -> Iterator[Limit]:
        model, tank, hours = self.model, self._tank, forecast.hours
        idle_c = tank.after(start["tank_c"], 0.0, hours.cumsum())
        yield Limit("tank_c", upper=np.maximum(idle_c + 1e-3, tank.max_c))
        yield Limit("tank_c", self._floor_c(forecast), weight=BELOW_RESERVE * tank.capacity_kwh_per_k * hours)
        yield Limit("served_kw", upper=model.most_space_kw if model.building else forecast.space_demand_kw)
        yield Limit("tapped_kw", upper=forecast.taps_kw)
        if model.tapped is tank:
            yield Limit("tapped_kw", lower=forecast.taps_kw, weight=SHORTFALL * hours)

    def _floor_c(self, forecast: Forecast) -> Floats:
        tank = self._tank
        heating_follows = np.append(forecast.demand_kw[1:], forecast.demand_kw[-1]) > 0
        reserve_k = np.where(heating_follows, tank.reserve_k, 0.0)
        if forecast.reserve_kwh is not None:
            most_k = np.maximum(_MOST_RESERVE * (tank.max_c - tank.supply_c), reserve_k)
            reserve_k = np.minimum(reserve_k + forecast.reserve_kwh / tank.capacity_kwh_per_k, most_k)
        return floats(np.where(reserve_k > 0, tank.supply_c + reserve_k, -np.inf))

    def terminal_value(self, forecast: Forecast, prices: Prices) -> dict[str, float]:
        return {"tank_c": prices.heat(self._tank.supply_c) * self._tank.capacity_kwh_per_k}

    def outputs(self, course: Values) -> dict[str, Floats]:
        return {"shortfall_kw": course["taps_kw"] - course["tapped_kw"]}

    def breaches(self, course: Values) -> dict[str, Flags]:
        delivers = course["served_kw"] + course["tapped_kw"] > TOLERANCE
        return {"a cold tank delivers": delivers & (course["tank_c"] < self._tank.supply_c - TOLERANCE)}

    def rules(self, s: Situation, given: Commands) -> Iterator[Bound]:
        model, tank, space_kw = self.model, self._tank, given["space_kw"]
        if (tank_c := s.readings.get("tank_c")) is None:  # so it is not trusted with what the pump was to add
            rest_kw = min(given["boiler_kw"] + given["withheld_kw"], space_kw)
            yield boiler_needed(rest_kw, "the pump gives less than planned")
            return
        is_cold = tank_c < tank.supply_c - COLD_TANK_K
        feeds_taps = model.tapped is tank and s.at_home
        whole_kw = whole_load_kw(model, s, given)
        if tank_c < model.site.safety.frost_c:
            yield pump_needed(model, math.inf, Reason("the pump runs", "the tank is near freezing"))
        elif is_cold and (whole_kw > model.boiler_max_kw or feeds_taps):
            yield pump_needed(model, math.inf, HOUSE_NEEDS_IT)
        if tank_c + s.unseen_rise_k > tank.max_c + OVERHEAT_TOLERANCE_K:
            yield pump_stopped("the tank is at its maximum", but_for_kw=given["cylinder_kw"])
        if is_cold:
            yield boiler_needed(whole_kw, "the tank is too cold")
        elif tank_c < tank.supply_c + EMPTY_TANK_K:
            yield boiler_needed(space_kw - given["circuit_kw"], "the tank is empty")
