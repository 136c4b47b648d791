"""What tells the pump's map: its electricity, against its heat and the temperatures that it works between."""

import numpy as np

from controller.core import Floats
from controller.learning import evidence as ev
from controller.learning import quantities as q
from controller.learning.course import Course
from controller.learning.flows import HeatSplit, flows_of
from controller.learning.history import History
from controller.learning.part import Part, Term, lacking
from controller.learning.prediction import block_errors
from controller.learning.quantities import Prior
from controller.plant.model import PlantModel

_BLOCK_HOURS = 3.0
_COARSE_BLOCK_HOURS = 24.0
_LEAST_LOAD_SPAN = 0.1  # of the full heat
_BY_CURVE = 0.08  # the doubt about the COP where a heating curve gives the flow
_NO_HEAT_METER = "without a heat meter (heat_pump_kw) the pump is taken to be as the site file describes it"


def pump_part(model: PlantModel, history: History) -> Part:
    """Starts and defrosts stay in, as plans must pay for them too. The flow is the one that plans assume."""
    flows = flows_of(model, history)
    on = flows.running
    level_kw = np.where(on == 0, 0.0, history["heat_pump_kw"] / np.where(on == 0, 1.0, on))
    emitted_kw = np.maximum(level_kw * (1 - flows.cylinder_share) + np.nan_to_num(flows.boiler_kw), 0.0)
    house = Course(model, history).states(model) if model.building else None
    sink_c = model.circuit_sink_c(history.mean("tank_c"), emitted_kw, house) + 0 * emitted_kw
    coil_c = model.cylinder_sink_c(np.where(flows.cylinder_share == 0, 0.0, history.mean("cylinder_c")))

    def power_kw(m: PlantModel, on: Floats, *running: Floats) -> Floats:
        return np.asarray(on * m.shared_electric_kw(*running) + (1 - on) * m.performance.standby_kw)

    inputs = [on, level_kw, flows.cylinder_share, sink_c, coil_c, history["outdoor_c"]]
    hours = _COARSE_BLOCK_HOURS if history.resolution_kwh else _BLOCK_HOURS
    errors = block_errors(history, history["electric_kw"], inputs, power_kw, hours, 0.001 * model.max_heat_kw)
    lacks = None if np.isfinite(history["heat_pump_kw"]).any() else _NO_HEAT_METER
    lacks = lacks or lacking(model, history, "electric_kw", "outdoor_c", "tank_c")
    return Part(
        "heat pump",
        f"the pump's power, over {hours:g} h",
        "kW",
        errors,
        *_structures(model),
        untold=_untold(model, history, flows, level_kw),
        lacks=lacks or ev.valve_lacking(model, history),
        needs="a running pump",
        evidence="heat_pump_kw",
        tolerance=_BY_CURVE if model.building and not model.tank else Part.tolerance,
    )


def _structures(model: PlantModel) -> tuple[Term, tuple[Term, ...]]:
    size_kw, uses_air = model.max_heat_kw, model.pump.cop_model == "carnot"
    size = Prior(q.EFFICIENCY, 0.4, 0.4) if uses_air else Prior(q.COP_SCALE, 1.0, 0.4)
    options = [
        Term("auxiliaries", (Prior(q.AUXILIARY, 0.0, 0.05 * size_kw, True),)),
        Term("a gain at part load", (Prior(q.PART_LOAD_GAIN, 0.0, 0.3, True),)),
    ]
    if uses_air:
        options.append(Term("defrosts", (Prior(q.DEFROST, 0.0, 0.15, True),)))
        options.append(Term("a flatter COP", (Prior(q.APPROACH, 0.0, 15.0, True),)))
    options.append(Term("standby", (Prior(q.STANDBY, 0.0, 0.002 * size_kw, True),)))
    return Term("a COP by the lift and the load", (size, Prior(q.DEGRADATION, 0.9, 0.2, True))), tuple(
        options
    )


def _untold(model: PlantModel, history: History, flows: HeatSplit, level_kw: Floats) -> dict[str, str]:
    by_load = q.DEGRADATION, q.AUXILIARY, q.PART_LOAD_GAIN
    running_kw = level_kw[(flows.running > 0) & np.isfinite(level_kw)]
    if model.pump.lowest_heat_kw >= model.max_heat_kw:
        why = "an on/off pump has no part load"
    elif history.resolution_kwh:
        return dict.fromkeys(
            (*by_load, q.DEFROST, q.APPROACH), "the counters are too coarse to tell the map's shape"
        )
    elif (
        len(running_kw)
        and np.ptp(np.quantile(running_kw, (0.05, 0.95))) < _LEAST_LOAD_SPAN * model.max_heat_kw
    ):
        why = "the pump's loads vary too little"
    else:
        return {}
    return dict.fromkeys(by_load, why)
