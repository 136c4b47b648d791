"""The course of a pump on its own controls and of its stores, as `evaluate` takes it."""

from dataclasses import replace

from controller.core import Floats, floats
from controller.problem import Plan
from controller.solvers.milp.program import Blocks

_UNPUBLISHED = ("circuit_kw", "served_kw", "tapped_kw", "peak_kw", "starts")


def heating_kw(heat: Blocks) -> Floats:
    return floats(heat["electric_kw"] + heat.get("immersion_kw", 0.0))


def with_heat(plan: Plan, heat: Blocks) -> Plan:
    """It keeps the course that it was made of, since any solver may be asked for its offers."""
    kept = {key: floats(heat[key]) for key in _UNPUBLISHED if key in heat}
    return replace(plan, columns={**plan.columns, **kept})


def heat_of(plan: Plan) -> Blocks:
    powers = {"electric_kw": plan.electric_kw, "boiler_kw": plan.boiler_kw}
    return {**plan.columns, **powers, "duty": floats(plan.electric_kw > 0)}
