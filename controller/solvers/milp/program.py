"""An optimisation problem built from named blocks, as a MILP for HiGHS or with fixed switches for IPOPT."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from controller.core.values import Floats, floats
from controller.plant.physics import Value

Blocks = dict[str, Value]

_SNAP = 5e-5


class Program:
    """A block has a value for each step. Where `exact`, the switches are given instead of chosen."""

    def __init__(self, steps: int, exact: bool) -> None:
        self.steps, self.exact = steps, exact
        self.givens: Blocks = {}
        self.variables: Blocks = {}
        self.bounds: list[tuple[Value, Value]] = []
        self.rows: list[tuple[Value, Value, Value]] = []
        self.soft: set[int] = set()  # of `rows`
        self.cost: Value = 0.0
        self.penalty: Value = 0.0  # of the soft limits, as the other variables imply it
        self.steering: Value = 0.0  # the solver minimises this too, but it is no part of a plan's worth

    def given(self, name: str, size: int | None = None) -> Value:
        if name not in self.givens:
            self.givens[name] = ca.SX.sym(name, size or self.steps)
        return self.givens[name]

    def variable(self, name: str, lower: Value, upper: Value, size: int | None = None) -> Value:
        self.variables[name] = block = ca.SX.sym(name, size or self.steps)
        self.bounds.append(_spread(block, lower, upper))
        return block

    def level(self, name: str, lower: Value = -np.inf, upper: Value = np.inf) -> tuple[Value, Value]:
        """A store's level at each step's start, and at its end."""
        end = self.variable(name, lower, upper)
        return self.before(end, self.given(f"first_{name}", 1)), end

    def before(self, block: Value, first: Value, steps: int = 1) -> Value:
        return ca.vertcat(ca.repmat(first, steps, 1), block)[: self.steps]

    def switch(self, name: str, allowed: Value = 1.0, lower: Value = 0.0) -> Value:
        if self.exact:
            return self.given(name)
        return self.variable(name, lower, allowed)

    def switched(self, name: str, upper: Value, switch: Value) -> Value:
        """A power that is zero unless `switch` is one."""
        block = self.variable(name, 0.0, upper * switch if self.exact else upper)
        if not self.exact:
            self.require(-np.inf, block - upper * switch, 0.0)
        return block

    def require(self, lower: Value, block: Value, upper: Value) -> None:
        self.rows.append((block, *_spread(block, lower, upper)))

    def penalise(self, amount: Value) -> None:
        self.penalty += amount
        self.steering += amount

    def prefer(
        self,
        name: str,
        block: Value,
        at_least: tuple[Value, Value] | None,
        at_most: tuple[Value, Value] | None = None,
    ) -> None:
        """Soft limits, each with its cost for a unit of excess in a step. An infinite limit is none."""
        eased, limits = block, []
        for sign, soft in ((-1.0, at_least), (1.0, at_most)):
            limit, weight = soft or (sign * np.inf, 0.0)
            limits.append(limit)
            if soft:
                is_set = ca.fabs(limit) < np.inf
                slack = self.variable(
                    f"{name}_{'over' if sign > 0 else 'under'}", 0.0, ca.if_else(is_set, np.inf, 0.0)
                )
                eased = eased - sign * slack
                self.steering += ca.sum1(weight * slack)
                self.penalty += ca.sum1(weight * ca.fmax(sign * (block - limit) - _SNAP, 0.0))
        self.require(limits[0], eased, limits[1])
        self.soft.add(len(self.rows) - 1)


def _spread(block: Value, lower: Value, upper: Value) -> tuple[Value, Value]:
    zeros = ca.SX.zeros(block.shape)
    return zeros + lower, zeros + upper


@dataclass(frozen=True)
class Solution:
    values: dict[str, Floats]
    objective: float  # times the given `scale`


@dataclass(frozen=True)
class Score:
    cost: float
    penalty: float
    violation: float  # the largest, of any hard limit or equation


class Compiled:
    """Built once; each solve passes only the givens."""

    def __init__(
        self, program: Program, options: Mapping[str, Any], whole_steps: Mapping[str, int] | None = None
    ) -> None:
        """`whole_steps` says for how many steps each switch is binary; later it may be a fraction."""
        scale = program.given("scale", 1)
        self._given_sizes, self._sizes = (
            {name: block.numel() for name, block in blocks.items()}
            for blocks in (program.givens, program.variables)
        )
        x, p = ca.vertcat(*program.variables.values()), ca.vertcat(*program.givens.values())
        rows, *row_bounds = (ca.vertcat(*column) for column in zip(*program.rows, strict=True))
        bounds = [ca.vertcat(*column) for column in zip(*program.bounds, strict=True)]
        self._bounds = ca.Function("bounds", [p], [*bounds, *row_bounds])
        problem = {"x": x, "p": p, "f": scale * (program.cost + program.steering), "g": rows}
        if program.exact:
            self._solver = ca.nlpsol("refinement", "ipopt", problem, dict(options))
            hard = [row for index, row in enumerate(program.rows) if index not in program.soft]
            hard.append((x, *bounds))
            excess = ca.vertcat(*(ca.fmax(lower - block, block - upper) for block, lower, upper in hard))
            self._score = ca.Function("score", [x, p], [program.cost, program.penalty, ca.mmax(excess)])
        else:
            discrete = [
                step < (whole_steps or {}).get(name, 0)
                for name, size in self._sizes.items()
                for step in range(size)
            ]
            self._solver = ca.qpsol("schedule", "highs", problem, {**options, "discrete": discrete})

    def solve(self, givens: Blocks, guess: Blocks | None = None) -> Solution | None:
        """None if the solver has no answer. Values that stop just short of a bound get the bound itself."""
        p = _joined(self._given_sizes, givens)
        lower, upper, row_lower, row_upper = (floats(b.full()).ravel() for b in self._bounds(p))
        start = {"x0": _joined(self._sizes, dict.fromkeys(self._sizes, 0.0) | guess)} if guess else {}
        answer = self._solver(p=p, lbx=lower, ubx=upper, lbg=row_lower, ubg=row_upper, **start)
        stats, x = self._solver.stats(), floats(answer["x"].full()).ravel()
        if not stats["success"] and stats.get("primal_solution_status") != "Feasible":
            return None
        x = np.where(x < lower + _SNAP, lower, np.where(x > upper - _SNAP, upper, x))
        blocks = np.split(x, np.cumsum(list(self._sizes.values()))[:-1])
        return Solution(dict(zip(self._sizes, blocks, strict=True)), float(answer["f"]))

    def score(self, givens: Blocks, values: Blocks) -> Score:
        x = _joined(self._sizes, dict.fromkeys(self._sizes, 0.0) | values)
        return Score(*map(float, self._score(x, _joined(self._given_sizes, givens))))


def _joined(sizes: Mapping[str, int], blocks: Blocks) -> Floats:
    return np.concatenate([np.broadcast_to(floats(blocks[name]), size) for name, size in sizes.items()])
