"""Every phase that a signalled pump can reach, as a table for the dynamic program."""

import numpy as np

from controller.core import Floats, Indices
from controller.problem import Problem
from controller.settings.devices import HeatPumpDeviceSettings
from controller.solvers.signal_phases import SIGNALS, Phases, SignalLimits


class PhaseTable:
    """Phases are numbered anew in each step. A mode is a phase, plus `resting` if the pump runs."""

    def __init__(self, problem: Problem, device: HeatPumpDeviceSettings) -> None:
        limits = SignalLimits(problem, device)
        phases, rows, self.widths = limits.first, [], [1]
        for step in range(len(problem)):
            phase, signal = limits.allowed(step, phases).nonzero()
            cost = limits.change_cost[phases.signal[phase], signal]
            phases, numbers = _distinct(limits.after(step, phases.take(phase), signal))
            rows.append((phase, signal, numbers, cost))
            self.widths.append(len(phases.signal))
        self.resting = max(self.widths)
        self.count, self.first = 2 * self.resting, self.resting * problem.running

        # By step, phase and signal: the next phase, and what the signal adds to the cost.
        shape = len(problem), self.resting, len(SIGNALS)
        self.after: Indices = np.zeros(shape, np.intp)
        self.cost: Floats = np.full(shape, np.inf)
        for step, (phase, signal, numbers, cost) in enumerate(rows):
            self.after[step, phase, signal] = numbers
            self.cost[step, phase, signal] = cost


def _distinct(phases: Phases) -> tuple[Phases, list[int]]:
    """Each phase once, and the number that each of the given ones has among those."""
    numbered: dict[tuple[float, ...], int] = {}
    rows = zip(*(counter.tolist() for counter in phases), strict=True)
    numbers = [numbered.setdefault(row, len(numbered)) for row in rows]
    return Phases._make(map(np.array, zip(*numbered, strict=True))), numbers
