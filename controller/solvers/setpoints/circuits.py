"""What one setpoint steers: the rooms, or a store with a thermostat. Each steps one path or many at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import cast

import numpy as np

from controller.core import Floats, Value
from controller.plant.building import BuildingModel
from controller.plant.component import Values
from controller.plant.model import PlantModel, TankModel
from controller.plant.own_controls import calls_for_heat
from controller.plant.physics import at_least, positive
from controller.plant.setpoint_response import SetpointResponse

State = dict[str, Value]

_LATE = 0.6  # the share of a step at which the emitters' heat is taken; above a half, it never oscillates
_CYCLES_PER_H = 1.0  # of a pump that is asked for half of its least heat
_ROOM_CELL_K = 0.2


class Circuit(ABC):
    """`first` is its state now, and `series` all that `after` needs to know of each step."""

    def __init__(self, model: PlantModel, first: State, series: dict[str, Floats]) -> None:
        self.model, self.first, self.series = model, first, series

    @abstractmethod
    def after(self, now: Values, state: State, value: Value) -> State:
        """The state at a step's end, with the pump's `heat_kw`, `electric_kw`, `peak_kw` and `starts`."""

    @abstractmethod
    def stored_kwh(self, state: Values) -> Value: ...

    @abstractmethod
    def kind(self, state: Values, guide: Values) -> Value:
        """0, 1 or 2: what else sets paths apart that hold as much heat."""

    def _drawn(self, heat_kw: Value, level_kw: Value, sink_c: Value, outdoor_c: Value) -> State:
        """The pump gives a mean of `heat_kw` in spells of `level_kw`."""
        running_kw = self.model.electric_kw(level_kw, sink_c, outdoor_c)
        mean_kw = running_kw * heat_kw / level_kw
        return {"heat_kw": heat_kw, "electric_kw": mean_kw, "peak_kw": running_kw * (heat_kw > 0)}


class Rooms(Circuit):
    def __init__(
        self, model: PlantModel, first: State, series: dict[str, Floats], response: SetpointResponse
    ) -> None:
        super().__init__(model, first, series)
        self._building, self._response = cast(BuildingModel, model.building), response

    def after(self, now: Values, state: State, value: Value) -> State:
        building, hours, outdoor_c = self._building, now["hours"], now["outdoor_c"]
        idle_c = building.after(state["room_c"], state["mass_c"], 0.0, outdoor_c, now["gain_kw"], hours)
        per_kw = building.deviations.after(0.0, 0.0, 1.0, 0.0, 0.0, hours)
        ends = tuple(zip(("room_c", "mass_c"), idle_c, per_kw, strict=True))

        def house(heat_kw: Value) -> State:
            return {key: state[key] + _LATE * (idle + k * heat_kw - state[key]) for key, idle, k in ends}

        # The heat warms the house, which then takes less. One secant step finds where the two agree.
        cold_kw = self._response.circuit_kw(value, house(0.0), outdoor_c)
        warm_kw = self._response.circuit_kw(value, midway := house(cold_kw), outdoor_c)
        taken_kw = cold_kw**2 / at_least(2 * cold_kw - warm_kw, 1e-9)
        heat_kw = np.minimum(positive(taken_kw - now["boiler_kw"]), now["most_kw"])
        space_kw = heat_kw + now["boiler_kw"]
        sink_c = building.flow_c(space_kw, midway)
        level_kw = at_least(heat_kw, now["least_kw"])
        drawn, duty = self._drawn(heat_kw, level_kw, sink_c, outdoor_c), heat_kw / level_kw
        drawn["starts"] = 4 * duty * (1 - duty) * _CYCLES_PER_H * hours
        return drawn | {key: idle + k * space_kw for key, idle, k in ends}

    def stored_kwh(self, state: Values) -> Value:
        return self._building.stored_kwh(state["room_c"], state["mass_c"])

    def kind(self, state: Values, guide: Values) -> Value:
        warmer_k = state["room_c"] - guide["room_c"]
        return 1 + (warmer_k > _ROOM_CELL_K) - (warmer_k < -_ROOM_CELL_K / 2)


class Store(Circuit):
    """The pump fills it at full heat, from one switching point to the other.

    It gives `out_kw`, and a heater with `heater_kw` keeps it at `heater_c`. While there is room, the heater
    also draws what the pump lacks of any `owed_kw`.
    """

    def __init__(
        self,
        model: PlantModel,
        first: State,
        series: dict[str, Floats],
        key: str,
        store: TankModel,
        points_c: Callable[[Value], tuple[Value, Value]],
    ) -> None:
        super().__init__(model, first, series)
        self._key, self._store, self._points_c = key, store, points_c
        self._starts_pump = store is model.tank  # for a cylinder, it mostly only turns its valve

    def after(self, now: Values, state: State, value: Value) -> State:
        store, first_c, hours, (on_c, off_c) = (
            self._store,
            state[self._key],
            now["hours"],
            self._points_c(value),
        )
        idle_c, k_per_kw = store.after(first_c, -now["out_kw"], hours), store.k_per_kw(hours)
        late = positive(on_c - idle_c) / at_least(first_c - idle_c, 1e-9)
        duty = np.minimum(late + calls_for_heat(first_c, state["calls"], on_c, off_c), 1.0)
        offered_kw, to_off_kw = duty * now["most_kw"], positive(off_c - idle_c) / k_per_kw
        heat_kw = np.minimum(offered_kw, to_off_kw)
        filled_c = idle_c + k_per_kw * heat_kw
        sink_c = (first_c + filled_c) / 2 + now["coil_k"]
        drawn = self._drawn(heat_kw, now["full_kw"], sink_c, now["outdoor_c"])
        wanted_kw = positive(now["heater_c"] - filled_c) / k_per_kw
        if owed_kw := now.get("owed_kw"):
            room_kw = (store.max_c - filled_c) / k_per_kw
            wanted_kw = np.maximum(wanted_kw, np.minimum(owed_kw - drawn["electric_kw"], room_kw))
        heater_kw = np.minimum(wanted_kw, now["heater_kw"])
        drawn["starts"] = (heat_kw > 0) * (1 - state["calls"]) * self._starts_pump
        calls = (duty > 0) & (offered_kw < to_off_kw)
        return drawn | {self._key: filled_c + k_per_kw * heater_kw, "calls": calls, "heater_kw": heater_kw}

    def stored_kwh(self, state: Values) -> Value:
        return self._store.capacity_kwh_per_k * state[self._key]

    def kind(self, state: Values, guide: Values) -> Value:
        return state["calls"]
