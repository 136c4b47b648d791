"""The paper's plant: the controller's own equations, with a boiler that serves whatever is left."""

from datetime import datetime, timedelta

from controller.safety.thermostat import thermostat
from controller.settings.daily_hours import share_within
from controller.settings.site import Site
from controller.values import HOUR_S, floats
from sim_plant.plants.base import Flows, Plant

_THERMOSTAT_STEP = timedelta(minutes=5)


class IdealPlant(Plant):
    def __init__(self, site: Site, tank_c: float | None = None) -> None:
        super().__init__(site)
        self._tank_c = 0.0 if not site.tank else site.tank.supply_c if tank_c is None else tank_c
        self._running = False

    @property
    def tank_c(self) -> float | None:
        return self._tank_c if self._model.tank else None

    @property
    def stored_kwh(self) -> float:
        return self._tank_c * self._model.tank.capacity_kwh_per_k if self._model.tank else 0.0

    def _run(self, start: datetime, end: datetime, outdoor_c: float, draw_kw: float) -> Flows:
        flows = Flows()
        while start < end:
            setpoint = self.heat_pump.setpoint_at(start)
            stop = min(end, setpoint.valid_until if setpoint else start + _THERMOSTAT_STEP)
            flows += self._step(start, stop, outdoor_c, draw_kw)
            start = stop
        return flows

    def _step(self, start: datetime, end: datetime, outdoor_c: float, draw_kw: float) -> Flows:
        model, site, tank_c = self._model, self.site, self._tank_c
        hours = (end - start).total_seconds() / HOUR_S
        pump, boiler = self.heat_pump.setpoint_at(start), self.boiler.setpoint_at(start)
        heated = share_within(
            site.building.heating_hours, floats([start.timestamp(), end.timestamp()]), site.zone
        )
        demand_kw = model.load_kw(outdoor_c, pump.room_c if pump else None) * float(heated[0])

        own_kw = thermostat(model, self.tank_c, outdoor_c, demand_kw, self._running).pump_kw
        if model.signalled_pump:
            own_kw = (model.max_heat_kw if model.tank else own_kw) * self._signalled_on(
                start, tank_c, self._running
            )
        asked_kw = pump.heat_kw if pump else own_kw
        if asked_kw <= 0 or self.pump_fault or not model.pump_can_run(outdoor_c):
            level_kw = 0.0
        else:
            level_kw = min(max(asked_kw, model.min_heat_kw), model.max_heat_kw)
        boiler_kw = min(boiler.heat_kw if boiler else 0.0, demand_kw, model.boiler_max_kw)
        to_supply_kw, to_max_kw = model.net_range_kw(tank_c, hours)
        # Facing a full tank the pump turns down, and below its minimum it runs for part of the step.
        heat_kw = max(min(level_kw, demand_kw + draw_kw - boiler_kw + to_max_kw), 0.0)
        level_kw = max(heat_kw, model.min_heat_kw)
        if site.hot_water and not site.boiler and model.tank:  # You et al.'s tank serves both, warm or not
            to_supply_kw = model.tank.net_to_reach(tank_c, model.tank.ambient_c, hours)
        delivered_kw = max(min(demand_kw - boiler_kw, heat_kw - draw_kw - to_supply_kw), 0.0)
        tapped_kw = min(draw_kw, self._most_tapped_kw(heat_kw - delivered_kw, hours))
        boiler_kw = min(demand_kw - delivered_kw, model.boiler_max_kw)
        net_kw = heat_kw - delivered_kw - tapped_kw
        electric_kw = model.mean_electric_kw(level_kw, tank_c, net_kw, outdoor_c, hours) * heat_kw / level_kw

        started, self._running = heat_kw > 0 and not self._running, heat_kw > 0
        self._tank_c = float(model.tank_after(tank_c, net_kw, hours))
        cold_share, cold_k2 = (
            share_below(site.tank.supply_c, tank_c, self._tank_c)
            if site.tank and site.hot_water
            else (0.0, 0.0)
        )
        return Flows(
            demand_kwh=(demand_kw + draw_kw) * hours,
            heat_pump_kwh=float(heat_kw) * hours,
            boiler_kwh=float(boiler_kw) * hours,
            electricity_kwh=float(electric_kw) * hours,
            gas_kwh=float(boiler_kw) * hours * model.gas_per_heat,
            unmet_kwh=round(float(demand_kw + draw_kw - delivered_kw - tapped_kw - boiler_kw) * hours, 9),
            lost_kwh=float(model.tank.lost_kwh(tank_c, net_kw, hours)) if model.tank else 0.0,
            starts=int(started),
            hot_water_kwh=draw_kw * hours,
            cold_minutes=cold_share * hours * 60,
            cold_k2_minutes=cold_k2 * hours * 60,
        )

    def _most_tapped_kw(self, gain_kw: float, hours: float) -> float:
        """Taps draw whatever the tank's temperature, until it is as cold as the mains."""
        tank, hot_water = self._model.tank, self.site.hot_water
        if tank is None or hot_water is None:
            return 0.0
        return max(float(gain_kw - tank.net_to_reach(self._tank_c, hot_water.cold_c, hours)), 0.0)


def share_below(limit_c: float, start_c: float, end_c: float) -> tuple[float, float]:
    """For a steady change: the share of the time below the limit, and the mean squared drop."""
    first_k, last_k = (max(limit_c - value_c - 1e-6, 0.0) for value_c in (start_c, end_c))
    if first_k == last_k:
        return float(first_k > 0), first_k**2
    share = min(abs((last_k - first_k) / (end_c - start_c)), 1.0)
    return share, share * (first_k**2 + first_k * last_k + last_k**2) / 3
