"""`bill_per_h` in linear form (You et al. 2021, Eq. 13 and 15)."""

import casadi as ca
import numpy as np

from controller.core import Flags, Floats, Value
from controller.plant.catalogue import components, least_controlled_kw, most_controlled_kw
from controller.plant.component import ELECTRIC, METERED
from controller.plant.grid import grid_limits_kw
from controller.plant.model import PlantModel
from controller.problem import Problem, weighted_boiler_price, weighted_price
from controller.solvers.milp.program import Blocks, Program


def add_bill(p: Program, model: PlantModel, course: Blocks, heating_kw: Value) -> None:
    """`heating_kw` is the power that no component's input stands for."""
    hours, wiring = course["hours"], model.site.tariff.wiring
    pump_price = p.parameter("weighted_price", _heat_pump_price)
    p.objective += ca.sum1(hours * weighted_boiler_price(model) * course.get("boiler_kw", 0.0))
    if not model.site.household:
        p.objective += ca.dot(hours, pump_price * course[ELECTRIC])
    elif wiring == "parallel":
        import_kw = _add_meter(p, model, course, ca.SX(0.0), "household_meter")
        beside_kw = course[ELECTRIC] - course[METERED]
        p.objective += ca.dot(
            hours, p.parameter("household_price", _price) * import_kw + pump_price * beside_kw
        )
    else:
        import_kw = _add_meter(p, model, course, heating_kw, "meter")
        p.objective += ca.dot(hours, pump_price * import_kw)
        if wiring == "cascade":
            surcharge = p.parameter("household_price", _price) - pump_price
            household_kw = _add_inner_meter(p, model, course, heating_kw)
            p.objective += ca.dot(hours, surcharge * household_kw)


def _add_meter(p: Program, model: PlantModel, course: Blocks, heating_kw: Value, row: str) -> Value:
    """That with the PV behind it; returns its import. Curtailing never looks better than export."""
    hours, export_price, surplus_kw = course["hours"], course["paid_for_export"], course["surplus_kw"]
    least_kw, most_kw, given_kw = _reach_kw(p, model, course, heating_kw)
    import_kw = p.variable("import_kw", 0.0, ca.fmax(most_kw - surplus_kw, 0.0))
    spare_kw = p.variable("spare_kw", 0.0, ca.fmax(surplus_kw - least_kw, 0.0))
    imports = p.either("imports", "import_kw", "spare_kw", _pays_to_import_and_export)
    # Where the switch is a fraction, what is bought and sold at once must pass through a store.
    if not p.exact:
        left_kw = (surplus_kw - least_kw + least_controlled_kw(model)) * (1 - imports)
        p.require(
            -np.inf, spare_kw - given_kw - left_kw, ca.if_else(p.parameters["imports_guarded"], 0, np.inf)
        )
    p.require(0.0, import_kw - spare_kw - course[METERED] + surplus_kw, 0.0, row)
    p.objective -= ca.dot(hours, export_price * spare_kw)
    if (most_out_kw := grid_limits_kw(model.site)[1]) < np.inf:
        curtailed_kw = p.variable("curtailed_kw", 0.0, ca.fmax(surplus_kw - most_out_kw, 0.0))
        p.require(-np.inf, spare_kw - curtailed_kw, most_out_kw)
        p.objective += ca.dot(hours, ca.fmax(export_price, 0.0) * curtailed_kw)
    return import_kw


def _add_inner_meter(p: Program, model: PlantModel, course: Blocks, heating_kw: Value) -> Value:
    """The household's, in a cascade; returns its import."""
    least_kw, most_kw, _ = _reach_kw(p, model, course, ca.SX(0.0))
    surplus_kw = course["surplus_kw"]
    import_kw = p.variable("household_import_kw", 0.0, ca.fmax(most_kw - surplus_kw, 0.0))
    spare_kw = p.variable("household_spare_kw", 0.0, ca.fmax(surplus_kw - least_kw, 0.0))
    p.either("household_imports", "household_import_kw", "household_spare_kw", _pump_pays_more)
    stores_kw = course[ELECTRIC] - heating_kw - course.get("immersion_kw", 0.0)
    p.require(0.0, import_kw - spare_kw - stores_kw + surplus_kw, 0.0)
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


def _price(problem: Problem) -> Floats:
    return weighted_price(problem.model, problem.forecast.price)


def _heat_pump_price(problem: Problem) -> Floats:
    return weighted_price(problem.model, problem.forecast.heat_pump_price)


def _can_export(problem: Problem) -> Flags:
    return problem.forecast.surplus_kw > least_controlled_kw(problem.model)


def _pays_to_import_and_export(problem: Problem) -> Flags:
    price = _price if problem.model.site.tariff.wiring == "parallel" else _heat_pump_price
    return (price(problem) < problem.forecast.paid_for_export) & _can_export(problem)


def _pump_pays_more(problem: Problem) -> Flags:
    return (_heat_pump_price(problem) > _price(problem)) & _can_export(problem)
