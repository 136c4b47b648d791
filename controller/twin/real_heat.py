"""Where the real home's heat came from and went to. Few homes meter the pump's heat, and none the rest."""

import math
from dataclasses import replace
from typing import NamedTuple

from controller.accounting.stretch import Stretch
from controller.core import Inputs, Wishes, floats
from controller.estimation.emitted import heat_by_map_kw
from controller.forecast.draw_profile import kwh_per_litre
from controller.plant.building import BuildingModel
from controller.plant.heat_load import wished_demand_kw
from controller.plant.model import PlantModel, TankModel
from controller.plant.own_controls import cylinder_thermostat
from controller.plant.situation import Heat
from controller.plant.thermostat import cylinder_points_c, flat_out_kw
from controller.settings.daily_hours import local_hours
from controller.supervision.valve import Valve
from controller.twin.physics import Levels, sink_c

_SETTLING_HOURS = 0.5  # in which a store follows its sensor
_UNMETERED_HOURS = 0.25  # the same where only the tank shows what the pump gives
_FULL_HEAT_K = 1.0  # a room this far above the model's has had the design load on top of its loss
_ROSE_K = 0.4  # more than a sensor's noise
_BRIEF_HOURS = 0.2  # a longer stretch may outlast a fill of the cylinder
_EMPTY_K = 0.5
_FLAT_OUT = 0.85  # of the full heat by the map
_ROUNDS = 4  # in which the heat and the flow that it needs come to agree


class Followed(NamedTuple):
    first: dict[str, float]
    last: dict[str, float]
    heat: Heat
    drawn_kw: float  # from the tank beside the house's heat: hot water, and what the model misses


def mean_gain_kw(building: BuildingModel, stretch: Stretch) -> float:
    middle_s = (stretch.start.timestamp() + stretch.end.timestamp()) / 2
    hour = local_hours(floats([middle_s]), stretch.model.site.zone)[0]
    return float(building.gain_kw(stretch.last.known.irradiance.at(middle_s) or 0.0, hour))


class _MixedStore:
    """A store's temperature as the model has it. It follows the sensor, which sees only one layer, slowly."""

    def __init__(self, key: str, store: TankModel) -> None:
        self._key, self.model = key, store
        self.level_c: float | None = None

    def follow(
        self,
        first: dict[str, float],
        last: dict[str, float],
        net_kw: float,
        hours: float,
        most_gained_kw: float = math.inf,
    ) -> float:
        """Takes the readings' place in `first` and `last`. Returns what the store has lost unexplained."""
        store, key = self.model, self._key
        first[key] = self.level_c or first[key]
        missed_k = store.after(first[key], net_kw, hours) - last[key]
        missed_kw = max(float(missed_k / store.k_per_kw(max(hours, _SETTLING_HOURS))), -most_gained_kw)
        self.level_c = last[key] = float(store.after(first[key], net_kw - missed_kw, hours))
        return missed_kw


