"""Chooses the switches with HiGHS.

The whole MILP takes seconds, nearly all spent on switches that the next plan will revise. So the near steps
are searched while the later ones may be fractions, and those are then rounded.
"""

import numpy as np

from controller.core import Flags, Floats, Indices, Value
from controller.errors import PlanningError
from controller.plant.model import PlantModel
from controller.problem import Problem, is_both_ways
from controller.solvers.milp.branching import GAP, Branching, Node
from controller.solvers.milp.charger import CAR_ON
from controller.solvers.milp.correction import corrected
from controller.solvers.milp.delivery import deliveries, warm_ups
from controller.solvers.milp.linear import LinearProgram, Solution
from controller.solvers.milp.program import Blocks, Program
from controller.solvers.milp.rounding import Rounding
from controller.solvers.milp.sessions import Sessions
from controller.solvers.milp.store_range import held_in_range

SHORT_HORIZON = 40  # up to so many steps, IPOPT refines all, and no correction is needed
_NEAR_STEPS = 12
_GUESSED_STEPS = 18  # a guess for the near steps looks a little beyond them
_SOLVED_STEPS = 600  # a search's solves times the horizon's steps
_SEARCH_SOLVES, _WHOLE_NODES = 30, 200
_MENDS, _MENDED_STEPS = 2, 4
_CLOSENESS = (0.3, 0.05, 1.5)  # tried in turn
# In percent of the horizon's usual cost, above the relaxed plan: good enough, and cause for the whole MILP.
_GOOD_GAP, _BAD_GAP = 1.5, 25.0
_ALL = np.ones((1, 1), bool)


