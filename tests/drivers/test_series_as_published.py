"""Series with the quirks that publishers give them. The shapes are theirs; the figures are made up."""

import json
from datetime import timedelta

import pytest

from controller.errors import InputError
from controller.estimation.observations import Observations
from controller.plant.model import PlantModel
from drivers.feeds.options import ReadOptions
from drivers.feeds.shapes import parse_series
from drivers.files.forecast_file import read_forecast
from drivers.files.series_file import read_series
from drivers.mqtt.feed_inputs import learn_feed
from drivers.mqtt.message import Message
from drivers.web.openadr.timeline import Claim, prices_of
from heatflex.sites import load_site
from tests.support.feeds import MIDNIGHT, MIDNIGHT_S, at, own_rows, slots, written

HOURS = range(3)
CENTS = [12, 31, 7]
RIGHT = [(0, 60, 0.12), (60, 120, 0.31), (120, 180, 0.07)]


def wall(hours):
    """Without an offset; as UTC, it is that many hours after MIDNIGHT."""
    return f"{MIDNIGHT + timedelta(hours=hours):%Y-%m-%d %H:%M:%S}"


def read(folder, content, kind="prices", **options):
    text = content if isinstance(content, str) else json.dumps(content)
    return read_series(written(folder, text), kind, ReadOptions(**options))


def table(header, row):
    return "\n".join([header, *(row(hour, cents) for hour, cents in enumerate(CENTS))])


def rows(row):
    return [row(hour, cents) for hour, cents in enumerate(CENTS)]


def heard(*messages, settings=(), outdoor_c=None, known=None):
    site = load_site("home", settings)
    observations = Observations(site, known)
    if outdoor_c is not None:
        observations.read("outdoor_c", outdoor_c, MIDNIGHT)
    for name, payload in messages:
        learn_feed(site, name, False, observations, Message(json.dumps(payload).encode(), False, MIDNIGHT))
    return observations.known


def values(series):
    return series.values.round(9).tolist()


@pytest.mark.parametrize(
    ("name", "known"), [("prices",) * 2, ("weather",) * 2, ("irradiance",) * 2, ("pv_forecast",) * 2]
)
@pytest.mark.parametrize(
    ("late_s", "early_s"), [(1, 0), (0, 1), (0, 0.001), (0, 60), (60, 0), (0, -1), (-1, 1), (0.4, -0.7)]
)
def test_slots_that_miss_their_edges_meet_even_across_updates(name, known, late_s, early_s):
    sent = rows(
        lambda h, c: {
            "start": at(60 * h + late_s / 60),
            "end": at(60 * h + 60 - early_s / 60),
            "value": c / 100,
        }
    )
    assert slots(getattr(heard((name, sent[:2]), (name, sent[2:])), known)) == RIGHT


def test_rows_stamped_some_seconds_late_leave_no_gap():
    late_s = [17, 17, 17, 17, 31, 12]
    sent = [{"time": at(60 * hour + late / 60), "price": 0.1} for hour, late in enumerate(late_s)]
    series = parse_series(sent, "prices")
    assert series.end_s[:-1].tolist() == series.start_s[1:].tolist()


def test_a_missing_five_minutes_stay_a_gap_and_a_real_overlap_is_refused():
    def ending(minutes):
        return [
            {"start": at(0), "end": at(minutes), "value": 0.1},
            {"start": at(60), "end": at(120), "value": 0.2},
        ]

    assert slots(parse_series(ending(55), "prices")) == [(0, 55, 0.1), (60, 120, 0.2)]
    with pytest.raises(InputError, match="second value"):
        parse_series(ending(65), "prices")


def test_openadrs_prices_that_end_a_second_early_meet():
    claims = rows(
        lambda h, c: Claim("a", (0, 0), MIDNIGHT_S + 3600 * h, MIDNIGHT_S + 3600 * h + 3599, c / 100)
    )
    assert slots(prices_of(claims)) == RIGHT


