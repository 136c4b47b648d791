"""Tunes a schedule's powers with IPOPT, under the true COP and with the switches fixed."""

import numpy as np

from controller.problem import Problem
from controller.solvers.ipopt import LEAN, ipopt_options
from controller.solvers.milp.formulation import formulate
from controller.solvers.milp.nonlinear import NonlinearProgram
from controller.solvers.milp.peak import DAY_PEAKS, LEAST_DAY_PEAKS
from controller.solvers.milp.program import Blocks

_OFF_SCHEDULE = 200.0  # in the dearest kWh, for each unit by which a store misses the schedule's later steps
_PUSHES = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac")


class Refiner:
    """For the first `steps`. If more follow, they stay as scheduled, so the stores must meet them."""

    def __init__(self, problem: Problem, steps: int) -> None:
        program = formulate(problem, exact=True, steps=steps)
        self.steps = steps
        self._met = [key for part in problem.parts for key in part.states] if steps < len(problem) else []
        for key in self._met:
            met = program.parameter(f"{key}_met", None, 1)
            program.prefer(f"{key}_end", program.variables[key][-1], met, met, _OFF_SCHEDULE)
        seconds = 0.4 * problem.model.site.controller.solve_deadline_seconds
        # It starts on the schedule with a small barrier, the smaller as only the first steps are free.
        barrier, push = (1e-6, 1e-4) if self._met else (1e-4, 1e-3)
        start = dict.fromkeys(_PUSHES, push) | {"mu_init": barrier, "bound_mult_init_val": 0.3}
        self._nonlinear = NonlinearProgram(program, ipopt_options(seconds, tol=1e-5, **LEAN, **start))

    def refine(self, parameters: Blocks, schedule: Blocks) -> Blocks | None:
        """None if IPOPT has no answer."""
        met = {f"{key}_met": schedule[key][self.steps - 1] for key in self._met}
        if met and DAY_PEAKS in schedule:  # the later steps need them
            met[LEAST_DAY_PEAKS] = schedule[DAY_PEAKS]
        if (found := self._nonlinear.solve(parameters | met, schedule)) is None:
            return None
        return {key: np.append(found[key], schedule[key][self.steps :]) for key in found.keys() & schedule}
