"""A tank or a cylinder: mixed as the controller believes, or in layers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from controller.plant.model import TankModel
from sim_plant.plant.flows import Timestep

_KELVIN = 273.15
_LAYERS = 6
_SPREAD_K = 5.0  # between flow and return, in the pump's loop at full power and in the house's
_VALVE_K = 1.0  # the tank feeds the house while its top is no further than this below supply_c
_RESCUE_ON_K, _RESCUE_OFF_K = 8.0, 3.0  # below supply_c
_CUT_OUT_K = 3.0  # above max_c, until it is back at max_c


@dataclass
class WaterStore(ABC):
    model: TankModel
    pump_kw: float  # the most that the pump gives
    mean_c: float
    mains_c: float | None = None  # if the taps draw from it
    coil_k: float | None = None  # if it is a cylinder
    serves_cold: bool = False  # whether the mixed one feeds the house even below supply_c
    is_cold: bool = False  # so far that the pump starts whatever it is told

    def __post_init__(self) -> None:
        self.probe_c = self.top_c = self.mean_c  # the first is the true temperature at the sensor

    @property
    def stored_kwh(self) -> float:
        return self.mean_c * self.model.capacity_kwh_per_k

    @abstractmethod
    def room_kw(self, hours: float) -> float:
        """The net heat that the pump can still put in."""

    @abstractmethod
    def sink_c(self, at: Timestep, heat_kw: float, wanted_kw: float, draw_kw: float, pump_kw: float) -> float:
        """The water that the pump must make for such a `run`, while it gives `pump_kw` in all."""

    @abstractmethod
    def run(self, at: Timestep, heat_kw: float, wanted_kw: float, draw_kw: float) -> float:
        """Takes `heat_kw` and serves the taps. Returns what it gives of the house's `wanted_kw`."""

    def _tally_taps(self, at: Timestep, hours: float, draw_kw: float, tapped_kw: float) -> None:
        at.flows.demand_kwh += draw_kw * hours
        at.flows.hot_water_kwh += draw_kw * hours
        at.flows.unmet_kwh += round((draw_kw - tapped_kw) * hours, 12)

    def _tally_cold(self, at: Timestep, hours: float, start_c: float, end_c: float) -> None:
        """For a steady change: the time below `supply_c`, and the squared drop over it."""
        first_k = max(self.model.supply_c - start_c - 1e-6, 0.0)
        last_k = max(self.model.supply_c - end_c - 1e-6, 0.0)
        if first_k or last_k:
            share = 1.0 if first_k and last_k else abs((last_k - first_k) / (end_c - start_c))
            minutes = share * hours * 60
            at.flows.cold_minutes += minutes
            at.flows.cold_k2_minutes += minutes * (first_k**2 + first_k * last_k + last_k**2) / 3


class MixedStore(WaterStore):
    def room_kw(self, hours: float) -> float:
        hottest_c = self.model.max_c + (0.0 if self.coil_k is None else _CUT_OUT_K)
        return float(self.model.net_to_reach(self.mean_c, hottest_c, hours))

    def sink_c(self, at: Timestep, heat_kw: float, wanted_kw: float, draw_kw: float, pump_kw: float) -> float:
        """Carnot's work is linear in 1/T, so the harmonic mean, by Simpson's rule, gives the mean power."""
        net_kw = heat_kw - sum(self._given_kw(at.hours, heat_kw, wanted_kw, draw_kw))
        offset_k = _KELVIN + (self.coil_k or 0.0)
        first, middle, last = (
            self.model.after(self.mean_c, net_kw, share * at.hours) + offset_k for share in (0.0, 0.5, 1.0)
        )
        return float(6 / (1 / first + 4 / middle + 1 / last)) - _KELVIN

    def run(self, at: Timestep, heat_kw: float, wanted_kw: float, draw_kw: float) -> float:
        served_kw, tapped_kw = self._given_kw(at.hours, heat_kw, wanted_kw, draw_kw)
        net_kw = heat_kw - served_kw - tapped_kw
        end_c = float(self.model.after(self.mean_c, net_kw, at.hours))
        at.flows.lost_kwh += float(self.model.lost_kwh(self.mean_c, net_kw, at.hours))
        if self.mains_c is not None:
            self._tally_taps(at, at.hours, draw_kw, tapped_kw)
            self._tally_cold(at, at.hours, self.mean_c, end_c)
        self.mean_c = self.probe_c = self.top_c = end_c
        return served_kw

    def _given_kw(
        self, hours: float, heat_kw: float, wanted_kw: float, draw_kw: float
    ) -> tuple[float, float]:
        """To the house, and to the taps, which draw until it is as cold as the mains."""
        coldest_c = self.model.ambient_c if self.serves_cold else self.model.supply_c
        spare_kw = heat_kw - draw_kw - float(self.model.net_to_reach(self.mean_c, coldest_c, hours))
        served_kw = max(min(wanted_kw, spare_kw), 0.0)
        if self.mains_c is None:
            return served_kw, 0.0
        most_kw = heat_kw - served_kw - float(self.model.net_to_reach(self.mean_c, self.mains_c, hours))
        return served_kw, max(min(draw_kw, most_kw), 0.0)