TIBBER = {"today": rows(lambda h, c: {"startsAt": at(60 * h), "energy": c / 100, "total": 0.2 + c / 100})}
OCTOPUS = rows(
    lambda h, c: {
        "valid_from": at(60 * h),
        "valid_to": at(60 * h + 60),
        "value_inc_vat": c,
        "value_exc_vat": c / 1.05,
    }
)
AMBER = [
    {
        "startTime": at(60 * h + 1 / 60),
        "endTime": at(60 * h + 60),
        "nemTime": at(60 * h + 60),
        "spotPerKwh": c,
    }
    | {"channelType": channel, "perKwh": cost}
    for h, c in enumerate(CENTS)
    for channel, cost in (("general", c + 20), ("feedIn", 2 - c), ("controlledLoad", c + 9))
]
BARE, ALL_IN, EXPORT = [0.12, 0.31, 0.07], [0.32, 0.51, 0.27], [0.1, 0.29, 0.05]


@pytest.mark.parametrize(
    ("name", "payload", "setting", "expected"),
    [
        ("prices", TIBBER, None, (BARE, ALL_IN, [])),
        ("prices", TIBBER, "column=energy", (BARE, [], [])),
        ("prices", TIBBER, "includes_fees=false", (ALL_IN, [], BARE)),
        ("prices", OCTOPUS, None, ([], BARE, [])),
        ("prices", AMBER, None, (BARE, ALL_IN, EXPORT)),
        (
            "prices",
            {"prices": {"Flat": rows(lambda h, c: {"start_time": at(60 * h), "price": c / 100})}},
            None,
            ([], BARE, []),
        ),
        ("prices", own_rows(BARE), None, (BARE, [], [])),
        ("prices", own_rows(BARE), "includes_fees=true", ([], BARE, [])),
        ("export_prices", TIBBER, None, ([], [], BARE)),
        ("export_prices", OCTOPUS, None, ([], [], BARE)),
        ("export_prices", AMBER, None, ([], [], EXPORT)),
    ],
)
def test_a_price_knows_whether_it_is_bare_all_in_or_for_exports(name, payload, setting, expected):
    known = heard((name, payload), settings=[f"inputs.{name}.{setting}"] if setting else [])
    assert (values(known.prices), values(known.all_in_prices), values(known.export_prices)) == expected


def test_stored_all_in_prices_give_way_once_the_site_calls_them_bare():
    stored = heard(("prices", OCTOPUS))
    known = heard(("prices", OCTOPUS), settings=["inputs.prices.includes_fees=false"], known=stored)
    assert (values(known.prices), values(known.all_in_prices)) == (BARE, [])


def test_an_all_in_price_alone_is_refused_for_exports():
    with pytest.raises(InputError, match="'total' includes fees"):
        heard(("export_prices", [{"startsAt": at(0), "total": 0.4}]))


def test_a_files_headings_tell_its_prices_apart_each_in_its_own_unit(tmp_path):
    text = table(
        "time,Spot (EUR/MWh),Price incl. VAT (ct/kWh),Feed-in price",
        lambda h, c: f"{at(60 * h)},{10 * c},{c + 20},{(c - 2) / 100}",
    )
    assert [values(part) for part in vars(read(tmp_path, text).prices).values()] == [BARE, ALL_IN, EXPORT]
    assert values(read(tmp_path, text, for_export=True).series) == EXPORT


def test_a_faulty_column_beside_the_prices_is_left_out_with_a_note(tmp_path):
    file = read(tmp_path, table("time,price,export_price", lambda h, c: f"{at(60 * h)},{c / 100},900"))
    assert (slots(file.series), len(file.prices.export)) == (RIGHT, 0)
    assert "'export_price' is left out" in " ".join(file.notes)


@pytest.mark.parametrize("currency", ["AUD", "EUR"])
def test_a_spike_among_ordinary_prices_is_taken(currency):
    day = [0.3] * 35 + [17.5] * 2 + [0.3] * 11
    assert values(heard(("prices", own_rows(day, 30)), settings=[f"site.currency={currency}"]).prices) == day


