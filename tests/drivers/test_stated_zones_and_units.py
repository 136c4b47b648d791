"""Zones, units and series that a heading, a key or a label states."""

import pytest

from controller.errors import InputError
from tests.drivers.test_series_as_published import RIGHT, read, rows, table, values, wall
from tests.support.feeds import at, slots


def in_zone(heading, hours_east):
    return table(f"{heading},price", lambda h, c: f"{wall(h + hours_east)},{c / 100}")


@pytest.mark.parametrize(
    ("zone", "hours_east"),
    [("(US/Eastern)", -5), ("(WET)", 0), ("(Z)", 0), ("+02:00", 2), ("(-03:00)", -3), ("(Etc/GMT-2)", 2)],
)
def test_a_headings_zone_outranks_the_sites(tmp_path, zone, hours_east):
    assert (
        slots(read(tmp_path, in_zone(f"time {zone}", hours_east), default_timezone="Asia/Tokyo").series)
        == RIGHT
    )


@pytest.mark.parametrize("name", ["PST", "PT"])
def test_an_unclear_abbreviation_must_be_the_sites_or_be_settled(tmp_path, name):
    text, chicago = in_zone(f"time ({name})", -8), {"default_timezone": "America/Chicago"}
    with pytest.raises(InputError, match=f"{name} in .* may mean several zones"):
        read(tmp_path, text, **chicago)
    assert slots(read(tmp_path, text, default_timezone="America/Vancouver").series) == RIGHT
    assert slots(read(tmp_path, text, timezone="-08:00", **chicago).series) == RIGHT
    with_offsets = table(f"time ({name}),price", lambda h, c: f"{at(60 * h)},{c / 100}")
    assert slots(read(tmp_path, with_offsets, **chicago).series) == RIGHT


CENT_ROWS = rows(lambda h, c: {"start": at(60 * h), "value": c})


@pytest.mark.parametrize(
    "payload",
    [
        rows(lambda h, c: {"time": wall(h + 3), "time_utc": wall(h), "price": c / 100}),
        rows(lambda h, c: {"time": at(60 * h), "fetch_utc": wall(-9), "price": c / 100}),
        {"prices_ct_per_kwh": CENT_ROWS},
        {"pricesCtPerKwh": CENT_ROWS},
        {"units": "ct/kWh", "data": CENT_ROWS},
        {"units": {"price": "ct/kWh", "load": "MW"}, "data": CENT_ROWS},
        {"meta": {"unit": "ct/kWh"}, "data": CENT_ROWS},
        rows(lambda h, c: {"start": at(60 * h), "value": c / 100, "valid_until": at(2880)}),
        rows(lambda h, c: {"start": at(60 * h), "value": c / 100, "sensor_id": h}),
        table("time,sensor,price", lambda h, c: f"{at(60 * h)},{'aba'[h]},{c / 100}"),
    ],
)
def test_one_series_of_prices_is_read_as_meant(tmp_path, payload):
    assert slots(read(tmp_path, payload, default_timezone="Europe/Rome").series) == RIGHT


FROST = rows(lambda h, c: {"start": at(60 * h), "value": 14})


@pytest.mark.parametrize(
    ("payload", "expected_c"),
    [
        ({"temperature_f": FROST}, -10),
        ({"units": "imperial", "data": FROST}, -10),
        ({"units": "metric", "data": FROST}, 14),
        (table("entity_id,state,last_changed", lambda h, c: f"sensor.outdoor_f,14,{at(60 * h)}"), -10),
    ],
)
def test_fahrenheit_is_seen_wherever_it_is_stated(tmp_path, payload, expected_c):
    assert values(read(tmp_path, payload, "weather").series) == [expected_c] * 3


def test_sensors_that_log_side_by_side_are_not_one_series(tmp_path):
    lines = [f"{at(60 * h + late)},{name},9" for name, late in (("porch", 0), ("hall", 7)) for h in range(4)]
    with pytest.raises(InputError, match="has rows for 'porch', 'hall'"):
        read(tmp_path, "\n".join(["time,sensor,temperature", *lines]), "weather")
