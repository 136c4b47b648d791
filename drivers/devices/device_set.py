"""A site's devices as the daemon uses them."""

import logging
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

from controller.errors import InputError
from controller.estimation.observations import Observations
from controller.plant.catalogue import appliances, device_names
from controller.plant.model import PlantModel
from controller.ports import Device, Devices
from controller.settings.site import Site
from drivers.clock import uptime_s
from drivers.devices.catalogue import configured_devices
from drivers.devices.driver import Connection, Context, Heard
from drivers.devices.journal import MIGRATIONS, Journal
from drivers.mqtt.generic import GenericDevice, GenericPowerDevice
from drivers.mqtt.link import Link
from drivers.mqtt.topics import Topics
from drivers.state.database import Database

log = logging.getLogger(__name__)


@dataclass
class _Attached:
    key: str
    connection: Connection
    journal: Journal
    inputs: frozenset[str]  # those that the site takes from it
    taken: dict[str, Heard] = field(default_factory=dict)
    problem: str | None = None


class DeviceSet:
    """Make it before `link` is opened. A device without a profile gets the generic driver."""

    def __init__(self, site: Site, link: Link, state_file: Path) -> None:
        topics, self._database = Topics(site), Database(state_file, MIGRATIONS)
        names = [part.section for part in appliances(PlantModel(site))]
        powers = {name: GenericPowerDevice(link, topics.setpoint(name)) for name in names}
        ports: dict[str, Device] = {
            name: GenericDevice(link, topics.setpoint(name))
            for name in device_names(site)
            if name not in powers
        }
        self._attached: list[_Attached] = []
        for device in configured_devices(site):
            context = Context(site, device.role, device.arguments, link)
            journal = Journal(device.role, device.settings, self._database)
            journal.guard(connection := device.driver.connect(context, journal))
            ports[device.role] = journal if device.capabilities.signals else connection
            inputs = frozenset(
                name for name in connection.inputs if not getattr(site.inputs, name).is_remapped
            )
            inputs = inputs.difference(*(other.inputs for other in self._attached))
            self._attached.append(_Attached(context.key, connection, journal, inputs))
        devices, pump = Devices(ports, powers), ports["heat_pump"]
        self.ports = replace(devices, pump_history=pump.standing) if isinstance(pump, Journal) else devices

    @property
    def inputs(self) -> frozenset[str]:
        """The readings that the site takes from its devices."""
        return frozenset().union(*(device.inputs for device in self._attached))

    @property
    def problems(self) -> dict[str, str]:
        found = {device.key: device.problem for device in self._attached}
        return {
            key: text for key, text in {**found, "device_storage": self._database.problem}.items() if text
        }

    def open(self) -> None:
        """Each driver now clears what an earlier daemon left latched, without waiting for the first cycle."""
        for device in self._attached:
            device.journal.load()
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
            device.journal.save(wait=False)
            for name, heard in connection.readings().items():
                if name in device.inputs and heard is not device.taken.get(name):
                    device.taken[name] = heard
                    age = timedelta(seconds=max(uptime_s() - heard.at_s, 0.0) * speed)
                    _observe(observations, name, heard, now - age)


def _observe(observations: Observations, name: str, heard: Heard, at: datetime) -> None:
    try:
        if heard.retained or heard.value is None:
            raise InputError(
                heard.refusal or "a retained value of unknown age; waiting for the device's next"
            )
        observations.read(name, float(heard.value != 0) if name == "heat_pump_fault" else heard.value, at)
    except InputError as error:
        observations.note(name, str(error))
