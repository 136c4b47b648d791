"""For a pump that keeps its own controls: the heat side is chosen first, and the appliances around it."""

from controller.core import Floats, floats
from controller.plant.component import Appliance
from controller.problem import Plan, Problem, evaluate
from controller.solvers.milp.formulation import add_components, add_electric_bus
from controller.solvers.milp.program import Blocks, Program
from controller.solvers.milp.schedule import Scheduler
from controller.solvers.milp.solver import BAND_KW
from controller.solvers.solver import Solver


class HeatFirstSolver(Solver):
    tolerance_kw = BAND_KW

    def _build(self, problem: Problem) -> Scheduler | None:
        if not (parts := [part for part in problem.parts if isinstance(part, Appliance)]):
            return None
        program = Program(len(problem), exact=False)
        _, course = add_components(program, problem, parts)
        add_electric_bus(program, problem, course, program.parameter("heating_kw", None))
        return Scheduler(problem.model, program)

    def _with_appliances(self, problem: Problem, heat: Blocks) -> Plan:
        """`heat` is the heat side's course, as `evaluate` takes it."""
        if scheduler := self.prepare(problem):
            _, schedule = scheduler.schedule(problem, heating_kw=heating_kw(heat))
            heat = heat | schedule
        return evaluate(problem, heat)


def heating_kw(heat: Blocks) -> Floats:
    return floats(heat["electric_kw"] + heat.get("immersion_kw", 0.0))
