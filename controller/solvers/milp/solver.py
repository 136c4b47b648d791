"""Schedule, refine and check, for a site with several stores."""

from dataclasses import replace

import numpy as np

from controller.core.errors import PlanningError
from controller.home.planning.answer import Answer
from controller.home.planning.givens import givens
from controller.home.planning.heat import add_heat
from controller.home.planning.household import add_household
from controller.plant.model import PlantModel
from controller.problem.plan import Plan
from controller.problem.problem import Problem
from controller.solvers.milp.program import Compiled, Program
from controller.solvers.milp.pump import add_pump, electric_kw
from controller.solvers.milp.schedule import SWITCHES, Scheduler
from controller.solvers.signals.solver import electric_program, signal_plan


def home_program(model: PlantModel, steps: int, exact: bool) -> Program:
    if model.signalled_pump:
        return electric_program(model, steps, exact)
    program = Program(steps, exact)
    pump = add_pump(program, model)
    heat = add_heat(program, model, pump.circuit_kw, pump.water_kw)
    add_household(program, model, electric_kw(program, model, pump, heat) + heat.immersion_kw, heat.boiler_kw)
    return program


class HomePlanner:
    def __init__(self, model: PlantModel, refine: bool = True) -> None:
        self._model, self._refine = model, refine
        self._built: tuple[int, Scheduler, Compiled] | None = None

    def solvers_for(self, problem: Problem) -> tuple[Scheduler, Compiled]:
        """Built on first use."""
        model, steps = self._model, len(problem)
        if self._built is None or self._built[0] != steps:
            ipopt = {"print_level": 0, "sb": "yes", "option_file_name": "", "tol": 1e-6, "max_iter": 200}
            ipopt |= {"mu_strategy": "adaptive", "bound_relax_factor": 1e-9}
            ipopt["max_wall_time"] = 0.4 * model.site.controller.solve_deadline_seconds
            options = {"ipopt": ipopt, "print_time": False, "calc_lam_p": False, "show_eval_warnings": False}
            scheduler = Scheduler(model, home_program(model, steps, exact=False))
            self._built = steps, scheduler, Compiled(home_program(model, steps, exact=True), options)
        return self._built[1:]

    def solve(self, problem: Problem) -> Plan:
        home, state = problem.forecast.home, problem.home
        if home is None or state is None:
            raise PlanningError("the problem lacks the home's forecast or state")
        (scheduler, exact), numbers = self.solvers_for(problem), givens(problem, home, state)
        if device := self._model.signalled_pump:
            return signal_plan(problem, home, state, device, numbers, (scheduler, exact))
        found = scheduler.schedule(problem, numbers).values
        if Answer(problem, home, state, found).wastes_charge:
            numbers["charges_guarded"] = 1.0
            found = scheduler.schedule(problem, numbers).values
        switches = {name: np.round(found[name]) for name in SWITCHES if name in found}
        numbers |= switches
        scheduled = Answer(problem, home, state, found | switches)
        if self._refine:
            try:
                refined = exact.solve(numbers, scheduled.values)
            except RuntimeError:  # how CasADi reports any fault inside a solver
                refined = None
            if refined and (
                plan := Answer(problem, home, state, refined.values | switches).checked(exact, numbers)
            ):
                return replace(plan, refinement="succeeded")
        if (plan := scheduled.checked(exact, numbers)) is None:
            raise PlanningError("the schedule fails its check")
        return replace(plan, refinement="failed" if self._refine else "skipped")