@pytest.mark.parametrize(
    ("currency", "day"),
    [
        ("AUD", [30] * 48),
        ("AUD", [8] * 40 + [20] * 8),
        ("AUD", [0.3] * 47 + [300]),
        ("EUR", [0.4] * 44 + [3, 8, 9, 2]),
    ],
)
def test_a_series_in_the_wrong_unit_is_no_spike(currency, day):
    with pytest.raises(InputError, match=r"inputs\.prices\.unit"):
        heard(("prices", own_rows(day, 30)), settings=[f"site.currency={currency}"])


def forecast(degrees):
    return rows(lambda h, _: {"datetime": at(60 * h), "temperature": degrees})


@pytest.mark.parametrize("payload", [forecast(5), own_rows([23] * 3)])
def test_an_unmarked_forecast_is_refused_where_the_sensor_is_in_fahrenheit_and_silent(payload):
    with pytest.raises(InputError, match=r"Fahrenheit; set inputs\.weather\.unit"):
        heard(("weather", payload), settings=["inputs.outdoor_c.unit=F"])


@pytest.mark.parametrize(
    ("degrees", "outdoor_c", "setting", "expected_c"),
    [
        (14, 11, "inputs.outdoor_c.unit=F", 14),
        (14, -9, "inputs.weather.unit=F", -10),
        (27, 26, "site.timezone=Australia/Sydney", 27),
    ],
)
def test_a_forecast_that_suits_the_sensor_or_has_a_unit_is_taken(degrees, outdoor_c, setting, expected_c):
    known = heard(("weather", forecast(degrees)), settings=[setting], outdoor_c=outdoor_c)
    assert values(known.weather) == [expected_c] * 3


def planned_from(folder, header, cells):
    text = table(f"time,{header}", lambda h, _: f"{at(60 * h)},{cells}")
    return read_forecast(written(folder, text), PlantModel(load_site("home")))


@pytest.mark.parametrize(
    ("cells", "fix"),
    [
        ("36,0.3,0.4,0", "outdoor_f"),
        ("2,0.3,85,0", "household's load.*load_w"),
        ("2,0.3,0.4,850", "6 kW peak.*pv_w"),
    ],
)
def test_a_forecast_file_is_judged_against_the_site(tmp_path, cells, fix):
    with pytest.raises(InputError, match=fix):
        planned_from(tmp_path, "outdoor_c,price,load_kw,pv_kw", cells)


def test_a_forecast_files_headings_may_name_other_units(tmp_path):
    file = planned_from(tmp_path, "outdoor_f,Price_cpkWh,load_w,PV (W)", "23,30,420,-5")
    assert (file.steps.outdoor_c[0], file.steps.price[0], file.load_kw[0], file.pv_kw[0]) == (
        -5,
        0.3,
        0.42,
        0,
    )


@pytest.mark.parametrize("as_json", [False, True])
@pytest.mark.parametrize(
    ("time", "hours_east", "price", "factor"),
    [
        ("HourUTC", 0, "SpotPriceEUR", 10),
        ("Minutes5UTC", 0, "Price_cpkWh", 1),
        ("utc_timestamp", 0, "PriceCtPerKWh", 1),
        ("HourDK", 1, "priceEurMWh", 10),
        ("timeCET", 1, "Rate (ppkWh)", 1),
        ("Time (Europe/Helsinki)", 2, "cEUR/kWh", 1),
        ("Time (AEST)", 10, "PriceCents", 1),
    ],
)
def test_headings_and_keys_name_zones_and_units(tmp_path, as_json, time, hours_east, price, factor):
    content = table(f"{time},{price}", lambda h, c: f"{wall(h + hours_east)},{c * factor}")
    if as_json:
        content = rows(lambda h, c: {time: wall(h + hours_east), price: c * factor})
    assert slots(read(tmp_path, content, default_timezone="America/Denver").series) == RIGHT


