"""For a pump that takes signals: the heat side by a search from the last plan, and then the appliances."""

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

import numpy as np

from controller.core import Floats, Indices
from controller.plant.catalogue import least_controlled_kw
from controller.plant.model import PlantModel
from controller.problem import Deviations, Plan, Problem
from controller.settings.devices import HeatPumpDeviceSettings
from controller.solvers.appliances import HeatFirstSolver, heating_kw
from controller.solvers.milp.solver import BAND_KW
from controller.solvers.peak_search import under_peak_charge
from controller.solvers.probing import probed
from controller.solvers.signals.moves import PLAIN
from controller.solvers.signals.search import Path, SignalSearch

_USUAL_COP = 3.0


class SignalSolver(HeatFirstSolver):
    _last: tuple[Floats, Path] | None = None  # the last plan, with its steps' edges

    @staticmethod
    def supports(model: PlantModel) -> bool:
        return model.signalled_pump is not None

    @staticmethod
    def promise_bounds_kw(model: PlantModel, target_kw: Floats) -> tuple[Floats, Floats]:
        """It offers only to draw less."""
        upper_kw = np.where(target_kw, target_kw + BAND_KW, 0.0)
        return np.full(len(target_kw), least_controlled_kw(model)), upper_kw

    def solve(self, problem: Problem) -> Plan:
        paths: dict[Plan, Path] = {}

        def searched(capped: Problem) -> Plan:
            plan, path = self._searched(capped)
            paths[plan] = path
            return plan

        plan = under_peak_charge(searched, problem, self._stopwatch)
        if problem.probe is None:  # a deadline may decide how many probes run
            self._last = problem.forecast.edges_s, paths[plan]
        return plan

    def _searched(self, problem: Problem) -> tuple[Plan, Path]:
        """The search sees the appliances only as prices, so its find must beat the last plan's signals."""
        moves, expected_kw = self._last_course(problem)
        device = cast(HeatPumpDeviceSettings, problem.model.signalled_pump)
        found = SignalSearch(problem, device, self._supply(problem, expected_kw)).paths(moves)
        plans = [self._with_appliances(problem, path.heat) for path in found]
        best = np.argmin([plan.score + path.surcharge for plan, path in zip(plans, found, strict=True)])
        plan, path = plans[best], found[best]
        return replace(plan, signals=path.signals, refinement="not_needed"), path

    def _last_course(self, problem: Problem) -> tuple[Indices, Floats]:
        """The last plan's moves and heating power in this problem's steps, and plain heating beyond it."""
        forecast = problem.forecast
        moves = np.full(len(problem), PLAIN)
        power_kw = (forecast.demand_kw + forecast.columns.get("hot_water_kw", 0.0)) / _USUAL_COP
        if self._last:
            edges_s, path = self._last
            earlier = edges_s.searchsorted((forecast.edges_s[:-1] + forecast.edges_s[1:]) / 2) - 1
            was_planned = (earlier >= 0) & (earlier < len(path.moves))
            moves[was_planned] = path.moves[earlier[was_planned]]
            power_kw[was_planned] = heating_kw(path.heat)[earlier[was_planned]]
        return moves, power_kw

    def deviations(self, problem: Problem, plan: Plan) -> Iterable[Deviations]:
        """The only power that a pump on its own controls can promise is none, under a block that stops it."""
        device = self._model.signalled_pump
        if not (device and device.block_stops and device.max_blocks_per_day):
            return ()
        return probed(self, problem, plan, ("reduce",))
