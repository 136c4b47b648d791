"""One planning problem: a forecast, the state it starts from, and what has been promised."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from controller.core.forecast import Forecast
from controller.core.values import Flags, Floats, floats
from controller.home.values import HomeState, Probe
from controller.plant.command_history import CommandHistory
from controller.plant.model import PlantModel
from controller.plant.physics import Value

# Penalties, as multiples of the dearest kWh in the forecast, so that they hold in any currency.
_SHORTFALL = 100.0  # for each kWh that the house goes without
_BELOW_RESERVE = 2.0  # for each kWh missing from the reserve for an hour
_BREACH = 100.0  # for a run cut short or a promise broken, for each kW of the pump
_NEGLIGIBLE = 0.01  # a difference in penalties that nobody could feel
_START = 1e-3  # among plans of equal cost, take the one with fewer starts

_MOST_RESERVE = 0.8  # of the tank: the pump needs some room to run in


@dataclass(frozen=True, eq=False)
class Problem:
    model: PlantModel
    forecast: Forecast
    tank_c: float  # 0 where there is no tank
    running: bool
    held_steps: int  # steps for which the pump must stay on or off, as it is now
    can_run: Flags
    floor_c: Floats  # soft lower limit at each step's end; -inf for none
    min_electric_kw: Floats  # bounds on each step's mean power, as `Plan.controlled_kw` counts it
    max_electric_kw: Floats
    terminal_per_kwh: float  # in money
    standing: CommandHistory = field(default_factory=CommandHistory)  # of a pump that takes signals
    home: HomeState | None = None
    probe: Probe | None = None

    @classmethod
    def of(
        cls,
        model: PlantModel,
        forecast: Forecast,
        tank_c: float | None,
        running: bool = False,
        held_s: float = 0.0,
        pump_available: bool = True,
        home: HomeState | None = None,
    ) -> Problem:
        """`held_s` is what remains of the pump's minimum on time (if `running`) or off time."""
        steps = len(forecast)
        held_steps = int(forecast.edges_s[:-1].searchsorted(forecast.edges_s[0] + held_s))
        can_run = model.pump_can_run(forecast.outdoor_c) & pump_available
        if not running:
            can_run[:held_steps] = False
        terminal = model.site.controller.terminal_value
        return cls(
            model=model,
            forecast=forecast,
            tank_c=tank_c if model.tank and tank_c is not None else 0.0,
            running=running,
            held_steps=held_steps,
            can_run=can_run,
            floor_c=_floor_c(model, forecast),
            min_electric_kw=np.full(steps, model.least_controlled_kw),
            max_electric_kw=np.full(steps, np.inf),
            terminal_per_kwh=replacement_cost(model, forecast) if terminal == "auto" else terminal,
            home=home,
        )

    def __len__(self) -> int:
        return len(self.forecast)

    def bounded(self, min_electric_kw: Value, max_electric_kw: Value) -> Problem:
        """This problem with tighter bounds on the pump's power. A run in progress outranks a cap."""
        upper = np.minimum(self.max_electric_kw, max_electric_kw)
        if self.running and self.held_steps and not self.home:  # a home's planner weighs the two itself
            model, held = self.model, slice(self.held_steps)
            hottest_c = model.sink_c(model.tank.max_c if model.tank else 0.0)
            least_kw = model.electric_kw(model.min_heat_kw, hottest_c, self.forecast.outdoor_c[held])
            upper[held] = np.maximum(upper[held], 1.01 * least_kw)
        lower = np.maximum(self.min_electric_kw, min_electric_kw)
        lower = np.where(lower <= upper, lower, self.model.least_controlled_kw)
        return replace(self, min_electric_kw=lower, max_electric_kw=upper)

    @cached_property
    def is_bounded(self) -> Flags:
        return (self.min_electric_kw > 0) | np.isfinite(self.max_electric_kw)

    @cached_property
    def must_run(self) -> Flags:
        return (self.min_electric_kw > 0) | (self.running & (np.arange(len(self)) < self.held_steps))

    @cached_property
    def price_scale(self) -> float:
        per_electric_kwh, per_boiler_kwh = kwh_costs(self.model, self.forecast, steered=True)
        return max(float(np.abs(per_electric_kwh).max()), per_boiler_kwh) or 1.0

    @property
    def shortfall_per_kwh(self) -> float:
        return _SHORTFALL * self.price_scale

    @property
    def below_floor_per_k_h(self) -> float:
        return _BELOW_RESERVE * self.price_scale * self.capacity_kwh_per_k

    @property
    def negligible_penalty(self) -> float:
        return _NEGLIGIBLE * self.price_scale

    @property
    def breach_penalty(self) -> float:
        return _BREACH * self.price_scale * self.model.max_heat_kw

    @property
    def start_penalty(self) -> float:
        return self.model.pump.start_cost + _START * self.price_scale

    @property
    def capacity_kwh_per_k(self) -> float:
        return self.model.tank.capacity_kwh_per_k if self.model.tank else 0.0

    @cached_property
    def steered_worth_per_k(self) -> float:
        """What the planner gains by each kelvin left in the tank. `auto` counts the CO2 that it saves."""
        settings, per_kwh = self.model.site.controller, self.terminal_per_kwh
        if settings.co2_cost_per_kg and settings.terminal_value == "auto":
            per_kwh = replacement_cost(self.model, self.forecast, steered=True)
        return per_kwh * self.capacity_kwh_per_k

    def terminal_worth(self, end_c: Value) -> Value:
        """In money."""
        return self.terminal_per_kwh * self.capacity_kwh_per_k * (end_c - self.tank_c)


