"""A site's devices as the daemon uses them."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

from controller.errors import InputError
from controller.estimation.observations import Observations
from controller.plant.catalogue import device_names
from controller.plant.command_history import SetpointState
from controller.plant.model import PlantModel
from controller.ports import Device, Devices
from controller.settings.devices import HeatPumpDeviceSettings, SetpointName
from controller.settings.site import Site
from controller.supervision.commands import power_devices
from drivers.clock import uptime_s
from drivers.devices.catalogue import Configured, configured_devices
from drivers.devices.driver import Connection, Context, Heard
from drivers.devices.journal import MIGRATIONS, Journal
from drivers.devices.package_connection import PackageConnection
from drivers.devices.profile_connection import ProfileConnection
from drivers.devices.setpoint_journal import SetpointJournal
from drivers.devices.setpoint_writer import describe_left
from drivers.mqtt.generic import GenericDevice, GenericPowerDevice
from drivers.mqtt.link import Link
from drivers.mqtt.topics import Topics
from drivers.state.database import Database

log = logging.getLogger(__name__)

_WORDS: dict[SetpointName, str] = {
    "curve_shift_k": "the heating curve's shift was set to {:g}",
    "room_c": "the room temperature was set to {:g} °C",
    "flow_c": "the flow temperature was set to {:g} °C",
    "hot_water_c": "the hot water was set to {:g} °C",
}


@dataclass
class _Attached:
    key: str
    connection: Connection
    journal: Journal
    inputs: frozenset[str]  # those that the site takes from it
    setpoints: frozenset[SetpointName]  # those that its driver can write
    taken: dict[str, Heard] = field(default_factory=dict)
    problem: str | None = None


class DeviceSet:
    """Make it before `link` is opened. A device without a profile gets the generic driver."""

    def __init__(self, site: Site, link: Link, state_file: Path) -> None:
        topics, self._database = Topics(site), Database(state_file, MIGRATIONS)
        names = power_devices(PlantModel(site))
        powers = {name: GenericPowerDevice(link, topics.setpoint(name)) for name in names}
        ports: dict[str, Device] = {
            name: GenericDevice(link, topics.setpoint(name))
            for name in device_names(site)
            if name not in powers
        }
        self._attached: list[_Attached] = []
        self._zone = site.zone
        self._at_panel: str | None = None
        for device in configured_devices(site):
            context = Context(site, device.role, device.arguments, link)
            can = device.capabilities
            journal = (SetpointJournal if can.setpoints else Journal)(
                device.role, device.settings, self._database
            )
            journal.guard(connection := _connect(device, context, journal))
            ports[device.role] = journal if can.signals or can.setpoints else connection
            inputs = frozenset(
                name for name in connection.inputs if not getattr(site.inputs, name).is_remapped
            )
            inputs = inputs.difference(*(other.inputs for other in self._attached))
            self._attached.append(_Attached(context.key, connection, journal, inputs, _setpoints(device)))
        devices, pump = Devices(ports, powers), ports["heat_pump"]
        self.ports = replace(devices, pump_history=pump.standing) if isinstance(pump, Journal) else devices

    @property
    def inputs(self) -> frozenset[str]:
        """The readings that the site takes from its devices."""
        return frozenset().union(*(device.inputs for device in self._attached))

    @property
    def problems(self) -> dict[str, str]:
        found = {device.key: device.problem for device in self._attached}
        found |= {"heat_pump.panel": self._at_panel, "device_storage": self._database.problem}
        return {key: text for key, text in found.items() if text}

    def open(self) -> None:
        """Each driver now clears what an earlier daemon left latched, without waiting for the first cycle."""
        for device in self._attached:
            device.journal.load()
            for name, record in device.journal.setpoints.items():
                if record.is_displaced and name not in device.setpoints:
                    left = describe_left(name, record)
                    log.error(
                        "%s may be at %s, which its profile lacks; set it at the pump", device.key, left
                    )
            device.connection.open()

    def close(self) -> None:
        for device in self._attached:
            device.connection.close()
            device.journal.save()
        self._database.close()

    def shift_clock(self, jump: timedelta) -> None:
        for device in self._attached:
            device.journal.shift_clock(jump)

    def drain(self, observations: Observations, now: datetime, speed: float) -> None:
        """Hands on what the devices have shown since the last cycle."""
        for device in self._attached:
            connection, problem = device.connection, device.connection.problem
            if problem != device.problem:
                log.log(
                    logging.WARNING if problem else logging.INFO, "%s %s", device.key, problem or "is well"
                )
            device.problem = problem
            device.journal.note(connection.reachable, obedient=problem is None)
            if isinstance(device.journal, SetpointJournal):
                self._at_panel = self._describe_panel(device.journal.left_alone(now))
            device.journal.save(wait=False)
            for name, heard in connection.readings().items():
                if name in device.inputs and heard is not device.taken.get(name):
                    device.taken[name] = heard
                    age = timedelta(seconds=max(uptime_s() - heard.at_s, 0.0) * speed)
                    _observe(observations, name, heard, now - age)

    def _describe_panel(self, left_alone: Mapping[SetpointName, SetpointState]) -> str | None:
        texts = (
            f"{_WORDS[name].format(state.own)} at the pump, so heatflex leaves it alone "
            f"until {state.left_until.astimezone(self._zone):%a %d %b %H:%M}"
            + ("" if state.warmer_own is None else f"; after that your {state.warmer_own:g} counts again")
            for name, state in left_alone.items()
            if state.left_until
        )
        return "; ".join(texts) or None


def _setpoints(device: Configured) -> frozenset[SetpointName]:
    return frozenset(device.driver.capabilities(device.arguments).setpoints)


def _connect(device: Configured, context: Context, journal: Journal) -> Connection:
    connection, settings = device.driver.connect(context, journal), device.settings
    if isinstance(connection, ProfileConnection) or not isinstance(settings, HeatPumpDeviceSettings):
        return connection
    if _setpoints(device):
        return PackageConnection(connection, device.driver, settings, context, journal)
    return connection


def _observe(observations: Observations, name: str, heard: Heard, at: datetime) -> None:
    try:
        if heard.retained or heard.value is None:
            raise InputError(
                heard.refusal or "a retained value of unknown age; waiting for the device's next"
            )
        observations.read(name, float(heard.value != 0) if name == "heat_pump_fault" else heard.value, at)
    except InputError as error:
        observations.note(name, str(error))
