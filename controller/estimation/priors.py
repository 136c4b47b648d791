"""The values of `heat_pump.device` that each reading shows, and how far real pumps may lie from them."""

from collections.abc import Iterator, Sequence

from controller.estimation.unknowns import Unknown
from controller.plant.model import PlantModel
from controller.plant.own_controls import OwnThermostat, usual_room_c
from controller.settings.devices import HeatPumpDeviceSettings
from controller.settings.heat_stores import Mass

_ROOM_K, _STORE_K, _FLOW_K = 4.0, 15.0, 20.0  # the furthest from the stated value
_ABOVE_SETPOINT_K = 5.0


def of_rooms(device: HeatPumpDeviceSettings, mass: Mass) -> Iterator[Unknown]:
    can = device.capabilities
    if can.setpoints:
        offset_k = device.flow_offset_k or 0.0
        yield Unknown(
            "flow_offset_k", offset_k, 4.0, 0.25, offset_k - _FLOW_K, offset_k + _FLOW_K, fade_days=20.0
        )
        if can.heating_setpoint:
            yield _strength(device)
        if can.heating_setpoint == "room_c":
            yield Unknown("room_influence", device.room_influence, 1.0, 0.25, 0.0, 10.0)
        return
    room_c = usual_room_c(device, mass)
    yield Unknown("room_c", room_c, 1.5, 0.1, room_c - _ROOM_K, room_c + _ROOM_K, fade_days=240.0)
    if "boost" in can.signals:
        yield Unknown("boost_room_k", device.boost_room_k, 2.0, 0.2, 0.0, 10.0, is_optimistic=True)
    if "block" in can.signals and not device.block_stops:
        yield Unknown("block_room_k", device.block_room_k, 2.0, 0.2, 0.0, 10.0, is_optimistic=True)


def of_tank(device: HeatPumpDeviceSettings, own: OwnThermostat) -> Iterator[Unknown]:
    yield from _of_thermostat(device, own, "switch_on_c", "switch_off_c", "boost_k")
    if device.capabilities.heating_setpoint == "curve_shift_k":
        yield _strength(device)


def of_cylinder(device: HeatPumpDeviceSettings, own: OwnThermostat) -> Iterator[Unknown]:
    return _of_thermostat(device, own, "cylinder_on_c", "cylinder_off_c", "boost_cylinder_k")


def basis(
    model: PlantModel, device: HeatPumpDeviceSettings, reading: str, unknowns: Sequence[Unknown]
) -> str:
    """What a belief rests on. With another, it no longer holds."""
    can, building = device.capabilities, model.building
    facts: dict[str, object] = {"profile": device.profile or device.profile_file}
    facts["commands"] = ",".join(sorted({*can.setpoints, *can.signals}))
    facts |= {each.key: round(each.stated, 3) for each in unknowns if each.key}
    if building and reading == "room_c":
        facts["curve"] = building.design_load_kw, building.design_flow_c, building.idle_flow_c
        facts["thermostat"] = device.room_c, device.follows_schedule
    return "; ".join(f"{name}={value}" for name, value in facts.items())


def _strength(device: HeatPumpDeviceSettings) -> Unknown:
    """Never so weak that plans would give up trying."""
    return Unknown("strength", device.strength, 0.5 * device.strength, 0.05, 0.25, 4.0)


def _of_thermostat(
    device: HeatPumpDeviceSettings, own: OwnThermostat, on_key: str, off_key: str, boost_key: str
) -> Iterator[Unknown]:
    """For a pump that takes temperatures, the points hold at a setpoint that equals the stated off point."""
    highest_c = own.off_c + _ABOVE_SETPOINT_K if device.capabilities.setpoints else own.highest_c
    yield Unknown(on_key, own.on_c, 4.0, 0.5, own.on_c - _STORE_K, highest_c - 1)
    yield Unknown(off_key, own.off_c, 4.0, 0.5, own.off_c - _STORE_K, highest_c)
    if "boost" in device.capabilities.signals:
        boost_k = min(own.boost_k, own.highest_c - own.off_c)
        yield Unknown(boost_key, boost_k, 4.0, 0.5, 0.0, boost_k + _STORE_K)
