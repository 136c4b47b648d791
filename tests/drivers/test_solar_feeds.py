import json

import numpy as np
import pytest

from controller.errors import InputError
from drivers.feeds.options import ReadOptions
from drivers.feeds.shapes import parse_payload
from drivers.files.series_file import read_series
from tests.support.feeds import MIDNIGHT_S, at, epw_text, own_rows, slots, written

ROME = ReadOptions(default_timezone="Europe/Rome")
HOURLY = {"time": [MIDNIGHT_S + 36000, MIDNIGHT_S + 39600], "shortwave_radiation": [140, 165]}
WATTS = {at(450): 0, at(480): 400, at(540): 1000, at(570): 0, at(1890): 0}
WATTS_SLOTS = [(450, 480, 0.2), (480, 540, 0.7), (540, 570, 0.5), (570, 1890, 0)]
SOLCAST = [{"period_start": at(600 + 30 * i), "pv_estimate": 1.5 + i, "pv_estimate10": 1} for i in range(2)]
SOLCAST_SLOTS = [(600, 630, 1.5), (630, 660, 2.5)]


def parsed(document, kind, options=ROME):
    return slots(parse_payload(json.dumps(document).encode(), kind, options))


def table(heading, values, minutes=60):
    return f"time,{heading}\n" + "".join(f"{at(minutes * i)},{value}\n" for i, value in enumerate(values))


@pytest.mark.parametrize(
    "document",
    [
        {"utc_offset_seconds": 0, "hourly_units": {"shortwave_radiation": "W/m²"}, "hourly": HOURLY},
        {"state": "OK", "attributes": {"hourly": HOURLY, "unit_of_measurement": "°C"}},
        HOURLY,
        {"utc_offset_seconds": 3600, "hourly": HOURLY | {"time": ["2026-01-15T10:00", "2026-01-15T11:00"]}},
    ],
)
def test_open_meteo_radiation_belongs_to_the_hour_before_its_time(document):
    assert parsed(document, "irradiance") == [(540, 600, 140), (600, 660, 165)]


def test_open_meteo_instant_radiation_is_averaged_between_its_times():
    document = {"hourly": HOURLY | {"shortwave_radiation_instant": [100, 200]}}
    options = ReadOptions(column="shortwave_radiation_instant")
    assert parsed(document, "irradiance", options) == [(600, 660, 150)]


def test_open_meteo_csv_shifts_the_radiation_and_not_the_temperature(tmp_path):
    text = "time,temperature_2m (°C),shortwave_radiation (W/m²),direct_radiation (W/m²)\n"
    path = written(tmp_path, text + "2026-01-15T09:00,1,140,50\n2026-01-15T10:00,2,165,60\n")
    assert slots(read_series(path, "irradiance").series) == [(540, 600, 140), (600, 660, 165)]
    assert slots(read_series(path, "weather").series) == [(600, 660, 1), (660, 720, 2)]


def test_epw_hour_13_is_the_radiation_from_noon_to_one(tmp_path):
    text = epw_text(lambda _, __, hour: f"5,0,0,0,0,0,0,{ {13: 500, 14: 9999}.get(hour, 0) }")
    series = read_series(written(tmp_path, text), "irradiance").series
    assert series.values[:24].tolist() == [0] * 12 + [500, 500] + [0] * 10  # the missing hour is filled
    assert series.start_s[12] % 86400 == 11 * 3600


