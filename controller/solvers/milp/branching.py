"""Makes switches whole, but only where the relaxed solution needs one both ways.

Work is counted in solves, so a plan does not depend on the machine's speed.
"""

import heapq
from collections.abc import Callable, Mapping
from itertools import count
from typing import NamedTuple

import numpy as np

from controller.core import Flags, Floats
from controller.solvers.milp.linear import LinearProgram, Solution
from controller.solvers.milp.program import Needs

GAP = 0.1  # in percent of the horizon's usual cost: a gain that is not worth a search
_NEEDED = 1e-5
_BATCHES = 8


class Node(NamedTuple):
    switches: Floats  # those that are fixed, as `LinearProgram` takes them
    solution: Solution


class Branching:
    def __init__(self, linear: LinearProgram, needs: Mapping[str, Needs]) -> None:
        self._linear, self._needs = linear, needs

    def node(self, switches: Floats, below: float = np.inf) -> Node | None:
        solution = self._linear.solve(switches, below)
        return Node(switches, solution) if solution else None

    def whole(self, node: Node) -> Floats:
        """Each switch as the solution needs it."""
        needs_one, needs_zero = self._needed(node)
        free = np.where(needs_one == needs_zero, self._fractions(node).round(), needs_one)
        return np.where(np.isnan(node.switches), free, node.switches)

    def _needed(self, node: Node) -> Flags:
        needs = np.array([needs(node.solution.values) for needs in self._needs.values()])
        return needs.reshape(-1, 2, node.switches.shape[1]).swapaxes(0, 1) > _NEEDED

    def _fractions(self, node: Node) -> Floats:
        return np.array([node.solution.values[name] for name in self._needs]).reshape(node.switches.shape)

    def torn(self, node: Node) -> Flags:
        """Where a free switch is needed both ways."""
        is_torn: Flags = self._needed(node).all(axis=0) & np.isnan(node.switches)
        return is_torn

    def searched(self, root: Node, among: Flags, solves: int) -> Node | None:
        """Branch and bound, earliest step first. It dives, and then takes up the most promising branch left.

        Once `solves` are spent, the best so far is the answer.
        """
        best, below, order = None, np.inf, count()
        waiting: list[tuple[float, int, Floats]] = []
        node: Node | None = root
        while True:
            if node and (torn := self.torn(node) & among).any():
                step, switch = np.argwhere(torn.T)[0]
                nearer, other = node.switches.copy(), node.switches.copy()
                nearer[switch, step] = self._fractions(node)[switch, step] >= 0.5
                other[switch, step] = 1 - nearer[switch, step]
                heapq.heappush(waiting, (node.solution.objective, next(order), other))
            else:
                if node:
                    best, below = node, node.solution.objective - GAP
                if not waiting or waiting[0][0] >= below:
                    return best
                nearer = heapq.heappop(waiting)[-1]
            if (solves := solves - 1) < 0 and (best or solves < -among.sum()):
                return best
            node = self.node(nearer, below)

    def guided(self, root: Node, among: Flags, guess: Callable[[Node], Floats], solves: int) -> Node | None:
        """Tries the `guess` of these switches, and then its opposite in each doubtful step, earliest first.

        The next plan revises all but the first steps, so few `solves` go further here than in `searched`.
        """
        best, below, order = None, np.inf, count()
        waiting: list[tuple[int, int, float, Floats]] = []
        node: Node | None = root
        while True:
            if node and (self.torn(node) & among).any():
                guessed = np.where(among & np.isnan(node.switches), guess(node), node.switches)
                for switch, step in np.argwhere(np.abs(guessed - self._fractions(node)) > _NEEDED):
                    other = np.where(np.arange(guessed.shape[1]) <= step, guessed, node.switches)
                    other[switch, step] = 1 - other[switch, step]
                    heapq.heappush(waiting, (step, next(order), node.solution.objective, other))
                node, solves = self.node(guessed, below), solves - 1
            if node:
                best, below = node, node.solution.objective - GAP
            while waiting and waiting[0][2] >= below:
                heapq.heappop(waiting)
            if not waiting or solves <= 0:
                return best
            node, solves = self.node(heapq.heappop(waiting)[-1], below), solves - 1

    def dived(self, node: Node) -> Node | None:
        """Fixes the torn switches in batches, earliest first, and lets the rest adapt after each."""
        size = batch = -(-int(self.torn(node).sum()) // _BATCHES)
        while (torn := self.torn(node)).any():
            chosen = torn & (size >= torn.T.cumsum().reshape(torn.T.shape).T)
            rounded = _sum_up_rounded(np.where(chosen, self._fractions(node), 0.0))
            found = self.node(np.where(chosen, rounded, node.switches))
            if found is None and size == 1:
                found = self.node(np.where(chosen, 1 - rounded, node.switches))
                if found is None:
                    return None
            node, size = (found, batch) if found else (node, size // 2)
        return node


def _sum_up_rounded(fractions: Floats) -> Floats:
    """Whole numbers whose running sum stays nearest to that of the fractions."""
    return np.diff(np.floor(fractions.cumsum(axis=1) + 0.5), prepend=0.0)
