"""A program with fixed switches in IPOPT."""

from collections.abc import Mapping
from typing import Any

import casadi as ca

from controller.core import Floats, floats
from controller.solvers.ipopt import snapped
from controller.solvers.milp.program import Blocks, Formula, Layout, Program


class NonlinearProgram:
    """Built once; each solve passes only the parameters."""

    def __init__(self, program: Program, options: Mapping[str, Any]) -> None:
        self._parameters, self._variables = Layout(program.parameters), Layout(program.variables)
        parts, bounds = program.stacked()
        self._bounds = Formula([parts["p"]], bounds)
        self._solver = ca.nlpsol("refinement", "ipopt", parts, {**options, "no_nlp_grad": True})

    def solve(self, parameters: Blocks, guess: Blocks) -> dict[str, Floats] | None:
        """None if IPOPT has no answer. What `guess` leaves out starts at zero."""
        p = self._parameters.joined(parameters)
        lower, upper, row_lower, row_upper = self._bounds(p)
        start = self._variables.joined(dict.fromkeys(self._variables.places, 0.0) | guess)
        answer = self._solver(x0=start, p=p, lbx=lower, ubx=upper, lbg=row_lower, ubg=row_upper)
        if not self._solver.stats()["success"]:
            return None
        return self._variables.split(snapped(floats(answer["x"].nonzeros()), lower, upper))
