"""One planning problem: a forecast, the state it starts from, and what has been promised."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from controller.core import HOUR_S, Flags, Floats, Forecast, Value
from controller.forecast.peak import peak_tariff
from controller.plant.catalogue import components, least_controlled_kw, most_controlled_kw
from controller.plant.command_history import CommandHistory
from controller.plant.component import BREACH, Component, Limit, Values
from controller.plant.grid import grid_limits_kw
from controller.plant.model import HeatRange, PlantModel
from controller.problem.objective import (
    terminal_prices,
    terminal_values,
    weighted_boiler_price,
    weighted_price,
)
from controller.problem.peak import PeakCap, PeakCharge, PeakSoFar

# As multiples of the dearest kWh in the forecast.
_CUT_SHORT = 100.0  # for a run that ends too soon or is promised in vain, for each kW of the pump
_NEGLIGIBLE = 0.01  # a difference in penalties that nobody could feel
_START = 1e-3  # among plans of equal cost, take the one with fewer starts
_PEAK_SHARE = 0.25  # of what a kWh costs in a new peak; the weights of comfort are four or more
SNAP = 5e-5  # a solver's value this near to a limit counts as being on it


@dataclass(frozen=True, eq=False)
class Problem:
    model: PlantModel
    forecast: Forecast
    parts: tuple[Component, ...]  # those whose state is known
    start: Mapping[str, float]
    limits: tuple[Limit, ...]
    terminal: Mapping[str, float]  # what a unit of each state is worth at the end, in money
    weighted_terminal: Mapping[str, float]  # and with the CO2 that it saves
    running: bool
    held_steps: int  # steps for which the pump must stay on or off, as it is now
    can_run: Flags
    min_electric_kw: Floats  # bounds on each step's mean controlled power
    max_electric_kw: Floats
    history: CommandHistory = field(default_factory=CommandHistory)  # of a pump that takes signals
    peak: PeakCharge | None = None
    peak_cap: PeakCap | None = None  # steers a solver that cannot cost `peak` itself
    car_charging: bool = False
    grid_limit_kw: float | None = None  # the operator's, while it is in force
    billed: Forecast | None = None  # the true one, where the prices of `forecast` stand in for a battery

    @classmethod
    def of(
        cls,
        model: PlantModel,
        forecast: Forecast,
        start: Mapping[str, float | None],
        running: bool = False,
        held_s: float = 0.0,
        pump_available: bool = True,
        peak_so_far: PeakSoFar | None = None,
    ) -> Problem:
        """`held_s` is what remains of the pump's minimum on time (if `running`) or off time."""
        known = {key: float(value) for key, value in start.items() if value is not None}
        parts = tuple(part for part in components(model) if all(key in known for key in part.states))
        held_steps = int(forecast.edges_s[:-1].searchsorted(forecast.edges_s[0] + held_s))
        can_run = model.pump_can_run(forecast.outdoor_c) & pump_available
        if not running:
            can_run[:held_steps] = False
        prices = terminal_prices(model, forecast, weighted=False)
        terminal = weighted = terminal_values(parts, forecast, prices)
        if model.site.controller.co2_cost_per_kg:
            weighted = terminal_values(parts, forecast, terminal_prices(model, forecast, weighted=True))
        tariff = peak_tariff(model.site)
        return cls(
            model=model,
            forecast=forecast,
            parts=parts,
            start=known,
            limits=tuple(limit for part in parts for limit in part.limits(forecast, known)),
            terminal=terminal,
            weighted_terminal=weighted,
            running=running,
            held_steps=held_steps,
            can_run=can_run,
            min_electric_kw=np.full(len(forecast), least_controlled_kw(model)),
            max_electric_kw=_within_import_limit_kw(model, forecast),
            peak=PeakCharge(tariff, forecast.edges_s, peak_so_far or PeakSoFar()) if tariff else None,
        )

    def __len__(self) -> int:
        return len(self.forecast)

    @cached_property
    def as_billed(self) -> Problem:
        return self if self.billed is None else replace(self, forecast=self.billed, billed=None)

    def bounded(self, min_electric_kw: Value, max_electric_kw: Value) -> Problem:
        """This problem with tighter bounds on the controlled power. A run in progress outranks a cap."""
        model, least_kw = self.model, least_controlled_kw(self.model)
        upper = np.minimum(self.max_electric_kw, max_electric_kw)
        if self.running and self.held_steps:
            held = slice(self.held_steps)
            heat_kw, tank_c = self.heat_range.least_kw[held], model.tank.max_c if model.tank else 0.0
            hottest_c = model.circuit_sink_c(tank_c, heat_kw, self.start)
            running_kw = model.electric_kw(heat_kw, hottest_c, self.forecast.outdoor_c[held])
            upper[held] = np.maximum(upper[held], 1.01 * running_kw + least_kw)
        lower = np.maximum(self.min_electric_kw, min_electric_kw)
        return replace(self, min_electric_kw=np.where(lower <= upper, lower, least_kw), max_electric_kw=upper)

    def under_grid_limit(self, limit_kw: float, is_pv_read: bool) -> Problem:
        """The PV comes on top, if the guard can see it."""
        on_top_kw = np.maximum(self.forecast.heat_pump_spare_kw, 0.0) if is_pv_read else 0.0
        return replace(self.bounded(-math.inf, limit_kw + on_top_kw), grid_limit_kw=limit_kw)

    @cached_property
    def heat_range(self) -> HeatRange:
        """The pump's, in each step."""
        zeros = np.zeros(len(self))
        return HeatRange(*(zeros + heat_kw for heat_kw in self.model.heat_range(self.forecast.outdoor_c)))

    @cached_property
    def bounds(self) -> dict[str, tuple[Value, Value]]:
        """The hard limits, merged by key."""
        bounds: dict[str, tuple[Value, Value]] = {}
        for part in self.parts:
            bounds |= dict.fromkeys(part.inputs, (0.0, np.inf))
            bounds |= dict.fromkeys(part.states, (-np.inf, np.inf))
        for key, lower, upper, weight in (*self.limits, *self._too_large_for_caps()):
            if weight is None:
                low, high = bounds.get(key, (-np.inf, np.inf))
                low = low if lower is None else np.maximum(low, lower)
                bounds[key] = low, high if upper is None else np.minimum(high, upper)
        return bounds

    def _too_large_for_caps(self) -> Iterator[Limit]:
        """A cap holds at every moment, so it bars a device that cannot run below it. An offer is a mean."""
        for part in self.parts:
            for key, running_kw in part.least_running_kw.items():
                fits = running_kw + least_controlled_kw(self.model) <= self.max_electric_kw
                yield Limit(key, upper=np.where(fits | self.is_promised, np.inf, 0.0))

    def soft_penalty(self, values: Values, step: int | None = None) -> Value:
        """For those of the soft limits that are on `values`: by step, or for many paths in one `step`."""
        total: Value = 0.0
        for key, lower, upper, weight in self.limits:
            if weight is not None and key in values:
                limit, sign = (upper, 1.0) if lower is None else (lower, -1.0)
                if step is not None:
                    limit, weight = (each[step] if np.ndim(each) else each for each in (limit, weight))
                total = total + weight * np.maximum(sign * (values[key] - limit) - SNAP, 0.0)
        return self.penalty_scale * total

    @cached_property
    def is_promised(self) -> Flags:
        """Whether a step has a lower bound, as only an accepted offer gives it."""
        return self.min_electric_kw > least_controlled_kw(self.model)

    @cached_property
    def is_held_on(self) -> Flags:
        return self.running & (np.arange(len(self)) < self.held_steps)

    @cached_property
    def car_burst(self) -> Floats:
        """By step, the share by which the car's power in a window of the peak exceeds its mean.

        It takes a step's energy while it is at home.
        """
        present = self.forecast.columns.get("car_present")
        if present is None or self.peak is None or self.model.site.step_s <= self.peak.tariff.window_s:
            return np.zeros(len(self))
        return 1 / np.where(present > SNAP, present, 1.0) - 1

    @cached_property
    def price_scale(self) -> float:
        prices = np.append(self.as_billed.forecast.price, self.as_billed.forecast.heat_pump_price)
        dearest = float(np.abs(weighted_price(self.model, prices)).max())
        return max(dearest, weighted_boiler_price(self.model)) or 1.0

    @cached_property
    def penalty_scale(self) -> float:
        """The dearest kWh, as penalties count it. They must outweigh a peak charge too."""
        if self.peak is None:
            return self.price_scale
        tariff = self.peak.tariff
        return self.price_scale + _PEAK_SHARE * tariff.per_kw / tariff.days * HOUR_S / tariff.window_s

    @property
    def negligible_penalty(self) -> float:
        return _NEGLIGIBLE * self.penalty_scale

    @property
    def breach_per_kw(self) -> float:
        return BREACH * self.penalty_scale

    @property
    def cut_short_penalty(self) -> float:
        return _CUT_SHORT * self.penalty_scale * self.model.max_heat_kw

    @property
    def start_penalty(self) -> float:
        return self.model.pump.start_cost + _START * self.price_scale


def _within_import_limit_kw(model: PlantModel, forecast: Forecast) -> Floats:
    """Infinite where all devices together could not reach it."""
    allowed_kw = np.maximum(grid_limits_kw(model.site)[0] + forecast.surplus_kw, least_controlled_kw(model))
    return np.where(allowed_kw < most_controlled_kw(model), allowed_kw, np.inf)
