import copy
import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.errors import InputError
from drivers.feeds.options import ReadOptions
from drivers.feeds.shapes import parse_payload, parse_series
from tests.support.feeds import MIDNIGHT_S, at, own_rows, slots

T0, T1, T2 = (MIDNIGHT_S + 1800 * i for i in range(3))
HALVES = [(0, 30), (30, 60)]


def rows(start, end, key, values, time=at, **more):
    return [
        {start: time(a), key: value, **({end: time(b)} if end else {}), **more}
        for (a, b), value in zip(HALVES, values, strict=True)
    ]


def tibber(*homes):
    return {"data": {"viewer": {"homes": [{"currentSubscription": h and {"priceInfo": h}} for h in homes]}}}


def met_no(*readings):
    timeseries = [
        {"time": at(m), "data": {"instant": {"details": {"air_temperature": c}}}} for m, c in readings
    ]
    return {"type": "Feature", "geometry": {}, "properties": {"meta": {}, "timeseries": timeseries}}


TIBBER_DAY = {
    "today": rows("startsAt", None, "total", [0.12, -0.03], energy=0.05, currency="EUR"),
    "tomorrow": [],
}
OCTOPUS = rows("valid_from", "valid_to", "value_inc_vat", [12, -3], value_exc_vat=10, payment_method=None)
PRICES = {
    "own": own_rows([0.12, -0.03], 30),
    "nord pool attributes": {"raw_today": own_rows([0.12, -0.03], 30), "raw_tomorrow": [], "today": [1, 2]},
    "nord pool state in cents": {
        "state": "12",
        "attributes": {"raw_today": own_rows([12, -3], 30), "unit": "kWh", "price_in_cents": True},
    },
    "nord pool per MWh": {"raw_today": own_rows([120, -30], 30), "unit": "MWh", "currency": "EUR"},
    "nord pool action": {"SE3": rows("start", "end", "price", [120, -30])},
    "entso-e sensor": {
        "prices_today": [
            {"time": "2026-01-15 00:00:00+01:00", "price": 0.12},
            {"time": "2026-01-15 00:30:00+01:00", "price": -0.03},
        ],
        "prices_tomorrow": None,
    },
    "tibber": tibber(None, TIBBER_DAY),
    "awattar": {
        "object": "list",
        "data": rows(
            "start_timestamp",
            "end_timestamp",
            "marketprice",
            [120, -30],
            lambda m: (T0 + 60 * m) * 1000,
            unit="Eur/MWh",
        ),
    },
    "octopus, newest first": {"count": 2, "next": None, "results": OCTOPUS[::-1]},
    "octopus, two ways to pay": {
        "results": [
            *(row | {"payment_method": "DIRECT_DEBIT"} for row in OCTOPUS),
            *(row | {"payment_method": "NON_DIRECT_DEBIT", "value_inc_vat": 40} for row in OCTOPUS),
        ]
    },
    "energy-charts": {"unix_seconds": [T0, T1, T2], "price": [120, -30, None], "unit": "EUR / MWh"},
    "evcc": {"rates": own_rows([0.12, -0.03], 30)},
    "older evcc": {"result": {"rates": rows("start", "end", "price", [0.12, -0.03])}},
    "evcc state": {"forecast": {"co2": [[T0, T1, 300]], "grid": [[T0, T1, 0.12], [T1, T2, -0.03]]}},
    "the same list twice": own_rows([0.12, -0.03], 30) * 2,
}
WEATHER = {
    "own": own_rows([5, -10], 30),
    "open-meteo, unix": {
        "utc_offset_seconds": 3600,
        "hourly": {"time": [T0, T1], "temperature_2m": [5, -10]},
    },
    "open-meteo, GMT": {
        "hourly": {"time": ["2026-01-14T23:00", "2026-01-14T23:30"], "temperature_2m": [5, -10]}
    },
    "open-meteo, local and Fahrenheit": {
        "utc_offset_seconds": 3600,
        "hourly_units": {"temperature_2m": "°F"},
        "hourly": {"time": ["2026-01-15T00:00", "2026-01-15T00:30"], "temperature_2m": [41, 14]},
    },
    "met.no": met_no((0, 5), (30, -10)),
    "home assistant": {"weather.home": {"forecast": rows("datetime", None, "temperature", [5, -10])}},
}


@pytest.mark.parametrize("shape", PRICES)
def test_every_price_shape_gives_prices_per_kwh(shape):
    series = parse_payload(json.dumps(PRICES[shape]).encode(), "prices")
    assert slots(series) == [(0, 30, 0.12), (30, 60, -0.03)]


@pytest.mark.parametrize("shape", WEATHER)
def test_every_weather_shape_gives_celsius_whatever_the_sites_zone(shape):
    series = parse_series(WEATHER[shape], "weather", ReadOptions(default_timezone="Asia/Tokyo"))
    assert slots(series) == [(0, 30, 5), (30, 60, -10)]


