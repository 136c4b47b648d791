"""An optimisation problem built from named blocks, as a MILP for HiGHS or with fixed switches for IPOPT."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from controller.core import Floats, Value, floats
from controller.problem import Problem
from controller.solvers.ipopt import snapped

Blocks = dict[str, Value]
Source = Callable[[Problem], Value]


class Program:
    """A block has a value for each step. Where `exact`, the switches are parameters instead of variables."""

    def __init__(self, steps: int, exact: bool) -> None:
        self.steps, self.exact = steps, exact
        self.parameters: Blocks = {}
        self.variables: Blocks = {}
        self.switches: list[str] = []
        self.bounds: dict[str, tuple[Value, Value]] = {}
        self.rows: list[tuple[Value, Value, Value]] = []
        self.objective: Value = 0.0
        self._sources: dict[str, Source] = {}

    def parameter(self, name: str, source: Source | None, size: int | None = None) -> Value:
        """`source` finds its value in a problem. Without one, the solver's caller gives the value."""
        if name not in self.parameters:
            self.parameters[name] = ca.SX.sym(name, size or self.steps)
            if source:
                self._sources[name] = source
        return self.parameters[name]

    def values_in(self, problem: Problem) -> Blocks:
        return {name: source(problem) for name, source in self._sources.items()}

    @property
    def price_scale(self) -> Value:
        return self.parameter("price_scale", lambda problem: problem.price_scale, 1)

    def variable(self, name: str, lower: Value, upper: Value, size: int | None = None) -> Value:
        self.variables[name] = block = ca.SX.sym(name, size or self.steps)
        self.bounds[name] = _spread(block, lower, upper)
        return block

    def before(self, block: Value, first: Value, steps: int = 1) -> Value:
        """Each step's value of so many steps earlier."""
        return ca.vertcat(ca.repmat(first, steps, 1), block)[: self.steps]

    def switch(self, name: str, allowed: Value = 1.0, forced: Value = 0.0) -> Value:
        self.switches.append(name)
        return self.parameter(name, None) if self.exact else self.variable(name, forced, allowed)

    def gate(self, name: str, switch: Value) -> None:
        """The variable is zero unless `switch` is one."""
        lower, upper = self.bounds[name]
        if self.exact:
            self.bounds[name] = lower, upper * switch
        else:
            self.require(-np.inf, self.variables[name] - upper * switch, 0.0)

    def either(self, name: str, first: str, second: str, tempted: Source) -> None:
        """Two variables that exclude each other. A switch sees to that in the steps where both would pay."""
        guarded = self.parameter(f"{name}_guarded", tempted)
        switch = self.switch(name, guarded)
        self.gate(first, switch + 1 - guarded)
        self.gate(second, 1 - switch)

    def require(self, lower: Value, block: Value, upper: Value) -> None:
        self.rows.append((block, *_spread(block, lower, upper)))

    def prefer(self, name: str, block: Value, lower: Value, upper: Value, weight: Value) -> None:
        """Soft limits, with `weight` dearest kWh for a unit of excess in a step. None or infinity is none."""
        for side, sign, limit in (("under", 1.0, lower), ("over", -1.0, upper)):
            if limit is not None:
                most = ca.if_else(ca.fabs(limit) < np.inf, np.inf, 0.0)
                slack = self.variable(f"{name}_{side}", 0.0, most)
                block = block + sign * slack
                self.objective += self.price_scale * ca.sum1(weight * slack)
        self.require(-np.inf if lower is None else lower, block, np.inf if upper is None else upper)


def _spread(block: Value, lower: Value, upper: Value) -> tuple[Value, Value]:
    zeros = ca.SX.zeros(block.shape)
    return zeros + lower, zeros + upper


@dataclass(frozen=True)
class Solution:
    values: dict[str, Floats]
    objective: float


class Compiled:
    """Built once; each solve passes only the parameters."""

    def __init__(
        self, program: Program, options: Mapping[str, Any], whole_steps: Mapping[str, int] | None = None
    ) -> None:
        """`whole_steps` says for how many steps each switch is binary; later it may be a fraction."""
        self._parameter_sizes = {name: block.numel() for name, block in program.parameters.items()}
        self._sizes = {name: block.numel() for name, block in program.variables.items()}
        x = ca.vertcat(*program.variables.values())
        p = ca.vertcat(*program.parameters.values())
        rows, *row_bounds = (ca.vertcat(*column) for column in zip(*program.rows, strict=True))
        bounds = [ca.vertcat(*column) for column in zip(*program.bounds.values(), strict=True)]
        self._bounds = ca.Function("bounds", [p], [*bounds, *row_bounds])
        problem = {"x": x, "p": p, "f": program.objective, "g": rows}
        if program.exact:
            self._solver = ca.nlpsol("refinement", "ipopt", problem, dict(options))
        else:
            whole_steps = whole_steps or {}
            sizes = self._sizes.items()
            discrete = [step < whole_steps.get(name, 0) for name, size in sizes for step in range(size)]
            self._solver = ca.qpsol("schedule", "highs", problem, {**options, "discrete": discrete})

    def solve(self, parameters: Blocks, guess: Blocks | None = None) -> Solution | None:
        """None if the solver has no answer."""
        p = _joined(self._parameter_sizes, parameters)
        lower, upper, row_lower, row_upper = (floats(bound.full()).ravel() for bound in self._bounds(p))
        start = {"x0": _joined(self._sizes, guess)} if guess else {}
        answer = self._solver(p=p, lbx=lower, ubx=upper, lbg=row_lower, ubg=row_upper, **start)
        stats = self._solver.stats()
        if not stats["success"] and stats.get("primal_solution_status") != "Feasible":
            return None
        x = snapped(floats(answer["x"].full()).ravel(), lower, upper)
        blocks = np.split(x, np.cumsum(list(self._sizes.values()))[:-1])
        return Solution(dict(zip(self._sizes, blocks, strict=True)), float(answer["f"]))


def _joined(sizes: Mapping[str, int], blocks: Blocks) -> Floats:
    return np.concatenate([np.broadcast_to(floats(blocks[name]), size) for name, size in sizes.items()])
