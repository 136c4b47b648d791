"""Measurements as Home Assistant and emoncms export them, and as programs hold them. All are synthetic."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.errors import InputError
from drivers.feeds.options import NO_OPTIONS
from drivers.files.history_file import read_history
from tests.support.measurements import SITE, known

START = datetime(2026, 1, 15, tzinfo=UTC)
POWER, ENERGY = [("electric_w", "sensor.plug")], [("electric_kwh", "sensor.plug")]


@pytest.fixture
def read(tmp_path):
    def of(lines, wanted=(), readings_at=None):
        (path := tmp_path / "export.csv").write_text("\n".join(lines))
        return read_history(path, SITE, NO_OPTIONS, readings_at, [], wanted)

    return of


def states(**entities):
    """From each sensor's states by the minute."""
    return ["entity_id,state,last_changed"] + [
        f"sensor.{entity},{state},{START + timedelta(minutes=minute):%Y-%m-%dT%H:%M:%S}.250Z"
        for entity, changes in entities.items()
        for minute, state in changes.items()
    ]


def test_states_hold_until_the_next_and_unavailable_is_a_gap(read):
    plug = {0: 0, 5: 900, 20: 300, 30: "unavailable", 38: "unknown", 45: 1200, 48: 0, 119: 0}
    assert known(read(states(plug=plug), POWER)["electric_kw"][:8]) == [0.6, 0.5, None, 0.24, 0, 0, 0, 0]


def test_a_room_that_reports_seldom_holds_and_then_moves_to_its_next_state(read):
    plug = dict.fromkeys(range(0, 240, 5), 500)
    history = read(states(plug=plug, room_temperature={0: 20, 180: 21}), POWER)
    assert known(history["room_c"][:12]) == [20] * 8 + [20.25, 20.5, 20.75, 21]


def test_nothing_holds_while_the_recorder_is_off(read):
    plug = dict.fromkeys([*range(0, 60, 5), *range(600, 660, 5)], 500)
    assert known(read(states(plug=plug), POWER)["electric_kw"]) == [0.5] * 4 + [None] * 36 + [0.5] * 4


def test_statistics_are_of_the_hour_before_and_join_the_states_after_them(read):
    plug = {60: 100, 120: 100, 180: 300, 300: 500, 330: 1500, 360: 700, 390: 700}
    room = {60: 20, 120: 21, 180: 21, 240: 20, 300: 20}
    history = read(states(plug=plug, room_c=room), POWER)
    assert (history.start_s[0], history.step_s) == (START.timestamp(), 3600)
    assert known(history["electric_kw"][:7]) == [0.1, 0.1, 0.3, None, 0.5, None, 0.7]
    assert known(history["room_c"][:3]) == [20.5, 21, 20.5]


def test_hourly_rows_start_at_their_time_if_the_moment_of_the_readings_is_given(read):
    lines = states(plug={0: 100, 60: 200, 120: 300}, room_c={0: 20, 60: 21, 120: 23})
    history = read(lines, POWER, readings_at="end")
    assert history.start_s[0] == START.timestamp()
    assert (known(history["electric_kw"]), known(history["room_c"])) == ([0.1, 0.2, 0.3], [20, 21, 23])


def test_hourly_changes_are_not_taken_for_statistics(read):
    history = read(states(plug={0: 100, 60: 0, 240: 300, 300: 200}), POWER)
    assert known(history["electric_kw"]) == [0.1, 0, 0, 0, 0.3, 0.2]


def test_a_counter_at_rest_does_not_spread_its_next_rise_over_the_rest(read):
    plug = {15: 7.0, 30: 7.25, 45: 7.5, 195: 8.0, 210: 8.5}
    assert known(read(states(plug=plug), ENERGY)["electric_kw"][:13]) == [1, 1, *[0] * 9, 2, 2]


def test_a_thermostats_temperature_is_its_attribute(read):
    lines = [
        "entity_id,state,last_changed,current_temperature,hvac_action",
        "climate.hall,heat,2026-01-15T00:15:00.000Z,19.5,heating",
        "climate.hall,heat,2026-01-15T00:30:00.000Z,19.7,idle",
        "climate.hall,off,2026-01-15T00:45:00.000Z,19.6,off",
        "light.hall,on,2026-01-15T00:20:00.000Z",
    ]
    assert known(read(lines, [("room_c", "climate.hall")])["room_c"][:2]) == [19.7, 19.6]


