"""The heat that the emitters get, by the best evidence that the site has."""

from controller.core import Estimate, Inputs
from controller.plant.model import PlantModel
from controller.plant.situation import Heat


def emitted_kw(model: PlantModel, inputs: Inputs, commanded: Heat | None, house: Estimate) -> float | None:
    """None if nothing tells."""
    metered_kw = None if model.tank else inputs.value("heat_pump_kw")
    if commanded is None:
        return None if model.boiler_max_kw else metered_kw
    if metered_kw is None:
        return commanded.space_kw
    share = commanded.circuit_kw / commanded.pump_kw if commanded.pump_kw else 1.0
    return commanded.boiler_kw + metered_kw * share