class LayeredStore(WaterStore):
    """The pump heats a tank's water from the bottom into the top, and each load does the reverse.

    A cylinder's coil and heater lie at its bottom. Flows of water are heat capacity rates, in kW/K.
    """

    def __post_init__(self) -> None:
        self._layer_kwh_per_k = self.model.capacity_kwh_per_k / _LAYERS
        self._cut_out = False
        self._settle([self.mean_c] * _LAYERS)

    def room_kw(self, hours: float) -> float:
        sensed_c = self.top_c if self.coil_k is None else self.probe_c
        self._cut_out = sensed_c > self.model.max_c + (0.0 if self._cut_out else _CUT_OUT_K)
        return -math.inf if self._cut_out else math.inf

    def sink_c(self, at: Timestep, heat_kw: float, wanted_kw: float, draw_kw: float, pump_kw: float) -> float:
        level = pump_kw / self.pump_kw
        if self.coil_k is None:
            return self._layers_c[0] + _SPREAD_K * level
        return sum(self._layers_c[:3]) / 3 + (self.coil_k + _SPREAD_K / 2) * level

    def run(self, at: Timestep, heat_kw: float, wanted_kw: float, draw_kw: float) -> float:
        supply_c, mains_c = self.model.supply_c, self.mains_c
        pump_flow = self.pump_kw / _SPREAD_K if heat_kw and self.coil_k is None else 0.0
        tap_flow = 0.0 if mains_c is None else draw_kw / max(supply_c - mains_c, 1.0)
        most_flow = max(pump_flow, tap_flow + wanted_kw / (_SPREAD_K - _VALVE_K))
        count = max(math.ceil(2 * most_flow * at.hours / self._layer_kwh_per_k), 1)  # half a layer at a time
        hours = at.hours / count
        served_kw = 0.0
        for _ in range(count):
            house_kw = wanted_kw if self.top_c >= supply_c - _VALVE_K else 0.0
            served_kw += house_kw / count
            loads = [(house_kw, supply_c - _SPREAD_K)]
            if mains_c is not None:  # the mixing valve is wide open once the top is down to supply_c
                tapped_kw = min(draw_kw, tap_flow * max(self.top_c - mains_c, 0.0))
                loads.append((tapped_kw, mains_c))
                self._tally_taps(at, hours, draw_kw, tapped_kw)
                self._tally_cold(at, hours, self.top_c, self.top_c)
            at.flows.lost_kwh += self._move(hours, heat_kw, pump_flow, loads)
        return served_kw

    def _move(
        self, hours: float, heat_kw: float, pump_flow: float, loads: list[tuple[float, float]]
    ) -> float:
        """Each load is its power and its return temperature. Returns the heat lost to the room."""
        old, model = self._layers_c, self.model
        gains_kw = [(model.ambient_c - layer_c) * model.loss_kw_per_k / _LAYERS for layer_c in old]
        lost_kwh = -sum(gains_kw) * hours
        gains_kw[-1 if self.coil_k is None else 0] += heat_kw
        gains_kw[-1] += pump_flow * (old[0] - old[-1])
        downward = pump_flow
        for load_kw, return_c in loads:
            load_flow = load_kw / (old[-1] - return_c) if load_kw else 0.0
            gains_kw[0] += load_flow * (return_c - old[0])
            downward -= load_flow
        for lower in range(_LAYERS - 1):
            moved_kw = downward * (old[lower + 1] - old[lower])
            gains_kw[lower if downward > 0 else lower + 1] += moved_kw
        k_per_kw = hours / self._layer_kwh_per_k
        self._settle([layer_c + kw * k_per_kw for layer_c, kw in zip(old, gains_kw, strict=True)])
        return lost_kwh

    def _settle(self, layers_c: list[float]) -> None:
        """Layers run from the bottom up. Warm water below cooler water rises and mixes with it."""
        blocks: list[tuple[float, int]] = []
        for layer_c in layers_c:
            total, count = layer_c, 1
            while blocks and blocks[-1][0] / blocks[-1][1] > total / count:
                below_total, below_count = blocks.pop()
                total, count = total + below_total, count + below_count
            blocks.append((total, count))
        self._layers_c = layers_c = [total / count for total, count in blocks for _ in range(count)]
        self.mean_c = sum(layers_c) / _LAYERS
        self.probe_c = (layers_c[_LAYERS // 2 - 1] + layers_c[_LAYERS // 2]) / 2
        self.top_c = layers_c[-1]
        self.is_cold = self.top_c < self.model.supply_c - (_RESCUE_OFF_K if self.is_cold else _RESCUE_ON_K)
