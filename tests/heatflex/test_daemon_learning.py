"""The whole daemon through a night's fit and the owner's way back, over a real broker."""

import threading
from datetime import UTC, datetime, timedelta
from statistics import fmean

import pytest

from drivers.clock import SystemClock
from drivers.state.learning_log import LearningReader
from heatflex.daemon.daemon import Daemon
from heatflex.sites import load_site
from tests.support.cases import MIDNIGHT
from tests.support.commands import heatflex_json
from tests.support.learning import stored, tank_samples
from tests.support.processes import slots

NINTH_DAY = MIDNIGHT + timedelta(8)


class MovedClock(SystemClock):
    def move_to(self, time):
        self._offset = time - datetime.now(UTC)

    def wall_time(self):
        return datetime.now(UTC) + self._offset


def plans_for(design_load_kw):
    expected_kw = pytest.approx(design_load_kw * 15 / 21.1, rel=0.02)
    return lambda plan: max(step["heat_demand_kw"] for step in plan["steps"]) == expected_kw


@pytest.mark.slow
def test_control_goes_on_unbroken_through_a_nights_fit_and_the_owners_way_back(tmp_path, broker_port, peer):
    settings = ["building.design_load_kw=4", "learning.nightly=true", f"state_dir={tmp_path}"]
    settings += [f"mqtt.port={broker_port}", "dashboard.enabled=false"]
    stored(tmp_path, tank_samples())
    (clock := MovedClock()).move_to(NINTH_DAY + timedelta(hours=2, minutes=10))
    daemon = Daemon(load_site("trieste", settings), clock)
    (thread := threading.Thread(target=daemon.run)).start()
    try:
        peer.wait("state", seconds=120)
        for name, value in (
            ("prices", slots([0.02] * 48, NINTH_DAY)),
            ("weather", slots([5] * 48, NINTH_DAY)),
        ):
            peer.send(f"in/{name}", value)
        peer.send("in/tank_c", 50)
        peer.wait("plan", plans_for(4), seconds=120)
        peer.wait("state", lambda state: state["control"] == "mpc", seconds=120)
        since = len(peer.heard)

        clock.move_to(NINTH_DAY + timedelta(hours=3, minutes=1))
        peer.wait("plan", plans_for(6), seconds=300)
        listing = heatflex_json("fit", "trieste", "--back", *(f"--set={each}" for each in settings))
        assert [fit["status"] for fit in listing["fits"]] == ["undone by the owner"]
        peer.wait("plan", plans_for(4), seconds=120)
        peer.send("in/tank_c", 50.2)
        peer.wait("state", lambda state: state["tank_c"] == 50.2, seconds=120)

        assert {state["control"] for state in peer.all("state", since)} == {"mpc"}
        assert not any(setpoint.get("release") for setpoint in peer.all("setpoint/heat_pump", since))
    finally:
        daemon.stop()
        thread.join(60)


@pytest.mark.slow
def test_the_daemons_samples_add_up_to_the_heat_that_the_plant_gave(lab, peer):
    settings = ["tariff.spot_factor=1", "dashboard.enabled=false"]
    daemon = lab.start("run", "--clock=plant", settings=settings)
    peer.wait("status", lambda status: status == "online", seconds=120)
    times = ("--speed=900", "--hours=6", "--start=2017-02-01T08:00:00+00:00")
    assert lab.start("plant", *times, settings=settings).wait(300) == 0
    assert daemon.stop() == 0

    truth = [
        (datetime.fromisoformat(s["time"]).timestamp(), s["heat_pump_kw"]) for s in peer.all("sim/plant")
    ]
    samples = LearningReader(lab.state_dir / "trieste.simulated.learning.sqlite3").samples(
        0, truth[-1][0] - 900
    )
    metered = {s.start_s: s.heat_pump_kw for s in samples if s.heat_pump_kw is not None}
    given_kw = [kw for time_s, kw in truth if (time_s - 1) // 900 * 900 in metered]
    assert fmean(metered.values()) == pytest.approx(fmean(given_kw), abs=1)
    assert fmean(given_kw) > 2
    result = heatflex_json("fit", "trieste", "--clock=plant", f"--set=state_dir={lab.state_dir}")
    assert result["values"] == {}
