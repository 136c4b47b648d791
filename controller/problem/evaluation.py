"""Runs a solver's answer through the plant's equations, and names the limits that it breaks."""

import numpy as np

from controller.core.values import Flags, Floats, Indices, floats
from controller.problem.plan import Plan
from controller.problem.problem import Problem, energy_cost_per_h, lacking_share, steered_cost_per_h
from controller.solvers.dynamic.tank_steps import deliver, tank_steps

_TOLERANCE = 1e-6


def roll_out(problem: Problem, heat_kw: Floats, delivered_kw: Floats) -> Plan:
    """The plan that these choices lead to. The tank delivers no more than leaves it at `supply_c`."""
    model, forecast = problem.model, problem.forecast
    delivered, end_c = _course(
        problem, heat_kw, np.minimum(np.maximum(delivered_kw, 0.0), forecast.demand_kw)
    )
    start_c, on = np.concatenate(([problem.tank_c], end_c[:-1])), heat_kw > 0
    electric_kw = on * model.mean_electric_kw(
        heat_kw, start_c, heat_kw - delivered, forecast.outdoor_c, forecast.hours
    )
    switches = np.flatnonzero(on != np.concatenate(([problem.running], on[:-1])))
    starts, breaches = int(np.count_nonzero(on[switches])), _breaches(problem, on, switches, electric_kw)
    return priced(problem, heat_kw, delivered, electric_kw, end_c, starts, breaches)


def _course(problem: Problem, heat_kw: Floats, wanted_kw: Floats) -> tuple[Floats, Floats]:
    """What the tank delivers in each step, and its temperature at each step's end."""
    tank_c, delivered_kw, end_c = problem.tank_c, [], []
    for step, heat, wanted in zip(tank_steps(problem), heat_kw.tolist(), wanted_kw.tolist(), strict=True):
        delivered, tank_c = deliver(step, tank_c, heat, wanted)
        delivered_kw.append(delivered)
        end_c.append(tank_c)
    return floats(delivered_kw), floats(end_c)


def priced(
    problem: Problem,
    heat_kw: Floats,
    delivered_kw: Floats,
    electric_kw: Floats,
    end_c: Floats,
    starts: int,
    breaches: float,
) -> Plan:
    """The plan in which the pump and the tank do this, and the boiler does the rest."""
    model, forecast = problem.model, problem.forecast
    rest_kw = forecast.demand_kw - delivered_kw
    rest_kw[rest_kw < 1e-9] = 0.0
    boiler_kw = np.minimum(rest_kw, model.boiler_max_kw)
    step_cost = energy_cost_per_h(model, forecast.price, electric_kw, boiler_kw) * forecast.hours
    below_floor_k_h = float(np.maximum(problem.floor_c - end_c, 0.0) @ forecast.hours)
    penalty = problem.shortfall_per_kwh * (rest_kw - boiler_kw) @ forecast.hours
    penalty += problem.below_floor_per_k_h * below_floor_k_h
    penalty += problem.breach_penalty * breaches
    steered = steered_cost_per_h(model, forecast.price, electric_kw, boiler_kw) @ forecast.hours
    objective = steered + penalty + starts * model.pump.start_cost
    return Plan(
        forecast=forecast,
        heat_pump_kw=heat_kw,
        boiler_kw=boiler_kw,
        electric_kw=electric_kw,
        shortfall_kw=rest_kw - boiler_kw,
        start_c=problem.tank_c if model.tank else None,
        tank_c=end_c if model.tank else None,
        step_cost=step_cost,
        penalty=float(penalty),
        objective=float(objective - problem.steered_worth_per_k * (end_c[-1] - problem.tank_c)),
    )


def _breaches(problem: Problem, on: Flags, switches: Indices, electric_kw: Floats) -> float:
    """Runs that end too soon, and steps that fall below a promised power."""
    edges_s, switches = problem.forecast.edges_s, switches[int(problem.running) :]
    starts, stops = switches[:-1:2], switches[1::2]
    cut_short = edges_s[stops] - edges_s[starts] < problem.model.min_on_s - 1e-3
    lacking = np.where(on, lacking_share(electric_kw, problem.min_electric_kw), problem.must_run)
    return float(cut_short.sum() + lacking.sum())


def served_kw(plan: Plan) -> Floats:
    """The part of the load that the tank, or a pump without one, serves."""
    return plan.forecast.demand_kw - plan.boiler_kw - plan.shortfall_kw


def broken_limits(problem: Problem, plan: Plan) -> list[str]:
    model, heat_kw = problem.model, plan.heat_pump_kw
    on = heat_kw > 0
    if model.tank and plan.tank_c is not None:
        overfull = plan.tank_c > model.tank.max_c + _TOLERANCE
    else:
        overfull = heat_kw > problem.forecast.demand_kw + _TOLERANCE
    rules = {
        "a value is not finite": ~np.isfinite(heat_kw + plan.step_cost),
        "the pump is outside its range": (heat_kw < 0)
        | on & ((heat_kw < model.min_heat_kw - _TOLERANCE) | (heat_kw > model.max_heat_kw + _TOLERANCE)),
        "the pump runs when it cannot": on & ~problem.can_run,
        "the pump's heat has nowhere to go": on & overfull,
        "a power cap is exceeded": plan.electric_kw > problem.max_electric_kw + _TOLERANCE,
    }
    return [rule for rule, broken in rules.items() if np.count_nonzero(broken)]
