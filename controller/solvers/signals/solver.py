"""For a pump that takes signals: the heat side by a search from the last plan, and then the appliances."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import cast

import numpy as np

from controller.core import Floats, Indices, floats
from controller.plant.model import PlantModel
from controller.problem import Plan, Problem
from controller.settings.devices import HeatPumpDeviceSettings
from controller.solvers.appliances import Candidate, HeatFirstSolver, keeping_promises
from controller.solvers.asks import HeatAsk, unpromised
from controller.solvers.heat_course import heat_of, heating_kw
from controller.solvers.milp.program import Blocks
from controller.solvers.peak_search import at_planned_peak, under_peak_charge
from controller.solvers.signals.forks import forked
from controller.solvers.signals.moves import PLAIN
from controller.solvers.signals.search import Path, SignalSearch

_USUAL_COP = 3.0
_MOVE = "signal_move"  # a plan keeps those that made it


class SignalSolver(HeatFirstSolver):
    _last: Plan | None = None

    @staticmethod
    def supports(model: PlantModel) -> bool:
        return model.signalled_pump is not None

    def _planned(self, problem: Problem) -> Plan:
        self._last = under_peak_charge(self._searched, problem, self._stopwatch)
        return self._last

    def _searched(self, problem: Problem) -> Plan:
        """The search sees the appliances only as prices, so its find must beat the last plan's signals."""
        search, moves = self._search_from(self._last, problem)
        return keeping_promises(
            problem, lambda ask: [self._candidate(problem, path) for path in search.paths(moves, ask)]
        )

    def _candidate(self, problem: Problem, path: Path) -> Candidate:
        plan = self._with_appliances(problem, path.heat)
        columns = {**plan.columns, _MOVE: floats(path.moves)}
        return Candidate(replace(plan, signals=path.signals, columns=columns), path.surcharge)

    def _search_from(self, last: Plan | None, problem: Problem) -> tuple[SignalSearch, Indices]:
        problem, device = unpromised(problem), cast(HeatPumpDeviceSettings, problem.model.signalled_pump)
        moves, expected_kw = _moved_on(last, problem)
        return SignalSearch(problem, device, self._supply(problem, expected_kw)), moves

    def _answers(self, problem: Problem, plan: Plan, asks: Sequence[HeatAsk]) -> Iterator[Blocks | None]:
        search, moves = self._search_from(plan, at_planned_peak(problem, plan))
        for ask, path in zip(asks, forked(search, moves, asks), strict=True):
            blocks, boosts = (set(compress(path.signals, steps)) for steps in (ask.rests, ask.boosts))
            yield path.heat if blocks <= {"block"} and boosts <= {"boost"} else None


def _moved_on(last: Plan | None, problem: Problem) -> tuple[Indices, Floats]:
    """The last plan's moves and heating power in this problem's steps, and plain heating beyond it."""
    forecast = problem.forecast
    moves = np.full(len(problem), PLAIN)
    power_kw = (forecast.demand_kw + forecast.columns.get("hot_water_kw", 0.0)) / _USUAL_COP
    if last:
        earlier = last.forecast.edges_s.searchsorted((forecast.edges_s[:-1] + forecast.edges_s[1:]) / 2) - 1
        was_planned = (earlier >= 0) & (earlier < len(last.forecast))
        moves[was_planned] = last.columns[_MOVE][earlier[was_planned]]
        power_kw[was_planned] = heating_kw(heat_of(last))[earlier[was_planned]]
    return moves, power_kw
