"""The home battery. It comes last in the electric budget, and so makes up for what the others do."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from controller.core import Floats, Forecast, Quantity, Value
from controller.plant.component import BREACH, ELECTRIC, METERED, Appliance, Limit, Prices, Values
from controller.plant.grid import grid_limits_kw
from controller.plant.model import PlantModel
from controller.plant.rules import Bound, Commands, Rank
from controller.plant.situation import Situation
from controller.settings.household import Battery

_BALANCED_KW = 0.01


class BatteryComponent(Appliance):
    section = "battery"
    quantities = (
        Quantity("battery_percent", "level", "Battery", (0.0, 100.0), tile="Battery"),
        Quantity("battery_kw", "meter", plausible=(-1500.0, 1500.0), sleeps=True),  # positive charges
        Quantity("battery_kw", "setpoint", "Battery setpoint"),
    )
    states = ("battery_percent",)
    inputs: ClassVar = {"charge_kw": {ELECTRIC: 1}, "discharge_kw": {ELECTRIC: -1}}
    opposed = ("charge_kw", "discharge_kw")
    columns = ("battery_kw", "battery_percent")
    settings: Battery

    def __init__(self, model: PlantModel) -> None:
        super().__init__(model)
        self.most_kw = self.settings.max_charge_kw
        self.most_given_kw = self.settings.max_discharge_kw
        self._kwh_per_percent = self.settings.capacity_kwh / 100

    def usual_levels(self) -> dict[str, float]:
        return {"battery_percent": self.settings.min_percent}

    def step(self, state: Values, now: Values) -> dict[str, Value]:
        efficiency = self.settings.efficiency
        stored_kwh = (efficiency * now["charge_kw"] - now["discharge_kw"] / efficiency) * now["hours"]
        return {"battery_percent": state["battery_percent"] + stored_kwh / self._kwh_per_percent}

    def limits(self, forecast: Forecast, start: Values) -> Iterator[Limit]:
        battery, percent = self.settings, start["battery_percent"]
        yield Limit("battery_percent", min(battery.min_percent, percent), max(battery.max_percent, percent))
        yield Limit("charge_kw", upper=battery.max_charge_kw)
        yield Limit("discharge_kw", upper=battery.max_discharge_kw)
        if not battery.exports:
            yield Limit(METERED, lower=np.minimum(forecast.surplus_kw, 0.0), weight=BREACH)

    def terminal_value(self, forecast: Forecast, prices: Prices) -> dict[str, float]:
        return {"battery_percent": prices.electricity / self.settings.efficiency * self._kwh_per_percent}

    def wear_per_h(self, now: Values) -> Value:
        return self.settings.wear_per_kwh * now["discharge_kw"]

    def outputs(self, course: Values) -> dict[str, Floats]:
        return {"battery_kw": course["charge_kw"] - course["discharge_kw"]}

    def wanted_kw(self, s: Situation, others_kw: float) -> float | None:
        if not self.is_steered(s):
            return None
        if s.is_promised:
            return s.planned[ELECTRIC] - others_kw
        if abs(s.planned["grid_kw"]) < _BALANCED_KW:  # the plan wants nothing of the grid
            return s.spare_pv_kw(others_kw)
        return s.planned["battery_kw"]

    def unsteered_kw(self, s: Situation) -> float:
        """By itself it takes only what the PV has to spare."""
        return 0.0

    def spare_kw(self, s: Situation) -> float:
        if not self.is_steered(s):
            return 0.0
        held_kwh = (s.readings["battery_percent"] - self.settings.min_percent) * self._kwh_per_percent
        return min(max(held_kwh, 0.0) * self.settings.efficiency / s.hours, self.most_given_kw)

    def rules(self, s: Situation, given: Commands) -> Iterator[Bound]:
        if not self.is_steered(s):
            return
        battery, balancing_kw = self.settings, s.spare_pv_kw(given[ELECTRIC])
        yield Bound("battery_kw", Rank.ROUTINE, low=balancing_kw - grid_limits_kw(self.model.site)[1])
        if not battery.exports:
            yield Bound("battery_kw", Rank.ROUTINE, low=min(balancing_kw, 0.0))
        room_kwh = max(battery.max_percent - s.readings["battery_percent"], 0.0) * self._kwh_per_percent
        most_kw = room_kwh / battery.efficiency / s.hours
        yield Bound("battery_kw", Rank.STOP, low=-self.spare_kw(s), high=most_kw)
