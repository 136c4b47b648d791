"""The guard's rules for a room and a cylinder: those before the pump's rules, and those after."""

from dataclasses import replace

from controller.home.cylinder import ABOVE_TARGET_K
from controller.model import PlantModel
from controller.safety.situation import Situation
from controller.safety.thermostat import Heat

COLD_ROOM_K = 0.5  # below the band, a room gets heat whatever the plan says
_VERY_COLD_ROOM_K = 1.5  # and the boiler no longer counts on the pump
_COLD_CYLINDER_K = 2.0
_HOT_CYLINDER_K = 1.0
_HOLD_BAND_K = 0.5


def before_pump(model: PlantModel, wanted: Heat, s: Situation, actions: list[str]) -> tuple[Heat, Situation]:
    """The heat within the room's and the cylinder's limits, and the situation for the pump's rules."""
    circuit_kw, cylinder_kw, boiler_kw = wanted.circuit_kw, wanted.cylinder_kw, wanted.boiler_kw
    if mass := model.site.building.mass:
        space_kw, below_k = wanted.space_kw or 0.0, 0.0 if s.room_c is None else s.room_min_c - s.room_c
        if below_k > COLD_ROOM_K and s.demand_kw > space_kw:
            space_kw = s.demand_kw
            actions.append("the house is heated: the room is too cold")
        elif s.room_c is not None and s.room_c > mass.comfort.max_c and space_kw:
            space_kw, boiler_kw, circuit_kw = 0.0, 0.0, circuit_kw * bool(model.tank)
            actions.append("the house is not heated: the room is at its maximum")
        if below_k > _VERY_COLD_ROOM_K:
            boiler_kw = max(boiler_kw, space_kw)
        s = replace(s, demand_kw=space_kw, can_coast=s.room_c is not None and below_k <= COLD_ROOM_K)
    if (cylinder := model.cylinder) and s.cylinder_c is not None:
        if s.cylinder_c >= cylinder.max_c + _HOT_CYLINDER_K and cylinder_kw:
            cylinder_kw = 0.0
            actions.append("the cylinder is at its maximum")
        elif _needs_pump(model, s) and cylinder_kw < (
            least_kw := max(model.max_heat_kw - circuit_kw, model.max_heat_kw / 2)
        ):
            cylinder_kw, circuit_kw = least_kw, min(circuit_kw, model.max_heat_kw - least_kw)
            actions.append(f"the pump heats the cylinder: {_why(s)}")
    heat = replace(wanted, pump_kw=circuit_kw + cylinder_kw, boiler_kw=boiler_kw, cylinder_kw=cylinder_kw)
    return heat, replace(s, sink_c=s.sink_for(model, heat))


def after_pump(
    model: PlantModel, wanted: Heat, given: Heat, s: Situation, spare_kw: float, actions: list[str]
) -> Heat:
    """Adds the emitters' heat and the immersion heater, which may take `spare_kw` of the grid's limit."""
    if model.building:
        given = replace(given, space_kw=s.demand_kw if model.tank else given.circuit_kw + given.boiler_kw)
    if (
        not (model.immersion_kw and model.cylinder and (settings := model.site.cylinder))
        or s.cylinder_c is None
    ):
        return given  # a heater whose cylinder cannot be seen stays off
    immersion_kw, hottest_c = wanted.immersion_kw, model.cylinder.max_c + _HOT_CYLINDER_K
    pump_helps = given.cylinder_kw > 0 and not (s.pump_silent or s.pump_faulted)
    if s.disinfects and settings.legionella:
        hottest_c = settings.legionella.temperature_c + ABOVE_TARGET_K + _HOLD_BAND_K
        takes_over = s.cylinder_c < hottest_c - _HOLD_BAND_K * (1 if s.heats_cylinder else 2)
    else:
        starts_soon = not s.pump.running and s.pump.held_s(model, s.now) > 0
        takes_over = is_cylinder_cold(
            model, replace(s, cylinder_c=s.cylinder_c + _COLD_CYLINDER_K * starts_soon)
        )
    if takes_over and not pump_helps and not immersion_kw:
        immersion_kw = model.immersion_kw
        actions.append(f"the immersion heater heats the cylinder: {_why(s)}")
    if immersion_kw and (s.cylinder_c >= hottest_c or spare_kw < model.immersion_kw):
        immersion_kw = 0.0
        why = (
            "the cylinder is at its maximum"
            if s.cylinder_c >= hottest_c
            else "the grid's limit leaves no room"
        )
        actions.append(f"the immersion heater is off: {why}")
    return replace(given, immersion_kw=min(immersion_kw, model.immersion_kw))


def is_cylinder_cold(model: PlantModel, s: Situation) -> bool:
    """While nobody is at home, only frost counts."""
    if model.cylinder is None or s.cylinder_c is None:
        return False
    return s.cylinder_c < (
        model.cylinder.supply_c - _COLD_CYLINDER_K if s.at_home else model.site.safety.frost_c
    )


def _needs_pump(model: PlantModel, s: Situation) -> bool:
    if s.disinfects and model.cylinder and s.cylinder_c is not None:
        short_k = _HOT_CYLINDER_K * (2 if model.immersion_kw else 0.5 if s.heats_cylinder else 1)
        return s.cylinder_c < model.cylinder.max_c - short_k
    return is_cylinder_cold(model, s)


def _why(s: Situation) -> str:
    return "legionella cycle" if s.disinfects else "it is too cold"
