"""A sped-up plant and its daemon as processes, and the limits that must hold whatever befalls them."""

import sqlite3
from datetime import datetime, timedelta
from itertools import groupby, pairwise

from drivers.state.damage import read_only
from tests.support.brokers import wait_for
from tests.support.troubled import Troubles

RUN_TIME, VALIDITY, MAX_C = timedelta(minutes=20), timedelta(minutes=120), 65
SETTINGS = (
    "building.heating_hours=00:00-24:00",
    "heat_pump.cutoff_c=-20",
    "heat_pump.min_on_minutes=20",
    "heat_pump.min_off_minutes=20",
    "controller.step_minutes=30",
    "controller.horizon_hours=6",
    "controller.max_reading_age_seconds=3600",
    "safety.command_valid_minutes=120",  # 8 real seconds: long enough to outlast a restart
)


def stored(path, query):
    """Rows of a file that a daemon is using, or has been killed over."""
    try:
        with read_only(path) as connection:
            return connection.execute(query).fetchall()
    except sqlite3.OperationalError:
        return []


class Winter:
    def __init__(self, lab, *settings):
        self.lab, self.settings, self.troubles = lab, (*SETTINGS, *settings), Troubles(lab.folder)
        self.state_file, self.peer = lab.state_dir / "trieste.simulated.sqlite3", None

    def start_plant(self):
        options = (
            "--plant=realistic",
            "--speed=900",
            "--start=2026-01-15T00:00",
            "--hours=240",
            "--tank-c=50",
        )
        return self.lab.start("plant", *options, settings=self.settings)

    def start_daemon(self):
        return self.lab.start("run", "--clock=plant", settings=self.settings, program=self.troubles.program)

    @property
    def now(self):
        return datetime.fromisoformat(self.peer.wait("sim/plant")["time"])

    def pass_hours(self, hours):
        end = self.now + timedelta(hours=hours)
        wait_for(lambda: self.now >= end, 120)

    def wait_state(self, condition):
        """The first state from now on that meets the condition."""
        since = len(self.peer.heard)
        return wait_for(
            lambda: next(filter(condition, self.peer.all("state", since)), None),
            90,
            lambda: f"a state, last {self.peer.last('state')}",
        )

    def wait_mpc(self):
        return self.wait_state(lambda state: state["control"] == "mpc")

    def stored_steps(self):
        return dict(stored(self.state_file, "SELECT start, cost FROM steps"))

    def assert_safe(self, since=0):
        """Run times are judged from `since`, as a listener that lost the broker may have missed a switch."""
        truth = self.peer.all("sim/plant")
        assert truth[-1]["total"]["demand_kwh"] > 1
        assert truth[-1]["total"]["unmet_kwh"] < 1e-6
        assert max(sample["tank_c"] for sample in truth) <= MAX_C + 0.01
        commands = [sent for sent in self.peer.all("setpoint/heat_pump", since) if not sent.get("release")]
        runs = [next(run) for _, run in groupby(commands, lambda sent: sent["heat_kw"] > 0)]
        switches = [datetime.fromisoformat(sent["valid_until"]) - VALIDITY for sent in runs[1:]]
        for before, after in pairwise(switches):
            assert after - before >= RUN_TIME - timedelta(seconds=1), self._states_around(before, after)
        return len(switches)

    def _states_around(self, start, end):
        keys = ("time", "heat_pump_kw", "pump_running", "tank_c", "reason")
        near = (
            state
            for state in self.peer.all("state")
            if start - 3 * RUN_TIME <= datetime.fromisoformat(state["time"]) <= end
        )
        lines = (" ".join(str(state[key]) for key in keys) for state in near)
        return "\n".join([f"switched at {start} and at {end}", *lines])
