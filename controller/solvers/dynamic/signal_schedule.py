"""Plans for a pump that takes signals: dynamic programming over the tank, the pump and the signal's phase."""

from dataclasses import replace

import numpy as np

from controller.core import Flags, Floats, Indices, floats
from controller.problem import Plan, Problem, evaluate
from controller.settings.devices import HeatPumpDeviceSettings
from controller.solvers.dynamic.capped import capped_path
from controller.solvers.dynamic.cost_to_go import CostGrid
from controller.solvers.dynamic.schedule import along
from controller.solvers.dynamic.signal_moves import SignalMoves, SignalOutcomes
from controller.solvers.dynamic.signal_table import PhaseTable
from controller.solvers.dynamic.tank_steps import as_inputs
from controller.solvers.signal_phases import SIGNALS, unsure_stop_penalty

_FINENESS = 2


class SignalCostToGo(CostGrid[SignalMoves, SignalOutcomes]):
    most_paths = 200

    def __init__(self, problem: Problem, device: HeatPumpDeviceSettings) -> None:
        self.phases = phases = PhaseTable(problem, device)
        super().__init__(problem, phases.count, phases.resting, phases.first, _FINENESS)
        self.moves = SignalMoves(problem)
        self.values[:-1] = 0.0  # a barred signal leads to the first phase, at an infinite cost
        for stop in range(len(problem), 0, -(block := self.steps_at_once(len(self.moves)))):
            self._fill(max(stop - block, 0), stop)

    def pinned(self, problem: Problem) -> SignalMoves:
        return SignalMoves(problem)

    def follow(
        self, moves: SignalMoves, step: int | Indices, tank_c: Floats, mode: Indices
    ) -> tuple[SignalOutcomes, Indices, Floats]:
        running, phase = np.divmod(mode, self.resting)
        outcomes, signal = moves.evaluate(step, tank_c, running > 0), moves.signal[:, None]
        after = self.phases.after[step, phase, signal] + outcomes.on * self.resting
        return outcomes, after, self.phases.cost[step, phase, signal]

    def starts(self, outcomes: SignalOutcomes, chosen: Indices, mode: Indices) -> Flags:
        return outcomes.started.take(chosen)

    def nudge(self, step: int | Indices, mode: Indices, move: Indices) -> Floats:
        return floats(self.phases.cost[step, mode % self.resting, self.moves.signal.take(move)])

    def _fill(self, start: int, stop: int) -> None:
        phases, nodes, cases = self.phases, len(self.grid_c), []
        for running in (False, True):
            outcomes = self.moves.evaluate(slice(start, stop), self.grid_c, running)
            cells, weights = self.locate(outcomes.end_c)
            cases.append((cells + outcomes.on * nodes, weights, outcomes.cost))
        # Both states of the pump side by side, so that one pass serves them both.
        cells, weights, costs = (np.concatenate(pair, axis=-1) for pair in zip(*cases, strict=True))
        by_pump = self.values.reshape(len(self.values), 2, self.resting, nodes)
        for step in range(stop - 1, start - 1, -1):
            row, width = step - start, phases.widths[step]
            later = np.concatenate(by_pump[step + 1, :, : phases.widths[step + 1]], axis=1)
            best = np.full((width, 2 * nodes), np.inf)
            for signal, moves in enumerate(self.moves.rows):
                allowed = np.flatnonzero(phases.cost[step, :width, signal] < np.inf)
                targets, which = np.unique(phases.after[step, allowed, signal], return_inverse=True)
                ahead = later[targets]
                total = np.diff(ahead).take(cells[row, moves], axis=1)
                total *= weights[row, moves]
                total += ahead.take(cells[row, moves], axis=1)
                total += costs[row, moves]
                found = total.min(axis=1)[which] + phases.cost[step, allowed, signal, None]
                best[allowed] = np.minimum(best[allowed], found)
            by_pump[step, :, :width] = best.reshape(width, 2, nodes).swapaxes(0, 1)


def signal_plan(problem: Problem, device: HeatPumpDeviceSettings) -> Plan:
    to_go = SignalCostToGo(problem, device)
    path = capped_path(to_go)
    answer = as_inputs(problem, along(path, "heat_kw"), along(path, "delivered_kw"))
    answer |= {name: along(path, name) for name in ("electric_kw", "peak_kw", "duty")}
    plan = evaluate(problem, answer | {"starts": along(path, "started")})
    signals = tuple(SIGNALS[to_go.moves.signal[move]] for _, (move, _) in path)
    unsure = unsure_stop_penalty(problem, problem.max_electric_kw, problem.forecast.hours)
    penalty = plan.penalty + float(unsure @ np.not_equal(signals, "block"))
    return replace(plan, signals=signals, penalty=penalty, refinement="not_needed")
