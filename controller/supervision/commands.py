"""Hands a cycle's decision to the devices."""

import math
from datetime import datetime

from controller.home.household import Powers
from controller.plant.model import PlantModel
from controller.ports import Devices, PowerSetpoint, Setpoint
from controller.supervision.guard import Verdict
from controller.supervision.signal_adapter import Signals


def command_heat(
    model: PlantModel,
    devices: Devices,
    now: datetime,
    until: datetime,
    verdict: Verdict,
    room_c: float | None,
    signals: Signals,
) -> None:
    heat, building = verdict.heat, model.building
    flow_c = (
        round(min(building.flow_c(heat.space_kw), building.max_flow_c), 1)
        if building and heat.space_kw
        else None
    )
    cylinder_kw = heat.cylinder_kw if model.cylinder else None
    pump = Setpoint(
        heat.pump_kw,
        until,
        finite(verdict.max_electric_kw),
        room_c,
        signals.heat_pump,
        None,
        cylinder_kw,
        None if model.tank else flow_c,
    )
    devices.heat_pump.command(now, pump)
    if devices.boiler:
        devices.boiler.command(
            now, Setpoint(heat.boiler_kw, until, None, room_c, signals.boiler, flow_c=flow_c)
        )
    if devices.heating:
        devices.heating.command(now, Setpoint(heat.space_kw or 0.0, until, room_c=room_c, flow_c=flow_c))
    if devices.immersion:
        devices.immersion.command(now, Setpoint(heat.immersion_kw, until))


def hand_back_heat(devices: Devices, now: datetime) -> None:
    for device in filter(None, (devices.heat_pump, devices.boiler, devices.heating, devices.immersion)):
        device.hand_back(now)


def command_powers(devices: Devices, now: datetime, until: datetime, powers: Powers) -> None:
    for device, power_kw in ((devices.battery, powers.battery_kw), (devices.car, powers.car_kw)):
        if device and power_kw is not None:
            device.command(now, PowerSetpoint(power_kw, until))
        elif device:
            device.hand_back(now)


def finite(value: float) -> float | None:
    return value if value < math.inf else None
