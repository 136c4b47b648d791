"""Estimates the saving, against a thermostat that is simulated alongside.

The twin gets the heat that the house really took, as the tank's balance shows it, and both sides are
costed with the same model. An error in that model therefore mostly cancels.
"""

import math
from dataclasses import dataclass, replace

from controller.accounting.ledger import Interval
from controller.core import HOUR_S, Rates
from controller.plant.catalogue import KINDS
from controller.plant.model import PlantModel
from controller.plant.thermostat import boiler_leads, thermostat
from controller.problem import cost_per_h
from controller.settings.site import Site
from controller.solvers.dynamic.tank_steps import deliver, tank_step

_WINDOW_HOURS = 0.25  # over less, the sensor's noise would pass for demand
_THERMOSTAT_HOURS = 5 / 60


@dataclass(frozen=True)
class Account:
    """Totals since the state file was made."""

    cost: float = 0.0
    saving: float = 0.0
    twin_c: float | None = None
    twin_running: bool = False


@dataclass
class _Window:
    start_c: float
    hours: float = 0.0
    heat_kwh: float = 0.0
    cost: float = 0.0
    # Times the hours for which each has held.
    price_hours: float = 0.0
    export_price_hours: float = 0.0
    heat_pump_price_hours: float = 0.0
    surplus_kwh: float = 0.0


def has_baseline(site: Site) -> bool:
    """The twin has a tank, and no other store."""
    return all(set(kind.states) <= {"tank_c"} for kind in KINDS if kind.is_in(site))


class Savings:
    def __init__(self, model: PlantModel, account: Account) -> None:
        self._model, self.account = model, account
        self._window: _Window | None = None
        self._carried_kwh = 0.0

    def update(self, interval: Interval, modelled_kw: float | None) -> float:
        """The saving that this interval completes. `modelled_kw` is None while heatflex is not in charge."""
        model, hours = self._model, (interval.end - interval.start).total_seconds() / HOUR_S
        cost = interval.cost_per_h(model) * hours + interval.peak_charge
        self.account = replace(self.account, cost=self.account.cost + cost)
        tank_c, window = interval.tank_c if model.tank else 0.0, self._window
        if modelled_kw is None or tank_c is None or interval.price is None or interval.outdoor_c is None:
            self._window = None
            return 0.0
        if window is None:
            self._window = _Window(tank_c)
            return 0.0
        window.hours += hours
        window.heat_kwh += (interval.heat.pump_kw + interval.heat.boiler_kw) * hours
        window.cost += replace(interval, electric_kw=modelled_kw).cost_per_h(model) * hours
        window.price_hours += interval.price * hours
        window.export_price_hours += interval.export_price * hours
        window.heat_pump_price_hours += interval.rates.heat_pump_price * hours
        window.surplus_kwh += (interval.surplus_kw + interval.curtailed_kw) * hours
        if window.hours < _WINDOW_HOURS - 1e-6:
            return 0.0
        self._window = _Window(tank_c)
        taken_kwh = window.heat_kwh + self._carried_kwh
        if model.tank:
            taken_kwh -= float(model.tank.net_to_reach(window.start_c, tank_c, window.hours)) * window.hours
        self._carried_kwh = max(min(taken_kwh, 0.0), -model.max_heat_kw * _WINDOW_HOURS)
        saving = self._run_twin(window, max(taken_kwh, 0.0) / window.hours, interval.outdoor_c) - window.cost
        self.account = replace(self.account, saving=self.account.saving + saving)
        return saving

    def _run_twin(self, window: _Window, demand_kw: float, outdoor_c: float) -> float:
        model, running, cost = self._model, self.account.twin_running, 0.0
        twin_c = window.start_c if self.account.twin_c is None else self.account.twin_c
        steps = math.ceil(window.hours / _THERMOSTAT_HOURS - 1e-3)
        hours, surplus_kw = window.hours / steps, window.surplus_kwh / window.hours
        totals = window.price_hours, window.export_price_hours, window.heat_pump_price_hours
        rates = Rates._make(total / window.hours for total in totals)
        step = tank_step(model.tank, hours)
        wanted_kw = demand_kw - model.boiler_max_kw * boiler_leads(model, outdoor_c, demand_kw)
        for _ in range(steps):
            heat_kw = thermostat(model, twin_c if model.tank else None, outdoor_c, demand_kw, running).pump_kw
            heat_kw = model.given_kw(heat_kw, model.sink_c(twin_c), outdoor_c)
            served_kw, end_c = deliver(step, twin_c, heat_kw, wanted_kw)
            electric_kw = model.performance.standby_kw
            if running := heat_kw > 0:
                electric_kw = model.mean_electric_kw(heat_kw, twin_c, heat_kw - served_kw, outdoor_c, hours)
            boiler_kw = min(demand_kw - served_kw, model.boiler_max_kw)
            cost += cost_per_h(model, electric_kw - surplus_kw, electric_kw, boiler_kw, rates) * hours
            twin_c = float(end_c)
        self.account = replace(self.account, twin_c=twin_c, twin_running=bool(running))
        return float(cost)
