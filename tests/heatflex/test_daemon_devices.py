"""The daemon as a process, and each profile against its simulated device, over MQTT or Modbus."""

import time

import pytest

from tests.support.brokers import Peer, wait_for
from tests.support.devices import BOILERS, LATCHING, MODBUS, PUMPS, device_setting, role_of

ALWAYS = ("building.heating_hours=00:00-24:00", "heat_pump.cutoff_c=-40", "controller.horizon_hours=4")
DEAR = ("tariff.fixed_per_kwh=5", "controller.terminal_value=0")  # a running pump is then worth blocking
QUICK = ("sg-ready-tasmota",)


def start_both(lab, peer, profile, parameters=None, speed=60):
    """A tank just below the pump's switch-on point, so that the plan blocks it and has the boiler heat."""
    parameters = {"poll_seconds": 0.3} if profile in MODBUS else parameters
    settings = [device_setting(profile, parameters, min_hold_minutes=0), *ALWAYS, *DEAR]
    tank_c = 44 if profile in BOILERS else 46
    if profile in PUMPS:
        settings += [
            "heat_pump.device.switch_on_c=48",
            "heat_pump.device.switch_off_c=49",
            "heat_pump.max_heat_kw=1",
        ]
    daemon = lab.start("run", "--clock=plant", settings=settings)
    peer.wait("status", lambda status: status == "online", 60)
    lab.start(
        "plant", "--start=2025-01-15T10:00", f"--speed={speed}", f"--tank-c={tank_c}", settings=settings
    )
    return daemon, settings


def await_signal(peer, profile, signal, seconds=60):
    peer.wait("sim/plant", lambda plant: plant["signals"][role_of(profile)] == signal, seconds)


@pytest.mark.parametrize(
    "profile", [p if p in QUICK else pytest.param(p, marks=pytest.mark.slow) for p in PUMPS + BOILERS]
)
def test_each_profile_closes_the_loop_and_hands_back_on_exit(lab, peer, broker_port, profile):
    daemon, _ = start_both(lab, peer, profile)
    role, signal = role_of(profile), "on" if profile in BOILERS else "block"
    await_signal(peer, profile, signal)
    peer.wait("state", lambda state: state["control"] == "mpc" and not state["problems"])
    assert peer.last("state")["signals"] == {role: signal}
    peer.wait("sim/plant", lambda plant: plant["boiler_kw"] > 0 and plant["electric_kw"] == 0)
    assert not peer.all(f"setpoint/{role}")
    assert bool(peer.all("in/tank_c")) == (profile not in LATCHING)

    assert daemon.stop() == 0
    await_signal(peer, profile, "normal", 90 if profile == "ems-esp" else 30)  # which has to lapse
    with Peer(broker_port, subscription="#") as late:
        wait_for(lambda: late.all("status"))
        kept = [topic for topic, _, retained in late.heard if retained]
    assert not [
        t for t in kept if any(part in t for part in ("cmnd/", "/rpc", "commands/", "/set/", "/boiler/"))
    ]


@pytest.mark.slow
def test_a_relay_opens_by_itself_after_the_daemon_is_killed(lab, peer):
    daemon, _ = start_both(
        lab, peer, "sg-ready-shelly", {"dead_man_seconds": 5, "repeat_seconds": 0.5}, speed=5
    )
    await_signal(peer, "sg-ready-shelly", "block")
    daemon.kill()
    await_signal(peer, "sg-ready-shelly", "normal")
    assert peer.last("status") == "offline"


@pytest.mark.slow
def test_a_block_outlives_a_killed_daemon_until_the_next_one_starts(lab, peer):
    daemon, settings = start_both(lab, peer, "nibe-s-series")
    await_signal(peer, "nibe-s-series", "block")
    daemon.kill()
    since = len(peer.heard)
    time.sleep(3)
    assert {plant["signals"]["heat_pump"] for plant in peer.all("sim/plant", since)} == {"block"}
    lab.start("run", "--clock=plant", settings=settings)
    wait_for(lambda: any(p["signals"]["heat_pump"] == "normal" for p in peer.all("sim/plant", since)), 60)
