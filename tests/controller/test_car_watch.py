"""For how long a silent car's charge counts, and that a missing one is reported."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import heatflex
from tests.support.inverters import BARE

FRIDAY = datetime(2026, 1, 16, 18, tzinfo=ZoneInfo("Europe/Rome"))
WEEKEND_AT_HOME = "car.schedule=[{days: 'sat, sun', stays_home: true}]"


def states(settings, *news):
    """Each of `news` is the hours since Friday evening, and the readings then."""
    controller = heatflex.Controller(
        heatflex.load_site("home", [*BARE, "battery=null", *settings]), offers=False
    )
    for hours, readings in news:
        now = FRIDAY + timedelta(hours=hours)
        prices = [{"start": now - timedelta(hours=1), "end": now + timedelta(hours=6), "value": 0.1}]
        out = controller.step(now, {"outdoor_c": 20 + hours % 3, "prices": prices} | readings)
    return "car" in out["setpoints"] and "power_kw" in out["setpoints"]["car"], out["state"]["problems"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "later", "is_steered"),
    [
        ([WEEKEND_AT_HOME], [(50, {})], True),
        ([WEEKEND_AT_HOME], [(73, {})], False),  # Monday's trip is over
        ([], [(25, {})], False),
        ([WEEKEND_AT_HOME], [(16, {"car_connected": 0}), (25, {"car_connected": 1})], False),
        ([WEEKEND_AT_HOME, "inputs.car_percent.max_age_seconds=3600"], [(2, {})], False),
    ],
)
def test_a_charge_holds_until_the_car_has_driven(settings, later, is_steered):
    steered, problems = states(settings, (0, {"car_percent": 50, "car_connected": 1}), *later)
    assert steered == is_steered
    assert problems.get("car_percent", "").startswith("is stale") != is_steered


@pytest.mark.parametrize(
    ("settings", "connected", "hours", "problem"),
    [
        ([], 1, 0.25, "has not arrived"),
        ([], 1, 0.1, None),
        ([], 0, 1, None),
        (["car.steered=false"], 1, 1, None),
    ],
)
def test_a_charge_that_never_arrives_is_reported_while_it_is_needed(settings, connected, hours, problem):
    _, problems = states(settings, (0, {"car_connected": connected}), (hours, {}))
    assert problems.get("car_percent") == problem
