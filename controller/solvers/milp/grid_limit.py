"""How far a battery comes on top of the grid operator's limit, as the guard counts it."""

import casadi as ca

from controller.core import Flags
from controller.plant.component import BREACH, ELECTRIC
from controller.problem import Problem
from controller.solvers.milp.program import Blocks, Program


def add_grid_limit(p: Program, problem: Problem, course: Blocks) -> None:
    """It feeds the other load first, and never a pump on a parallel meter."""
    if problem.grid_limit_kw is None or "discharge_kw" not in p.variables:
        return
    limit_kw = p.parameter("grid_limit_kw", lambda problem: problem.grid_limit_kw)
    if problem.model.site.tariff.wiring == "parallel":
        p.prefer("grid_limit", course[ELECTRIC] + course["discharge_kw"], None, limit_kw, BREACH)
        return
    unfed_kw = p.variable("unfed_load_kw", 0.0, ca.fmax(-course["surplus_kw"], 0.0))
    p.either("feeds_load", "discharge_kw", "unfed_load_kw", _lacks_pv)
    p.prefer("grid_limit", course[ELECTRIC] - course["surplus_kw"] - unfed_kw, None, limit_kw, BREACH)


def _lacks_pv(problem: Problem) -> Flags:
    return problem.forecast.surplus_kw < 0
