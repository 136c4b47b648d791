"""A home's tank or cylinder, mixed as the controller believes, or in layers."""

import math
from abc import ABC, abstractmethod

from controller.model import TankModel
from sim_plant.home.houses import Moment
from sim_plant.plants.ideal import share_below
from sim_plant.plants.realistic import CUT_OUT_K, SPREAD_K, VALVE_K
from sim_plant.plants.stratified import StratifiedTank


class Store(ABC):
    """`mains_c` is given if the taps draw from it, and `coil_k` if it is a cylinder."""

    def __init__(self, model: TankModel, pump_kw: float, mains_c: float | None, coil_k: float | None) -> None:
        self.model, self._pump_kw, self._mains_c, self._coil_k = model, pump_kw, mains_c, coil_k

    @property
    def stored_kwh(self) -> float:
        return self.mean_c * self.model.capacity_kwh_per_k

    @abstractmethod
    def fill(self, start_c: float) -> None:
        """The first call."""

    @property
    @abstractmethod
    def mean_c(self) -> float: ...

    @property
    def probe_c(self) -> float:
        """The true temperature at the sensor."""
        return self.mean_c

    @property
    def top_c(self) -> float:
        return self.mean_c

    @abstractmethod
    def room_kw(self, hours: float) -> float:
        """The net heat that the pump can still put in."""

    @abstractmethod
    def sink_c(self, hours: float, net_kw: float, running_kw: float) -> float:
        """The water that the pump must make."""

    @abstractmethod
    def run(self, at: Moment, heat_kw: float, wanted_kw: float, draw_kw: float) -> float:
        """Takes `heat_kw` and serves the taps. Returns what it gives of the house's `wanted_kw`."""

    def _tally_taps(self, at: Moment, draw_kw: float, tapped_kw: float, cold: float, cold_k2: float) -> None:
        tally, hours = at.tally, at.hours
        tally["demand_kwh"] += draw_kw * hours
        tally["hot_water_kwh"] += draw_kw * hours
        tally["unmet_kwh"] += round((draw_kw - tapped_kw) * hours, 12)
        tally["cold_minutes"] += cold * hours * 60
        tally["cold_k2_minutes"] += cold_k2 * hours * 60


class MixedStore(Store):
    def fill(self, start_c: float) -> None:
        self._water_c = start_c

    @property
    def mean_c(self) -> float:
        return self._water_c

    def room_kw(self, hours: float) -> float:
        hottest_c = self.model.max_c + (0.0 if self._coil_k is None else CUT_OUT_K)
        return float(self.model.net_to_reach(self._water_c, hottest_c, hours))

    def sink_c(self, hours: float, net_kw: float, running_kw: float) -> float:
        return float(self.model.after(self._water_c, net_kw, hours / 2)) + (self._coil_k or 0.0)

    def run(self, at: Moment, heat_kw: float, wanted_kw: float, draw_kw: float) -> float:
        model, start_c, hours = self.model, self._water_c, at.hours
        spare_kw = heat_kw - draw_kw - model.net_to_reach(start_c, model.supply_c, hours)
        served_kw, tapped_kw = max(min(wanted_kw, spare_kw), 0.0), 0.0
        if self._mains_c is not None:  # taps draw until it is as cold as the mains
            most_kw = heat_kw - served_kw - model.net_to_reach(start_c, self._mains_c, hours)
            tapped_kw = max(min(draw_kw, most_kw), 0.0)
        net_kw = heat_kw - served_kw - tapped_kw
        self._water_c = float(model.after(start_c, net_kw, hours))
        at.tally["lost_kwh"] += float(model.lost_kwh(start_c, net_kw, hours))
        if self._mains_c is not None:
            self._tally_taps(at, draw_kw, tapped_kw, *share_below(model.supply_c, start_c, self._water_c))
        return float(served_kw)


class LayeredStore(Store):
    """The pump loads a tank from the top. A cylinder's coil and heater lie at its bottom."""

    def fill(self, start_c: float) -> None:
        self._tank, self._cut_out = StratifiedTank(self.model, start_c), False

    @property
    def mean_c(self) -> float:
        return self._tank.mean_c

    @property
    def probe_c(self) -> float:
        return self._tank.probe_c

    @property
    def top_c(self) -> float:
        return self._tank.layers_c[-1]

    def room_kw(self, hours: float) -> float:
        sensed_c = self.top_c if self._coil_k is None else self.probe_c
        self._cut_out = sensed_c > self.model.max_c + (0.0 if self._cut_out else CUT_OUT_K)
        return -math.inf if self._cut_out else math.inf

    def sink_c(self, hours: float, net_kw: float, running_kw: float) -> float:
        layers_c, level = self._tank.layers_c, running_kw / self._pump_kw
        if self._coil_k is None:
            return layers_c[0] + SPREAD_K * level
        return sum(layers_c[:3]) / 3 + (self._coil_k + SPREAD_K / 2) * level

    def run(self, at: Moment, heat_kw: float, wanted_kw: float, draw_kw: float) -> float:
        model, tank, mains_c = self.model, self._tank, self._mains_c
        by_coil = self._coil_k is not None
        pump_flow = self._pump_kw / SPREAD_K if heat_kw and not by_coil else 0.0
        tap_flow = 0.0 if mains_c is None else draw_kw / max(model.supply_c - mains_c, 1.0)
        most_flow = max(pump_flow, tap_flow + wanted_kw / (SPREAD_K - VALVE_K))
        count = max(math.ceil(2 * most_flow * at.hours / tank.layer_kwh_per_k), 1)  # half a layer at a time
        hours, served_kw, tapped_kw, cold, cold_k2 = at.hours / count, 0.0, 0.0, 0.0, 0.0
        for _ in range(count):
            top_c = tank.layers_c[-1]
            house_kw = wanted_kw if top_c >= model.supply_c - VALVE_K else 0.0
            loads, served_kw = [(house_kw, model.supply_c - SPREAD_K)], served_kw + house_kw
            if mains_c is not None:  # the mixing valve is wide open once the top is down to supply_c
                loads.append((min(draw_kw, tap_flow * max(top_c - mains_c, 0.0)), mains_c))
                tapped_kw, cold_k = tapped_kw + loads[1][0], max(model.supply_c - top_c, 0.0)
                cold, cold_k2 = cold + (cold_k > 0), cold_k2 + cold_k**2
            at.tally["lost_kwh"] += tank.advance(
                hours, heat_kw * (not by_coil), pump_flow, loads, heat_kw * by_coil
            )
        if mains_c is not None:
            self._tally_taps(at, draw_kw, tapped_kw / count, cold / count, cold_k2 / count)
        return served_kw / count