@pytest.mark.parametrize(
    "document", [[], [None] * 24, own_rows([None] * 3), {"raw_today": [], "raw_tomorrow": []}]
)
def test_a_list_without_values_gives_an_empty_series(document):
    assert len(parse_series(document, "prices")) == 0


def test_tomorrow_as_nulls_leaves_today():
    day = own_rows([0.1, None, None])
    assert slots(parse_series({"raw_today": day[:1], "raw_tomorrow": day[1:]}, "prices")) == [(0, 60, 0.1)]


def test_a_missing_row_stays_a_gap():
    document = [{"time": at(minutes), "price": 0.1} for minutes in (0, 60, 240)]
    assert [slot[:2] for slot in slots(parse_series(document, "prices"))] == [(0, 60), (60, 120), (240, 300)]


def test_six_hourly_forecasts_hold_until_the_next():
    series = parse_series(met_no((0, 1), (60, 2), (420, 3)), "weather")
    assert slots(series) == [(0, 60, 1), (60, 420, 2), (420, 780, 3)]


@pytest.mark.parametrize(("midnight", "count"), [("2026-03-28T23:00Z", 92), ("2026-10-24T22:00Z", 100)])
def test_a_day_of_a_clock_change_keeps_all_its_quarter_hours(midnight, count):
    first = datetime.fromisoformat(midnight)
    times = [(first + timedelta(minutes=15 * i)).astimezone(ZoneInfo("Europe/Berlin")) for i in range(count)]
    series = parse_series([{"time": str(time), "price": i / 1000} for i, time in enumerate(times)], "prices")
    assert slots(series, first) == [(15 * i, 15 * i + 15, i / 1000) for i in range(count)]


def test_a_rate_without_an_end_lasts_a_year():
    series = parse_series([{"valid_from": at(0), "valid_to": None, "value_inc_vat": 25}], "prices")
    assert series.at(datetime(2026, 12, 1, tzinfo=UTC).timestamp()) == 0.25


@pytest.mark.parametrize(
    ("document", "column", "first"),
    [
        (tibber(TIBBER_DAY), "energy", 0.05),
        (tibber({"today": []}, TIBBER_DAY), "2", 0.12),
        (OCTOPUS, "value_exc_vat", 0.10),
        ({"SE3": [], "SE4": rows("start", "end", "price", [900, 800])}, "SE4", 0.9),
    ],
)
def test_the_column_chooses_a_field_a_home_or_an_area(document, column, first):
    assert parse_series(document, "prices", ReadOptions(column=column)).values[0] == first


@pytest.mark.parametrize(
    ("document", "kind", "fault"),
    [
        (0.25, "prices", "not a list of prices"),
        ([0.1, 0.2], "prices", "item 1"),
        (own_rows([0.1, True]), "prices", "item 2.*not a number"),
        (own_rows([10**400]), "prices", "too large"),
        (own_rows([0.1]) + own_rows([0.2]), "prices", "item 2: gives a second value"),
        ([{"start": at(60), "end": at(0), "value": 0.1}], "prices", "does not end after"),
        ([{"start": "2026-01-15T00:00", "value": 0.1}], "prices", "--timezone"),
        ([*own_rows([0.1]), {"start": at(60)}], "prices", "item 2: has no field 'value'"),
        ({"unix_seconds": [T0, T1], "price": [1]}, "prices", "2 times but 1 values"),
        ({"SE3": [], "SE4": []}, "prices", "--column"),
        ({"errors": [{"message": "bad token"}]}, "prices", "bad token"),
        (tibber(None), "prices", "no Tibber home"),
        (WEATHER["met.no"], "prices", "prices"),
        (PRICES["awattar"], "weather", "not weather"),
        ([{"datetime": at(m), "temperature": 9} for m in (0, 1440)], "weather", "daily forecast"),
    ],
)
def test_a_bad_document_is_refused_with_its_cause(document, kind, fault):
    with pytest.raises(InputError, match=fault):
        parse_series(document, kind)


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


ANYTHING = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.just("9999-12-31T24:00"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["data", "start"]), inner),
    max_leaves=4,
)


@settings(max_examples=400)
@given(st.sampled_from([("prices", PRICES), ("weather", WEATHER)]), st.data())
def test_a_damaged_document_gives_a_sound_series_or_an_input_error(family, data):
    kind, shapes = family
    document = copy.deepcopy(shapes[data.draw(st.sampled_from(list(shapes)))])
    spots = list(places(document))
    node, key = spots[data.draw(st.integers(0, len(spots) - 1))]
    node[key] = data.draw(ANYTHING)
    try:
        series = parse_series(document, kind)
    except InputError:
        return
    assert np.isfinite(series.values).all()
    assert (series.start_s < series.end_s).all()
    assert (series.end_s[:-1] <= series.start_s[1:]).all()