class Scheduler:
    def __init__(self, model: PlantModel, program: Program) -> None:
        self._model, self._names, self._sources = model, list(program.switches), program.sources
        self._referred, self.slacks, self._needs = list(program.referred), program.slacks, program.switches
        self._linear = LinearProgram(program, 0.3 * model.site.controller.solve_deadline_seconds)
        self._branching = Branching(self._linear, program.switches)
        self._is_near = np.arange(program.steps) < _NEAR_STEPS
        self._solves = _SOLVED_STEPS // program.steps
        self._last: tuple[Floats, Indices] | None = None  # the last plan's edges, and its first basis

    def schedule(self, problem: Problem, **given: Value) -> tuple[Blocks, Blocks]:
        """The parameters with the chosen switches among them, and the variables."""
        parameters = self.parameters(problem) | given
        best = self._best(problem, parameters)
        if wasting := [part for part in problem.parts if is_both_ways(part, best.solution.values)]:
            parameters |= {f"{part.section}_fills_guarded": 1.0 for part in wasting}
            best = self._best(problem, parameters)
        if held := held_in_range(problem, best.solution.values):
            return self.schedule(held, **given)
        switches, solution = dict(zip(self._names, self._branching.whole(best), strict=True)), best.solution
        if self._referred and len(problem) > SHORT_HORIZON:
            solution = corrected(self._linear, self._referred, problem, parameters, switches, solution)
        return parameters | switches, self._linear.snapped(solution)

    def relaxed(self, problem: Problem) -> Blocks:
        """The variables with all switches as fractions, and the `marginal_price` of a kWh of electricity."""
        parameters = self.parameters(problem) | {"keeps_warm": 1.0}
        if (root := self._root(problem, parameters)) is None:
            raise PlanningError("HiGHS found no schedule")
        price = parameters["weighted_price"]
        if (dual := self._linear.duals().get("meter")) is not None:
            price = dual / parameters["scale"] / problem.forecast.hours
        return self._linear.snapped(root.solution) | {"marginal_price": price}

    def forked(self) -> tuple[LinearProgram, Branching]:
        """For solves that neither depend on the plans' nor disturb them."""
        linear = self._linear.forked()
        return linear, Branching(linear, self._needs)

    def parameters(self, problem: Problem) -> Blocks:
        return {name: source(problem) for name, source in self._sources.items()}

    def _best(self, problem: Problem, parameters: Blocks) -> Node:
        if len(problem) <= _NEAR_STEPS:
            best = None
        elif "on" not in self._names:
            root = self._root(problem, parameters)
            best = self._finished(problem, parameters, root and self._promises_first(problem, root))
        else:
            best = self._afresh(problem, parameters)
        if best := best or self._whole(problem, parameters):
            return best
        raise PlanningError("HiGHS found no schedule")

    def _last_basis(self, problem: Problem) -> Indices | None:
        """Moved on to this problem's time."""
        if self._last is None:
            return None
        (last_s, basis), edges_s = self._last, problem.forecast.edges_s
        earlier_steps = last_s[1:-1].searchsorted((edges_s[:-1] + edges_s[1:]) / 2)
        return self._linear.shifted(basis, earlier_steps)

    def _root(self, problem: Problem, parameters: Blocks) -> Node | None:
        """The next plan starts from this one."""
        self._linear.load(parameters, self._last_basis(problem))
        root = self._branching.node(self._linear.free_switches())
        if root is None and self._last:  # HiGHS may fail on a basis that fits badly
            self._linear.load(parameters, None)
            root = self._branching.node(self._linear.free_switches())
        if (basis := self._linear.basis()) is not None:
            self._last = problem.forecast.edges_s, basis
        return root

    def _afresh(self, problem: Problem, parameters: Blocks) -> Node | None:
        root = self._root(problem, parameters | {"keeps_warm": 1.0})
        root = root and self._warmed_first(problem, root)
        root = root and self._promises_first(problem, root)
        rounding, pump = Rounding(problem), self._names.index("on")

        def guess(node: Node) -> Floats:
            steps = min(_GUESSED_STEPS, len(problem))
            on = rounding.rounded(node.solution.values, node.switches[pump], _CLOSENESS[0], steps)
            return np.pad(on, (0, len(problem) - steps))

        near = root and self._branching.guided(root, self.row_of("on") & self._is_near, guess, self._solves)
        if not (root and near):
            return None
        if self._model.tank:
            self._linear.load(parameters, self._linear.basis())
        best, tried, relaxed = None, set(), near.solution
        decided = np.where(self._is_near, relaxed.values["on"].round(), near.switches[pump])
        kept = np.where(problem.is_promised, root.switches, self._linear.free_switches())
        for closeness in _CLOSENESS:
            on = rounding.rounded(relaxed.values, decided, closeness, len(problem))
            if on.tobytes() not in tried:
                tried.add(on.tobytes())
                best = _better(best, self._with(kept, on, deliveries(problem, relaxed.values)))
            if best and best.solution.objective < relaxed.objective + _GOOD_GAP:
                break
        if best and (problem.is_promised | (problem.can_run > parameters["can_run"])).any():
            best = self._mended(problem, best, relaxed, kept)
        # Fractions of the other switches waste power as whole ones cannot, so their gap is no sign of a poor
        # plan. It counts only in a short horizon, whose few steps round badly and can be searched.
        settled = self._finished(problem, parameters, best)
        judged = settled if len(problem) <= SHORT_HORIZON else best
        if judged and judged.solution.objective < relaxed.objective + _BAD_GAP:
            return settled
        return _better(settled, self._whole(problem, parameters))

    def _warmed_first(self, problem: Problem, root: Node) -> Node:
        is_tank = self.row_of("delivers")
        tries = (np.where(is_tank, each, root.switches) for each in warm_ups(problem, root.solution.values))
        return self._branching.cheapest(tries) or root

    def _promises_first(self, problem: Problem, root: Node) -> Node:
        """A rounding knows nothing of promises, so their steps are settled first, one by one."""
        if not problem.is_promised.any():
            return root
        found = self._branching.dived(root, problem.is_promised[None], len(problem)) or root
        is_decided = self.row_of("on") & problem.is_promised & ~self._branching.torn(found)
        return found._replace(switches=np.where(is_decided, self._branching.whole(found), found.switches))

    def _mended(self, problem: Problem, node: Node, relaxed: Solution, kept: Floats) -> Node:
        """Searches again where rounding has passed a soft limit, as an offer would be refused for that."""
        pump, tried = self.row_of("on"), np.zeros(len(problem), bool)
        for _ in range(_MENDS):
            added = problem.soft_penalty(node.solution.values) - problem.soft_penalty(relaxed.values)
            added = np.where(tried, 0.0, added)
            if added.max() < problem.negligible_penalty:
                break
            is_free = np.abs(np.arange(len(problem)) - added.argmax() + _MENDED_STEPS // 2) <= _MENDED_STEPS
            freed = self._branching.node(np.where(pump & ~is_free, node.switches, kept))
            node, tried = _better(node, self._heat_settled(freed)) or node, tried | is_free
        return node

    def _with(self, switches: Floats, on: Floats, guesses: list[Flags]) -> Node | None:
        """To spare a search, the `guesses` of where a tank delivers come first."""
        switches = np.where(self.row_of("on") & np.isnan(switches), on, switches)
        guessed = self._branching.cheapest(
            np.where(self.row_of("delivers"), each, switches) for each in guesses
        )
        return self._heat_settled(guessed) or self._heat_settled(self._branching.node(switches))

    def _heat_settled(self, node: Node | None) -> Node | None:
        """With the pump's and the tank's switches whole."""
        node = node and self._branching.searched(node, self.row_of("on"), _SEARCH_SOLVES)
        return self._settled(node, self.row_of("delivers"))

    def _finished(self, problem: Problem, parameters: Blocks, node: Node | None) -> Node | None:
        """With the car's sessions, and then with all other switches whole."""
        if node and CAR_ON in self._names:
            node = Sessions(problem, parameters, self._linear, self._branching, self.row_of(CAR_ON)).settled(
                node
            )
        return self._settled(node)

    def _settled(self, node: Node | None, among: Flags = _ALL) -> Node | None:
        """With none of these switches left that is needed both ways. The near steps get finer batches."""
        node = node and (self._branching.dived(node, among & self._is_near) or node)
        return node and self._branching.dived(node, among)

    def _whole(self, problem: Problem, parameters: Blocks) -> Node | None:
        """HiGHS knows nothing of the car's starts, so its sessions are chosen anew."""
        self._linear.load(parameters, None)
        if (solution := self._linear.solve_whole(GAP, _WHOLE_NODES)) is None:
            return None
        found = Node(self._linear.free_switches(), solution)
        if CAR_ON not in self._names:
            return found
        freed = self._branching.node(
            np.where(self.row_of(CAR_ON), found.switches, self._branching.whole(found))
        )
        return self._finished(problem, parameters, freed) or found

    def row_of(self, name: str) -> Flags:
        """That switch's row in a table of them."""
        return np.array([each == name for each in self._names], dtype=bool)[:, None]


def _better(*nodes: Node | None) -> Node | None:
    return min(filter(None, nodes), key=lambda node: node.solution.objective, default=None)
