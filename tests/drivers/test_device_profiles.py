"""Profiles, their parameters, and drivers from other packages."""

import json
import re
import subprocess
import sys
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from controller.errors import InputError
from controller.ports import Setpoint
from drivers.devices.catalogue import SHIPPED, list_profiles
from drivers.devices.device_set import DeviceSet
from drivers.devices.parameters import filled
from heatflex.sites import PRESETS, load_site
from sim_plant.devices.kinds import GATEWAYS
from tests.support.cases import MIDNIGHT
from tests.support.devices import BOILERS, BY_SETPOINTS, PUMPS, SG_READY, Bus, device_setting

DOCS = (Path(__file__).parents[2] / "docs/devices.md").read_text()
PROFILE, PLUGIN = (
    re.search(rf"```{kind}\n# {name}\n(.*?)```", DOCS, re.S)[1]
    for kind, name in (("yaml", "my-relay.yaml"), ("python", "my_devices/__init__.py"))
)


def test_every_profile_loads_and_has_a_simulator_and_its_documentation():
    profiles = list_profiles()
    assert set(profiles) == set(SHIPPED) == set(GATEWAYS) == {*PUMPS, *BY_SETPOINTS, *BOILERS}
    assert set(list_profiles("boiler")) == set(BOILERS)
    for name, driver in profiles.items():
        listed = json.loads(json.dumps(driver.to_json()))
        needed = {key: p["example"] for key, p in listed["parameters"].items() if p["required"]}
        site = load_site(
            "trieste", [f"{driver.role}.device={json.dumps({'profile': name, 'parameters': needed})}"]
        )
        can = getattr(site, driver.role).device.capabilities
        assert can.setpoints if name in BY_SETPOINTS else can.signals
        assert all(f"`{word}`" in DOCS for word in (name, *listed["parameters"]))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("heat_pump.device=heishamom", "device.profile is not a known profile; did you mean heishamon?"),
        ("heat_pump.device=ems-esp", "is for a boiler; put it under boiler.device"),
        ("heat_pump.device=mine.yaml", "give a file as profile_file"),
        ("heat_pump.device={}", "give either profile"),
        (
            "heat_pump.device.profile_file=absent.yaml",
            "profile_file cannot be used: absent.yaml: cannot be read",
        ),
        ("heat_pump.device=stiebel-isg", "device.parameters.host is missing; add it (the ISG's name"),
        (
            device_setting("heishamon", {"topik": "a"}),
            "parameters.topik is not a parameter of this profile; did",
        ),
        (device_setting("heishamon", {"topic": "a/#"}), "parameters.topic must be part of one MQTT topic"),
        (device_setting("heishamon", {"boost_shift_k": 2.5}), "boost_shift_k must be a whole number"),
        (device_setting("heishamon", {"boost_shift_k": True}), "boost_shift_k must be a whole number"),
        (device_setting("heishamon", {"boost_shift_k": 6}), "boost_shift_k must be at most 5"),
        (device_setting("heishamon-direct", {"boost_c": 40}), "parameters do not fit together"),
        (device_setting("nibe-s-series", {"write_function": 5}), "write_function must be one of 6, 16"),
        (device_setting("stiebel-isg", {"host": "isg:502", "port": 502}), "host must be a bare host name"),
        (device_setting("sg-ready-shelly", {"boost_channel": 0}), "leads to the same output twice"),
        (device_setting("sg-ready-shelly", {"dead_man_seconds": 60}), "repeat_seconds must be at most half"),
        (device_setting("heishamon", max_block_minuts=9), "did you mean max_block_minutes?"),
        (device_setting("heishamon", switch_on_c=50), "give both switch_on_c and switch_off_c"),
        (device_setting("heishamon", switch_on_c=60, switch_off_c=70), "must not exceed tank.max_c"),
        (device_setting("heishamon", capabilities={"signals": ["boost"]}), "come from the profile"),
    ],
)
def test_a_wrong_device_setting_names_its_key_and_the_fix(setting, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_site("trieste", [setting])


@pytest.mark.parametrize(
    ("settings", "blocks"),
    [
        ([device_setting("stiebel-isg"), "boiler=null"], 0),
        ([device_setting("nibe-s-series"), "boiler=null"], 0),
        ([device_setting("nibe-s-series", max_blocks_per_day=3), "boiler=null"], 3),
        ([device_setting("nibe-s-series")], 3),
        ([SG_READY, "boiler=null"], 3),
    ],
)
def test_a_block_that_could_leave_the_house_cold_for_good_has_to_be_asked_for(settings, blocks):
    assert load_site("trieste", settings).heat_pump.device.max_blocks_per_day == blocks


def site_with_profile(folder, text):
    (folder / "my-relay.yaml").write_text(text)
    device = "heat_pump:\n  device: {profile_file: my-relay.yaml, parameters: {topic: cellar}}\n"
    (folder / "site.yaml").write_text(PRESETS["trieste"].read_text().replace("heat_pump:\n", device))
    return load_site(folder / "site.yaml")


def test_the_documented_profile_loads_from_beside_the_site_file(tmp_path):
    assert site_with_profile(tmp_path, PROFILE).heat_pump.device.capabilities.signals == ("boost",)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "keep_alive",
            "keepalive",
            r"line \d+: signals.boost.0.keepalive is not a setting; did you mean keep_al",
        ),
        ("{topic}/state", "{topik}/state", r"uses \{topik\}, which is not one of its parameters"),
        ("{relay: 1}", "{relais: 1}", "relais is not under status"),
        ("[boost]", "[boost, block]", "signals must have the steps for normal and for each"),
        ("mqtt: {}", "modbus: {host: 127.0.0.1}", "a modbus profile only registers"),
        ("role: heat_pump", "role: !!python/object/apply:os.getcwd []", "the tag .* is not read"),
        ("{closed: false}", """'{"name": "{topic}"}'""", "write JSON as a mapping"),
    ],
)
def test_a_faulty_profile_is_refused_with_the_fix(tmp_path, old, new, message):
    assert old in PROFILE
    with pytest.raises(InputError, match=message):
        site_with_profile(tmp_path, PROFILE.replace(old, new))


