"""What the two refinements by IPOPT share."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from controller.core import Floats
from controller.problem import SNAP, Plan, Problem, evaluate

# A small, well-scaled program needs none of the safeguards that these turn off.
LEAN = {
    "nlp_scaling_method": "none",
    "fixed_variable_treatment": "make_parameter_nodual",
    "constr_mult_init_max": 0,
    "fast_step_computation": "yes",
    "min_refinement_steps": 0,
    "mumps_pivot_order": 0,
    "mumps_scaling": 0,
    "mumps_permuting_scaling": 0,
    "mumps_mem_percent": 50,
}


def ipopt_options(seconds: float, **tuning: object) -> dict[str, Any]:
    ipopt: dict[str, object] = {"print_level": 0, "sb": "yes", "option_file_name": ""}
    ipopt |= {"max_iter": 200, "bound_relax_factor": 1e-9}
    unused = dict.fromkeys(("print_time", "calc_lam_p", "show_eval_warnings", "inputs_check"), False)
    return {"ipopt": ipopt | {"max_wall_time": seconds} | tuning, **unused}


def snapped(values: Floats, lower: Floats, upper: Floats) -> Floats:
    """An interior-point solver stops just short of a bound; a device should get the bound itself."""
    return np.where(values < lower + SNAP, lower, np.where(values > upper - SNAP, upper, values))


def refined(problem: Problem, refine: Callable[[], Mapping[str, Floats] | None]) -> Plan | None:
    """The plan that `refine` answers; None if it fails, or if its answer fails the check."""
    try:
        answer = refine()
        return None if answer is None else replace(evaluate(problem, answer), refinement="succeeded")
    except RuntimeError:  # also how CasADi reports any fault inside a solver
        return None
