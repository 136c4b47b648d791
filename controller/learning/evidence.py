"""The heat in a history, by the best evidence that it holds: a heat meter, electricity, or the flow."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from controller.core import Floats
from controller.estimation.emitted import circuit_heat_kw, heat_by_map_kw
from controller.learning.flows import flows_of
from controller.learning.history import History
from controller.learning.part import only
from controller.plant.building import DESIGN_ROOM_C, BuildingModel
from controller.plant.model import PlantModel
from controller.settings.site import Site

Evidence = Literal["heat_pump_kw", "electric_kw", "flow_c"]

NO_EVIDENCE = "there are no usable readings of heat_pump_kw, electric_kw or flow_c"
NO_VALVE = (
    "cylinder_c is missing, without which the cylinder's heat cannot be told from the house's "
    "(if the meters leave out hot water, set cylinder to null)"
)
_BELOW_ROOM_K = 2.0  # no water that heats is this cold
_PARTLY_ON = 0.1  # the share of such values that shows a flow to be averaged with the zeros between runs


def evidence_in(site: Site, history: History) -> Evidence | None:
    """The best that covers at least half as many rows as any other."""
    kinds: list[Evidence] = ["heat_pump_kw", "electric_kw"]
    if site.building.mass:
        kinds.append("flow_c")
    rows = {kind: np.isfinite(history[kind]).sum() for kind in kinds}
    return next((kind for kind in kinds if rows[kind] >= max(max(rows.values()) / 2, 1)), None)


def has_flow_curve(site: Site, history: History) -> bool:
    """Whether it holds both the flow and, by other evidence, the heat that goes with it."""
    return evidence_in(site, history) != "flow_c" and bool(np.isfinite(history["flow_c"]).any())


def valve_lacking(model: PlantModel, history: History) -> str | None:
    is_known = np.isfinite(history["cylinder_c"]).any() or np.isfinite(history["cylinder_share"]).any()
    return NO_VALVE if model.cylinder and not is_known else None


def running_flow_c(history: History) -> Floats:
    """Where the water was warm enough to heat."""
    return only(history["flow_c"] > np.nan_to_num(history["room_c"], nan=DESIGN_ROOM_C), history["flow_c"])


def with_heat(model: PlantModel, history: History) -> History:
    """Where the electricity is the evidence, with the heat that the pump's map gives for it."""
    if evidence_in(model.site, history) != "electric_kw":
        return history
    backup_kw, outdoor_c = np.nan_to_num(history["backup_kw"]), history["outdoor_c"]
    electric_kw = history["electric_kw"] - backup_kw
    water_c = history.mean("tank_c") if model.tank else running_flow_c(history)
    heat_kw = circuit_heat_kw(model, electric_kw, water_c, outdoor_c)
    if model.cylinder:
        coil_c = model.cylinder_sink_c(np.nan_to_num(history.mean("cylinder_c"), nan=model.cylinder.max_c))
        for_water_kw = heat_by_map_kw(model, electric_kw, coil_c, outdoor_c)
        for_house_kw = flows_of(model, _metered(history, for_water_kw)).circuit_kw
        house_share = np.nan_to_num(for_house_kw / np.maximum(for_water_kw, 1e-9), nan=1.0)
        heat_kw = for_water_kw + house_share * (heat_kw - for_water_kw)
    return _metered(history, heat_kw + backup_kw)


def _metered(history: History, heat_kw: Floats) -> History:
    return replace(history, columns={**history.columns, "heat_pump_kw": heat_kw})


def flow_heat(history: History) -> Callable[[BuildingModel, Floats], Floats]:
    """Gives the emitters' heat in each row, at these temperatures of the room.

    Some loggers write 0 between runs, and average that in. A low value then stands for a part of the row.
    """
    flow_c, duty = history["flow_c"], np.ones(len(history))
    is_cool = (flow_c > 0) & (flow_c < history["room_c"] - _BELOW_ROOM_K)
    if (flow_c == 0).any() and is_cool.sum() > _PARTLY_ON * (flow_c > 0).sum():
        usual_c = np.quantile(flow_c[flow_c > 0], 0.9)
        flow_c, duty = np.maximum(flow_c, usual_c), np.minimum(flow_c / usual_c, 1.0)
    duty = duty * (1 - np.nan_to_num(history["cylinder_share"]))
    return lambda house, room_c: duty * house.emitted_kw(flow_c, room_c)
