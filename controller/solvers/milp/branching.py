"""Makes switches whole, but only where the relaxed solution needs one both ways.

Work is counted in solves, so a plan does not depend on the machine's speed.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count
from typing import NamedTuple

import numpy as np

from controller.core import Flags, Floats, floats
from controller.solvers.milp.linear import LinearProgram, Solution
from controller.solvers.milp.program import Needs

GAP = 0.1  # in percent of the horizon's usual cost: a gain that is not worth a search
_NEEDED = 1e-5
_BATCHES = 4
_MORE_SOLVES = 30  # for a search that has found nothing yet


class Node(NamedTuple):
    switches: Floats  # those that are fixed, as `LinearProgram` takes them
    solution: Solution


class Branching:
    def __init__(self, linear: LinearProgram, needs: Mapping[str, Needs]) -> None:
        self._linear, self._needs = linear, needs

    def node(self, switches: Floats, below: float = np.inf) -> Node | None:
        solution = self._linear.solve(switches, below)
        return Node(switches, solution) if solution else None

    def cheapest(self, tries: Iterable[Floats]) -> Node | None:
        best = None
        for switches in {each.tobytes(): each for each in tries}.values():
            best = self.node(switches, best.solution.objective if best else np.inf) or best
        return best

    def whole(self, node: Node) -> Floats:
        """Each switch as the solution needs it."""
        needs_one, needs_zero = self._needs_of(node) > _NEEDED
        free = np.where(needs_one == needs_zero, self._fractions(node).round(), needs_one)
        return np.where(np.isnan(node.switches), free, node.switches)

    def _needs_of(self, node: Node) -> Floats:
        needs = floats([needs(node.solution.values) for needs in self._needs.values()])
        return needs.reshape(-1, 2, node.switches.shape[1]).swapaxes(0, 1)

    def _fractions(self, node: Node) -> Floats:
        return np.array([node.solution.values[name] for name in self._needs]).reshape(node.switches.shape)

    def torn(self, node: Node) -> Flags:
        """Where a free switch is needed both ways."""
        is_torn: Flags = (self._needs_of(node) > _NEEDED).all(axis=0) & np.isnan(node.switches)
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
            if _is_spent(solves, best):
                return best
            node, solves = self.node(nearer, below), solves - 1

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
                doubtful = self.torn(node) | (guessed != self.whole(node))
                for switch, step in np.argwhere(doubtful & among):
                    other = np.where(np.arange(guessed.shape[1]) <= step, guessed, node.switches)
                    other[switch, step] = 1 - other[switch, step]
                    heapq.heappush(waiting, (step, next(order), node.solution.objective, other))
                node, solves = self.node(guessed, below), solves - 1
            if node:
                best, below = node, node.solution.objective - GAP
            while waiting and waiting[0][2] >= below:
                heapq.heappop(waiting)
            if not waiting or _is_spent(solves, best):
                return best
            node, solves = self.node(heapq.heappop(waiting)[-1], below), solves - 1

    def dived(self, node: Node, among: Flags, batches: int = _BATCHES) -> Node | None:
        """Fixes the torn switches in batches, earliest first, and lets the others adapt after each.

        A batch is of one switch, since the meter's must follow the battery's. Its needed steps are fixed with
        the torn ones, or the fractions would only move to them.
        """
        size = batch = math.ceil((self.torn(node) & among).any(axis=0).sum() / batches)
        while (torn := self.torn(node) & among).any():
            is_early = size >= torn.any(axis=0).cumsum()
            is_first = np.arange(len(torn))[:, None] == (torn & is_early).any(axis=1).argmax()
            if better := self.cheapest(self._roundings(node, is_first & is_early & among)):
                node, size = better, batch
            elif (size := size // 2) == 0:
                return None
        return node

    def rounded(self, node: Node, among: Flags) -> Node | None:
        """Mostly in one solve, as it takes the first rounding that is feasible."""
        if not (self.torn(node) & among).any():
            return node
        first = self.node(next(self._roundings(node, among)))
        return self.dived(first or node, among)

    def _roundings(self, node: Node, among: Flags) -> Iterator[Floats]:
        """Along each run of torn steps, the whole switches keep nearest to the sum of some shares.

        Those are the fractions, or else the shares of the two needs. Either may shut off what a soft limit
        asks for, so the way that each step mostly goes is tried too. A single step is tried both ways.
        """
        needs, torn = self._needs_of(node), self.torn(node) & among
        chosen = among & np.isnan(node.switches) & (needs.max(axis=0) > _NEEDED)
        mostly = needs[0] > needs[1]
        last = mostly ^ torn if torn.sum() == 1 else mostly
        for shares in (self._fractions(node), needs[0] / needs.sum(axis=0).clip(_NEEDED), mostly, last):
            sums = np.where(torn, shares, 0.0).cumsum(axis=1)
            sums -= np.maximum.accumulate(np.where(torn, 0.0, sums), axis=1)
            steps_up = np.diff(np.floor(sums + 0.5), prepend=0.0)
            yield np.where(chosen, np.where(torn, steps_up, mostly), node.switches)


def _is_spent(solves: int, best: Node | None) -> bool:
    return solves <= (0 if best else -_MORE_SOLVES)
