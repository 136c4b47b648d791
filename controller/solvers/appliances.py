"""For a pump that keeps its own controls: the heat side is chosen first, and the appliances around it."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from controller.core import Floats, floats
from controller.errors import PlanningError
from controller.plant.catalogue import least_controlled_kw
from controller.plant.component import ELECTRIC, Appliance, bus_totals
from controller.plant.model import PlantModel
from controller.plant.physics import positive
from controller.problem import (
    SNAP,
    Deviations,
    Plan,
    Problem,
    difference,
    evaluate,
    is_riskier,
    weighted_price,
)
from controller.solvers.asks import HeatAsk, left_to_heating, planned_heating_kw
from controller.solvers.milp.deviations import scheduled_deviations
from controller.solvers.milp.formulation import add_components, add_electric_bus
from controller.solvers.milp.program import Blocks, Program
from controller.solvers.milp.schedule import Scheduler
from controller.solvers.milp.solver import BAND_KW
from controller.solvers.openings import LEAST_KW, Opening, first_openings, further_openings, sure_kw
from controller.solvers.solver import Solver

_BALANCED_KW = 0.01
_PUMP_POWER = 0.3  # of its full heat; appliances that move so much are offered alone
_HEAT_COLUMNS = ("circuit_kw", "served_kw", "tapped_kw", "peak_kw", "starts")  # that a plan would not keep


class Supply(NamedTuple):
    """By step, how the heating gets its electricity."""

    storing_kw: Floats  # the appliances' power
    spare_kw: Floats  # what they and the other load leave for it without the grid
    import_price: Floats  # of a kWh beyond that
    export_price: Floats  # of a kWh short of it


class Candidate(NamedTuple):
    plan: Plan
    surcharge: float = 0.0  # for its commands, which `evaluate` does not see


class HeatFirstSolver(Solver):
    tolerance_kw = BAND_KW

    @staticmethod
    def promise_bounds_kw(model: PlantModel, target_kw: Floats) -> tuple[Floats, Floats]:
        """Without a battery only the side that was sold binds, and a promise of nothing is a stop."""
        if least_kw := least_controlled_kw(model):
            return np.maximum(target_kw - BAND_KW, least_kw + SNAP), target_kw + BAND_KW
        return positive(target_kw - BAND_KW), np.where(target_kw, target_kw + BAND_KW, 0.0)

    def _build(self, problem: Problem) -> Scheduler | None:
        if not (parts := _appliances(problem)):
            return None
        program = Program(len(problem), exact=False)
        _, course = add_components(program, _heated(problem, np.zeros(len(problem))), parts)
        add_electric_bus(program, problem, course, course["heating_kw"])
        return Scheduler(problem.model, program)

    def _supply(self, problem: Problem, expected_kw: Floats) -> Supply:
        """For a heating that draws about `expected_kw`.

        Where the appliances keep the meter at zero, they make up for a change, at their marginal price.
        """
        forecast = problem.forecast
        prices = weighted_price(problem.model, forecast.heat_pump_price), forecast.paid_for_export
        if not (scheduler := self.prepare(problem)):
            return Supply(np.zeros(len(problem)), forecast.heat_pump_spare_kw, *prices)
        planned = scheduler.relaxed(_heated(problem, expected_kw))
        storing_kw = bus_totals(_appliances(problem), planned)[ELECTRIC]
        if problem.model.site.tariff.wiring == "parallel":
            return Supply(storing_kw, forecast.heat_pump_spare_kw, *prices)
        spare_kw = forecast.surplus_kw - storing_kw
        is_balanced = np.abs(expected_kw - spare_kw) < _BALANCED_KW
        buy, sell = (np.where(is_balanced, planned["marginal_price"], price) for price in prices)
        return Supply(storing_kw, spare_kw, buy, sell)

    def _with_appliances(self, problem: Problem, heat: Blocks) -> Plan:
        """`heat` is the heat side's course, as `evaluate` takes it."""
        schedule: Blocks = {}
        if scheduler := self.prepare(problem):
            _, schedule = scheduler.schedule(_around(problem, heat))
        plan = evaluate(problem, heat | schedule)
        kept = {key: floats(heat[key]) for key in _HEAT_COLUMNS if key in heat}
        return replace(plan, columns={**plan.columns, **kept}, refinement="not_needed")

    def deviations(self, problem: Problem, plan: Plan) -> Iterator[Deviations]:
        if scheduler := self.prepare(problem):
            heat = heat_of(plan)
            found = scheduled_deviations(scheduler, _around(problem, heat), plan, heat)
            yield from self._aside()._appliances_first(problem, plan, found)
            return
        offered = set()
        for each in self._with_heating(problem, plan, dict.fromkeys(first_openings(problem))):
            offered.add(Opening.of(each))
            yield each
        yield from self._with_heating(problem, plan, dict.fromkeys(further_openings(problem, offered)))

    def _aside(self) -> Self:
        """A twin whose solves leave no trace in the next plan, as a clock decides how many of them run."""
        twin = copy(self)
        twin._built = {shape: copy(scheduler) for shape, scheduler in self._built.items()}
        return twin

    def _appliances_first(
        self, problem: Problem, plan: Plan, found: Iterator[Deviations]
    ) -> Iterator[Deviations]:
        """The heating joins in where they can do little. Elsewhere it stays in reserve for the delivery."""
        left: dict[Opening, Deviations | None] = dict.fromkeys(first_openings(problem))
        for each in found:
            if each.depth < max(problem.model.site.offers.depths) or Opening.of(each) not in left:
                found = chain([each], found)  # the first round is over
                break
            if _moved_kw(plan, each) < _PUMP_POWER * problem.model.max_heat_kw:
                left[Opening.of(each)] = each
            else:
                del left[Opening.of(each)]
                yield from _beside_runs(problem, plan, [each])
        yield from self._with_heating(problem, plan, left)
        yield from _beside_runs(problem, plan, found)

    def _with_heating(
        self, problem: Problem, plan: Plan, left: dict[Opening, Deviations | None]
    ) -> Iterator[Deviations]:
        """`left` holds what the appliances alone can do in each opening."""
        asks = {opening: ask for opening in left if (ask := opening.ask(problem, plan))}
        answers = self._answers(problem, plan, list(asks.values()))
        for opening, alone in left.items():
            found = None
            if (ask := asks.get(opening)) and (heat := next(answers)):
                target_kw = alone.target_kw[:, 0] if alone else plan.controlled_kw[opening.steps]
                change_kw = sure_kw(ask, heating_kw(heat)) - planned_heating_kw(plan)
                found = self._priced(problem, plan, opening, target_kw + change_kw[opening.steps], heat)
            yield from [found] if found else _beside_runs(problem, plan, filter(None, [alone]))

    @abstractmethod
    def _answers(self, problem: Problem, plan: Plan, asks: Sequence[HeatAsk]) -> Iterator[Blocks | None]:
        """The heat side's course under each ask, or None if it cannot be commanded so."""

    def _priced(
        self, problem: Problem, plan: Plan, opening: Opening, target_kw: Floats, heat: Blocks
    ) -> Deviations | None:
        """None unless it moves enough, and at no risk."""
        steps, target_kw = np.array(opening.steps), np.where(np.abs(target_kw) < SNAP, 0.0, target_kw)
        bounds_kw = np.full((2, len(problem)), [[-np.inf], [np.inf]])
        bounds_kw[:, steps] = self.promise_bounds_kw(problem.model, target_kw)
        if opening.direction == "increase" and not least_controlled_kw(problem.model):
            bounds_kw[1] = np.inf
        try:
            changed = self._with_appliances(problem.bounded(*bounds_kw), heat)
        except PlanningError:
            return None
        is_kept = np.allclose(changed.controlled_kw, changed.controlled_kw.clip(*bounds_kw), atol=SNAP)
        change, pump_kw = difference(problem, plan, changed), changed.electric_kw[steps, None]
        found = Deviations(opening.direction, 1.0, steps[:, None], target_kw[:, None], change, pump_kw)
        is_sound = is_kept and _moved_kw(plan, found) >= LEAST_KW and not is_riskier(problem, changed, plan)
        return found if is_sound else None


