"""What tells a building with mass: the room's course under the heat, the weather and the sun."""

from collections.abc import Callable
from typing import cast

import numpy as np

from controller.core import Floats, floats
from controller.estimation.kalman import dynamics, settled_gain
from controller.learning import evidence as ev
from controller.learning import quantities as q
from controller.learning.flows import flows_of, space_kw
from controller.learning.history import History
from controller.learning.part import NO_BOILER_METER, Part, Term, lacking
from controller.learning.prediction import System, bridged, course_errors
from controller.learning.quantities import Prior
from controller.plant.building import COUPLING, EMITTERS, MASS_HOURS, ROOM_HOURS, BuildingModel
from controller.plant.model import PlantModel
from controller.settings.daily_hours import local_hours
from controller.settings.site import Site

_LEADS_HOURS = (0.25, 1, 3, 8, 24)
_SETTLING_HOURS = 12.0
_DIM_W_M2 = 50.0
_SENSOR_K = 0.05
_FEEDBACK = (2.25, 1.25)  # control answers unseen gains with less heat, which makes a house look larger
_USUAL_GAIN_KW = 0.3
_USUAL_SOLAR = 15.0  # m² for each kW/K of heat loss
_LEAST_LIFT_K = 3.0  # from outdoors to the room
_ROUNDS = 4
_SPLIT_GAIN = 0.05  # to go against the emitters that the site file states
_GROUND_GAIN = 0.15  # a thermostat pulls the room to one temperature too, and must not pass for the ground

_HABIT_GAIN = 0.2  # under a timer, gains by the hour could also stand in for a wrong response to the heat
_NO_HEATING = "there was too little heating to tell the house's size"
_RARELY = 0.01  # of the time
_UNHEATED_K = 12.0  # few houses stay further above the outdoors without heating
_NO_FLOW = "flow_c shows hardly any heating, though the house is warm in cold weather; check its sensor"
_NO_SCALE = "a flow temperature alone tells how quickly the house responds, but not its size"


class Course:
    """The room's readings and the inputs of a history, as the controller's filter would see them."""

    def __init__(self, model: PlantModel, history: History) -> None:
        self._history, self.room_c = history, history["room_c"]
        self.evidence = ev.evidence_in(model.site, history)
        self.heat_kw = _heat(model, history)
        sun_w_m2 = history["irradiance_w_m2"]
        self.knows_sun = np.isfinite(sun_w_m2).sum() >= np.isfinite(self.room_c).sum() / 2
        self.sun_w_m2 = sun_w_m2 if self.knows_sun else np.zeros(len(history))
        self.usable = np.isfinite(self.heat_kw(model) + history["outdoor_c"] + self.sun_w_m2)
        self._hours = local_hours(history.start_s + history.step_s / 2, model.site.zone)
        self._bridged = [bridged(each) for each in (self.room_c, history["outdoor_c"], self.sun_w_m2)]

    def system(self, model: PlantModel) -> System:
        """Where the heat is not known, it is taken to hold the room as it is."""
        house, hours = cast(BuildingModel, model.building), self._history.hours
        room_c, outdoor_c, sun_w_m2 = self._bridged
        gain_kw = house.gain_kw(sun_w_m2, self._hours)
        heat_kw = np.where(self.usable, self.heat_kw(model), house.steady_kw(room_c, outdoor_c, gain_kw))
        from_rest = house.after(0.0, 0.0, heat_kw, outdoor_c, gain_kw, hours)
        drive = np.column_stack([*from_rest, np.zeros(len(heat_kw))])
        first = floats([room_c[0], house.steady_mass_c(room_c[0], heat_kw.mean()), 0.0])
        return System(dynamics(house, hours)[0], drive, settled_gain(house, hours), first)

    def states(self, model: PlantModel) -> dict[str, Floats]:
        """The room and the mass as the filter estimates them, unless it has nothing to go by."""
        if not (self.usable & np.isfinite(self.room_c)).any():
            return {}
        found = self.system(model).estimates(self._bridged[0])
        return {"room_c": found[:, 0], "mass_c": found[:, 1]}


