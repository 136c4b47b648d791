"""The home battery. It comes last in the electric budget, and so makes up for what the others do."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from controller.core import Floats, Forecast, Quantity, Value, floats
from controller.plant.component import BREACH, ELECTRIC, METERED, Appliance, Limit, Prices, Values
from controller.plant.grid import grid_limits_kw
from controller.plant.inverter import DC_CHARGE, battery_reach_kw, dc_spare_kw, is_hybrid
from controller.plant.model import PlantModel
from controller.plant.rules import Bound, Commands, Rank
from controller.plant.situation import Heat, Situation
from controller.settings.household import Battery

_BALANCED_KW = 0.01
_LITTLE_KW = 0.2  # bought beside a discharge: less than a forecast of the load errs by
_CAR_CHARGES_KW = 0.1  # a charger draws less while it waits


def charge_room_kw(battery: Battery, s: Situation) -> float:
    """What it can take until the next cycle. An unseen one may have any room."""
    room_percent = max(battery.max_percent - s.readings.get("battery_percent", 0.0), 0.0)
    room_kwh = room_percent * battery.capacity_kwh / 100
    return min(room_kwh / battery.efficiency / s.hours, battery.max_charge_kw)


def usable_pv_kw(s: Situation) -> float:
    return 0.0 if s.planned.get("pv_is_off") else s.pv_kw


def _followed_kw(s: Situation) -> tuple[float, float]:
    """The range of power within which the plan lets the battery keep the meter at zero."""
    planned_kw = s.planned["battery_kw"] - s.planned.get(DC_CHARGE, 0.0)
    if abs(grid_kw := s.planned["grid_kw"]) >= _BALANCED_KW:
        if not s.planned.get("buying_is_dearer"):
            return planned_kw, planned_kw
        if grid_kw < 0:  # a plan that sells does not mean to buy, nor the other way round
            return -math.inf, planned_kw
        if grid_kw > _LITTLE_KW or planned_kw > -_BALANCED_KW:
            return planned_kw, math.inf
    keeps_room = s.planned.get("paid_import_follows") and s.planned["curtailed_kw"] > _BALANCED_KW
    return -math.inf, planned_kw if keeps_room else math.inf


class BatteryComponent(Appliance):
    """Its limits and rules are about the AC side. The charge on the DC side comes on top."""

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
        if is_hybrid(model.site):
            self.inputs = {**self.inputs, DC_CHARGE: {}}  # type: ignore[misc]
        self.most_kw = self.settings.max_charge_kw
        self.most_given_kw = float(battery_reach_kw(model.site, 0.0)[0])
        self._kwh_per_percent = self.settings.capacity_kwh / 100

    def usual_levels(self) -> dict[str, float]:
        return {"battery_percent": self.settings.min_percent}

    def step(self, state: Values, now: Values) -> dict[str, Value]:
        efficiency = self.settings.efficiency
        charge_kw = now["charge_kw"] + now.get(DC_CHARGE, 0.0)
        stored_kwh = (efficiency * charge_kw - now["discharge_kw"] / efficiency) * now["hours"]
        return {"battery_percent": state["battery_percent"] + stored_kwh / self._kwh_per_percent}

    def limits(self, forecast: Forecast, start: Values) -> Iterator[Limit]:
        battery, site, percent = self.settings, self.model.site, start["battery_percent"]
        columns, surplus_kw = forecast.columns, forecast.surplus_kw
        pv_kw = columns.get("available_pv_kw", 0.0) * (1 - columns.get("pv_is_off", 0.0))
        given_kw, taken_kw = battery_reach_kw(site, pv_kw)
        if not battery.charges_from_grid:
            taken_kw = np.clip(surplus_kw, 0.0, taken_kw)
        yield Limit("battery_percent", min(battery.min_percent, percent), max(battery.max_percent, percent))
        yield Limit("charge_kw", upper=taken_kw)
        yield Limit("discharge_kw", upper=given_kw)
        if DC_CHARGE in self.inputs:
            yield Limit(DC_CHARGE, upper=dc_spare_kw(site, pv_kw))
        if not battery.exports:
            yield Limit(METERED, lower=np.minimum(surplus_kw, 0.0), weight=BREACH)
        elif "withholds_export" in columns:  # the export price is then that of curtailed PV, not its own
            floor_kw = np.where(
                columns["withholds_export"] * columns["pv_kw"], np.minimum(surplus_kw, 0), -np.inf
            )
            yield Limit(METERED, lower=floor_kw, weight=BREACH)

    def terminal_value(self, forecast: Forecast, prices: Prices) -> dict[str, float]:
        return {"battery_percent": prices.electricity / self.settings.efficiency * self._kwh_per_percent}

    def wear_per_h(self, now: Values) -> Value:
        return self.settings.wear_per_kwh * now["discharge_kw"]

    def outputs(self, course: Values) -> dict[str, Floats]:
        ac_kw = course["charge_kw"] - course["discharge_kw"]
        found = {"buying_is_dearer": floats(course["price"] > np.maximum(course["paid_for_export"], 0.0))}
        if (dc_kw := course.get(DC_CHARGE)) is None:
            return found | {"battery_kw": ac_kw}
        return found | {"battery_kw": ac_kw + dc_kw, "pv_kw": dc_kw, "curtailed_kw": -dc_kw}

    def wanted_kw(self, s: Situation, others_kw: float) -> float | None:
        spare_kw = s.spare_pv_kw(others_kw)
        if not self.is_steered(s):
            return spare_kw if self._would_feed_car(s) else None
        if s.promise:
            return s.promise.battery_kw(others_kw, s.planned["battery_kw"] - s.planned.get(DC_CHARGE, 0.0))
        if s.is_promised:
            return s.planned[ELECTRIC] - others_kw
        low_kw, high_kw = _followed_kw(s)
        return min(max(spare_kw, low_kw), high_kw)

    def leeway_kw(self, s: Situation, told_kw: float) -> tuple[float, float] | None:
        """A cap keeps it from taking more, and a car that it may not feed from giving more."""
        if not self.is_steered(s) or s.is_promised or not s.readings.keys() & {"electric_kw", "grid_kw"}:
            return None
        low_kw, high_kw = _followed_kw(s)
        is_held_up = (
            self.model.site.car and not self.settings.feeds_car and s.readings.get("car_connected", True)
        )
        return (
            told_kw if is_held_up else min(low_kw, told_kw),
            told_kw if s.cap_kw < math.inf else max(high_kw, told_kw),
        )

    def _would_feed_car(self, s: Situation) -> bool:
        """On its own controls it would, so it is not left to them while the car may charge."""
        if self.settings.feeds_car or not self.model.site.car:
            return False
        if "car_kw" in s.readings:
            return s.readings["car_kw"] > _CAR_CHARGES_KW
        return bool(s.readings.get("car_connected", True))

    def unsteered_kw(self, s: Situation) -> float:
        """By itself it takes only what the PV has to spare."""
        return 0.0

    def spare_kw(self, s: Situation) -> float:
        return self._most_given_kw(s) if self.is_steered(s) else 0.0

    def _most_given_kw(self, s: Situation) -> float:
        held_percent = max(s.readings.get("battery_percent", 0.0) - self.settings.min_percent, 0.0)
        held_kw = held_percent * self._kwh_per_percent * self.settings.efficiency / s.hours
        return min(held_kw, float(battery_reach_kw(self.model.site, s.pv_kw)[0]))

    def rules(self, s: Situation, given: Commands) -> Iterator[Bound]:
        if "battery_kw" not in given:
            return
        battery, site, balancing_kw = self.settings, self.model.site, s.spare_pv_kw(given[ELECTRIC])
        withholds = s.planned.get("withholds_export")
        if not withholds:
            yield Bound("battery_kw", Rank.ROUTINE, low=balancing_kw - grid_limits_kw(site)[1])
        if not battery.exports or (withholds and s.planned["pv_kw"]):
            yield Bound("battery_kw", Rank.ROUTINE, low=min(balancing_kw, 0.0))
        yield from self._owner_s_rules(s, given, balancing_kw)
        most_kw = min(charge_room_kw(battery, s), float(battery_reach_kw(site, usable_pv_kw(s))[1]))
        yield Bound("battery_kw", Rank.STOP, low=-self._most_given_kw(s), high=most_kw)

    def _owner_s_rules(self, s: Situation, given: Commands, balancing_kw: float) -> Iterator[Bound]:
        """Until a meter has seen a command, each rule goes by whichever of the two is safe for it."""
        told_car_kw = given.get("car_kw", 0.0)
        car_kw = s.drawn_kw("car_kw", told_car_kw)
        metered_car_kw, pump_error_kw = s.readings.get("car_kw", car_kw), 0.0
        if "electric_kw" in s.readings and self.model.site.tariff.wiring != "parallel":
            heat = Heat(given["pump_kw"], given["boiler_kw"], given["cylinder_kw"])
            pump_error_kw = s.readings["electric_kw"] - s.heating_kw(self.model, heat)
        if not self.settings.charges_from_grid:
            unasked_kw = max(pump_error_kw, 0.0) + max(metered_car_kw - car_kw, 0.0)
            yield Bound("battery_kw", Rank.STOP, high=max(balancing_kw - unasked_kw, 0.0))
        if not self.settings.feeds_car and max(told_car_kw, metered_car_kw) > _CAR_CHARGES_KW:
            yield Bound(
                "battery_kw", Rank.STOP, low=min(balancing_kw + car_kw - min(pump_error_kw, 0.0), 0.0)
            )