def keeping_promises(problem: Problem, candidates: Callable[[HeatAsk | None], list[Candidate]]) -> Plan:
    """The best plan. If the appliances cannot keep a promise around the first, the heating does the rest."""
    found = candidates(None)
    if ask := left_to_heating(problem, found[0].plan):
        found += candidates(ask)
    return min(found, key=lambda each: each.plan.score + each.surcharge).plan


def heating_kw(heat: Blocks) -> Floats:
    return floats(heat["electric_kw"] + heat.get("immersion_kw", 0.0))


def heat_of(plan: Plan) -> Blocks:
    """The heat side's course that it was made of."""
    powers = {"electric_kw": plan.electric_kw, "boiler_kw": plan.boiler_kw}
    return {**plan.columns, **powers, "duty": floats(plan.electric_kw > 0)}


def _moved_kw(plan: Plan, found: Deviations) -> float:
    more_kw = float(np.mean(found.target_kw - plan.controlled_kw[found.steps]))
    return more_kw if found.direction == "increase" else -more_kw


def _beside_runs(problem: Problem, plan: Plan, by_appliances: Iterable[Deviations]) -> Iterator[Deviations]:
    """Without a battery a reduction is a cap, which must leave room for the pump whenever it runs."""
    for found in by_appliances:
        if found.direction == "reduce" and not least_controlled_kw(problem.model):
            above_mean_kw = plan.columns["peak_kw"][found.steps].max() - plan.electric_kw[found.steps]
            found = replace(found, target_kw=found.target_kw + positive(above_mean_kw))
        if _moved_kw(plan, found) >= LEAST_KW:
            yield found


def _appliances(problem: Problem) -> list[Appliance]:
    return [part for part in problem.parts if isinstance(part, Appliance)]


def _heated(problem: Problem, power_kw: Floats) -> Problem:
    """To the appliances' program, the heating is a forecast."""
    return replace(problem, forecast=problem.forecast.adding(heating_kw=power_kw))


def _around(problem: Problem, heat: Blocks) -> Problem:
    """A limit holds at every moment, and a pump that runs for a part of a step draws more than its mean."""
    above_mean_kw = np.where(problem.is_promised, 0.0, positive(heat["peak_kw"] - heat["electric_kw"]))
    most_kw = np.maximum(problem.max_electric_kw - above_mean_kw, problem.min_electric_kw)
    return _heated(replace(problem, max_electric_kw=most_kw), heating_kw(heat))