def _heat(model: PlantModel, history: History) -> Callable[[PlantModel], Floats]:
    """What the emitters got. By the flow, it depends on their curve, which is then being fitted."""
    evidence = ev.evidence_in(model.site, history)
    if evidence == "flow_c":
        by_flow, room_c = ev.flow_heat(history), bridged(history.mean("room_c"))
        return lambda m: by_flow(cast(BuildingModel, m.building), room_c)
    if evidence == "electric_kw":
        model = _balanced(model.site, history)
    history = ev.with_heat(model, history)
    heat_kw = space_kw(model, history, flows_of(model, history))
    return lambda _: heat_kw


def _balanced(site: Site, history: History) -> PlantModel:
    """The heat that electricity gives depends on the heating curve, and that on the load of that heat."""
    values = {q.DESIGN_LOAD: site.heat_pump.max_heat_kw, q.GROUND_LOSS: 0.0}
    for _ in range(_ROUNDS):
        model = PlantModel(q.with_values(site, values))
        heated = ev.with_heat(model, history)
        loss = _loss_by_balance(history, space_kw(model, heated, flows_of(model, heated)))
        values[q.DESIGN_LOAD] = loss * (site.building.heating_off_c - site.building.design_outdoor_c)
    return PlantModel(q.with_values(site, values))


def _loss_by_balance(history: History, heat_kw: Floats) -> float:
    """In kW/K, of a house with the usual gains."""
    sun_k = _USUAL_SOLAR * np.nan_to_num(history["irradiance_w_m2"]) / 1000
    lift_k = history["room_c"] - history["outdoor_c"] - sun_k
    known = np.isfinite(lift_k + heat_kw)
    mean_kw, mean_k = (each[known].sum() / max(known.sum(), 1) for each in (heat_kw, lift_k))
    return float((max(mean_kw, 0.0) + _USUAL_GAIN_KW) / max(mean_k, _LEAST_LIFT_K))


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
        loss, sizes = _loss_by_balance(history, course.heat_kw(model)), []
    basic, options = _structures(site, loss, float(bridged(course.room_c).mean()), sizes)
    errors = course_errors(
        history, course.room_c, course.usable, course.system, _LEADS_HOURS, _SENSOR_K, _SETTLING_HOURS
    )
    predicts, lacks = "the room, up to 24 h ahead", _lacks(model, history, course)
    return Part(
        "building", predicts, "K", errors, basic, options, untold, lacks,
        evidence=course.evidence, allowance=_FEEDBACK,
    )  # fmt: skip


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
    return _NO_HEATING if len(heat_kw) and heat_kw.mean() < _USUAL_GAIN_KW else None


def _structures(site: Site, loss: float, room_c: float, sizes: list[Prior]) -> tuple[Term, tuple[Term, ...]]:
    """The priors are those of any house with about this loss in kW/K, and this mean room."""

    def nodes(room_hours: float, mass_hours: float, coupling: float) -> tuple[Prior, ...]:
        room, mass = Prior(q.ROOM, room_hours * loss, 1.2), Prior(q.MASS, mass_hours * loss, 1.2)
        return room, mass, Prior(q.COUPLING, 1000 * coupling * loss, 1.0)

    has_floor = q.setting(site, "building.mass.emitters") == "floor"
    masonry = nodes(ROOM_HOURS, MASS_HOURS, COUPLING)
    size = Prior(q.loss_key(site), q.loss_setting(site, loss), 0.5)
    sun = Prior(q.SOLAR, _USUAL_SOLAR * loss, 20 * loss, True)
    gain = Prior(q.GAIN, _USUAL_GAIN_KW, 0.15 + 0.3 * loss, True)
    habits = tuple(Prior(key, 0.0, 0.1 + 0.5 * loss, True) for key in q.HOURLY_GAINS)
    ground = Prior(q.GROUND_LOSS, 0.0, 1000 * loss, True), Prior(q.GROUND, room_c, 4.0, True)
    late = Prior(q.LOSS_FROM_MASS, 0.4, 0.3, True), Prior(q.GAIN_TO_MASS, 0.3, 0.3, True)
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
        Term("a mass that delays the weather and the sun", late, least_gain=0.0),
    )
