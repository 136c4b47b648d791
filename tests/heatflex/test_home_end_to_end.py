"""The daemon and a whole simulated home as separate processes, through a real broker."""

import json

import pytest

from tests.support.brokers import Peer, wait_for
from tests.support.devices import device_setting

SETTINGS = [
    "controller.step_minutes=60",
    "controller.horizon_hours=12",
    "tank={volume_l: 300}",
    "controller.max_reading_age_seconds=3600",
]
READINGS = "room_c cylinder_c pv_kw load_kw battery_percent battery_kw car_percent car_connected car_kw"


@pytest.mark.slow
def test_the_daemon_plans_from_the_homes_readings_and_keeps_it_warm(lab, broker_port):
    with Peer(broker_port, "heatflex/home") as peer:
        daemon = lab.start("run", "--clock=plant", site="home", settings=SETTINGS)
        peer.wait("status", lambda status: status == "online", 120)
        plant = lab.start("plant", "--speed=600", "--start=2017-02-01T03:00", site="home", settings=SETTINGS)
        peer.wait("state", lambda state: state["control"] == "mpc", 120)
        peer.wait("plan", lambda plan: any(step["pv_kw"] for step in plan["steps"]), 120)
        for device in ("heat_pump", "heating", "immersion", "battery", "car"):
            peer.wait(f"setpoint/{device}", seconds=120)
        morning = peer.wait("sim/plant", lambda sample: sample["total"]["car_departures"], 120)
        assert (plant.stop(), daemon.stop()) == (0, 0)
        assert all(peer.all(f"in/{name}") for name in READINGS.split())
    assert morning["room_c"] > 19
    assert morning["total"]["car_kwh"] > 4  # of the 8.9 that it lacked


@pytest.mark.slow
def test_the_plant_follows_every_devices_setpoint(lab, broker_port):
    with Peer(broker_port, "heatflex/home") as peer:
        plant = lab.start(
            "plant", "--plant=ideal", "--start=2017-02-01T03:00", "--json", site="home", settings=SETTINGS
        )
        peer.wait("in/room_c", seconds=120)
        setpoints = {
            "heat_pump": {"heat_kw": 6, "cylinder_kw": 1.5},
            "heating": {"heat_kw": 2.5},
            "immersion": {"heat_kw": 2},
            "battery": {"power_kw": 3},
            "car": {"power_kw": 2.2},
        }
        for device, setpoint in setpoints.items():
            peer.send(f"setpoint/{device}", {**setpoint, "valid_until": "2017-02-02T00:00:00Z"})
        peer.wait("in/battery_kw", lambda kw: kw == 3, 120)
        peer.wait("in/car_kw", lambda kw: kw == 2.2, 120)
        peer.wait(
            "sim/plant", lambda s: (s["heat_pump_kw"], s["heat_demand_kw"]) == pytest.approx((6, 2.5)), 120
        )
        assert plant.stop() == 0
    total = json.loads(plant.output[plant.output.index("{") :])
    assert min(total["immersion_kwh"], total["cylinder_kwh"]) > 0


@pytest.mark.slow
@pytest.mark.parametrize("profile", ["sg-ready-tasmota", "heishamon"])
def test_the_grids_limit_stops_a_homes_pump_through_its_own_protocol(lab, broker_port, profile):
    settings = [*SETTINGS, "tank=null", "battery=null", "car=null", device_setting(profile)]
    with Peer(broker_port, "heatflex/home") as peer:
        daemon = lab.start("run", "--clock=plant", site="home", settings=settings)
        peer.wait("status", lambda status: status == "online", 120)
        plant = lab.start("plant", "--speed=120", "--start=2017-02-01T00:00", site="home", settings=settings)
        peer.wait("state", lambda state: state["control"] == "mpc", 120)
        peer.send("in/grid_limit_kw", 0)
        peer.wait("sim/plant", lambda s: s["signals"]["heat_pump"] == "block" and not s["electric_kw"], 120)
        assert daemon.stop() == 0
        since = len(peer.heard)
        wait_for(
            lambda: any(
                s["signals"]["heat_pump"] == "normal" and s["electric_kw"]
                for s in peer.all("sim/plant", since)
            ),
            120,
        )
        assert plant.stop() == 0
        assert not peer.all("setpoint/heat_pump")
