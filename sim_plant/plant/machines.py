"""What a pump draws in steady running. None of these has the controller's equation."""

from collections.abc import Callable
from typing import Literal

from controller.plant.model import PlantModel

PumpKind = Literal["site", "fixed_draw", "part_load"]
Machine = Callable[[float, float, float], float]  # electric kW, by heat, flow and source temperature

_AUXILIARY = 0.02  # pumps, fan and electronics, as a share of the full heat
_FAN_AND_CIRCULATOR, _FIXED_DRAW_SCALE = 0.163, 1.63
_ISENTROPIC = 0.62
_IDLE_APPROACH_K, _FULL_APPROACH_K = 3.0, 10.0  # of each heat exchanger
_ELECTRONICS = 0.004


def _cop_shape(lift_k: float) -> float:
    lift_k = min(max(lift_k, 15.0), 85.0)
    return 6.8 - 0.12 * lift_k + 0.00063 * lift_k**2


def rated(model: PlantModel) -> Machine:
    """It matches the site's map at one point: full load at 7 °C outside and 45 °C water, or for a
    ground-source pump at its fixed temperatures.
    """
    uses_air = model.pump.cop_model != "ground_source"
    sink_c, source_c = (45.0, 7.0) if uses_air else (model.pump.direct_supply_c, model.pump.ground_c)
    full_kw = float(model.performance.compressor_kw(sink_c, source_c))
    rated_kw = float(model.electric_kw(full_kw, sink_c, source_c))
    auxiliary_kw = model.performance.auxiliary_kw or min(_AUXILIARY * model.max_heat_kw, rated_kw / 2)
    scale = full_kw / (rated_kw - auxiliary_kw) / _cop_shape(sink_c - source_c)
    return lambda heat_kw, flow_c, from_c: heat_kw / (scale * _cop_shape(flow_c - from_c)) + auxiliary_kw


def fixed_draw(model: PlantModel) -> Machine:
    """An efficient compressor, with a fan and a circulator that do not turn down, like BOPTEST's."""
    fixed_kw = _FAN_AND_CIRCULATOR * model.max_heat_kw
    return lambda heat_kw, flow_c, from_c: (
        fixed_kw + heat_kw / _FIXED_DRAW_SCALE / _cop_shape(flow_c - from_c)
    )


def part_load(model: PlantModel) -> Machine:
    """At part load its heat exchangers need smaller differences, so the refrigerant's lift shrinks."""

    def electric_kw(heat_kw: float, flow_c: float, source_c: float) -> float:
        approach_k = _IDLE_APPROACH_K + (_FULL_APPROACH_K - _IDLE_APPROACH_K) * heat_kw / model.max_heat_kw
        lift_k = max(flow_c - source_c, 10.0) + 2 * approach_k
        cop = _ISENTROPIC * (flow_c + approach_k + 273.15) / lift_k
        return heat_kw / cop + _ELECTRONICS * model.max_heat_kw

    return electric_kw


MACHINES: dict[PumpKind, Callable[[PlantModel], Machine]] = {"fixed_draw": fixed_draw, "part_load": part_load}