@pytest.mark.parametrize("timezone", [None, "Europe/Oslo"])
def test_of_local_time_and_utc_the_latter_is_read_whatever_the_option(tmp_path, timezone):
    text = table(
        "Start,End,Start (UTC),price", lambda h, c: f"{wall(h + 1)},{wall(h + 2)},{wall(h)},{c / 100}"
    )
    assert slots(read(tmp_path, text, timezone=timezone).series) == RIGHT


AREAS = [
    {
        "HourUTC": wall(h),
        "HourDK": wall(h + 1),
        "PriceArea": area,
        "SpotPriceDKK": 75 * c + more,
        "SpotPriceEUR": 10 * c + more,
    }
    for h, c in enumerate(CENTS)
    for area, more in (("DK2", 4), ("DK1", 0))
]
AREAS_CSV = "\n".join(";".join(map(str, row)) for row in [AREAS[0], *map(dict.values, AREAS)])
STATES = [
    {"entity_id": entity, "state": state, "last_changed": at(minutes)}
    for entity, state, minutes in [
        ("sensor.outdoor_f", "41", 0.3),
        ("sensor.outdoor_f", "33", 200.5),
        ("sensor.outdoor_f", "32", 200.5),
        ("sensor.outdoor_f", "23", 230.5),
        ("sensor.hall", "20", 7.2),
        ("switch.pump", "on", 9.1),
    ]
]
STATES_CSV = "\n".join(",".join(row) for row in [STATES[0], *map(dict.values, STATES)])


@pytest.mark.parametrize("content", [AREAS_CSV, {"total": 6, "records": AREAS}])
@pytest.mark.parametrize("options", [{"column": "DK1", "currency": "EUR"}, {"column": "dk1,SpotPriceEUR"}])
def test_the_column_chooses_an_areas_rows(tmp_path, content, options):
    assert slots(read(tmp_path, content, **options).series) == RIGHT


@pytest.mark.parametrize("content", [STATES_CSV, [STATES[:4], STATES[4:5], STATES[5:]]])
def test_the_column_chooses_an_entity_whose_states_hold_until_the_next(tmp_path, content):
    series = read(tmp_path, content, "weather", column="sensor.outdoor_f").series
    assert slots(series) == [(0.3, 200.5, 5), (200.5, 230.5, 0), (230.5, 260.5, -5)]


