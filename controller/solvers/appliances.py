"""For a pump that keeps its own controls: the heat side is chosen first, and the appliances around it."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from controller.core import Floats, floats
from controller.plant.component import ELECTRIC, Appliance, bus_totals
from controller.plant.model import PlantModel
from controller.plant.physics import positive
from controller.problem import Deviations, Plan, Problem, evaluate, is_riskier, weighted_price
from controller.solvers.asks import HeatAsk, left_to_heating, promised_bounds_kw
from controller.solvers.heat_course import heat_of, heating_kw, with_heat
from controller.solvers.heat_offers import HeatOffers
from controller.solvers.milp.deviations import scheduled_deviations
from controller.solvers.milp.formulation import add_components, add_electric_bus
from controller.solvers.milp.program import Blocks, Program
from controller.solvers.milp.schedule import Scheduler
from controller.solvers.milp.solver import BAND_KW
from controller.solvers.solver import Solver

_BALANCED_KW = 0.01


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
    _standing: tuple[Problem, Plan] | None = None  # the first on the latest forecast

    @staticmethod
    def promise_bounds_kw(model: PlantModel, target_kw: Floats) -> tuple[Floats, Floats]:
        return promised_bounds_kw(model, target_kw)

    def solve(self, problem: Problem) -> Plan:
        if self._standing and self._standing[0].forecast is problem.forecast:
            return self._by_appliances(problem, *self._standing) or self._planned(problem)
        plan = self._planned(problem)
        self._standing = problem, plan
        return plan

    @abstractmethod
    def _planned(self, problem: Problem) -> Plan:
        """With the heat side chosen anew."""

    def _by_appliances(self, problem: Problem, before: Problem, standing: Plan) -> Plan | None:
        """A further promise that the appliances can keep leaves the heating as it is, as it was offered."""
        added = problem.is_promised & ~before.is_promised
        now_kw, before_kw = (
            floats([each.min_electric_kw, each.max_electric_kw]) for each in (problem, before)
        )
        if not (added.any() and ((now_kw == before_kw) | added).all() and problem.peak is before.peak):
            return None
        plan = self._with_appliances(problem, heat_of(standing))
        if left_to_heating(problem, plan) or is_riskier(problem, plan, standing):
            return None
        return replace(plan, signals=standing.signals, columns={**standing.columns, **plan.columns})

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
        return replace(with_heat(plan, heat), refinement="not_needed")

    def deviations(self, problem: Problem, plan: Plan) -> Iterator[Deviations]:
        scheduler, aside = self.prepare(problem), self._aside()
        offers = HeatOffers(problem, plan, partial(aside._answers, problem, plan), aside._with_appliances)
        if scheduler is None:
            return offers.alone()
        heat = heat_of(plan)
        return offers.beside(scheduled_deviations(scheduler, _around(problem, heat), plan, heat))

    def _aside(self) -> Self:
        """A twin whose solves leave no trace in the next plan, as a clock decides how many of them run."""
        twin = copy(self)
        twin._built = {shape: copy(scheduler) for shape, scheduler in self._built.items()}
        return twin

    @abstractmethod
    def _answers(self, problem: Problem, plan: Plan, asks: Sequence[HeatAsk]) -> Iterator[Blocks | None]:
        """The heat side's course under each ask, or None if it cannot be commanded so."""


def keeping_promises(problem: Problem, candidates: Callable[[HeatAsk | None], list[Candidate]]) -> Plan:
    """The best plan. If the appliances cannot keep a promise around the first, the heating does the rest."""
    found = candidates(None)
    if ask := left_to_heating(problem, found[0].plan):
        found += candidates(ask)
        if _appliances(problem) and all(left_to_heating(problem, each.plan) for each in found):
            found += candidates(ask.evened())
    return min(found, key=lambda each: each.plan.score + each.surcharge).plan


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