def test_each_entity_passes_through_both_of_autumns_hours(read):
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    lines = [
        f"sensor.{name},{value},2025-10-26 {clock}"
        for name in ("electric_kw", "heat_pump_kw")
        for value, clock in enumerate(clocks)
    ]
    history = read(["entity_id,state,last_changed", *lines])
    assert known(history["electric_kw"]) == known(history["heat_pump_kw"]) == [0, 1, 2, 3, 4, 5]


def test_entities_that_say_too_little_are_listed(read):
    with pytest.raises(InputError, match=r"entities 'sensor.heat_pump_power', 'sensor.lounge'.*--column"):
        read(states(heat_pump_power={0: 1}, lounge={0: 20}))


def test_emoncms_feeds_are_known_by_their_names_and_the_valve_shares_the_heat(read):
    feeds = ("elec", "elec_kwh", "heat", "outsideT", "flowT", "dhw")
    lines = [
        '"Unix timestamp", ' + ", ".join(f'"loft:heatpump_{feed}"' for feed in feeds),
        "1768435200, 0, 812.0, 0, 4.0, 25.0, 0",
        "1768435500, 600, 812.0, 2000, null, 35.0, 0",
        "1768435800, 2100, 812.1, 6000, , 51.0, 1",
        "1768436100, null, 812.2, 3000, 4.0, 30.0, 0",
    ]
    history = read(lines)
    names = ("electric_kw", "heat_pump_kw", "outdoor_c", "flow_c", "cylinder_share")
    assert [history[name][0] for name in names] == pytest.approx([0.9, 8 / 3, 4, 37, 0.75], abs=1e-5)


def test_a_table_without_headings_is_mapped_by_number(read):
    lines = ["1768435200,500.00,null", "1768436100,750.00,20.50"]
    assert known(read(lines, [("electric_w", "2"), ("room_c", "3")])["electric_kw"]) == [0.5, 0.75]


class Frame:
    """As much of a data frame as is needed: it is no mapping, and its times are in its index."""

    def __init__(self, index, **columns):
        self.index, self.items = index, columns.items


AUTUMN = [datetime(2025, 10, 26, hour, tzinfo=UTC).astimezone(ZoneInfo("Europe/Rome")) for hour in range(3)]


@pytest.mark.parametrize(
    "data",
    [
        {"time": AUTUMN, "electric_w": [500, None, 1500]},
        {"time": np.arange(3) * 3600 + 1761436800, "electric_kw": np.array([0.5, np.nan, 1.5], np.float32)},
        [
            {"time": AUTUMN[0], "electric_w": 500},
            {"time": AUTUMN[1]},
            {"electric_w": 1500, "time": AUTUMN[2]},
        ],
        Frame(AUTUMN, electric_w=np.array([500, np.nan, 1500])),
        Frame(range(3), time=[time.isoformat() for time in AUTUMN], electric_w=["500", "", "1500"]),
    ],
    ids=["columns", "arrays", "rows", "frame", "frame of text"],
)
def test_data_in_memory_are_read_like_a_file(data):
    history = read_history(data, SITE, NO_OPTIONS, None, [])
    assert (history.start_s[0], known(history["electric_kw"])) == (1761436800, [0.5, None, 1.5])


@pytest.mark.parametrize(
    ("data", "told"),
    [
        ([], "data: holds no rows"),
        (None, "give a file, a data frame"),
        ({"time": AUTUMN, "room_c": 20}, "'room_c' is not a column"),
        ({"time": AUTUMN, "room_c": [20]}, "'time' has 3 values, but 'room_c' has 1"),
        ({"time": AUTUMN, "room_c": [20, "warm", 20]}, "data, row 2: 'warm' is not a number"),
    ],
)
def test_data_of_another_shape_are_refused(data, told):
    with pytest.raises(InputError, match=told):
        read_history(data, SITE, NO_OPTIONS, None, [])
