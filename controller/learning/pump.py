"""What tells the COP: the pump's electricity, against its heat and the temperatures that it works between."""

import numpy as np

from controller.core import Value
from controller.learning import quantities as q
from controller.learning.flows import HeatSplit
from controller.learning.history import History
from controller.learning.part import Part, for_all, lacking, only
from controller.learning.prediction import sum_errors
from controller.plant.model import PlantModel


def pump_part(model: PlantModel, history: History, flows: HeatSplit) -> Part:
    """Starts and defrosts stay in, as the plan has to pay for them too."""
    keys, untold = (q.EFFICIENCY, q.DEGRADATION), {}
    if model.pump.lowest_heat_kw >= model.max_heat_kw:
        untold = {q.DEGRADATION: "an on/off pump has no part load"}
    why = lacking(model, history, "heat_pump_kw", "electric_kw", "outdoor_c", "tank_c")
    if model.pump.cop_model != "carnot":
        why = "the COP of cop_model: ground_source is a fixed curve"
    running = only(flows.running > 0, flows.running)
    tank_c, cylinder_c = (
        (history.before(name) + history[name]) / 2 if store else np.zeros(len(history))
        for name, store in (("tank_c", model.tank), ("cylinder_c", model.cylinder))
    )
    cylinder_c = np.where(flows.cylinder_share == 0, 0.0, cylinder_c)
    emitted_kw = np.maximum(flows.circuit_kw / running + np.nan_to_num(flows.boiler_kw), 0.0)

    def power(m: PlantModel, inputs: list[Value]) -> Value:
        on, heat_kw, share, emitted, tank, cylinder, outdoor_c = inputs
        sinks_c = m.circuit_sink_c(tank, emitted), m.cylinder_sink_c(cylinder)
        return on * m.shared_electric_kw(heat_kw / on, share, *sinks_c, outdoor_c)

    inputs = [running, history["heat_pump_kw"], flows.cylinder_share, emitted_kw, tank_c, cylinder_c]
    inputs.append(history["outdoor_c"])
    errors = sum_errors(history, history["electric_kw"], inputs, power, 3, 0.001 * model.max_heat_kw)
    untold |= for_all(why, *keys)
    return Part("heat pump", "the pump's power, over 3 h", "kW", keys, errors, untold, needs="a running pump")
