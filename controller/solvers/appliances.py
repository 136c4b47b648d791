"""For a pump that keeps its own controls: the heat side is chosen first, and the appliances around it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from controller.core import Floats, floats
from controller.plant.component import ELECTRIC, Appliance, bus_totals
from controller.plant.physics import positive
from controller.problem import Plan, Problem, evaluate, weighted_price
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


class HeatFirstSolver(Solver):
    tolerance_kw = BAND_KW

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
        if scheduler := self.prepare(problem):
            _, schedule = scheduler.schedule(_heated(_leaving_room(problem, heat), heating_kw(heat)))
            heat = heat | schedule
        return evaluate(problem, heat)


def heating_kw(heat: Blocks) -> Floats:
    return floats(heat["electric_kw"] + heat.get("immersion_kw", 0.0))


def _appliances(problem: Problem) -> list[Appliance]:
    return [part for part in problem.parts if isinstance(part, Appliance)]


def _heated(problem: Problem, power_kw: Floats) -> Problem:
    """To the appliances' program, the heating is a forecast."""
    return replace(problem, forecast=problem.forecast.adding(heating_kw=power_kw))


def _leaving_room(problem: Problem, heat: Blocks) -> Problem:
    """A limit holds at every moment, and a pump that runs for a part of a step draws more than its mean."""
    above_mean_kw = positive(heat["peak_kw"] - heat["electric_kw"])
    most_kw = np.maximum(problem.max_electric_kw - above_mean_kw, problem.min_electric_kw)
    return replace(problem, max_electric_kw=most_kw)
