"""State folders that a release's daemon has written, kept as SQL dumps in `tests/formats/`."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from tests.compatibility.cases import Case
from tests.compatibility.house import at, commitments, house, window

FORMATS = Path(__file__).parents[1] / "formats"
STORED_CASES = {"tank": Case("trieste", ("hot_water.litres_per_day=200",)), "home": Case("home")}
COUNTERS = ("pump_starts", "total_cost", "total_saving_estimate", "legionella_due", "next_event")

_STOPPED, _RESTARTED = at(6 + 10 / 60), at(6 + 15 / 60)
_NO_PAGE = "dashboard.enabled=false"


def write_folder(lab, case, target, heading):
    """A synthetic morning with a long draw of hot water. It ends with an offer and a request to come."""
    with house(lab, case, at(4), _NO_PAGE) as played:
        played.send_feeds()
        played.send_readings(hot_water_l=0)
        played.wait("state", lambda state: state["level"] == "plan")
        played.go_on(at(5), litres_a_stride=20)
        played.go_on(_STOPPED, litres_a_stride=0)
        assert played.accept_an_offer(not_before=at(7))
        played.peer.send("in/event", {"id": "peak", **window(at(10), hours=1), "max_electric_kw": 0.5})
        book = played.wait("offers", lambda book: len(commitments(book)) == 2)
        played.stop()
    state = played.peer.last("state")
    target.mkdir()
    for path in lab.state_dir.glob("*.sqlite3"):
        with closing(sqlite3.connect(path)) as database:
            marks = [
                f"PRAGMA {name} = {database.execute(f'PRAGMA {name}').fetchone()[0]};"
                for name in ("user_version", "application_id")
            ]
            lines = [f"-- {heading}", *database.iterdump(), *marks]
        (target / f"{path.stem}.sql").write_text("\n".join(lines) + "\n")
    return {
        "state": {name: state[name] for name in COUNTERS if name in state},
        "step": played.peer.last("plan")["steps"][0],
        "commitments": commitments(book),
    }


def carry_on(lab, case, source):
    """What a daemon publishes on that folder: first without any input, and then with readings alone."""
    lab.state_dir.mkdir()
    for dump in source.glob("*.sql"):
        with closing(sqlite3.connect(lab.state_dir / f"{dump.stem}.sqlite3")) as database:
            database.executescript(dump.read_text())
    # A whole day ahead reaches the hour of the learned draw again.
    with house(
        lab, case, _RESTARTED, _NO_PAGE, "controller.horizon_hours=24", "offers.home_starts=0"
    ) as played:
        found = {"blind": played.wait("state"), "setpoint": played.wait("setpoint/heat_pump")}
        found["commitments"] = commitments(played.wait("offers"))
        played.send_readings()
        found["seeing"] = played.wait("state", lambda state: state["control"] == "mpc")
        found["plan"] = played.wait("plan")
        found["answers"] = [played.accept(c["id"]) for c in found["commitments"] if c["kind"] == "offer"]
        found["states"] = played.peer.all("state")
        played.stop()
    return found


def expected_draws_kw(plan):
    """Where hot water comes from the tank, it is a part of the demand."""
    return [round(step.get("hot_water_kw", step["heat_demand_kw"]), 3) for step in plan["steps"]]


def published(source):
    return json.loads((source / "published.json").read_text())
