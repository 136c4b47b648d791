import json
from datetime import timedelta
from unittest.mock import Mock

from controller.core import iso
from controller.ports import PowerSetpoint
from drivers.devices.device_set import DeviceSet
from drivers.mqtt.home_assistant import HomeAssistant
from heatflex.sites import load_site
from tests.support.cases import MIDNIGHT

UNTIL = MIDNIGHT + timedelta(minutes=10)


def test_an_inverter_that_can_be_told_gets_its_limit_and_is_released(tmp_path):
    link = Mock(connections=1)
    assert "pv" not in DeviceSet(load_site("home"), link, tmp_path / "a").ports.appliances
    inverter = DeviceSet(load_site("home", ["pv.curtails=true"]), link, tmp_path / "b").ports.appliances["pv"]
    inverter.command(MIDNIGHT, PowerSetpoint(1.5, UNTIL))
    inverter.hand_back(MIDNIGHT)
    (topic, told), (_, released) = (call.args for call in link.send.call_args_list)
    assert (topic.endswith("/setpoint/pv"), told) == (True, {"power_kw": 1.5, "valid_until": iso(UNTIL)})
    assert released == {"power_kw": 1.5, "valid_until": iso(MIDNIGHT), "release": True}


def test_home_assistant_shows_the_limit_only_of_such_an_inverter():
    def announced(*settings):
        link = Mock()
        HomeAssistant(link, load_site("home", settings)).announce()
        return json.dumps(link.retain.call_args.args[1])

    assert ("pv_limit_kw" in announced("pv.curtails=true"), "pv_limit_kw" in announced()) == (True, False)