NORWEGIAN = rows(
    lambda h, c: {
        "NOK_per_kWh": c / 9,
        "EUR_per_kWh": c / 100,
        "EXR": 11.1,
        "time_start": at(60 * h),
        "time_end": at(60 * h + 60),
    }
)
TWO_TIMES = rows(lambda h, c: {"t1": at(60 * h + 60), "t0": at(60 * h), "price": c / 100})
NORD_POOL = {
    "currency": "EUR",
    "multiAreaEntries": rows(
        lambda h, c: {
            "deliveryStart": at(60 * h),
            "deliveryEnd": at(60 * h + 60),
            "entryPerArea": {"FI": 1, "SE3": 10 * c},
        }
    ),
    "blockPriceAggregates": [],
}
ENTSOE = table(
    "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),"
    "Intraday Period (CET/CEST),Intraday Price (EUR/MWh)",
    lambda h, c: f"15/01/2026 0{h}:00:00 - 15/01/2026 0{h + 1}:00:00,BZN|NL,Without sequence,{10 * c},,",
)
MAP = {at(60 * hour): cents / 100 for hour, cents in enumerate(CENTS)}
SHAPES = {
    "entso-e's export without quotes": (ENTSOE, {}),
    "energi data service's sensor": (
        {"unit": "kWh", "use_cent": True, "raw_today": rows(lambda h, c: {"hour": at(60 * h), "price": c})},
        {},
    ),
    "two currencies": (NORWEGIAN, {"currency": "EUR"}),
    "a named time field": (TWO_TIMES, {"time_field": "t0"}),
    "a date and an hour": (
        rows(lambda h, c: {"day": "2026-01-15", "hour": h, "price": c / 100}),
        {"timezone": "CET"},
    ),
    "a date and a clock": (
        rows(lambda h, c: {"date": "2026-01-15", "time": f"0{h}:00", "price": c / 100}),
        {"timezone": "CET"},
    ),
    "pvpc": (
        {
            "PVPC": rows(
                lambda h, c: {"Dia": "15/01/2026", "Hora": f"0{h}-0{h + 1}", "PCB": f"{c}0,00", "CYM": "1,00"}
            )
        },
        {"column": "PCB", "unit": "EUR/MWh", "timezone": "Europe/Madrid"},
    ),
    "nord pool's portal": (NORD_POOL, {"column": "SE3"}),
    "comed": (
        rows(lambda h, c: {"millisUTC": str(1000 * (MIDNIGHT_S + 3600 * h)), "price": str(c)})[::-1],
        {},
    ),
    "a zone beside the rows": (
        {"timezone": "Europe/Riga", "data": rows(lambda h, c: {"from": wall(h + 2), "price": c / 100})},
        {},
    ),
    "a map": (MAP, {}),
    "a map for each area": ({"GR": MAP, "BG": {at(0): 0.5}}, {"column": "GR"}),
    "a map under its unit": ({"eur_per_mwh": {time: 1000 * price for time, price in MAP.items()}}, {}),
    "pairs": (rows(lambda h, c: [MIDNIGHT_S + 3600 * h, c / 100]), {}),
    "parallel lists": ({"timestamps": list(MAP), "prices": list(MAP.values())}, {}),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_the_same_prices(tmp_path, shape):
    content, options = SHAPES[shape]
    assert slots(read(tmp_path, content, **options).series) == RIGHT


def test_an_area_is_the_same_in_any_letter_case(tmp_path):
    text = table(
        "time,area,price",
        lambda h, c: f"{at(60 * h)},{['NO1', 'no1', 'No1.'][h]},{c / 100}\n{at(60 * h)},NO2,1",
    )
    assert slots(read(tmp_path, text, column="NO1").series) == RIGHT


def test_a_map_without_a_steady_step_holds_each_price_until_the_next():
    changes = {at(60 * hour): price for hour, price in ((0, 0.2), (7, 0.4), (8, 0.3), (22, 0.2))}
    assert slots(parse_series(changes, "prices"))[:3] == [(0, 420, 0.2), (420, 480, 0.4), (480, 1320, 0.3)]


def test_the_sites_time_field_reaches_the_reader():
    assert slots(heard(("prices", TWO_TIMES), settings=["inputs.prices.time_field=t0"]).prices) == RIGHT


@pytest.mark.parametrize(
    ("content", "options", "fault"),
    [
        (AREAS_CSV, {}, "rows for 'DK2', 'DK1'; choose one with --column"),
        (AREAS, {"column": "SE3"}, "no column 'SE3'; give one of 'DK2', 'DK1'"),
        (STATES_CSV, {}, "rows for 'sensor.outdoor_f', 'sensor.hall'"),
        (STATES_CSV, {"column": "sensor"}, "make the name unique"),
        (NORWEGIAN, {"currency": "SEK"}, "'NOK_per_kWh', 'EUR_per_kWh' with --column"),
        (NORD_POOL, {}, "--column"),
        (TWO_TIMES, {}, "'t1', 't0'.*--time-field"),
        (TWO_TIMES, {"time_field": "t2"}, "no field 't2'"),
        ([{"endTime": at(60), "price": 0.1}], {}, "says when each row ends"),
    ],
)
def test_what_can_be_read_in_two_ways_is_refused_with_the_option(tmp_path, content, options, fault):
    with pytest.raises(InputError, match=fault):
        read(tmp_path, content, **options)
