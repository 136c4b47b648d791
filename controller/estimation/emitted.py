"""The heat that the pump and the emitters give, by the best evidence that the site has."""

import numpy as np

from controller.core import Estimate, Inputs, Value
from controller.plant.model import PlantModel
from controller.plant.situation import Heat

_IDLE = 0.005  # of the full heat: electronics and a circulator draw no more
_ROUNDS = 4  # in which the heat and the flow that it needs come to agree


def heat_by_map_kw(model: PlantModel, electric_kw: Value, sink_c: Value, outdoor_c: Value) -> Value:
    """From the pump's mean power. Below that of its least heat, it has run for a part of the time."""
    least_kw, standby_kw = model.pump.lowest_heat_kw, model.performance.standby_kw
    at_least_kw = model.electric_kw(least_kw, sink_c, outdoor_c)
    cycling_kw = least_kw * (electric_kw - standby_kw) / (at_least_kw - standby_kw)
    heat_kw = np.where(
        electric_kw < at_least_kw, cycling_kw, model.heat_within(electric_kw, sink_c, outdoor_c)
    )
    is_idle = electric_kw <= standby_kw + _IDLE * model.max_heat_kw
    return np.where(is_idle, 0.0, np.minimum(heat_kw, model.max_with_backup_kw))


def circuit_heat_kw(model: PlantModel, electric_kw: Value, known_c: Value, outdoor_c: Value) -> Value:
    """Likewise for the house. Where the water's temperature `known_c` is NaN, the heating curve tells it."""
    heat_kw = np.zeros_like(electric_kw) + model.pump.lowest_heat_kw
    for _ in range(_ROUNDS):
        sink_c = np.where(np.isnan(known_c), model.circuit_sink_c(np.nan, heat_kw), known_c)
        heat_kw = (heat_kw + (found_kw := heat_by_map_kw(model, electric_kw, sink_c, outdoor_c))) / 2
    return found_kw


def emitted_kw(model: PlantModel, inputs: Inputs, commanded: Heat | None, house: Estimate) -> float | None:
    """By the meters, or else by the command. None if nothing tells."""
    heat_kw = metered_kw(model, inputs, commanded, house)
    return commanded.space_kw if heat_kw is None and commanded else heat_kw


def metered_kw(model: PlantModel, inputs: Inputs, commanded: Heat | None, house: Estimate) -> float | None:
    """None without a meter. A command counts before the map or the curve, if the pump takes a power."""
    made_kw = None if model.tank else inputs.value("heat_pump_kw")
    if made_kw is None and commanded and not model.autonomous_pump:
        return None
    electric_kw, flow_c, outdoor_c = map(inputs.value, ("electric_kw", "flow_c", "outdoor_c"))
    share = commanded.circuit_kw / commanded.pump_kw if commanded and commanded.pump_kw else 1.0
    is_shared = model.tank or (model.cylinder and not commanded)
    if made_kw is None and not (is_shared or electric_kw is None or outdoor_c is None):
        made_kw = float(circuit_heat_kw(model, electric_kw, flow_c or np.nan, outdoor_c))
    if made_kw is not None and commanded:
        return commanded.boiler_kw + made_kw * share
    if made_kw is not None and not model.boiler_max_kw:
        return made_kw
    if flow_c is None or not model.building:
        return None
    # Setpoints move the flow faster than a slab settles.
    state = {"room_c": house.room_c} | ({"mass_c": house.mass_c} if model.setpoint_pump else {})
    is_fed = share > 0 or model.tank or (commanded and commanded.boiler_kw)  # else it is the cylinder's flow
    return float(model.building.taken_kw(flow_c, state)) if is_fed else 0.0