def test_nothing_in_a_template_or_a_value_is_evaluated():
    arguments = {"name": '{count}", "on": true', "count": 3}
    template = {"a": "x/{name}", "b": "{count + 100}", "c": "{name.__class__}", "d": "{count * 2}"}
    assert filled(template, arguments) == {**template, "a": 'x/{count}", "on": true', "b": 103}


@pytest.fixture
def package(tmp_path, monkeypatch):
    """The documented package, laid out as an installer leaves it."""
    (source := tmp_path / "my_devices").mkdir()
    (source / "__init__.py").write_text(PLUGIN)
    (source / "my-relay.yaml").write_text(PROFILE)
    (info := tmp_path / "my_devices-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my-devices\nVersion: 1.0\n")
    names = {"my-relay": "RELAY", "my-inverter": "INVERTER", "broken": "ABSENT", "heishamon": "RELAY"}
    lines = (f"{name} = my_devices:{target}" for name, target in names.items())
    (info / "entry_points.txt").write_text("\n".join(("[heatflex.devices]", *lines)))
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("my_devices", None)


@pytest.mark.usefixtures("package")
def test_a_package_adds_profiles_but_cannot_replace_or_break_the_others():
    profiles = list_profiles()
    assert set(profiles) - set(SHIPPED) == {"my-relay", "my-inverter"}
    assert "HeishaMon" in profiles["heishamon"].title
    with pytest.raises(InputError, match="cannot be loaded from my_devices:ABSENT"):
        load_site("trieste", ["heat_pump.device=broken"])


@pytest.mark.usefixtures("package")
def test_a_packages_driver_gets_the_setpoints(tmp_path):
    bus, site = Bus(), load_site("trieste", ["heat_pump.device=my-inverter"])
    with closing(DeviceSet(site, link := bus.link(), tmp_path / "state")) as devices:
        link.open()
        devices.open()
        devices.ports.heating["heat_pump"].command(MIDNIGHT, Setpoint(2.5, MIDNIGHT + timedelta(minutes=15)))
        devices.ports.heating["heat_pump"].hand_back(MIDNIGHT)
    assert [(topic, text) for _, topic, text in bus.sent] == [
        ("inverter/watts", "2500"),
        ("inverter/watts", "auto"),
    ]


def test_pymodbus_is_imported_only_for_a_modbus_device():
    script = (
        "import sys; from heatflex.daemon.daemon import Daemon; from heatflex.sites import load_site;"
        "from drivers.devices.catalogue import list_profiles; list_profiles();"
        "Daemon(load_site('trieste', sys.argv[1:])); print('pymodbus' in sys.modules)"
    )
    result = subprocess.run(
        [sys.executable, "-c", script, SG_READY], capture_output=True, text=True, check=True
    )
    assert result.stdout == "False\n"
