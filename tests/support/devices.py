"""Sites with real devices, and a workbench that runs a driver against its simulator on a clock of its own."""

import json
from contextlib import ExitStack
from datetime import timedelta

from controller.estimation.observations import Observations
from controller.ports import Setpoint
from drivers.devices.device_set import DeviceSet
from drivers.devices.threaded import ThreadedConnection
from drivers.mqtt.embedded import free_port
from drivers.mqtt.link import encode
from heatflex.sites import load_site
from sim_plant.devices.kinds import make_gateways
from sim_plant.plant.plant import SimulatedPlant
from tests.support.cases import MIDNIGHT

RELAYS = ("sg-ready-shelly", "sg-ready-tasmota")
MODBUS = ("stiebel-isg", "nibe-s-series")
LATCHING = ("heishamon", "heishamon-direct", *MODBUS)
PUMPS, BOILERS = (*RELAYS, *LATCHING), ("opentherm-gateway", "ems-esp")
BY_SETPOINTS = ("setpoints-mqtt", "setpoints-modbus")
_PARAMETERS = {
    "setpoints-mqtt": {"setpoint": "curve_shift_k", "command_topic": "pump/set", "state_topic": "pump/shift"},
    "setpoints-modbus": {"setpoint": "curve_shift_k", "register": 30, "gap_seconds": 0},
    "sg-ready-shelly": {"topic": "cellar"},
    "sg-ready-tasmota": {"topic": "cellar"},
    "heishamon-direct": {"normal_c": 50},
    "nibe-s-series": {"gap_seconds": 0},
    "opentherm-gateway": {"id": "otgw-1"},
}


def role_of(profile):
    return "boiler" if profile in BOILERS else "heat_pump"


def device_setting(profile, parameters=None, **settings):
    """The `--set` that gives a site this device. A Modbus device is on loopback, at a free port."""
    address = {"host": "127.0.0.1", "port": free_port()} if profile in (*MODBUS, "setpoints-modbus") else {}
    parameters = {**_PARAMETERS.get(profile, {}), **address, **(parameters or {})}
    return (
        f"{role_of(profile)}.device={json.dumps({'profile': profile, 'parameters': parameters, **settings})}"
    )


SG_READY = device_setting("sg-ready-shelly")


class Bus:
    """A broker in memory. It delivers at once, and keeps what is retained for later listeners."""

    def __init__(self):
        self.links, self.retained, self.sent = [], {}, []

    def link(self, *_):
        self.links.append(link := _BusLink(self))
        return link

    def publish(self, topic, payload, sender=None):
        self.sent.append((sender, topic, text := encode(payload)))
        for link in self.links:
            link.hear(topic, text, False)


class _BusLink:
    def __init__(self, bus):
        self._bus, self._listeners, self.connected, self.connections = bus, [], False, 1

    def listen(self, topic, listener):
        self._listeners.append((topic, listener))

    def hear(self, topic, text, retained):
        for wanted, listener in self._listeners if self.connected else ():
            if wanted == topic:
                listener(text.encode(), retained)

    def open(self):
        self.connected = True
        for topic, text in list(self._bus.retained.items()):
            self.hear(topic, text, True)

    def close(self):
        self.connected = False

    def send(self, topic, payload):
        if self.connected:
            self._bus.publish(topic, payload, self)
        return self.connected

    def retain(self, topic, payload):
        self._bus.retained[topic] = encode(payload)
        self.send(topic, payload)


class Workbench(ExitStack):
    """MQTT goes over a `Bus`, and Modbus over a real server. The test plays the control cycle."""

    def __init__(self, monkeypatch, folder, profile, *overrides, parameters=None, **settings):
        super().__init__()
        self.seconds, self.bus, self.role, self._folder = 0.0, Bus(), role_of(profile), folder
        self._overrides = [
            device_setting(profile, parameters, **{"min_hold_minutes": 0} | settings),
            *overrides,
        ]
        for module in ("profile_connection", "package_connection", "device_set"):
            monkeypatch.setattr(f"drivers.devices.{module}.uptime_s", lambda: self.seconds)
        monkeypatch.setattr("sim_plant.devices.gateway.Link", self.bus.link)
        monkeypatch.setattr(ThreadedConnection, "open", lambda opened: setattr(self, "connection", opened))
        self.plant = SimulatedPlant(load_site("trieste", self._overrides), tank_c=50.0)
        self.gateway = make_gateways(self.plant, lambda: self.seconds)[self.role]
        self.readings = self.plant.readings(-3.0) | {"heat_pump_kw": 4.0, "electric_kw": 1.4}
        self.gateway.open()
        self.callback(self.gateway.close)
        self.gateway.update(self.readings)
        self.devices = None
        self.start()

    @property
    def now(self):
        return MIDNIGHT + timedelta(seconds=self.seconds)

    @property
    def signal(self):
        return getattr(self.plant, self.role).shown_at(self.now)

    @property
    def problem(self):
        return self.devices.problems.get(f"{self.role}.device")

    @property
    def inputs(self):
        return self.observations.take(self.now)

    def start(self, *overrides):
        """A new daemon, on the state of the last."""
        site, self.link = load_site("trieste", [*self._overrides, *overrides]), self.bus.link()
        self.devices, self.observations = (
            DeviceSet(site, self.link, self._folder / "state"),
            Observations(site),
        )
        self.link.open()
        self.devices.open()
        self.callback(self.devices.close)
        self.callback(self.connection.finish)

    def kill(self):
        self.link.close()
        self.devices = None

    def wake_up(self):
        """Long enough for every device to have shown itself."""
        self.run(330, "hand_back", step_s=30)
        return self

    def run(self, seconds, signal=None, step_s=2):
        """Without a `signal` the control cycle stands still. Returns what the device was at in each step.

        A mapping in its place holds temperatures.
        """
        seen = []
        for _ in range(int(seconds / step_s)):
            self.seconds += step_s
            self.plant.seconds_run += step_s
            self.gateway.update(self.readings)
            if self.devices:
                self._cycle(signal)
                for _ in range(4):  # each read-back wakes the driver's thread
                    self.connection.work()
            self.gateway.update(self.readings)
            seen.append(self.signal)
        return seen

    def _cycle(self, signal):
        if signal is not None:
            self.devices.drain(self.observations, self.now, 1.0)
            port = self.devices.ports.heating[self.role]
            if signal == "hand_back":
                port.hand_back(self.now)
            elif isinstance(signal, dict):
                port.command(self.now, Setpoint(0.0, self.now + timedelta(minutes=15), temperatures=signal))
            else:
                port.command(self.now, Setpoint(0.0, self.now + timedelta(minutes=15), signal=signal))
