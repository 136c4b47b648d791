"""A plant that differs from the controller's model as a real one would. docs/simulation.md lists how."""

import math
import random
from datetime import datetime, timedelta

import numpy as np

from controller.ports import Setpoint
from controller.settings.daily_hours import share_within
from controller.settings.site import Site
from controller.values import HOUR_S
from sim_plant.plants.base import Flows, Plant
from sim_plant.plants.compressor import Compressor
from sim_plant.plants.stratified import StratifiedTank

_STEP_S = 60.0
SPREAD_K = 5.0  # between flow and return, in the pump's loop at full power and in the house's
VALVE_K = 1.0  # the tank feeds the house while its top is no further than this below supply_c
_OWN_ON_K, _OWN_OFF_K = 1.5, 6.5  # the pump's thermostat, above supply_c
_RESCUE_ON_K, _RESCUE_OFF_K = 8.0, 3.0  # below supply_c: the pump starts whatever it is told
CUT_OUT_K = 3.0  # above max_c, until the top is back at max_c
WALL_LAG_HOURS = 3.0
OWED_HOURS = 1 / 6  # of the design load that the building can do without before it is cold
BACKUP_SHARE = 0.25  # of that, at which the boiler fires whatever it is told
CATCH_UP_HOURS = 0.25
_NOISE_K, _RESOLUTION_K = 0.1, 0.0625


def sensed_c(noise: random.Random, true_c: float) -> float:
    return round(noise.gauss(true_c, _NOISE_K) / _RESOLUTION_K) * _RESOLUTION_K


