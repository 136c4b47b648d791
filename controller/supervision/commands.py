"""Hands a cycle's decision to the devices."""

from datetime import datetime

from controller.plant.catalogue import components
from controller.plant.component import Appliance
from controller.plant.inverter import PV_LIMIT
from controller.plant.model import PlantModel
from controller.plant.panels import Panels
from controller.plant.situation import Heat
from controller.ports import Devices, PowerSetpoint, Setpoint
from controller.supervision.guard import Decision


def power_devices(model: PlantModel) -> list[str]:
    """Those that take an electric power."""
    parts = (part for part in reversed(components(model)) if isinstance(part, Appliance | Panels))
    return [part.device for part in parts if part.device]


def command(
    model: PlantModel,
    devices: Devices,
    now: datetime,
    until: datetime,
    decision: Decision,
    room_c: float | None,
) -> None:
    """`room_c` is given while the house is set back. A device without a setpoint is handed back."""
    setpoints = _heat_setpoints(model, decision, decision.heat, until, room_c) if decision.heat else {}
    for name, device in devices.heating.items():
        if setpoint := setpoints.get(name):
            device.command(now, setpoint)
        else:
            device.hand_back(now)
    for name, appliance in devices.appliances.items():
        key = PV_LIMIT if name == "pv" else f"{name}_kw"
        if (power_kw := decision.powers.get(key)) is not None:
            appliance.command(now, PowerSetpoint(power_kw, until, decision.leeway_kw.get(key)))
        else:
            appliance.hand_back(now)


def _heat_setpoints(
    model: PlantModel, decision: Decision, heat: Heat, until: datetime, room_c: float | None
) -> dict[str, Setpoint]:
    flow_c = decision.flow_c
    pump = Setpoint(
        heat.pump_kw,
        until,
        decision.max_electric_kw,
        room_c,
        decision.signals.get("heat_pump"),
        cylinder_kw=heat.cylinder_kw if model.cylinder else None,
        flow_c=None if model.tank else flow_c,
        temperatures=decision.temperatures,
    )
    return {
        "heat_pump": pump,
        "boiler": Setpoint(
            heat.boiler_kw, until, None, room_c, decision.signals.get("boiler"), flow_c=flow_c
        ),
        "heating": Setpoint(heat.space_kw or 0.0, until, room_c=room_c, flow_c=flow_c),
        "immersion": Setpoint(heat.immersion_kw, until),
    }
