"""Minimum on and off times, as a small automaton.

A mode says whether the pump ran in the last step, and for how many more steps it must stay so. Modes
`0 .. resting - 1` are off and the others on; the first of each kind is free to switch.
"""

import numpy as np

from controller.core import Floats, Indices
from controller.problem import Problem


class RunTimes:
    def __init__(self, problem: Problem) -> None:
        edges_s, steps = problem.forecast.edges_s, np.arange(len(problem))

        def steps_held_after_a_switch(seconds: float) -> Indices:
            reached = edges_s.searchsorted(edges_s[:-1] + seconds - 1e-3)
            return np.maximum(np.minimum(reached, len(problem)) - steps - 1, 0)

        held_off = steps_held_after_a_switch(problem.model.planned_off_s)
        held_on = steps_held_after_a_switch(problem.model.min_on_s)
        self.resting = int(held_off.max()) + 1
        self.count = self.resting + int(held_on.max()) + 1
        self.first = self.resting if problem.running else 0

        modes = np.arange(self.count)
        on = modes >= self.resting
        held = modes - on * self.resting
        stays = modes - (held > 0)
        after_rest = np.where(on, held_off[:, None], stays)
        after_run = np.where(on, stays, self.resting + held_on[:, None])
        # A run may be cut short, as safety can demand that.
        rest_cost = np.where(on & (held > 0), problem.cut_short_penalty, 0.0)
        run_cost = np.where(on, 0.0, np.where(held > 0, np.inf, problem.start_penalty))
        # By switch, which is the mode, plus `count` if the pump runs: each step's next mode, and its cost.
        self.after: Indices = np.concatenate((after_rest, after_run), axis=1)
        self.cost: Floats = np.concatenate((rest_cost, run_cost))

    def mode_after(self, on: Floats) -> int:
        """Where these first steps lead."""
        mode = self.first
        for step, runs in enumerate(on.tolist()):
            mode = self.after.item(step, mode + self.count * int(runs))
        return mode
