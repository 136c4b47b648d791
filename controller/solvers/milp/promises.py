"""What has been promised of the controlled power, and the probe of what more could be."""

import casadi as ca
import numpy as np

from controller.core import Floats, Value
from controller.plant.component import BREACH
from controller.problem import Problem
from controller.solvers.milp.program import Program

_PROBE_REWARD = 2.0  # in the dearest kWh, for each kWh moved: more than any price, and less than any comfort


def add_promises(p: Program, controlled_kw: Value) -> None:
    """A probe's window holds the baseline's power, moved by a shift that is as large as it can be."""
    sign = p.parameter("shift_sign", _shift_sign)
    shift_kw = p.variable("shift_kw", 0.0, p.parameter("most_shift_kw", _most_shift_kw, 1), size=1)
    reward = p.parameter("shift_reward", _shift_reward, 1)
    p.objective -= reward * ca.dot(p.parameters["hours"], ca.fabs(sign)) * shift_kw
    least_kw, most_kw = p.parameter("least_kw", _least_kw), p.parameter("most_kw", _most_kw)
    p.prefer("promise", controlled_kw - sign * shift_kw, least_kw, most_kw, BREACH)


def _shift_reward(problem: Problem) -> float:
    buys_peak = problem.probe and problem.probe.buys_peak
    return _PROBE_REWARD * (problem.penalty_scale if buys_peak else problem.price_scale)


def _shift_sign(problem: Problem) -> Value:
    return problem.probe.sign * problem.probe.window if problem.probe else 0.0


def _most_shift_kw(problem: Problem) -> float:
    if (probe := problem.probe) is None:
        return 0.0
    bound_kw = problem.max_electric_kw if probe.sign > 0 else _promised_kw(problem)
    room_kw = probe.sign * (bound_kw - probe.baseline.controlled_kw)
    return float(max(min(probe.most_kw, room_kw[probe.window].min()), 0.0))


def _promised_kw(problem: Problem) -> Floats:
    return np.where(problem.is_promised, problem.min_electric_kw, -np.inf)


def _least_kw(problem: Problem) -> Floats:
    return _held_in_window(problem, _promised_kw(problem), -1.0)


def _most_kw(problem: Problem) -> Floats:
    return _held_in_window(problem, problem.max_electric_kw, 1.0)


def _held_in_window(problem: Problem, bound_kw: Floats, side: float) -> Floats:
    """A pump that does not modulate cannot be held to a power, so it may exceed the shift."""
    if (probe := problem.probe) is None:
        return bound_kw
    is_open = side == probe.sign and not problem.model.modulates
    open_kw = bound_kw if side > 0 else -np.inf
    return np.where(probe.window, open_kw if is_open else probe.baseline.controlled_kw, bound_kw)