def test_trieste_has_the_yearly_sunshine_that_its_rows_add_up_to(test_data):
    path = test_data / "exports" / "trieste-tmyx.epw"
    total_wh = sum(float(line.split(",")[13]) for line in path.read_text("latin-1").splitlines()[8:])
    assert read_series(path, "irradiance").series.values.sum() == pytest.approx(total_wh)


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (own_rows([0.5, 2]), [(0, 60, 0.5), (60, 120, 2)]),
        ({"watts": WATTS, "wh_period": dict.fromkeys(WATTS, 7)}, WATTS_SLOTS),
        ({"attributes": {"watts": WATTS, "unit_of_measurement": "kWh"}}, WATTS_SLOTS),
        (dict(reversed(WATTS.items())), WATTS_SLOTS),
        (
            {
                "result": {"watts": {"2026-01-15 07:30:00": 0, "2026-01-15 08:00:00": 400}},
                "message": {"code": 0, "info": {"timezone": "Europe/London"}},
            },
            [(510, 540, 0.2)],
        ),
        ({at(0): 500, at(600): 500}, []),
        ({"watts": {}}, []),
        (SOLCAST, SOLCAST_SLOTS),
        ({"data": SOLCAST}, SOLCAST_SLOTS),
        ({"unit_of_measurement": "kWh", "detailedHourly": [], "detailedForecast": SOLCAST}, SOLCAST_SLOTS),
        (
            {
                "forecasts": [
                    {"pv_estimate": 1.5, "period_end": "2026-01-15T09:30:00.0000000Z", "period": "PT30M"}
                ]
            },
            SOLCAST_SLOTS[:1],
        ),
    ],
)
def test_pv_forecasts_become_mean_kilowatts(document, expected):
    assert parsed(document, "pv") == expected


@pytest.mark.parametrize(
    ("kind", "heading", "value", "expected"),
    [
        ("irradiance", "irradiance_w_m2", 300, 300),
        ("irradiance", "GHI (kW/m^2)", 0.3, 300),
        ("irradiance", "Globalstrahlung [Wh/m²]", 75, 300),
        ("irradiance", "radiation J/cm2", 27, 300),  # 270 kJ/m² in 900 s
        ("irradiance", "value", -3, 0),
        ("pv", "pv_kw", 2, 2),
        ("pv", "Power (W)", 2000, 2),
        ("pv", "Production (Wh)", 500, 2),
        ("pv", "PV-Ertrag [kWh]", 0.5, 2),
    ],
)
def test_a_quarter_hour_is_read_in_its_headings_unit(tmp_path, kind, heading, value, expected):
    series = read_series(written(tmp_path, table(heading, [value, 0], 15)), kind).series
    assert slots(series) == [(0, 15, expected), (15, 30, 0)]


def test_each_quantity_finds_its_column_among_the_others(tmp_path):
    heading = "outdoor_c,price,solar radiation (W/m2),dni (W/m2),PV voltage,solar power (kW),load_kw"
    path = written(tmp_path, table(heading, ["4,0.2,300,700,380,1.5,0.4"] * 2))
    values = [read_series(path, kind).series.values[0] for kind in ("weather", "prices", "irradiance", "pv")]
    assert values == [4, 0.2, 300, 1.5]


def test_an_inverters_missing_night_is_dark(tmp_path):
    rows = [f"{at(1440 * d + 60 * h)},{min(h - 7.9, 16.1 - h):.1f}" for d in (0, 1) for h in range(8, 17)]
    series = read_series(written(tmp_path, "\n".join(["time,pv_kw", *rows])), "pv").series
    assert (1020, 1920, 0) in slots(series)


@pytest.mark.parametrize(
    ("kind", "text", "said"),
    [
        ("irradiance", table("temperature", [4, 5]), "no column that is plainly the irradiance"),
        ("irradiance", table("direct_radiation (W/m²)", [4, 5]), "no column that is plainly"),
        ("irradiance", table("ghi", [4, 9999]), "line 3: 9999 is not an irradiance"),
        ("irradiance", table("ghi", [0, 0.4] * 12), "too small for W/m²"),
        ("irradiance", table("ghi", [120, 90], 1440), "day from night"),
        ("weather", table("ghi", [4, 5]), "no column that is plainly the weather"),
        ("pv", table("load_kw", [4, 5]), "no column that is plainly"),
        ("pv", table("pv", [0, 2500]), "line 3: 2500 in kW is too much"),
        ("pv", table("pv_kw", [0, -2]), "is negative"),
        ("pv", table("yield_kwh", np.arange(30) // 2), "like a meter's reading"),
        ("pv", json.dumps({"hourly": HOURLY}), "give it as the irradiance"),
        ("pv", json.dumps({"wh_period": WATTS}), "give watts instead"),
        ("pv", json.dumps({"result": None, "message": {"text": "Rate limit"}}), "error: 'Rate limit'"),
    ],
    ids=lambda value: value[:12],
)
def test_what_would_be_misread_is_refused(tmp_path, kind, text, said):
    with pytest.raises(InputError, match=said):
        read_series(written(tmp_path, text), kind)
