"""A home whose pump takes signals: the heat side by a search, and then the battery and the car around it."""

from dataclasses import replace

import numpy as np

from controller.core.errors import PlanningError
from controller.home.planning.answer import Answer
from controller.home.planning.household import add_household
from controller.home.values import HomeForecast, HomeState
from controller.plant.model import PlantModel
from controller.problem.plan import Plan
from controller.problem.problem import Problem
from controller.settings.devices import HeatPumpDeviceSettings
from controller.solvers.milp.program import Blocks, Compiled, Program
from controller.solvers.milp.schedule import SWITCHES, Scheduler
from controller.solvers.signals.search import HeatPath, SignalSearch


def electric_program(model: PlantModel, steps: int, exact: bool) -> Program:
    program = Program(steps, exact)
    add_household(program, model, program.given("heating_kw"), program.given("boiler_kw"))
    return program


def signal_plan(
    problem: Problem,
    home: HomeForecast,
    state: HomeState,
    device: HeatPumpDeviceSettings,
    givens: Blocks,
    solvers: tuple[Scheduler, Compiled],
) -> Plan:
    """The first search takes all spare PV for its own. A second sees what the battery and the car leave."""
    search = SignalSearch(problem, home, state, device, givens)
    path = search.best(np.zeros(len(problem)))
    plan = _around(path, problem, home, state, givens, solvers)
    if plan.home and (storing_kw := plan.home.battery_kw + plan.home.car_kw).any():
        other = search.best(storing_kw)
        if any((other.values[name] != values).any() for name, values in path.values.items()):
            second = _around(other, problem, home, state, givens, solvers)
            return min(plan, second, key=lambda found: found.objective)
    return plan


def _around(
    path: HeatPath,
    problem: Problem,
    home: HomeForecast,
    state: HomeState,
    givens: Blocks,
    solvers: tuple[Scheduler, Compiled],
) -> Plan:
    (scheduler, exact), heat = solvers, path.values
    givens = givens | {
        "heating_kw": heat["electric_kw"] + heat["immersion_kw"],
        "boiler_kw": heat["boiler_kw"],
    }
    for guarded in ({}, {"charges_guarded": 1.0}):
        found = scheduler.whole(givens | guarded).values
        switches = {name: np.round(found[name]) for name in SWITCHES if name in found}
        answer = Answer(problem, home, state, heat | found | switches)
        if plan := answer.checked(exact, givens | guarded | switches):
            return replace(
                plan,
                penalty=plan.penalty + path.penalty,
                objective=plan.objective + path.penalty + path.cost,
                signals=path.signals,
                refinement="not_needed",
            )
    raise PlanningError("the schedule fails its check")
