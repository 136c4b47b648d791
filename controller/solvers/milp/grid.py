"""The electric bus in a program: what has been promised, and the bill (You et al. 2021, Eq. 13 and 15)."""

import casadi as ca
import numpy as np

from controller.core import Flags, Floats, Value
from controller.plant.catalogue import components, least_controlled_kw, most_controlled_kw
from controller.plant.component import BREACH, ELECTRIC
from controller.plant.grid import grid_limits_kw
from controller.plant.model import PlantModel
from controller.problem import Problem, weighted_boiler_price, weighted_price
from controller.solvers.milp.program import Blocks, Program

_PROBE_REWARD = 2.0  # in the dearest kWh, for each kWh moved: more than any price, and less than any comfort


def add_promises(p: Program, controlled_kw: Value) -> None:
    """A probe's window holds the baseline's power, moved by a shift that is as large as it can be."""
    sign = p.parameter("shift_sign", _shift_sign)
    shift_kw = p.variable("shift_kw", 0.0, p.parameter("most_shift_kw", _most_shift_kw, 1), size=1)
    p.objective -= _PROBE_REWARD * p.price_scale * ca.dot(p.parameters["hours"], ca.fabs(sign)) * shift_kw
    least_kw, most_kw = p.parameter("least_kw", _least_kw), p.parameter("most_kw", _most_kw)
    p.prefer("promise", controlled_kw - sign * shift_kw, least_kw, most_kw, BREACH)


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


def add_bill(p: Program, model: PlantModel, course: Blocks, heating_kw: Value) -> None:
    price = p.parameter("weighted_price", lambda problem: weighted_price(model, problem.forecast.price))
    import_kw = _add_meter(p, model, course, heating_kw) if model.site.household else course[ELECTRIC]
    gas_per_h = weighted_boiler_price(model) * course.get("boiler_kw", 0.0)
    p.objective += ca.dot(course["hours"], price * import_kw + gas_per_h)


def _add_meter(p: Program, model: PlantModel, course: Blocks, heating_kw: Value) -> Value:
    """`bill_per_h` in linear form; returns the import. Curtailing never looks better than export."""
    hours, export_price, surplus_kw = course["hours"], course["paid_for_export"], course["surplus_kw"]
    least_kw, most_kw, given_kw = _reach_kw(p, model, course, heating_kw)
    import_kw = p.variable("import_kw", 0.0, ca.fmax(most_kw - surplus_kw, 0.0))
    spare_kw = p.variable("spare_kw", 0.0, ca.fmax(surplus_kw - least_kw, 0.0))
    imports = p.either("imports", "import_kw", "spare_kw", _pays_to_import_and_export)
    if (
        not p.exact
    ):  # where the switch is a fraction, what is bought and sold at once must pass through a store
        left_kw = (surplus_kw - least_kw + least_controlled_kw(model)) * (1 - imports)
        p.require(
            -np.inf, spare_kw - given_kw - left_kw, ca.if_else(p.parameters["imports_guarded"], 0, np.inf)
        )
    p.require(0.0, import_kw - spare_kw - course[ELECTRIC] + surplus_kw, 0.0, "meter")
    p.objective -= ca.dot(hours, export_price * spare_kw)
    if (most_out_kw := grid_limits_kw(model.site)[1]) < np.inf:
        curtailed_kw = p.variable("curtailed_kw", 0.0, ca.fmax(surplus_kw - most_out_kw, 0.0))
        p.require(-np.inf, spare_kw - curtailed_kw, most_out_kw)
        p.objective += ca.dot(hours, ca.fmax(export_price, 0.0) * curtailed_kw)
    return import_kw


def _reach_kw(p: Program, model: PlantModel, course: Blocks, heating_kw: Value) -> tuple[Value, Value, Value]:
    """The least and the most controlled power, and what the stores give."""
    shares = {key: buses.get(ELECTRIC, 0) for part in components(model) for key, buses in part.inputs.items()}
    shares = {key: share for key, share in shares.items() if share and key in p.variables}
    given_kw = sum(-share * course[key] for key, share in shares.items() if share < 0)
    if ca.depends_on(heating_kw, ca.vertcat(*p.variables.values())):
        return least_controlled_kw(model), most_controlled_kw(model), given_kw
    taken_kw = sum(share * p.bounds[key][1] for key, share in shares.items() if share > 0)
    return heating_kw + least_controlled_kw(model), heating_kw + taken_kw, given_kw


def _pays_to_import_and_export(problem: Problem) -> Flags:
    forecast = problem.forecast
    can_export = forecast.surplus_kw > least_controlled_kw(problem.model)
    return (weighted_price(problem.model, forecast.price) < forecast.paid_for_export) & can_export