class RealHeat:
    def __init__(self, model: PlantModel) -> None:
        self._model = model
        self._valve = Valve(model, model.cylinder) if model.cylinder else None
        self._tank = _MixedStore("tank_c", model.tank) if model.tank else None
        self._cylinder = _MixedStore("cylinder_c", model.cylinder) if model.cylinder else None
        self._house_c: tuple[float, float] | None = None  # the model's room and mass, led along by the sensor
        self._hottest_c = 0.0  # the cylinder, since it was last within the pump's reach

    def follow(self, stretch: Stretch, outdoor_c: float) -> Followed:
        model, first, last = self._model, self._levels(stretch.first), self._levels(stretch.last)
        space_kw = self._expected_space_kw(stretch, first, last, outdoor_c)
        heat, drawn_kw = self._made(stretch, first, last, space_kw, outdoor_c), 0.0
        if not stretch.commanded:
            heat = replace(heat, boiler_kw=self._boiler_kw(heat, last, space_kw, outdoor_c))
        if self._tank:
            net_kw = heat.circuit_kw + heat.boiler_kw - space_kw - self._taps_kw
            missed_kw = self._tank.follow(first, last, net_kw, stretch.hours, space_kw + self._taps_kw)
            drawn_kw = self._taps_kw + missed_kw
        if self._cylinder:
            net_kw = heat.cylinder_kw + heat.immersion_kw + stretch.booked["own_heater_kw"]
            self._cylinder.follow(first, last, net_kw, stretch.hours)
        space_kw = space_kw if model.tank else heat.circuit_kw + heat.boiler_kw
        return Followed(first, last, replace(heat, space_kw=space_kw), drawn_kw)

    def _levels(self, inputs: Inputs) -> dict[str, float]:
        levels = {key: inputs.readings[key].value for key in self._model.store_readings}
        if self._model.building:
            estimate = inputs.estimates.estimate
            levels["mass_c"] = estimate.mass_c if estimate else levels["room_c"]
        return levels

    @property
    def _taps_kw(self) -> float:
        """What the tank is expected to give them."""
        model, settings = self._model, self._model.site.hot_water
        return (
            settings.litres_per_day * kwh_per_litre(settings) / 24 if settings and not model.cylinder else 0.0
        )

    def _expected_space_kw(self, stretch: Stretch, first: Levels, last: Levels, outdoor_c: float) -> float:
        model, commanded = self._model, stretch.commanded
        if model.building is None:
            edges_s = floats([stretch.start.timestamp(), stretch.end.timestamp()])
            wishes = stretch.first.known.wishes.in_force(stretch.start)
            wishes = wishes if commanded else Wishes()
            return wished_demand_kw(model, wishes, edges_s, floats([outdoor_c])).item()
        if commanded:
            self._house_c = None
            return commanded.space_kw or 0.0
        return self._explaining_room_kw(model.building, stretch, first, last["room_c"], outdoor_c)

    def _explaining_room_kw(
        self, building: BuildingModel, stretch: Stretch, first: Levels, room_c: float, outdoor_c: float
    ) -> float:
        gain_kw = mean_gain_kw(building, stretch)
        house_c = self._house_c or (first["room_c"], first["mass_c"])
        kw_per_k = min(building.design_load_kw / _FULL_HEAT_K, building.room_kwh_per_k / stretch.hours)
        heat_kw = building.steady_kw(room_c, outdoor_c, gain_kw) + kw_per_k * (room_c - house_c[0])
        heat_kw = min(max(heat_kw, 0.0), self._model.max_with_backup_kw + self._model.boiler_max_kw)
        self._house_c = building.after(*house_c, heat_kw, outdoor_c, gain_kw, stretch.hours)
        return float(heat_kw)

    def _made(self, stretch: Stretch, first: Levels, last: Levels, space_kw: float, outdoor_c: float) -> Heat:
        """By the first there is: heat meter, command in kW, electric meter, other command, the stores."""
        model, commanded = self._model, stretch.commanded
        told, is_obeyed = commanded or Heat(), commanded and not model.autonomous_pump
        share = told.cylinder_kw / told.pump_kw if told.pump_kw else 0.0
        least_water_kw = 0.0
        if model.cylinder and not is_obeyed:
            is_turned, least_water_kw, heater_kw = self._filling(model.cylinder, stretch, first, last)
            if not commanded:
                share, told = float(is_turned), Heat(immersion_kw=heater_kw)

        def giving(pump_kw: float) -> Heat:
            water_kw = min(max(share * pump_kw, least_water_kw), max(pump_kw, 0.0))
            return replace(told, pump_kw=pump_kw, cylinder_kw=water_kw)

        if "heat_pump_kw" in stretch.meters:
            return giving(stretch.meters["heat_pump_kw"])
        if "electric_kw" in stretch.meters and not is_obeyed:
            pump_kw = by_map_kw = model.pump.lowest_heat_kw
            for _ in range(_ROUNDS):
                water_c = sink_c(model, giving(pump_kw), first)
                by_map_kw = float(heat_by_map_kw(model, stretch.meters["electric_kw"], water_c, outdoor_c))
                pump_kw = (pump_kw + by_map_kw) / 2
            return giving(by_map_kw)
        if commanded:
            return commanded
        needed_kw = space_kw + least_water_kw
        if tank := self._tank:
            from_c, hours = tank.level_c or first["tank_c"], max(stretch.hours, _UNMETERED_HOURS)
            reach_kw = tank.model.net_to_reach(from_c, last["tank_c"], hours)
            needed_kw = max(needed_kw + reach_kw + self._taps_kw, least_water_kw)
        full_kw = flat_out_kw(model, outdoor_c, space_kw) if model.pump_can_run(outdoor_c) else 0.0
        if model.boiler_max_kw and not (model.tank or model.building) and needed_kw < model.min_heat_kw:
            return giving(0.0)
        return giving(full_kw if share else min(float(needed_kw), full_kw))

    def _filling(
        self, cylinder: TankModel, stretch: Stretch, first: Levels, last: Levels
    ) -> tuple[bool, float, float]:
        """Whether the valve was turned to it, and the pump's and the heater's heat that its rise shows."""
        model, before_c, after_c = self._model, first["cylinder_c"], last["cylinder_c"]
        own = cylinder_thermostat(model.answering(stretch.first.estimates.answer))
        points_c = (own.on_c, own.off_c) if own else cylinder_points_c(cylinder)
        is_turned = bool(self._valve and self._valve.is_turned(stretch.start, before_c, *points_c, False))
        kw_per_k = cylinder.capacity_kwh_per_k / stretch.hours
        rise_kw = kw_per_k * (after_c - before_c) if after_c - before_c > _ROSE_K else 0.0
        self._hottest_c = max(self._hottest_c, before_c) if before_c > cylinder.max_c else cylinder.max_c
        if after_c > cylinder.max_c and rise_kw < 2 * model.immersion_kw:
            return False, 0.0, kw_per_k * max(after_c - self._hottest_c, 0.0)
        by_heaters_kw = stretch.booked["own_heater_kw"] + (stretch.commanded or Heat()).immersion_kw
        return is_turned and stretch.hours < _BRIEF_HOURS, max(rise_kw - by_heaters_kw, 0.0), 0.0

    def _boiler_kw(self, heat: Heat, last: Levels, space_kw: float, outdoor_c: float) -> float:
        """It has no meter. On its own controls it gives what the pump's side cannot."""
        model = self._model
        if model.tank:
            is_short = last["tank_c"] < model.tank.supply_c + _EMPTY_K
        else:
            is_flat_out = heat.pump_kw > _FLAT_OUT * model.heat_range(outdoor_c).full_kw
            has_stopped = not model.pump_can_run(outdoor_c) if model.building else heat.circuit_kw <= 0
            is_short = is_flat_out or has_stopped
        return min(max(space_kw - heat.circuit_kw, 0.0), model.boiler_max_kw) if is_short else 0.0
