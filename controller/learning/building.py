"""What tells a building with mass: the room's course under the heat, the weather and the sun."""

import numpy as np

from controller.learning import evidence as ev
from controller.learning import quantities as q
from controller.learning.course import USUAL_GAIN_KW, USUAL_SOLAR, Course, loss_by_balance
from controller.learning.flows import flows_of
from controller.learning.history import History
from controller.learning.part import NO_BOILER_METER, Part, Term, lacking
from controller.learning.prediction import bridged, course_errors
from controller.learning.quantities import Prior
from controller.plant.building import COUPLING, EMITTERS, MASS_HOURS, ROOM_HOURS
from controller.plant.model import PlantModel
from controller.settings.site import Site

_LEADS_HOURS = (0.25, 1, 3, 8, 24)
_SETTLING_HOURS = 12.0
_DIM_W_M2 = 50.0
_SENSOR_K = 0.05
_FEEDBACK = (2.25, 1.25)  # control answers unseen gains with less heat, which makes a house look larger
_RARELY = 0.01  # of the time
_UNHEATED_K = 12.0  # few houses stay further above the outdoors without heating

# The shares by which these terms must lower the held-out error.
_SPLIT_GAIN = 0.05  # it goes against the emitters that the site file states
_GROUND_GAIN = 0.15  # a thermostat pulls the room to one temperature too, and must not pass for the ground
_DELAY_GAIN = -0.03  # nearly every house feels the sun late, and without that its loss comes out too low
_HABIT_GAIN = 0.2  # under a timer, gains by the hour could also stand in for a wrong response to the heat

_NO_HEATING = "there was too little heating to tell the house's size"
_NO_FLOW = "flow_c shows hardly any heating, though the house is warm in cold weather; check its sensor"
_NO_SCALE = "a flow temperature alone tells how quickly the house responds, but not its size"


def building_part(model: PlantModel, history: History) -> Part:
    site, course, untold = model.site, Course(model, history), {}
    if not course.knows_sun:
        untold[q.SOLAR] = "the irradiance is not known"
    elif not (course.sun_w_m2 > _DIM_W_M2).any():
        untold[q.SOLAR] = "there was no sun"
    if course.evidence == "flow_c":
        loss, untold[q.loss_key(site)] = q.heat_loss_w_per_k(site) / 1000, _NO_SCALE
        sizes = [Prior(q.DESIGN_FLOW, EMITTERS[q.setting(site, "building.mass.emitters")][0], 12.0, True)]
    else:
        loss, sizes = loss_by_balance(history, course.heat_kw(model)), []
    basic, options = _structures(site, loss, course, sizes)
    errors = course_errors(
        history, course.room_c, course.usable, course.system, _LEADS_HOURS, _SENSOR_K, _SETTLING_HOURS
    )
    predicts, lacks = "the room, up to 24 h ahead", _lacks(model, history, course)
    return Part(
        "building",
        predicts,
        "K",
        errors,
        basic,
        options,
        untold,
        lacks,
        evidence=course.evidence,
        allowance=_FEEDBACK,
    )


def _lacks(model: PlantModel, history: History, course: Course) -> str | None:
    evidence = course.evidence
    if why := lacking(model, history, "room_c", "outdoor_c") or (None if evidence else ev.NO_EVIDENCE):
        return why
    heat_kw = course.heat_kw(model)[course.usable]
    if evidence == "flow_c":  # the size is not at stake, so a mild spell without heating may tell the rest
        is_cold = (bridged(history["room_c"]) - bridged(history["outdoor_c"])).mean() > _UNHEATED_K
        return _NO_FLOW if is_cold and (heat_kw > 0).sum() < _RARELY * len(heat_kw) else None
    knows_boiler = np.isfinite(flows_of(model, history).boiler_kw).any()
    why = lacking(model, history, "tank_c") or ev.valve_lacking(model, history)
    if why := why or (None if knows_boiler else NO_BOILER_METER):
        return why
    return _NO_HEATING if len(heat_kw) and heat_kw.mean() < USUAL_GAIN_KW else None


def _structures(site: Site, loss: float, course: Course, sizes: list[Prior]) -> tuple[Term, tuple[Term, ...]]:
    """The priors are those of any house with about this loss, in kW/K."""
    room_c = float(bridged(course.room_c).mean())
    delay_gain = _DELAY_GAIN if course.knows_sun else Term.least_gain

    def nodes(room_hours: float, mass_hours: float, coupling: float) -> tuple[Prior, ...]:
        room, mass = Prior(q.ROOM, room_hours * loss, 1.2), Prior(q.MASS, mass_hours * loss, 1.2)
        return room, mass, Prior(q.COUPLING, 1000 * coupling * loss, 1.0)

    has_floor = q.setting(site, "building.mass.emitters") == "floor"
    masonry = nodes(ROOM_HOURS, MASS_HOURS, COUPLING)
    size = Prior(q.loss_key(site), q.loss_setting(site, loss), 0.5)
    sun = Prior(q.SOLAR, USUAL_SOLAR * loss, 20 * loss, True)
    gain = Prior(q.GAIN, USUAL_GAIN_KW, 0.15 + 0.3 * loss, True)
    habits = tuple(Prior(key, 0.0, 0.1 + 0.5 * loss, True) for key in q.HOURLY_GAINS)
    ground = Prior(q.GROUND_LOSS, 0.0, 1000 * loss, True), Prior(q.GROUND, room_c, 4.0, True)
    late = [Prior(q.GAIN_TO_MASS, 0.3, 0.3, True)]
    if not has_floor:  # a slab that stood for the walls too would no longer tell the flow
        late.append(Prior(q.LOSS_FROM_MASS, 0.4, 0.3, True))
    plain = dict.fromkeys((*q.HOURLY_GAINS, q.GROUND_LOSS, q.LOSS_FROM_MASS, q.GAIN_TO_MASS), 0.0)
    split = Prior(q.HEAT_TO_MASS, 0.5, 0.3, True)
    basic = Term(
        "a room and its mass", (size, *masonry, sun, gain, *sizes), plain | {q.HEAT_TO_MASS: float(has_floor)}
    )
    return basic, (
        Term("gains that follow the hour of the day", habits, least_gain=_HABIT_GAIN),
        Term("heat into both room and mass", (*masonry, split), {q.HEAT_TO_MASS: split.typical}, _SPLIT_GAIN),
        Term("emitters that store less than the room", nodes(40, 5, COUPLING), {q.HEAT_TO_MASS: 1.0}),
        Term("a very light house", nodes(1, 1, 2), {q.HEAT_TO_MASS: 1.0}),
        Term(
            "a loss to the ground or to neighbours, and delays by the mass",
            (*ground, *late),
            least_gain=_GROUND_GAIN,
        ),
        Term("a mass that delays the weather and the sun", tuple(late), least_gain=delay_gain),
    )
