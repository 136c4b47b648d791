"""An optimisation problem built from named blocks, as a MILP for HiGHS or with fixed switches for IPOPT."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

import casadi as ca
import numpy as np

from controller.core import Floats, Value
from controller.problem import Problem

Blocks = dict[str, Value]
Source = Callable[[Problem], Value]
Needs = Callable[[Blocks], tuple[Floats, Floats]]  # how much a solution needs a switch at one, and at zero


class Program:
    """A block has a value for each step. Where `exact`, the switches are parameters instead of variables."""

    def __init__(self, steps: int, exact: bool) -> None:
        self.steps, self.exact = steps, exact
        self.parameters: Blocks = {}
        self.variables: Blocks = {}
        self.switches: dict[str, Needs] = {}
        self.opposed: dict[str, tuple[str, str]] = {}  # by switch, the variables that exclude each other
        self.bounds: dict[str, tuple[Value, Value]] = {}
        self.rows: dict[str, tuple[Value, Value, Value]] = {}
        self.slacks: list[str] = []  # the variables by which soft limits are exceeded
        self.objective: Value = 0.0
        self.referred: Blocks = {}
        self.sources: dict[str, Source] = {}

    def parameter(self, name: str, source: Source | None, size: int | None = None) -> Value:
        """`source` finds its value in a problem. Without one, the solver's caller gives the value."""
        if name not in self.parameters:
            self.parameters[name] = ca.SX.sym(name, size or self.steps)
            if source:
                self.sources[name] = source
        return self.parameters[name]

    def values_in(self, problem: Problem) -> Blocks:
        return {name: source(problem) for name, source in self.sources.items()}

    @property
    def price_scale(self) -> Value:
        return self.parameter("price_scale", lambda problem: problem.price_scale, 1)

    @property
    def penalty_scale(self) -> Value:
        return self.parameter("penalty_scale", lambda problem: problem.penalty_scale, 1)

    @property
    def is_corrected(self) -> Value:
        return self.parameter("is_corrected", lambda _: 0.0, 1)

    def correction(self, level: Value, slope: Value) -> Value:
        """Linear, with the value of `level` and the derivatives of `slope` at the `reference`.

        That parameter holds all the variables so far. Unless the program `is_corrected`, this is zero.
        """
        self.referred = dict(self.variables)
        x = ca.vertcat(*self.referred.values())
        reference = self.parameter("reference", lambda _: 0.0, x.numel())
        level, slopes = ca.substitute([level, ca.jacobian(slope, x)], [x], [reference])
        return self.is_corrected * (level + ca.mtimes(slopes, x - reference))

    def variable(self, name: str, lower: Value, upper: Value, size: int | None = None) -> Value:
        self.variables[name] = block = ca.SX.sym(name, size or self.steps)
        self.bounds[name] = _spread(block, lower, upper)
        return block

    def spare_variable(self, name: str) -> Value:
        """Zero, and so left out of a plan's solves. Where the program `has_spares`, it is free."""
        most = ca.if_else(self.parameter("has_spares", lambda _: 0.0, 1), np.inf, 0.0)
        return self.variable(name, -most, most)

    def before(self, block: Value, first: Value, steps: int = 1) -> Value:
        """Each step's value of so many steps earlier."""
        return ca.vertcat(ca.repmat(first, steps, 1), block)[: self.steps]

    def switch(self, name: str, needs: Needs, allowed: Value = 1.0) -> Value:
        """It may stay a fraction wherever a solution does not need it both ways."""
        self.switches[name] = needs
        return self.parameter(name, None) if self.exact else self.variable(name, 0.0, allowed)

    def gate(self, name: str, switch: Value) -> None:
        """The variable is zero unless `switch` is one."""
        lower, upper = self.bounds[name]
        if self.exact:
            self.bounds[name] = lower, upper * switch
        else:
            self.require(-np.inf, self.variables[name] - upper * switch, 0.0)

    def either(self, name: str, first: str, second: str, tempted: Source) -> Value:
        """Two variables that exclude each other. A switch sees to that in the steps where both would pay."""
        guarded = self.parameter(f"{name}_guarded", tempted)
        self.opposed[name] = first, second
        switch = self.switch(name, lambda values: (values[first], values[second]), guarded)
        self.gate(first, switch + 1 - guarded)
        self.gate(second, 1 - switch)
        return switch

    def require(self, lower: Value, block: Value, upper: Value, name: str | None = None) -> None:
        self.rows[name or str(len(self.rows))] = block, *_spread(block, lower, upper)

    def prefer(self, name: str, block: Value, lower: Value, upper: Value, weight: Value) -> None:
        """Soft limits, with `weight` dearest kWh for a unit of excess in a step. None or infinity is none."""
        for side, sign, limit in (("under", 1.0, lower), ("over", -1.0, upper)):
            if limit is not None:
                most = ca.if_else(ca.fabs(limit) < np.inf, np.inf, 0.0)
                slack = self.variable(f"{name}_{side}", 0.0, most, block.numel())
                self.slacks.append(f"{name}_{side}")
                block = block + sign * slack
                self.objective += self.penalty_scale * ca.sum1(weight * slack)
        self.require(-np.inf if lower is None else lower, block, np.inf if upper is None else upper)

    def stacked(self) -> tuple[dict[str, Value], list[Value]]:
        """In CasADi's terms; and the lower and upper bounds of the variables, and then of the rows."""
        rows, *row_bounds = (ca.vertcat(*column) for column in zip(*self.rows.values(), strict=True))
        bounds = [ca.vertcat(*column) for column in zip(*self.bounds.values(), strict=True)]
        x, p = ca.vertcat(*self.variables.values()), ca.vertcat(*self.parameters.values())
        return {"x": x, "p": p, "f": self.objective, "g": rows}, [*map(ca.densify, (*bounds, *row_bounds))]


def _spread(block: Value, lower: Value, upper: Value) -> tuple[Value, Value]:
    zeros = ca.SX.zeros(block.shape)
    return zeros + lower, zeros + upper


class Layout:
    """Where named blocks lie in one vector."""

    def __init__(self, blocks: Blocks) -> None:
        self.sizes = [block.numel() for block in blocks.values()]
        ends = list(accumulate(self.sizes, initial=0))
        self.places = {name: slice(*span) for name, span in zip(blocks, pairwise(ends), strict=True)}
        self.size = ends[-1]

    def joined(self, blocks: Blocks) -> Floats:
        """Of a block that is too long, the first steps."""
        vector = np.empty(self.size)
        for (name, place), size in zip(self.places.items(), self.sizes, strict=True):
            block = blocks[name]
            vector[place] = block[:size] if isinstance(block, np.ndarray) and block.ndim else block
        return vector

    def split(self, vector: Floats) -> dict[str, Floats]:
        return {name: vector[place] for name, place in self.places.items()}


class Formula:
    """CasADi's expressions as a function of numpy's vectors, without the cost of converting them."""

    def __init__(self, symbols: Sequence[Value], expressions: Sequence[Value]) -> None:
        self._function = ca.Function("formula", symbols, expressions)
        self._sizes = [expression.nnz() for expression in expressions]
        self._buffer, self._evaluate = self._function.buffer()

    def __call__(self, *vectors: Floats) -> list[Floats]:
        """The entries of each expression that are not zero by its structure, column by column."""
        results = [np.empty(size) for size in self._sizes]
        for index, vector in enumerate(vectors):
            self._buffer.set_arg(index, vector.data)
        for index, result in enumerate(results):
            self._buffer.set_res(index, result.data)
        self._evaluate()
        return results
