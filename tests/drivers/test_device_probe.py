"""The read-only probe, against simulated devices on a real broker and a real Modbus server."""

import threading
from contextlib import contextmanager

import pytest

from drivers.devices.probe import probe_devices
from heatflex.sites import load_site
from sim_plant.devices.kinds import make_gateways
from sim_plant.plant.plant import SimulatedPlant
from tests.support.devices import BOILERS, BY_SETPOINTS, PUMPS, device_setting


@contextmanager
def playing(site):
    plant, stopping = SimulatedPlant(site, tank_c=50.0), threading.Event()
    (gateway,) = make_gateways(plant).values()

    def play():
        while not stopping.wait(0.05):
            plant.seconds_run += 300
            gateway.update(plant.readings(4.0))

    gateway.update(plant.readings(4.0))
    gateway.open()
    (thread := threading.Thread(target=play)).start()
    try:
        yield gateway
    finally:
        stopping.set()
        thread.join()
        gateway.close()


def site_with(profile, port):
    return load_site("trieste", [device_setting(profile), f"mqtt.port={port}"])


@pytest.mark.parametrize("profile", PUMPS + BY_SETPOINTS + BOILERS)
def test_a_sound_device_passes_and_is_not_moved(profile, broker_port):
    with playing(site := site_with(profile, broker_port)) as gateway:
        findings = probe_devices(site, 30)
    assert {finding.level for finding in findings} == {"ok"}
    assert not gateway.commands


@pytest.mark.parametrize(("profile", "fix"), [("sg-ready-tasmota", "FullTopic"), ("nibe-s-series", "7.5.9")])
def test_an_absent_device_fails_with_a_fix(profile, fix, broker_port):
    (finding,) = probe_devices(site_with(profile, broker_port), 1.5)
    assert (finding.key, finding.level) == ("heat_pump.device", "failure")
    assert fix in finding.mend or "broker" in finding.text


def test_a_wrong_set_up_a_missing_sensor_and_a_latched_input_are_each_found(broker_port):
    with playing(site := site_with("stiebel-isg", broker_port)) as gateway:
        gateway.holding |= {4000: 0, 4002: 1}
        gateway.overrides[517] = 0x8000
        found = {finding.mend: finding.level for finding in probe_devices(site, 30) if finding.mend}
    assert found == {
        "switch SG Ready on in the ISG's energy management": "failure",
        "if the device has no such sensor, set inputs.tank_c.topic": "warning",
        "unless heatflex is running, active mode will set it back": "warning",
    }


@pytest.mark.parametrize(
    ("device", "level", "text"),
    [
        (
            {"own_setpoints": {"curve_shift_k": 2}},
            "warning",
            "shows curve_shift_k 0, but own_setpoints has 2",
        ),
        ({"parameters": {"min": 1}}, "warning", "shows curve_shift_k 0, but is steered from 1 to 3"),
        ({"parameters": {"setpoint": "room_c"}}, "failure", "0 is no room_c"),
        (
            {"parameters": {"register": 31}},
            "failure",
            "in holding register 31: the device refuses to show it",
        ),
    ],
)
def test_a_doubtful_setpoint_is_found(broker_port, device, level, text):
    with playing(site := site_with("setpoints-modbus", broker_port)):
        parameters = site.heat_pump.device.parameters | device.get("parameters", {})
        probed = device_setting("setpoints-modbus", **device | {"parameters": parameters})
        findings = probe_devices(load_site("trieste", [probed, f"mqtt.port={broker_port}"]), 30)
    (finding,) = (finding for finding in findings if finding.level != "ok")
    assert (finding.level, text in finding.text) == (level, True)


def test_the_generic_driver_has_nothing_to_probe():
    assert probe_devices(load_site("trieste")) == []
