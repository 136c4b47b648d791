"""The relaxed program around a plan, which is asked again and again to move the power in a window.

Its switches are whole in the window, and fractions elsewhere. So a changed solution is compared with the
unchanged one, and not with the plan.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from controller.core import Flags, Floats, Value, floats
from controller.plant.catalogue import least_controlled_kw, most_controlled_kw
from controller.plant.component import ELECTRIC, TOLERANCE, Limit, bus_totals
from controller.problem import Change, Plan, Problem, difference, estimate
from controller.solvers.milp.branching import Node
from controller.solvers.milp.charger import CAR_ON
from controller.solvers.milp.delivery import where_warm
from controller.solvers.milp.power import POWER_ERROR, RUNNING_ERROR, relaxed_power_kw
from controller.solvers.milp.program import Blocks
from controller.solvers.milp.promises import OFFERED, PROMISE, promised_kw
from controller.solvers.milp.schedule import Scheduler
from controller.solvers.milp.store_range import no_further_out

REWARD = 2.0  # in the dearest kWh, for each kWh moved: more than any price
_MISSED = 1.5  # rewards, for each kWh by which the power leaves the range that is asked for
_MOST_ROUNDING = 0.02  # of the dearest kWh, for each kWh of the full heat in a torn hour
_TORN_SHARE = 0.6  # of what rounding adds to a plan's cost: the part that grows with the torn hours
_SELDOM = 0.05  # of a step
_UNDER, _OVER = f"{PROMISE}_under", f"{PROMISE}_over"


class Ask(NamedTuple):
    """Move the window's power from the plan's towards the goal, while a kWh costs less than the reward."""

    window: Flags
    sign: float  # 1 to draw more, and -1 to draw less
    goal_kw: Floats
    reward: float


class Relaxed(NamedTuple):
    node: Node
    power_kw: Floats  # the controlled power, as the program has it
    pump_kw: Floats  # likewise

    @property
    def values(self) -> dict[str, Floats]:
        return self.node.solution.values


class Relaxation:
    """`heat` is the heat side's course, where the `scheduler` has only the appliances."""

    def __init__(self, scheduler: Scheduler, problem: Problem, plan: Plan, heat: Blocks) -> None:
        self._problem, self._plan, self._heat = problem, plan, heat
        spares = {"has_spares": 1.0, "least_kw": 0.0, "most_kw": 0.0}  # the bounds of OFFERED stand in
        self._parameters = parameters = scheduler.parameters(problem) | spares
        self._linear, self._branching = scheduler.forked()
        self._linear.load(parameters, None)
        self._slacks = [name for name in scheduler.slacks if name not in (_UNDER, _OVER)]
        self._per_kw = parameters["scale"] * problem.forecast.hours  # in the objective, at a price of one
        self._switches = self._linear.free_switches()
        for name, planned in _planned_switches(problem, plan):
            is_open = scheduler.row_of(name) & np.isnan(self._switches)
            self._switches = np.where(is_open, planned, self._switches)
        self._limits = list(no_further_out(problem, plan))
        self.least_kw = np.maximum(promised_kw(problem), least_controlled_kw(problem.model) - 1.0)
        self.most_kw = np.minimum(problem.max_electric_kw, most_controlled_kw(problem.model) + 1.0)

    def unchanged(self) -> Relaxed | None:
        """The first call. No later solution passes a promise, a cap or a soft limit by more than this one."""
        problem, everywhere = self._problem, np.ones(len(self._problem), bool)
        still = Ask(~everywhere, 1.0, self._plan.controlled_kw, REWARD * problem.penalty_scale)
        solve = partial(self._solved, still, self._switches, 0.0, [], problem.is_promised, everywhere)
        if (found := solve()) and "on" in found.values:
            running_kw = self._error_kw(found) / np.maximum(found.values["on"], _SELDOM)
            self._linear.load(self._parameters | {RUNNING_ERROR: running_kw}, self._linear.basis())
            found = solve()
        if found:
            self._switches = found.node.switches
            self._limits += [Limit(name, upper=found.values[name]) for name in self._slacks]
            self.least_kw = np.minimum(self.least_kw, found.power_kw)
            self.most_kw = np.maximum(self.most_kw, found.power_kw)
            self._linear.remember()
        return found and self.corrected(still, [], found)

    def moved(self, ask: Ask, limits: Iterable[Limit]) -> Relaxed | None:
        self._linear.recall()
        return self._solved(ask, self._switches, 0.0, limits, ask.window, ask.window)

    def corrected(self, ask: Ask, limits: Iterable[Limit], found: Relaxed) -> Relaxed | None:
        """Solved again with the pump's true power at what was `found`, and the window's switches held."""
        error_kw = np.where(self._problem.is_promised, 0.0, self._error_kw(found))
        switches = np.where(ask.window, self._branching.whole(found.node), found.node.switches)
        again = self._solved(ask, switches, error_kw, limits, ask.window, ask.window)
        if (
            again
            and np.abs(again.power_kw.clip(self.least_kw, self.most_kw) - again.power_kw).max() > TOLERANCE
        ):
            return None
        return again

    def true_power_kw(self, found: Relaxed) -> Floats:
        return floats(found.power_kw + self._error_kw(found))

    def change(self, unchanged: Relaxed) -> Callable[[Relaxed], Change]:
        """Whole runs cost more than fractions. The plan shows how much, for each hour that is torn."""
        problem, baseline, torn_h = self._problem, self._estimated(unchanged), self._torn_h(unchanged)
        most = problem.model.pump.start_cost / problem.forecast.hours.max()
        most += _MOST_ROUNDING * problem.price_scale * problem.model.max_heat_kw
        per_h = _TORN_SHARE * np.clip(
            (self._plan.objective - baseline.objective) / max(torn_h, 1e-3), 0.0, most
        )

        def of(found: Relaxed) -> Change:
            change = difference(problem, baseline, self._estimated(found))
            return change._replace(cost=change.cost + per_h * (self._torn_h(found) - torn_h))

        return of

    def _torn_h(self, found: Relaxed) -> float:
        on = found.values.get("on", 0.0)
        return float(np.sum(on * (1 - on) * self._problem.forecast.hours))

    def _estimated(self, found: Relaxed) -> Plan:
        answer = dict(self._plan.columns) | self._heat | found.values
        if "on" in found.values:
            answer |= {"electric_kw": found.pump_kw, "peak_kw": found.pump_kw, "duty": found.values["on"]}
        return estimate(self._problem, answer)

    def _error_kw(self, found: Relaxed) -> Value:
        """By how much the pump's true power exceeds the program's."""
        return relaxed_power_kw(self._problem, found.values) - found.pump_kw if "on" in found.values else 0.0

    def _solved(
        self,
        ask: Ask,
        switches: Floats,
        error_kw: Value,
        limits: Iterable[Limit],
        whole: Flags,
        loose: Flags,
    ) -> Relaxed | None:
        """The switches are made `whole` in some steps. In the `loose` ones, the power may leave its range."""
        ends_kw = np.clip((self._plan.controlled_kw, ask.goal_kw), self.least_kw, self.most_kw)
        ends_kw[1] = ends_kw[0] + ask.sign * np.maximum(ask.sign * (ends_kw[1] - ends_kw[0]), 0.0)
        least_kw, most_kw = np.where(ask.window, np.sort(ends_kw, axis=0), (self.least_kw, self.most_kw))
        asked = [Limit(OFFERED, least_kw, most_kw), Limit(POWER_ERROR, error_kw, error_kw)]
        asked += [Limit(name, upper=np.where(loose, np.inf, 0.0)) for name in (_UNDER, _OVER)]
        reward = ask.reward * self._per_kw
        costs = {OFFERED: -ask.sign * reward * ask.window, _UNDER: _MISSED * reward, _OVER: _MISSED * reward}
        self._linear.adjust([*self._limits, *limits, *asked], costs)
        node = self._branching.node(switches)
        if (node := node and self._branching.rounded(node, whole[None])) is None:
            return None
        values = node.solution.values
        power_kw = values[OFFERED] - values[_UNDER] + values[_OVER]
        if "on" not in values:
            return Relaxed(node, power_kw, self._plan.electric_kw)
        return Relaxed(node, power_kw, power_kw - bus_totals(self._problem.parts, values).get(ELECTRIC, 0.0))


def _planned_switches(problem: Problem, plan: Plan) -> Iterator[tuple[str, Floats]]:
    """Where a promise or a run time leaves no choice, and a tank's deliveries. Elsewhere NaN."""
    yield "on", np.where(problem.is_promised | problem.is_held_on, plan.heat_pump_kw > 0, np.nan)
    yield CAR_ON, np.where(problem.is_promised, plan.columns.get("car_kw", 0.0) > 0, np.nan)
    for is_warm in where_warm(problem, plan.tank_c):
        yield "delivers", floats(is_warm)
