"""What has been promised of the controlled power."""

import numpy as np

from controller.core import Floats, Value
from controller.plant.component import BREACH
from controller.problem import Problem
from controller.solvers.milp.program import Program

PROMISE, OFFERED = "promise", "offered_kw"


def add_promises(p: Program, controlled_kw: Value) -> None:
    """For offers, the power is a variable of its own, whose bounds and cost can change between solves."""
    if not p.exact:
        controlled_kw = controlled_kw - p.spare_variable(OFFERED)
    least_kw = p.parameter("least_kw", promised_kw)
    most_kw = p.parameter("most_kw", lambda problem: problem.max_electric_kw)
    p.prefer(PROMISE, controlled_kw, least_kw, most_kw, BREACH)


def promised_kw(problem: Problem) -> Floats:
    return np.where(problem.is_promised, problem.min_electric_kw, -np.inf)
