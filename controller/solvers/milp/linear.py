"""A program in HiGHS, which keeps it and its basis from one solve to the next."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from controller.core import Flags, Floats, Indices
from controller.plant.component import Limit
from controller.solvers.ipopt import snapped
from controller.solvers.milp.program import Blocks, Formula, Layout, Program

Bounds = dict[str, tuple[Floats, Floats]]

_AT_LOWER, _BASIC, _AT_UPPER = range(3)  # as HiGHS numbers them
_BY_COLUMN, _MINIMISE = 1, 1
_KEPT = 1e-6  # a row that is missed by less
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights for a given basis cost more than the solve
    "mip_rel_gap": 0.0,
}


@dataclass(frozen=True)
class Solution:
    values: dict[str, Floats]
    objective: float


class LinearProgram:
    """Switches are given as a table, with a row for each and NaN in the steps where it is free."""

    def __init__(self, program: Program, seconds: float) -> None:
        """`seconds` is a last resort, for each solve by itself."""
        import highspy  # a site with only a tank never needs its memory

        self._highspy: Any = highspy
        self._highs, self._seconds = self._new_highs(), seconds
        self._statuses = np.array([highspy.HighsBasisStatus(code) for code in range(3)], dtype=object)

        self._parameters, self._variables = Layout(program.parameters), Layout(program.variables)
        parts, bounds = program.stacked()
        x, cost, rows = parts["x"], parts["f"], parts["g"]
        matrix = ca.jacobian(rows, x)
        dense = map(ca.densify, (ca.gradient(cost, x), cost, rows))
        self._numbers = Formula([x, parts["p"]], [matrix, *dense, *bounds])
        self._rows, self._columns = map(np.array, matrix.sparsity().get_triplet())
        everything = np.arange(self._variables.size)
        switches = [everything[self._variables.places[name]] for name in program.switches]
        self._switches = np.array(switches, dtype=np.intp).reshape(-1, program.steps)
        self._row_blocks = Layout({name: block for name, (block, _, _) in program.rows.items()})
        sizes = self._variables.sizes + self._row_blocks.sizes
        self._steps = np.concatenate([np.arange(size) for size in sizes])
        self._is_series = np.repeat(np.equal(sizes, program.steps), sizes)

    def _new_highs(self, **options: float) -> Any:
        highs = self._highspy.Highs()
        for option, value in (_OPTIONS | options).items():
            highs.setOptionValue(option, value)
        return highs

    def forked(self) -> LinearProgram:
        """The same program, for solves of its own. This one's HiGHS is freed, so both must be loaded anew."""
        fork = copy(self)
        self._highs, fork._highs = self._new_highs(), self._new_highs()
        return fork

    def load(self, parameters: Blocks, basis: Indices | None, within: Bounds | None = None) -> None:
        """`within` narrows the variables' bounds.

        HiGHS does not presolve what has a basis, so fixed variables and idle rows are left out here.
        """
        zeros = np.zeros(self._variables.size)
        entries, cost, offset, constants, *bounds = self._numbers(zeros, self._parameters.joined(parameters))
        self._lower, self._upper, row_lower, row_upper = bounds
        self._limits = self._lower.copy(), self._upper.copy()
        for name, ends in (within or {}).items():
            place = self._variables.places[name]
            self._lower[place], self._upper[place] = np.clip(ends, self._lower[place], self._upper[place])
        self._is_free = free = self._lower != self._upper
        self._x = np.where(free, 0.0, self._lower)
        constants += np.bincount(self._rows, entries * self._x[self._columns], len(constants))
        row_lower, row_upper = row_lower - constants, row_upper - constants
        used = free[self._columns] & (entries != 0)
        self._can_bind = binds = self._binding(used, entries[used], row_lower, row_upper)
        used &= binds[self._rows]

        self._column_of, row_of = free.cumsum() - 1, binds.cumsum() - 1
        starts = self._columns[used].searchsorted(np.flatnonzero(free))
        self._row_upper = row_upper[binds]
        self._highs.passModel(
            *(free.sum(), binds.sum(), used.sum(), _BY_COLUMN, _MINIMISE, offset.item() + cost @ self._x),
            *(cost[free], self._lower[free], self._upper[free], row_lower[binds], self._row_upper),
            *(starts, row_of[self._rows[used]], entries[used], np.zeros(free.sum(), np.int32)),
        )
        self._fixed, self._adjusted = self.free_switches(), (self._lower, self._upper)
        if basis is not None:
            self._start_from(basis)

    def adjust(self, limits: Iterable[Limit], costs: Blocks) -> None:
        """Narrows the loaded bounds in place of the last call's `limits`, and sets these variables' costs."""
        lower, upper, places = self._lower.copy(), self._upper.copy(), self._variables.places
        for key, low, high, _ in limits:
            if place := places.get(key):
                if low is not None:
                    lower[place] = np.minimum(np.maximum(low, lower[place]), upper[place])
                if high is not None:
                    upper[place] = np.maximum(np.minimum(high, upper[place]), lower[place])
        changed = (lower != self._adjusted[0]) | (upper != self._adjusted[1])
        self._highs.changeColsBounds(changed.sum(), self._column_of[changed], lower[changed], upper[changed])
        self._adjusted = lower, upper
        for name, cost in costs.items():
            is_free = self._is_free[places[name]]
            self._highs.changeColsCost(is_free.sum(), self._column_of[places[name]][is_free], cost[is_free])

    def remember(self) -> None:
        self._remembered = self._highs.getBasis()

    def recall(self) -> None:
        """The next solve starts from the basis that was remembered."""
        self._highs.setBasis(self._remembered)

    def _binding(self, used: Flags, entries: Floats, lower: Floats, upper: Floats) -> Flags:
        """The rows that the variables' bounds alone do not keep."""
        rows, columns = self._rows[used], self._columns[used]
        ends = entries * self._lower[columns], entries * self._upper[columns]
        least, most = (np.bincount(rows, end(*ends), len(lower)) for end in (np.minimum, np.maximum))
        return (least < lower - _KEPT) | (most > upper + _KEPT)

    def _start_from(self, basis: Indices) -> None:
        given, columns = self._highspy.HighsBasis(), self._variables.size
        given.col_status = self._statuses[basis[:columns][self._is_free]].tolist()
        given.row_status = self._statuses[basis[columns:][self._can_bind]].tolist()
        is_basic = (basis == _BASIC) & np.concatenate((self._is_free, self._can_bind))
        given.alien = is_basic.sum() != self._can_bind.sum()  # then HiGHS completes it
        self._highs.setBasis(given)

    def basis(self) -> Indices | None:
        """Of the last solve: the status of each variable, and then of each row."""
        if not (self._highs.getInfo().basis_validity and self._highs.getNumRow()):
            return None
        columns = np.where(self._x >= self._upper, _AT_UPPER, _AT_LOWER)
        rows, basic = np.full(len(self._can_bind), _BASIC), self._highs.getBasicVariables()[1]
        at_upper = np.array(self._highs.getSolution().row_value) > self._row_upper - 1e-7
        rows[self._can_bind] = np.where(at_upper, _AT_UPPER, _AT_LOWER)
        columns[~self._is_free] = _AT_LOWER
        columns[np.flatnonzero(self._is_free)[basic[basic >= 0]]] = _BASIC
        rows[np.flatnonzero(self._can_bind)[-1 - basic[basic < 0]]] = _BASIC
        return np.concatenate((columns, rows))

    def shifted(self, basis: Indices, earlier_steps: Indices) -> Indices:
        """The basis in which each step has the statuses of one of `earlier_steps`."""
        places, steps = np.arange(len(basis)), self._steps[self._is_series]
        places[self._is_series] += earlier_steps[steps] - steps
        return basis[places]

    def free_switches(self) -> Floats:
        """The table that fixes only what the program itself does."""
        return np.where(self._is_free[self._switches], np.nan, self._lower[self._switches])

    def solve(self, switches: Floats, below: float = np.inf) -> Solution | None:
        """With the free switches as fractions. None if no solution costs less than `below`."""
        self._fix(switches)
        self._highs.setOptionValue("objective_bound", below)
        self._highs.setOptionValue(
            "time_limit", self._highs.getRunTime() + self._seconds
        )  # its clock runs on
        self._highs.run()
        if self._highs.getModelStatus() != self._highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._solution(self._highs)
        return solution if solution.objective < below else None

    def solve_whole(self, gap: float, nodes: int) -> Solution | None:
        """With every switch whole, by HiGHS's own search. That needs no basis, so it gets a copy."""
        highs = self._new_highs(mip_abs_gap=gap, mip_max_nodes=nodes, time_limit=self._seconds)
        highs.passModel(self._highs.getLp())
        columns = self._column_of[self._switches[self._is_free[self._switches]]]
        highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        highs.run()
        is_feasible = highs.getInfo().primal_solution_status == self._highspy.kSolutionStatusFeasible
        return self._solution(highs) if is_feasible else None

    def _fix(self, switches: Floats) -> None:
        is_same = (switches == self._fixed) | (np.isnan(switches) & np.isnan(self._fixed))
        changed = ~is_same & self._is_free[self._switches]
        columns, values = self._column_of[self._switches[changed]], switches[changed]
        self._highs.changeColsBounds(len(columns), columns, np.fmax(values, 0.0), np.fmin(values, 1.0))
        self._fixed = switches.copy()

    def _solution(self, highs: Any) -> Solution:
        self._x[self._is_free] = highs.getSolution().col_value
        return Solution(self._variables.split(self._x.copy()), highs.getObjectiveValue())

    def snapped(self, solution: Solution) -> dict[str, Floats]:
        x = self._variables.joined(solution.values)
        return self._variables.split(snapped(x, *self._limits))

    def reduced_costs(self) -> dict[str, Floats]:
        """Of the last solve: what a unit more of each free variable would cost."""
        costs = np.zeros(self._variables.size)
        costs[self._is_free] = self._highs.getSolution().col_dual
        return self._variables.split(costs)

    def duals(self) -> dict[str, Floats]:
        """Of the last solve: what a unit more of each row would cost."""
        duals = np.zeros(len(self._can_bind))
        duals[self._can_bind] = self._highs.getSolution().row_dual
        return self._row_blocks.split(duals)
