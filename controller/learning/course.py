"""A building's course through a history: the heat that it got, and its states as the filter sees them."""

from collections.abc import Callable
from typing import cast

import numpy as np

from controller.core import Floats, floats
from controller.estimation.kalman import dynamics, settled_gain
from controller.learning import evidence as ev
from controller.learning import quantities as q
from controller.learning.flows import flows_of, space_kw
from controller.learning.history import History
from controller.learning.prediction import System, bridged
from controller.plant.building import BuildingModel
from controller.plant.model import PlantModel
from controller.settings.daily_hours import local_hours
from controller.settings.site import Site

USUAL_GAIN_KW = 0.3
USUAL_SOLAR = 15.0  # m² for each kW/K of heat loss
_LEAST_LIFT_K = 3.0  # from outdoors to the room
_ROUNDS = 4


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
        loss = loss_by_balance(history, space_kw(model, heated, flows_of(model, heated)))
        values[q.DESIGN_LOAD] = loss * (site.building.heating_off_c - site.building.design_outdoor_c)
    return PlantModel(q.with_values(site, values))


def loss_by_balance(history: History, heat_kw: Floats) -> float:
    """In kW/K, of a house with the usual gains."""
    sun_k = USUAL_SOLAR * np.nan_to_num(history["irradiance_w_m2"]) / 1000
    lift_k = history["room_c"] - history["outdoor_c"] - sun_k
    known = np.isfinite(lift_k + heat_kw)
    mean_kw, mean_k = (each[known].sum() / max(known.sum(), 1) for each in (heat_kw, lift_k))
    return float((max(mean_kw, 0.0) + USUAL_GAIN_KW) / max(mean_k, _LEAST_LIFT_K))