def energy_cost_per_h(model: PlantModel, price: Value, electric_kw: Value, boiler_kw: Value) -> Value:
    """Electricity plus gas (D'Ettorre 2019, Eq. 8)."""
    return price * electric_kw + model.boiler_cost_per_kwh * boiler_kw


def steered_cost_per_h(model: PlantModel, price: Value, electric_kw: Value, boiler_kw: Value) -> Value:
    """What the planners minimise: the money, and the owner's weight on CO2."""
    cost = energy_cost_per_h(model, price, electric_kw, boiler_kw)
    if weight := model.site.controller.co2_cost_per_kg:
        return cost + weight * model.co2_kg(electric_kw, boiler_kw * model.gas_per_heat)
    return cost


def kwh_costs(model: PlantModel, forecast: Forecast, steered: bool) -> tuple[Floats, float]:
    """Of electricity in each step, and of the boiler's heat."""
    cost = steered_cost_per_h if steered else energy_cost_per_h
    return cost(model, forecast.price, 1.0, 0.0), cost(model, 0.0, 0.0, 1.0)


def lacking_share(electric_kw: Value, promised_kw: Value) -> Value:
    """How much of a promised power is missing. A plan that cannot keep all of a promise keeps what it can."""
    return np.maximum(promised_kw - electric_kw, 0.0) / np.maximum(promised_kw, 1e-9)


def replacement_cost(model: PlantModel, forecast: Forecast, steered: bool = False) -> float:
    """What a kWh in the tank is worth: the cost of making it in the cheapest quarter of the forecast."""
    if model.tank is None or not forecast.demand_kw.any():
        return 0.0
    per_electric_kwh, by_boiler = kwh_costs(model, forecast, steered)
    by_pump = per_electric_kwh / model.cop(model.tank.supply_c, forecast.outdoor_c)
    by_boiler = by_boiler if model.boiler_max_kw else float(by_pump.max())
    cost = np.where(model.pump_can_run(forecast.outdoor_c), np.minimum(by_pump, by_boiler), by_boiler)
    cheapest = sorted(cost.tolist())[: max(len(cost) // 4, 1)]
    return max(float(sum(cheapest)) / len(cheapest), 0.0)


def _floor_c(model: PlantModel, forecast: Forecast) -> Floats:
    if (tank := model.tank) is None or (not tank.reserve_k and forecast.reserve_kwh is None):
        return np.full(len(forecast), -np.inf)
    heating_follows = np.append(forecast.demand_kw[1:], forecast.demand_kw[-1]) > 0
    reserve_k = tank.reserve_k * heating_follows
    if forecast.reserve_kwh is not None:
        most_k = np.maximum(_MOST_RESERVE * (tank.max_c - tank.supply_c), reserve_k)
        reserve_k = np.minimum(reserve_k + forecast.reserve_kwh / tank.capacity_kwh_per_k, most_k)
    return floats(np.where(reserve_k > 0, tank.supply_c + reserve_k, -np.inf))
