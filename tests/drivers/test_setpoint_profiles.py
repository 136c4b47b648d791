"""Profiles and packages that declare setpoints."""

import json
import re
import sys
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from controller.errors import InputError
from controller.estimation.observations import Observations
from controller.ports import Setpoint
from drivers.devices.device_set import DeviceSet
from heatflex.sites import load_site
from tests.support.brokers import wait_for
from tests.support.cases import MIDNIGHT
from tests.support.devices import BY_SETPOINTS, Bus, device_setting

MQTT, MODBUS = BY_SETPOINTS
DOCS = (Path(__file__).parents[2] / "docs/devices.md").read_text()
PROFILE, PLUGIN = (
    re.search(rf"```{kind}\n# {name}\n(.*?)```", DOCS, re.S)[1]
    for kind, name in (("yaml", "my-pump.yaml"), ("python", "my_pumps/__init__.py"))
)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        (
            device_setting(MQTT, steered_by="signals"),
            "steered_by names signals, which this profile lacks; it has cu",
        ),
        (
            device_setting("heishamon", steered_by="room_c"),
            "names room_c, which this profile lacks; it has signals",
        ),
        (device_setting(MQTT, {"state_topic": "pump/set"}), "must differ from the one that sets it"),
        (
            device_setting(MQTT, {"hot_water_command_topic": "a"}),
            "own_setpoints needs hot_water_c, as the pump",
        ),
        (
            device_setting(MQTT, own_setpoints={"room_c": 210}),
            "own_setpoints cannot be right: 210 is no room_c",
        ),
        (device_setting(MQTT, {"query_topic": "pump/set"}), "must differ from those that show or ask"),
        (device_setting(MQTT, {"min": 3}), "max must be at least one step above min"),
        (device_setting(MQTT, {"setpoint": "room_c", "min": -3}), "-3 is no room_c"),
        (device_setting(MQTT, {"scale": 0}), "scale must not be 0"),
        (device_setting(MODBUS, {"step": 0.5}), "-2.5 would be -2.5 in the register; check step and scale"),
        (device_setting(MODBUS, {"hot_water_register": 30}), "have the same topic or register"),
    ],
)
def test_a_wrong_setting_for_temperatures_names_its_cause(setting, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_site("trieste", [setting])


def site_with(folder, text):
    (path := folder / "my-pump.yaml").write_text(text)
    device = {"profile_file": str(path), "parameters": {"topic": "cellar"}}
    return load_site("trieste", [f"heat_pump.device={json.dumps(device)}"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"{value}"', "200", r"line \d+: setpoints.room_c.write .* the payload must hold \{value\}"),
        ("  room_c:", "  living_c:", "must be 'curve_shift_k', 'room_c', 'flow_c' or 'hot_water_c'"),
        ("  room_c:", '  "{kind}":', r"uses \{kind\}, which is not one of its parameters"),
        ("mqtt: {}", "mqtt: {}\ndead_man: {seconds: 60, repeat_seconds: 9}", "need each other"),
        (
            PROFILE[PROFILE.index("setpoints:") :],
            "",
            "give capabilities.signals with their steps, or setpoints",
        ),
        (
            PROFILE[PROFILE.index("setpoints:") :],
            "setpoints: [room_c]",
            "setpoints must be a valid dictionary",
        ),
    ],
)
def test_a_faulty_setpoint_is_refused_with_the_fix(tmp_path, old, new, message):
    assert old in PROFILE
    with pytest.raises(InputError, match=message):
        site_with(tmp_path, PROFILE.replace(old, new))


def steer(site, folder, shows, temperatures):
    """What the driver sends to a pump that `shows` one message, and then each command, up to its exit."""
    bus, (state_topic, own) = Bus(), shows
    with closing(DeviceSet(site, link := bus.link(), folder / "state")) as devices:

        def sent():
            return [text for sender, _, text in bus.sent if sender is link]

        def cycle():
            bus.publish(state_topic, own)
            devices.drain(Observations(site), MIDNIGHT, 1.0)
            order = Setpoint(0.0, MIDNIGHT + timedelta(minutes=15), temperatures=temperatures)
            devices.ports.heating["heat_pump"].command(MIDNIGHT, order)
            return sent()

        link.open()
        devices.open()
        wait_for(cycle)
    return sent()


def test_the_documented_profile_steers_and_hands_back_on_exit(tmp_path):
    sent = steer(site_with(tmp_path, PROFILE), tmp_path, ("cellar/state", {"room": 213}), {"room_c": 19.4})
    assert sent == ['{"room":195}', '{"room":213}']


def test_the_documented_package_takes_temperatures_behind_the_gate(tmp_path, monkeypatch):
    (tmp_path / "my_pumps.py").write_text(PLUGIN)
    (info := tmp_path / "my_pumps-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my-pumps\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[heatflex.devices]\nmy-pump = my_pumps:PUMP")
    monkeypatch.syspath_prepend(tmp_path)
    site = load_site("trieste", ["heat_pump.device=my-pump"])
    assert steer(site, tmp_path, ("pump/shift", 1), {"curve_shift_k": -9}) == ["-3.0", "1.0"]
    del sys.modules["my_pumps"]