class RealisticPlant(Plant):
    def __init__(self, site: Site, tank_c: float | None = None, seed: int = 0) -> None:
        super().__init__(site)
        model = self._model  # for the nameplate figures
        self._compressor = Compressor(model)
        self._tank = (
            StratifiedTank(model.tank, model.tank.supply_c if tank_c is None else tank_c)
            if model.tank
            else None
        )
        self._noise = random.Random(seed)
        self._wall_c: float | None = None
        self._owed_kwh, self._most_owed_kwh = 0.0, OWED_HOURS * site.building.design_load_kw
        self._own_on = self._rescuing = self._cut_out = self._backing_up = False
        self._step_s = _STEP_S
        if self._tank:  # no loop may move more than half a layer in a step
            most_flow = max(model.max_heat_kw, 2 * site.building.design_load_kw) / (SPREAD_K - VALVE_K)
            self._step_s = min(_STEP_S, 0.5 * self._tank.layer_kwh_per_k / most_flow * HOUR_S)

    @property
    def tank_c(self) -> float | None:
        return self._tank.mean_c if self._tank else None

    @property
    def stored_kwh(self) -> float:
        in_tank = self._tank.layer_kwh_per_k * sum(self._tank.layers_c) if self._tank else 0.0
        return in_tank - self._owed_kwh

    def readings(self, outdoor_c: float) -> dict[str, float]:
        true_c = {"outdoor_c": outdoor_c} | ({"tank_c": self._tank.probe_c} if self._tank else {})
        return super().readings(outdoor_c) | {name: sensed_c(self._noise, c) for name, c in true_c.items()}

    def _run(self, start: datetime, end: datetime, outdoor_c: float, draw_kw: float) -> Flows:
        seconds = (end - start).total_seconds()
        count = math.ceil(seconds / self._step_s)
        edges_s = np.linspace(start.timestamp(), end.timestamp(), count + 1, dtype=np.float64)
        heated = share_within(self.site.building.heating_hours, edges_s, self.site.zone).tolist()
        step, hours = timedelta(seconds=seconds / count), seconds / count / HOUR_S
        rows = [
            self._step(start + index * step, hours, outdoor_c, heated[index], draw_kw)
            for index in range(count)
        ]
        return Flows(*map(sum, zip(*(vars(row).values() for row in rows), strict=True)))

    def _step(self, now: datetime, hours: float, outdoor_c: float, heated: float, draw_kw: float) -> Flows:
        model, tank = self._model, self._tank
        pump, boiler = self.heat_pump.setpoint_at(now), self.boiler.setpoint_at(now)
        wall_c = outdoor_c if self._wall_c is None else self._wall_c
        self._wall_c = wall_c + (outdoor_c - wall_c) * min(hours / WALL_LAG_HOURS, 1.0)
        demand_kw = heated * model.load_kw((self._wall_c + outdoor_c) / 2, pump.room_c if pump else None)
        wanted_kw = max(demand_kw + self._owed_kwh / CATCH_UP_HOURS, 0.0)
        boiler_kw = min(boiler.heat_kw if boiler else 0.0, wanted_kw, model.boiler_max_kw)

        was_running = self._compressor.running
        asked_kw = self._asked_kw(now, pump, wanted_kw - boiler_kw, outdoor_c)
        pump_flow = model.max_heat_kw / SPREAD_K
        flow_c = tank.layers_c[0] + asked_kw / pump_flow if tank else model.pump.direct_supply_c
        limit_kw = pump.max_electric_kw if pump and not self._rescuing else None
        heat_kw, electric_kw = self._compressor.run(hours, asked_kw, limit_kw, flow_c, outdoor_c)
        served_kw, tapped_kw, lost_kwh, cold_k = heat_kw, 0.0, 0.0, 0.0
        if tank and model.tank:
            served_kw = wanted_kw - boiler_kw if tank.layers_c[-1] >= model.tank.supply_c - VALVE_K else 0.0
            loads = [(served_kw, model.tank.supply_c - SPREAD_K)]
            if hot_water := self.site.hot_water:
                cold_k = max(model.tank.supply_c - tank.layers_c[-1], 0.0)
                # A mixing valve draws more as the tank cools, up to the most that the pipe carries.
                warmth_k = max(tank.layers_c[-1] - hot_water.cold_c, 0.0)
                most_flow = min(
                    draw_kw / (model.tank.supply_c - hot_water.cold_c), 0.4 * tank.layer_kwh_per_k / hours
                )
                loads.append((tapped_kw := min(draw_kw, most_flow * warmth_k), hot_water.cold_c))
            lost_kwh = tank.advance(hours, heat_kw, pump_flow * self._compressor.running, loads)

        self._backing_up = self._owed_kwh > self._most_owed_kwh * (0.02 if self._backing_up else BACKUP_SHARE)
        if self._backing_up or not boiler:
            boiler_kw = min(max(wanted_kw - served_kw, 0.0), model.boiler_max_kw)
        owed_kwh = self._owed_kwh + (demand_kw - served_kw - boiler_kw) * hours
        self._owed_kwh = min(owed_kwh, self._most_owed_kwh)
        return Flows(
            demand_kwh=(demand_kw + draw_kw) * hours,
            heat_pump_kwh=heat_kw * hours,
            boiler_kwh=boiler_kw * hours,
            electricity_kwh=electric_kw * hours,
            gas_kwh=boiler_kw * hours * model.gas_per_heat,
            unmet_kwh=owed_kwh - self._owed_kwh + round((draw_kw - tapped_kw) * hours, 12),
            lost_kwh=lost_kwh,
            starts=int(self._compressor.running and not was_running),
            hot_water_kwh=draw_kw * hours,
            cold_minutes=(cold_k > 0) * hours * 60,
            cold_k2_minutes=cold_k**2 * hours * 60,
        )

    def _asked_kw(
        self, now: datetime, setpoint: Setpoint | None, wanted_kw: float, outdoor_c: float
    ) -> float:
        """The setpoint, as the pump's own thermostats let it through."""
        model, able = self._model, not self.pump_fault and self._model.pump_can_run(outdoor_c)
        if not (self._tank and model.tank):
            # The building is the only store, so the pump stops once it is as far ahead as it may fall behind.
            self._cut_out = self._owed_kwh < (0.0 if self._cut_out else -self._most_owed_kwh)
            asked_kw = setpoint.heat_kw if setpoint else wanted_kw * self._signalled_on(now, 0.0, True)
            behind = not model.boiler_max_kw and self._owed_kwh > BACKUP_SHARE * self._most_owed_kwh
            return max(asked_kw, wanted_kw * behind) if able and not self._cut_out else 0.0
        above_k, top_c = self._tank.probe_c - model.tank.supply_c, self._tank.layers_c[-1]
        if model.signalled_pump:
            self._own_on = self._signalled_on(now, self._tank.probe_c, self._own_on)
        else:
            self._own_on = above_k <= _OWN_OFF_K if self._own_on else above_k < _OWN_ON_K
        self._rescuing = top_c < model.tank.supply_c - (_RESCUE_OFF_K if self._rescuing else _RESCUE_ON_K)
        self._cut_out = top_c > model.tank.max_c + (0.0 if self._cut_out else CUT_OUT_K)
        if not able or self._cut_out or self.heat_pump.signal_at(now) == "block":
            return 0.0
        if self._rescuing or (setpoint is None and self._own_on):
            return model.max_heat_kw
        return min(setpoint.heat_kw, model.max_heat_kw) if setpoint else 0.0
