"""The daemon as a process, steering a simulated home by temperatures over MQTT or Modbus."""

import json
from contextlib import closing

import pytest

from drivers.modbus.client import ModbusClient
from tests.support.brokers import Peer, wait_for
from tests.support.devices import BY_SETPOINTS, device_setting

pytestmark = pytest.mark.slow

OWN, AT_PANEL = 9, 10  # outside the range, so that no plan can be mistaken for them
HOME = ("site.id=home", "battery=null", "car=null", "pv=null", "controller.horizon_hours=4")
BLIND = ("inputs.room_c={topic: nowhere/room}", "safety.max_blind_minutes=0")


class Home:
    """Its curve is set too high, so that any plan lowers it."""

    def __init__(self, lab, peer, profile):
        parameters = {"min": -6, "max": 2, "confirm_seconds": 1}
        parameters |= {"poll_seconds": 0.3, "room_register": 3} if "modbus" in profile else {}
        device = device_setting(profile, parameters, min_hold_minutes=0, flow_offset_k=0)
        self._port = json.loads(device.partition("=")[2])["parameters"].get("port")
        self._lab, self._peer, self._settings = lab, peer, [*HOME, "dashboard.enabled=false", device]
        lab.start("plant", "--start=2025-01-15T10:00", "--speed=120", site="home", settings=self._settings)
        peer.wait("sim/plant", seconds=90)

    def start(self, *settings):
        return self._lab.start("run", "--clock=plant", site="home", settings=[*self._settings, *settings])

    def turn(self, value):
        if self._port:
            with closing(ModbusClient("127.0.0.1", self._port, 1, 10)) as client:
                client.write(30, value, 6)
        else:
            self._peer.send("/pump/set", value)
        self.await_shift(lambda shift: shift == value)

    def shifts(self, since):
        return [plant["temperatures"]["curve_shift_k"] for plant in self._peer.all("sim/plant", since)]

    def await_shift(self, holds):
        since = len(self._peer.heard)
        wait_for(lambda: any(map(holds, self.shifts(since))), 90)


@pytest.mark.parametrize("profile", BY_SETPOINTS)
def test_the_owner_s_shift_returns_after_a_kill_and_on_exit_and_the_panel_is_respected(
    lab, broker_port, profile
):
    with Peer(broker_port, "heatflex/home") as peer:
        home = Home(lab, peer, profile)
        home.turn(OWN)
        daemon = home.start()
        home.await_shift(lambda shift: shift != OWN)
        daemon.kill()
        home.await_shift(lambda shift: shift != OWN)

        daemon = home.start(*BLIND)  # one that sees can write anew before the plant has reported
        home.await_shift(lambda shift: shift == OWN)
        assert daemon.stop() == 0
        daemon = home.start()
        home.await_shift(lambda shift: shift != OWN)
        assert daemon.stop() == 0
        home.await_shift(lambda shift: shift == OWN)

        daemon = home.start()
        home.await_shift(lambda shift: shift != OWN)
        home.turn(AT_PANEL)
        since = len(peer.heard)
        words = "shift was set to 10 at the pump"
        peer.wait("state", lambda state: words in state["problems"].get("heat_pump.panel", ""), 60)
        wait_for(lambda: len(home.shifts(since)) > 3)
        assert daemon.stop() == 0
        home.await_shift(lambda shift: shift == AT_PANEL)
        assert set(home.shifts(since)) == {AT_PANEL}
        assert "Traceback" not in daemon.output
