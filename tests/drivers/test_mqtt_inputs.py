"""From a payload to the observations, without a broker."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from controller.errors import InputError
from controller.estimation.observations import Observations
from drivers.mqtt.inputs import routes
from drivers.mqtt.message import Message
from heatflex.sites import load_site
from tests.support.cases import MIDNIGHT

STAMPED = "inputs.tank_c={field: t, time_field: at}"


def inputs_after(name, *payloads, settings=(), retained=False, now=MIDNIGHT):
    site = load_site("trieste", settings)
    observations, (route,) = Observations(site), (route for route in routes(site) if route.name == name)
    for payload in payloads:
        text = payload if isinstance(payload, str) else json.dumps(payload)
        route.handle(observations, Message(text.encode(), retained, now))
    return observations.take(now)


@pytest.mark.parametrize("payload", ["48.5", " 48.5\n", '"48.5"', "4.85e1", {"value": 48.5}])
def test_a_number_can_be_bare_quoted_or_a_value(payload):
    assert inputs_after("tank_c", payload).value("tank_c") == 48.5


@pytest.mark.parametrize(
    "payload", ["48,5", "4_8", "48 kW", "on", "[48]", {"temperature": 48}, {"value": True}]
)
def test_what_is_not_plainly_a_number_is_refused(payload):
    with pytest.raises(InputError):
        inputs_after("tank_c", payload)


def test_watts_are_converted_and_a_placeholder_is_refused():
    in_watts = ["inputs.electric_kw.unit=W"]
    assert inputs_after("electric_kw", "1200", settings=in_watts).value("electric_kw") == 1.2
    with pytest.raises(InputError, match="plausible"):
        inputs_after("electric_kw", "-200", settings=in_watts)


@pytest.mark.parametrize(("minutes_old", "value"), [(5, 50), (20, None)])
def test_a_retained_reading_counts_by_its_own_time(minutes_old, value):
    payload = {"t": 50, "at": (MIDNIGHT - timedelta(minutes=minutes_old)).isoformat()}
    assert inputs_after("tank_c", payload, settings=[STAMPED], retained=True).value("tank_c") == value


@pytest.mark.parametrize("utc_hour", [0, 1])
def test_a_local_time_is_fresh_in_both_passes_of_the_autumn_hour(utc_hour):
    now, payload = datetime(2026, 10, 25, utc_hour, 30, tzinfo=UTC), {"t": 50, "at": "2026-10-25T02:29:00"}
    assert inputs_after("tank_c", payload, settings=[STAMPED], now=now).value("tank_c") == 50


@pytest.mark.parametrize(
    ("payloads", "limit_kw"), [(["on"], 4.2), (["1.5"], 1.5), (["0"], 0), (["on", "off"], None)]
)
def test_the_grids_limit_is_a_switch_or_a_power_and_may_be_retained(payloads, limit_kw):
    assert inputs_after("grid_limit_kw", *payloads, retained=True).value("grid_limit_kw") == limit_kw


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"start": "2026-01-15T17:00"}, "no UTC offset"),
        ({"end": "2026-01-15T15:00Z"}, "end after"),
        ({"max_electric_kw": -1}, "negative"),
        ({"id": ""}, "id must"),
    ],
)
def test_a_doubtful_request_is_refused(change, says):
    request = {"id": "a", "start": "2026-01-15T16:00Z", "end": "2026-01-15T17:00Z", "max_electric_kw": 1}
    assert len(inputs_after("event", request, request).known.requests) == 1
    with pytest.raises(InputError, match=says):
        inputs_after("event", request | change)


def test_a_retained_command_is_ignored():
    with pytest.raises(InputError, match="retained"):
        inputs_after("set/boost", "on", retained=True)
