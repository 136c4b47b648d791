"""The hot-water cylinder, which the pump heats through a coil, and its immersion heater."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import ClassVar, cast

import numpy as np

from controller.core import Floats, Forecast, Inputs, Quantity, Value, floats
from controller.plant.component import ELECTRIC, HOT_WATER, PUMP, Component, Limit, Prices, Values
from controller.plant.heat_pump import pump_needed
from controller.plant.legionella import ABOVE_TARGET_K, Cycle, placed_cycle
from controller.plant.model import PlantModel, TankModel
from controller.plant.own_controls import cylinder_thermostat
from controller.plant.rules import Bound, Commands, Rank, Reason
from controller.plant.situation import Situation
from controller.plant.zone import COLD_ROOM_K
from controller.settings.heat_stores import Cylinder
from controller.settings.plant import HotWater

OWN_HEATER = "own_heater_kw"  # the forecast of a heater that is not steered

_BELOW_RESERVE, _BELOW_LEGIONELLA = 4.0, 100.0  # for each kWh missing for an hour
_MOST_RESERVE = 0.5  # of the span from min_c to max_c
_COLD_K, _HOT_K = 2.0, 1.0  # below min_c and above max_c
_HOLD_BAND_K = 0.5
_HEATER = "the immersion heater"
_FULL = Reason("the cylinder is at its maximum")


class CylinderComponent(Component):
    section = "cylinder"
    quantities: ClassVar[tuple[Quantity, ...]] = (
        Quantity("cylinder_c", "level", "Cylinder", (-5.0, 105.0), tile="Hot water"),
        Quantity("cylinder_kw", "setpoint", "Cylinder setpoint"),
        Quantity("immersion_kw", "setpoint", "Immersion heater setpoint"),
    )
    states = ("cylinder_c",)
    inputs: ClassVar = {
        "cylinder_kw": {HOT_WATER: 1, PUMP: 1},
        "immersion_kw": {HOT_WATER: 1, ELECTRIC: 1},
    }
    columns = ("cylinder_c", "cylinder_kw", "immersion_kw", "hot_water_kw")
    settings: Cylinder

    def __init__(self, model: PlantModel) -> None:
        super().__init__(model)
        self._store = cast(TankModel, model.cylinder)
        self.device = "immersion" if model.immersion_kw else None
        self.least_running_kw = {"immersion_kw": model.immersion_kw}

    def start(self, inputs: Inputs, forecast: Forecast) -> dict[str, float | None]:
        return {"cylinder_c": inputs.value("cylinder_c"), "heats_cylinder": inputs.estimates.heats_cylinder}

    def usual_levels(self) -> dict[str, float]:
        return {"cylinder_c": (self.settings.min_c + self.settings.max_c) / 2}

    def with_disturbances(self, forecast: Forecast, inputs: Inputs) -> Forecast:
        """The draws and their reserve are its own, so the tank and the house no longer see them."""
        cylinder_c, cycles = inputs.readings["cylinder_c"].value, []
        if (legionella := self.model.legionella) and (due := inputs.estimates.disinfect_by):
            cycles.append(placed_cycle(self.model, self._store, legionella, forecast, cylinder_c, due))
        own = replace(forecast, demand_kw=forecast.space_demand_kw, draw_kw=None, reserve_kwh=None)
        own = own.adding(hot_water_kw=forecast.taps_kw, cylinder_floor_c=self._floor_c(forecast))
        return self.with_cycles(own, cylinder_c, cycles)

    def with_cycles(self, forecast: Forecast, cylinder_c: float, cycles: Iterable[Cycle]) -> Forecast:
        """Raises its floor and its ceiling for these legionella cycles."""
        store, floor_c = self._store, forecast.columns["cylinder_floor_c"].copy()
        hottest_c, in_cycle = np.full(len(forecast), store.max_c), np.zeros(len(forecast))
        for first, hot, end, target_c in cycles:
            in_cycle[first:end] = 1.0
            floor_c[hot:end] = target_c
            hottest_c[first:end] = max(target_c + 0.2, store.max_c)
        ceiling_c = [max(cylinder_c, store.max_c)]  # water that is hotter than allowed can only cool
        draws_kw = forecast.columns["hot_water_kw"]
        for draw_kw, hours, allowed_c in zip(draws_kw, forecast.hours, hottest_c, strict=True):
            ceiling_c.append(max(store.after(ceiling_c[-1], -draw_kw, hours) + 1e-3, allowed_c))
        return forecast.adding(
            cylinder_floor_c=floor_c, cylinder_ceiling_c=floats(ceiling_c[1:]), legionella=in_cycle
        )

    def _floor_c(self, forecast: Forecast) -> Floats:
        store = self._store
        most_k = _MOST_RESERVE * (store.max_c - store.supply_c)
        if own := cylinder_thermostat(self.model):  # it sets the reserve, as no signal can hold a higher one
            most_k = min(most_k, max(own.on_c - 1 - store.supply_c, 0.0))
        reserve_kwh = np.zeros(len(forecast)) if forecast.reserve_kwh is None else forecast.reserve_kwh
        return floats(store.supply_c + np.minimum(reserve_kwh / store.capacity_kwh_per_k, most_k))

    def step(self, state: Values, now: Values) -> dict[str, Value]:
        net_kw = now[HOT_WATER] - cylinder_out_kw(now)
        return {"cylinder_c": self._store.after(state["cylinder_c"], net_kw, now["hours"])}

    def limits(self, forecast: Forecast, start: Values) -> Iterator[Limit]:
        model, store, columns = self.model, self._store, forecast.columns
        per_kwh_h = np.where(columns["legionella"], _BELOW_LEGIONELLA, _BELOW_RESERVE)
        weight = per_kwh_h * store.capacity_kwh_per_k * forecast.hours
        takes_pump = columns["cylinder_ceiling_c"] <= store.max_c
        yield Limit("cylinder_c", lower=columns["cylinder_floor_c"], weight=weight)
        yield Limit("cylinder_c", upper=columns["cylinder_ceiling_c"])
        full_kw = model.hot_water_range(forecast.outdoor_c).full_kw
        yield Limit("cylinder_kw", upper=np.where(takes_pump, full_kw, 0.0))
        yield Limit("immersion_kw", upper=model.immersion_kw)

    def terminal_value(self, forecast: Forecast, prices: Prices) -> dict[str, float]:
        per_kwh = prices.heat(self.model.cylinder_sink_c(self._store.supply_c), for_house=False)
        return {"cylinder_c": per_kwh * self._store.capacity_kwh_per_k}

    def outputs(self, course: Values) -> dict[str, Floats]:
        """Taps that run too cold lack their share of the heat."""
        least_c, mains_c = self._store.supply_c, cast(HotWater, self.model.site.hot_water).cold_c
        share = (least_c - course["cylinder_c"] - 1e-3) / (least_c - mains_c)
        return {"shortfall_kw": course["hot_water_kw"] * share.clip(0.0, 1.0)}

    def rules(self, s: Situation, given: Commands) -> Iterator[Bound]:
        cylinder_c = s.readings.get("cylinder_c")
        if cylinder_c is None or s.heater_rests:
            yield Bound("immersion_kw", Rank.STOP, high=0.0)
        if cylinder_c is not None:
            yield from self._rules_for_pump(cylinder_c, s, given)
            yield from self._rules_for_heater(cylinder_c, s, given)

    def _rules_for_pump(self, cylinder_c: float, s: Situation, given: Commands) -> Iterator[Bound]:
        """A cylinder in need gets at least half the pump, and a cold house keeps the other half."""
        model, max_c = self.model, self._store.max_c
        full_kw = s.heat_range(model.stated).full_kw
        half_kw = full_kw / 2
        short_k = _HOT_K * (2 if model.immersion_kw else 0.5 if s.heats_cylinder else 1)
        is_cold = self._is_cold(cylinder_c, s)
        if cylinder_c >= max_c + _HOT_K:
            yield Bound("cylinder_kw", Rank.STOP, _FULL, high=0.0)
        elif is_cold or (s.disinfects and cylinder_c < max_c - short_k):
            reason = _heating("the pump", s)
            rank = Rank.COMFORT if is_cold or s.disinfection == "overdue" else Rank.ROUTINE
            spare_kw = full_kw - given["circuit_kw"]
            yield Bound("cylinder_kw", rank, reason, low=max(spare_kw, half_kw))
            yield pump_needed(model, given["cylinder_kw"], reason, rank)
        if s.below_band_k > COLD_ROOM_K:
            yield Bound("cylinder_kw", Rank.STOP, high=half_kw)

    def _rules_for_heater(self, cylinder_c: float, s: Situation, given: Commands) -> Iterator[Bound]:
        model, settings = self.model, self.settings
        hottest_c = settings.max_c + _HOT_K
        if settings.legionella and s.disinfection:
            hottest_c = settings.legionella.temperature_c + ABOVE_TARGET_K + _HOLD_BAND_K
        pump_helps = given["cylinder_kw"] > 0 and not (s.pump_silent or s.pump_faulted)
        pump_starts_soon = not (s.pump.running or s.heats_cylinder) and s.pump.held_s(model, s.now) > 0
        is_cold = self._is_cold(cylinder_c + (_COLD_K if pump_starts_soon else 0.0), s)
        left_to_pump_c = settings.min_c + _COLD_K
        if model.setpoint_pump and s.disinfection != "overdue":  # it is told to fill the cylinder first
            left_to_pump_c = max(left_to_pump_c, settings.max_c - 2 * _HOT_K)
        if is_cold and not pump_helps:
            yield Bound("immersion_kw", Rank.BACKUP, _heating(_HEATER, s), low=model.immersion_kw)
        elif s.disinfects and not (pump_helps and cylinder_c < left_to_pump_c):
            rank = Rank.BACKUP if s.disinfection == "overdue" else Rank.ROUTINE
            if cylinder_c < hottest_c - _HOLD_BAND_K * (1 if s.heats_cylinder else 2):
                yield Bound("immersion_kw", rank, _heating(_HEATER, s), low=model.immersion_kw)
        if cylinder_c >= hottest_c:
            yield Bound("immersion_kw", Rank.STOP, Reason(f"{_HEATER} is off", str(_FULL)), high=0.0)

    def _is_cold(self, cylinder_c: float, s: Situation) -> bool:
        """Once heated, it counts as cold up to its minimum. While nobody is at home, only frost counts."""
        cold_c = self._store.supply_c - _COLD_K if s.at_home else self.model.site.safety.frost_c
        return cylinder_c < cold_c + (_COLD_K if s.heats_cylinder else 0.0)


def cylinder_out_kw(values: Values) -> Value:
    """What the taps take, less what a heater gives by itself."""
    return values["hot_water_kw"] - values[OWN_HEATER] if OWN_HEATER in values else values["hot_water_kw"]


def _heating(source: str, s: Situation) -> Reason:
    if s.disinfects:
        return Reason(f"{source} heats the cylinder", "legionella cycle", link=" for its ")
    return Reason(f"{source} heats the cylinder", "it is too cold")
