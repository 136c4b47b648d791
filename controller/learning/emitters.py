"""What tells the heating curve: the flow temperature at which the emitters took their heat."""

from typing import cast

import numpy as np

from controller.core import Floats
from controller.learning import evidence as ev
from controller.learning import quantities as q
from controller.learning.course import Course
from controller.learning.flows import flows_of
from controller.learning.history import History
from controller.learning.part import NO_BOILER_METER, Part, Term, lacking, only
from controller.learning.prediction import block_errors
from controller.learning.quantities import Prior
from controller.plant.building import DESIGN_ROOM_C, EMITTERS, BuildingModel
from controller.plant.model import PlantModel

_SENSOR_K = 0.2
_STEADY = 0.9  # of a row, for which the pump has run


def emitters_part(model: PlantModel, history: History) -> Part:
    course, flows = Course(model, history), flows_of(model, ev.with_heat(model, history))
    heat_kw, states = course.heat_kw(model), course.states(model)
    is_steady = (flows.running >= _STEADY) & (flows.cylinder_share == 0)
    flow_c = only((heat_kw > 0) & (is_steady | bool(model.tank)), ev.running_flow_c(history))

    has_slab = bool(states) and cast(BuildingModel, model.building).has_slab

    def predicted_c(m: PlantModel, heat_kw: Floats, *house: Floats) -> Floats:
        return np.asarray(m.building and m.building.flow_c(heat_kw, dict(zip(states, house, strict=True))))

    errors = block_errors(history, flow_c, [heat_kw, *states.values()], predicted_c, 3, _SENSOR_K)
    usual_c = EMITTERS[q.setting(model.site, "building.mass.emitters")][0]
    plain = {q.IDLE_FLOW: DESIGN_ROOM_C, q.THROTTLING: 0.0}
    basic = Term("a heating curve", (Prior(q.DESIGN_FLOW, usual_c, 12.0, True),), plain)
    options = [Term("a raised foot", (Prior(q.IDLE_FLOW, DESIGN_ROOM_C, 8.0, True),))]
    if has_slab:
        options.append(Term("valves that throttle", (Prior(q.THROTTLING, 0.0, 0.5, True),)))
    lacks = lacking(model, history, "tank_c") or ev.valve_lacking(model, history)
    lacks = lacks or (None if np.isfinite(flows.boiler_kw).any() else NO_BOILER_METER)
    return Part(
        "emitters",
        "the flow, over 3 h",
        "K",
        errors,
        basic,
        tuple(options),
        lacks=lacks,
        needs="a running pump",
        evidence=course.evidence,
        allowance=(2.0, 2.0),
    )
