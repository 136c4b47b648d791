"""Solves a schedule again with its switches fixed, and with the pump's power corrected around it."""

from collections.abc import Sequence

import numpy as np

from controller.core import Floats
from controller.plant.component import Appliance
from controller.problem import Problem, is_both_ways
from controller.solvers.milp.linear import LinearProgram, Solution
from controller.solvers.milp.program import Blocks

_TRUSTED = 0.12  # of the full heat: how far from the schedule the corrected power is trusted


def corrected(
    linear: LinearProgram,
    referred: Sequence[str],
    problem: Problem,
    parameters: Blocks,
    switches: dict[str, Floats],
    found: Solution,
) -> Solution:
    """`referred` names the variables of the program's `reference`. If a solve fails, the last answer stands.

    That moves the heat, so it is held for one more solve, in which the appliances see its true power.
    """
    appliances = [part for part in problem.parts if isinstance(part, Appliance)]
    electric = {key for part in appliances for key in (*part.inputs, *part.states)}
    passes = [{"circuit_kw": _TRUSTED * problem.model.max_heat_kw}]
    if appliances:
        passes.append({name: 0.0 for name in referred if name not in electric})
    for most_moves in passes:
        values = found.values
        reference = np.concatenate([values[name] for name in referred])
        within = {name: (values[name] - move, values[name] + move) for name, move in most_moves.items()}
        within |= {name: (fixed, fixed) for name, fixed in switches.items()}
        linear.load(parameters | {"is_corrected": 1.0, "reference": reference}, linear.basis(), within)
        better = linear.solve(linear.free_switches())
        if better is None or any(is_both_ways(part, better.values) for part in appliances):
            break
        found = better
    return found
