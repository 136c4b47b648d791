import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from controller.errors import InputError
from controller.ports import PowerSetpoint, Setpoint
from drivers.devices.device_set import DeviceSet
from drivers.mqtt import generic
from drivers.mqtt.generic import GenericDevice, GenericPowerDevice, parse_power_setpoint, parse_setpoint
from heatflex.sites import load_site
from tests.support.cases import MIDNIGHT

UNTIL = MIDNIGHT + timedelta(minutes=10)
TANK = "tank={volume_l: 500, supply_c: 45, max_c: 65}"


class Wire:
    def __init__(self):
        self.connections, self.connected, self.topics, self.payloads = 1, True, [], []

    def send(self, topic, payload):
        if self.connected:
            self.topics.append(topic)
            self.payloads.append(json.dumps(payload).encode())
        return self.connected


@pytest.fixture
def wire(monkeypatch):
    link = Wire()
    link.uptime_s = 0.0
    monkeypatch.setattr(generic, "uptime_s", lambda: link.uptime_s)
    return link


def follow(wire, powers_kw, cycle_s):
    battery = GenericPowerDevice(wire, "battery")
    for cycle, power_kw in enumerate(powers_kw):
        wire.uptime_s = cycle * cycle_s
        since = timedelta(seconds=wire.uptime_s)
        battery.command(MIDNIGHT + since, PowerSetpoint(float(power_kw), UNTIL + since))
    return [parse_power_setpoint(payload).power_kw for payload in wire.payloads]


def test_a_pump_hears_of_each_change_of_its_cylinder_share_and_flow_temperature(wire):
    first = Setpoint(4.0, UNTIL, 2.0, 17.0, cylinder_kw=0.0, flow_c=38.5)
    setpoints = [first, replace(first, cylinder_kw=4.0), replace(first, cylinder_kw=4.0, flow_c=None)]
    pump = GenericDevice(wire, "pump")
    for setpoint in setpoints:
        pump.command(MIDNIGHT, setpoint)
        pump.command(MIDNIGHT, setpoint)
    assert [parse_setpoint(payload) for payload in wire.payloads] == setpoints


@pytest.mark.parametrize("cylinder_kw", [-1, 5, "much"])
def test_a_cylinder_share_outside_the_heat_is_refused(cylinder_kw):
    payload = {"heat_kw": 4, "valid_until": "2026-01-15T00:00Z", "cylinder_kw": cylinder_kw}
    with pytest.raises(InputError):
        parse_setpoint(json.dumps(payload).encode())


def test_a_battery_that_follows_a_restless_house_hears_every_five_seconds(wire):
    assert len(follow(wire, np.random.default_rng(1).permutation(120) / 10 - 6.05, 0.5)) == 12


def test_a_battery_hears_of_small_changes_only_with_the_repeat(wire):
    assert follow(wire, [-1.0, -1.02, -1.04, -1.03, -1.01], 10) == [-1.0, -1.03]


def test_a_stop_does_not_wait(wire):
    assert follow(wire, [3.0, 2.0, 0.0, 0.0], 1) == [3.0, 0.0]


def test_a_hand_back_is_tried_until_it_has_gone_out_once(wire):
    car = GenericPowerDevice(wire, "car")
    car.command(MIDNIGHT, PowerSetpoint(7.4, UNTIL))
    for wire.connected in (False, True, True):
        car.hand_back(MIDNIGHT)
    assert [parse_power_setpoint(payload).valid_until for payload in wire.payloads] == [UNTIL, MIDNIGHT]
    assert json.loads(wire.payloads[1]).items() >= {"power_kw": 7.4, "release": True}.items()


@pytest.mark.parametrize(
    ("site", "overrides", "names"),
    [
        ("trieste", [], "heat_pump boiler"),
        ("home", [], "heat_pump immersion car battery"),
        ("home", [TANK, "car=null"], "heat_pump heating immersion battery"),
        ("home", ["cylinder={volume_l: 200, immersion_kw: null, legionella: null}"], "heat_pump car battery"),
    ],
)
def test_each_part_that_a_site_has_gets_its_own_topic(wire, tmp_path, site, overrides, names):
    ports = DeviceSet(load_site(site, overrides), wire, tmp_path / "devices.sqlite3").ports
    for device in ports.heating.values():
        device.command(MIDNIGHT, Setpoint(1.0, UNTIL))
    for device in ports.appliances.values():
        device.command(MIDNIGHT, PowerSetpoint(1.0, UNTIL))
    assert wire.topics == [f"heatflex/{site}/setpoint/{name}" for name in names.split()]
