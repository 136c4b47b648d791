"""The guard's rules for a room and a cylinder: those before the pump's rules, and those after."""

from dataclasses import replace

from controller.plant.legionella import ABOVE_TARGET_K
from controller.plant.model import PlantModel, TankModel
from controller.plant.situation import Situation
from controller.plant.thermostat import Heat

COLD_ROOM_K = 0.5  # below the band, a room gets heat whatever the plan says
_VERY_COLD_ROOM_K = 1.5  # and the boiler no longer counts on the pump
_COLD_CYLINDER_K = 2.0
_HOT_CYLINDER_K = 1.0
_HOLD_BAND_K = 0.5


def before_pump(model: PlantModel, wanted: Heat, s: Situation, actions: list[str]) -> tuple[Heat, Situation]:
    """The heat within the room's and the cylinder's limits, and the situation for the pump's rules."""
    if model.building:
        wanted, s = _for_room(model, wanted, s, actions)
    if model.cylinder and s.cylinder_c is not None:
        wanted, s = _for_cylinder(model, model.cylinder, s.cylinder_c, wanted, s, actions)
    return wanted, replace(s, asked=wanted)


def _for_room(model: PlantModel, wanted: Heat, s: Situation, actions: list[str]) -> tuple[Heat, Situation]:
    space_kw, below_k = wanted.space_kw or 0.0, 0.0 if s.room_c is None else s.room_min_c - s.room_c
    mass = model.site.building.mass
    if below_k > COLD_ROOM_K and (rescue_kw := max(s.demand_kw, s.stated_demand_kw)) > space_kw:
        space_kw = rescue_kw
        actions.append("the house is heated: the room is too cold")
    elif mass and s.room_c is not None and s.room_c > mass.comfort.max_c and space_kw:
        space_kw = 0.0
        wanted = replace(wanted, boiler_kw=0.0, pump_kw=wanted.pump_kw if model.tank else wanted.cylinder_kw)
        actions.append("the house is not heated: the room is at its maximum")
    most_kw = max(model.most_space_kw, model.stated.most_space_kw)
    space_kw = min(space_kw, most_kw)
    if not model.tank:
        wanted = replace(wanted, pump_kw=min(wanted.pump_kw, wanted.cylinder_kw + most_kw))
    if below_k > _VERY_COLD_ROOM_K:
        wanted = replace(wanted, boiler_kw=min(max(wanted.boiler_kw, space_kw), model.boiler_max_kw))
    return wanted, replace(s, demand_kw=space_kw, can_coast=s.room_c is not None and below_k <= COLD_ROOM_K)


def _for_cylinder(
    model: PlantModel, cylinder: TankModel, cylinder_c: float, wanted: Heat, s: Situation, actions: list[str]
) -> tuple[Heat, Situation]:
    """A cylinder in need gets at least half the pump, and a cold house keeps the other half."""
    circuit_kw, cylinder_kw, half_kw = wanted.circuit_kw, wanted.cylinder_kw, model.max_heat_kw / 2
    if cylinder_c >= cylinder.max_c + _HOT_CYLINDER_K and cylinder_kw:
        cylinder_kw = 0.0
        actions.append("the cylinder is at its maximum")
    elif _needs_pump(model, cylinder, cylinder_c, s):
        s = replace(s, cylinder_in_need=True)
        if cylinder_kw < (least_kw := max(model.max_heat_kw - circuit_kw, half_kw)):
            cylinder_kw, circuit_kw = least_kw, min(circuit_kw, model.max_heat_kw - least_kw)
            actions.append(f"the pump heats the cylinder: {_why(s)}")
    if cylinder_kw > half_kw and s.room_c is not None and s.room_min_c - s.room_c > COLD_ROOM_K:
        cylinder_kw, circuit_kw = half_kw, half_kw
    return replace(wanted, pump_kw=circuit_kw + cylinder_kw, cylinder_kw=cylinder_kw), s


def after_pump(
    model: PlantModel, wanted: Heat, given: Heat, s: Situation, pump_electric_kw: float, actions: list[str]
) -> Heat:
    """Adds the emitters' heat and the immersion heater. A heater whose cylinder cannot be seen stays off."""
    if model.building:
        given = replace(given, space_kw=s.demand_kw if model.tank else given.circuit_kw + given.boiler_kw)
    settings = model.site.cylinder
    if not (model.immersion_kw and settings) or s.cylinder_c is None or s.heater_rests:
        return given
    immersion_kw, hottest_c = min(wanted.immersion_kw, model.immersion_kw), settings.max_c + _HOT_CYLINDER_K
    if settings.legionella and (s.may_disinfect or s.disinfects):
        hottest_c = settings.legionella.temperature_c + ABOVE_TARGET_K + _HOLD_BAND_K
    pump_helps = given.cylinder_kw > 0 and not (s.pump_silent or s.pump_faulted)
    if s.disinfects:  # the pump may not get as far as it is thought to
        takes_over = s.cylinder_c < hottest_c - _HOLD_BAND_K * (1 if s.heats_cylinder else 2)
        takes_over &= not (pump_helps and s.cylinder_c < settings.min_c + _COLD_CYLINDER_K)
    else:
        starts_soon = not s.pump.running and s.pump.held_s(model, s.now) > 0 and not s.heats_cylinder
        patient = replace(s, cylinder_c=s.cylinder_c + _COLD_CYLINDER_K * starts_soon)
        takes_over = is_cylinder_cold(model, patient) and not pump_helps
    if takes_over and not immersion_kw:
        immersion_kw = model.immersion_kw
        actions.append(f"the immersion heater heats the cylinder: {_why(s)}")
    if immersion_kw and s.cylinder_c >= hottest_c:
        actions.append("the immersion heater is off: the cylinder is at its maximum")
    elif immersion_kw and pump_electric_kw + model.immersion_kw > min(s.grid_limit_kw, s.fuse_kw):
        actions.append("the immersion heater is off: the grid's limit leaves no room")
    elif immersion_kw and pump_electric_kw + model.immersion_kw > s.cap_kw and not is_cylinder_cold(model, s):
        actions.append("the immersion heater is off: a power cap leaves no room")
    else:
        return replace(given, immersion_kw=immersion_kw)
    return given


def is_cylinder_cold(model: PlantModel, s: Situation) -> bool:
    """Once heated, it counts as cold up to its minimum. While nobody is at home, only frost counts."""
    if model.cylinder is None or s.cylinder_c is None:
        return False
    cold_c = model.cylinder.supply_c - _COLD_CYLINDER_K if s.at_home else model.site.safety.frost_c
    return s.cylinder_c < cold_c + _COLD_CYLINDER_K * s.heats_cylinder


def _needs_pump(model: PlantModel, cylinder: TankModel, cylinder_c: float, s: Situation) -> bool:
    if s.disinfects:
        short_k = _HOT_CYLINDER_K * (2 if model.immersion_kw else 0.5 if s.heats_cylinder else 1)
        return cylinder_c < cylinder.max_c - short_k
    return is_cylinder_cold(model, s)


def _why(s: Situation) -> str:
    return "legionella cycle" if s.disinfects else "it is too cold"
