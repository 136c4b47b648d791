"""The method of D'Ettorre et al. 2019 as a peer: the whole problem in one IPOPT call.

Like heatflex's refinement, it is built once, takes the forecast as parameters, and has exact derivatives.
"""

import time

import casadi as ca
import numpy as np

from controller.solvers.dynamic.refine import IPOPT_OPTIONS
from tests.support.peers.answers import Answer

SMOOTHING_KW = 0.05  # the jump in power at switch-on becomes Q / (Q + this)
_OFF_KW = 0.01

DEFAULTS = {"print_level": 0, "sb": "yes"}
TUNED = {**DEFAULTS, **IPOPT_OPTIONS, "tol": 1e-4}  # the options that make the refinement's iterations cheap
_WARM_START = {
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-4,
    "warm_start_mult_bound_push": 1e-4,
    "mu_init": 1e-4,
}


class PublishedMethod:
    """With `warm`, a call starts from the last one's variables and multipliers, moved on to the new time."""

    def __init__(self, options=DEFAULTS, warm=False):
        self._options, self._warm = options, warm
        self._solvers, self._last, self._last_edges_s = {}, {}, None

    def plan(self, problem):
        started, model, forecast = time.process_time(), problem.model, problem.forecast
        start = self._moved_on(forecast)
        if bool(start) not in self._solvers:
            self._solvers[bool(start)] = _solver(
                model, len(problem), self._options | (_WARM_START if start else {})
            )
        solver, ones, free = (
            self._solvers[bool(start)],
            np.ones(len(problem)),
            np.full(3 * len(problem), np.inf),
        )
        end_weight = problem.terminal["tank_c"]
        by_step = (forecast.hours, forecast.outdoor_c, forecast.price, forecast.demand_kw)
        found = solver(
            p=np.r_[(*by_step, problem.start["tank_c"], end_weight)],
            lbx=np.r_[0 * ones, 0 * ones, -free, _lowest_c(problem)],
            ubx=np.r_[problem.can_run * model.max_heat_kw, forecast.demand_kw, free, model.tank.max_c * ones],
            lbg=0,
            ubg=0,
            **(
                start or {"x0": np.r_[0 * ones, 0 * ones, np.full(4 * len(problem), problem.start["tank_c"])]}
            ),
        )
        solved = solver.stats()["success"]
        blocks = {name: found[name].full().reshape(-1, len(problem)) for name in ("x", "lam_x", "lam_g")}
        self._last, self._last_edges_s = blocks if self._warm and solved else {}, forecast.edges_s
        heat_kw, delivered_kw = blocks["x"][:2]
        boiler_kw = np.maximum(forecast.demand_kw - delivered_kw, 0.0)
        return Answer(heat_kw * (heat_kw > _OFF_KW), boiler_kw, solved, time.process_time() - started)

    def _moved_on(self, forecast):
        """Nothing, unless this forecast starts within the last one."""
        if not self._last or not self._last_edges_s[0] <= forecast.edges_s[0] < self._last_edges_s[-1]:
            return {}
        steps = np.minimum(self._last_edges_s.searchsorted(forecast.edges_s[:-1]), len(forecast) - 1)
        return {f"{name}0": block[:, steps].ravel() for name, block in self._last.items()}


def _solver(model, steps, ipopt):
    """Direct collocation. Variables: heat, delivery, and the tank at three points and at each step's end."""
    slopes, to_end, weights = (m.full() for m in ca.collocation_coeff(ca.collocation_points(3, "legendre")))
    variables, by_step, scalars = ca.SX.sym("x", steps, 6), ca.SX.sym("p", steps, 4), ca.SX.sym("q", 2)
    heat_kw, delivered_kw, *inner_c, end_c = ca.horzsplit(variables)
    hours, outdoor_c, price, demand_kw = ca.horzsplit(by_step)
    first_c, end_weight = ca.vertsplit(scalars)

    path_c = ca.horzcat(ca.vertcat(first_c, end_c[:-1]), *inner_c)
    constraints = [
        path_c @ slopes[:, j] - hours * model.tank.rate(point_c, heat_kw - delivered_kw)
        for j, point_c in enumerate(inner_c)
    ]
    running, idle_kw = heat_kw / (heat_kw + SMOOTHING_KW), model.max_heat_kw * (1 - model.pump.degradation)
    electric_kw = (running * idle_kw + model.pump.degradation * heat_kw) * sum(
        float(weight) / model.cop(point_c, outdoor_c)
        for weight, point_c in zip(weights.ravel(), inner_c, strict=True)
    )
    per_h = price * electric_kw + model.boiler_cost_per_kwh * (demand_kw - delivered_kw)
    program = {
        "x": ca.vec(variables),
        "p": ca.vertcat(ca.vec(by_step), scalars),
        "f": ca.dot(per_h, hours) - end_weight * end_c[-1],
        "g": ca.vertcat(*constraints, path_c @ to_end - end_c),
    }
    unused = {"print_time": False, "calc_lam_p": False, "no_nlp_grad": True}
    return ca.nlpsol(
        "published", "ipopt", program, {"ipopt": ipopt, "oracle_options": {"cse": True}, **unused}
    )


def _lowest_c(problem):
    """Eq. 11-12: `supply_c`, or what full power can reach where the tank is cold or the pump cut off."""
    model, lowest_c = problem.model, [problem.start["tank_c"]]
    for can_run, hours in zip(problem.can_run.tolist(), problem.forecast.hours.tolist(), strict=True):
        lowest_c.append(
            min(model.tank.after(lowest_c[-1], can_run * model.max_heat_kw, hours), model.tank.max_c)
        )
    return np.minimum(np.array(lowest_c[1:]) - 1e-3, model.tank.supply_c)
