"""The simulated gateways, by the name of the profile that drives the real one."""

from collections.abc import Callable
from functools import partial

from controller.errors import InputError
from drivers.clock import uptime_s
from sim_plant.devices.boilers import EmsEsp, OpenThermGateway
from sim_plant.devices.gateway import Bench, Gateway
from sim_plant.devices.heishamon import HeishaMon
from sim_plant.devices.relays import RelayPair, Shelly, Tasmota
from sim_plant.devices.setpoint_pumps import MqttPump
from sim_plant.plant.plant import SimulatedPlant


def _over_modbus(name: str, bench: Bench) -> Gateway:
    from sim_plant.devices import modbus_pumps

    kind: type[Gateway] = getattr(modbus_pumps, name)
    return kind(bench)


GATEWAYS: dict[str, Callable[[Bench], Gateway]] = {
    "sg-ready-shelly": partial(RelayPair, box=Shelly),
    "sg-ready-tasmota": partial(RelayPair, box=Tasmota),
    "heishamon": HeishaMon,
    "heishamon-direct": partial(HeishaMon, direct=True),
    "stiebel-isg": partial(_over_modbus, "StiebelIsg"),
    "nibe-s-series": partial(_over_modbus, "NibeSSeries"),
    "setpoints-mqtt": MqttPump,
    "setpoints-modbus": partial(_over_modbus, "ModbusPump"),
    "opentherm-gateway": OpenThermGateway,
    "ems-esp": EmsEsp,
}


def make_gateways(plant: SimulatedPlant, clock: Callable[[], float] = uptime_s) -> dict[str, Gateway]:
    """By role, for each of the site's devices that has a profile."""
    found = {}
    for role in ("heat_pump", "boiler"):
        section = getattr(plant.site, role)
        device = section.device if section else None
        if not device:
            continue
        if device.profile not in GATEWAYS:
            raise InputError(
                f"{role}.device has no simulator, as only the shipped profiles do; "
                f"name one of those, or add --set {role}.device=null"
            )
        found[role] = GATEWAYS[device.profile](Bench(plant, device.parameters, clock))
    return found
