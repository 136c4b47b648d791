"""Energy counters that reset, jump or count in whole kWh, against the synthetic powers behind them."""

from datetime import datetime

import numpy as np
import pytest

import heatflex
from controller.errors import InputError
from controller.learning.history import STANDBY
from drivers.feeds.options import NO_OPTIONS
from drivers.files.history_file import read_history
from tests.support.learning import bare_home, synthetic_samples
from tests.support.measurements import SITE, known

MIDNIGHT_S = datetime(2026, 1, 15, tzinfo=SITE.zone).timestamp()
DAY_KW = np.array([0, 0, 0, 2.3, 4.1, 3.2, 2.6, 2.2, *[0] * 8, 3.7, 2.9, 2.1, 2.4, 0, 0, 1.5, 0])
HEAT_KW = np.tile(DAY_KW, 5)


def read(minutes=60, readings_at=None, **columns):
    times_s = MIDNIGHT_S + 60 * minutes * np.arange(len(next(iter(columns.values()))))
    return read_history({"time": times_s, **columns}, SITE, NO_OPTIONS, readings_at, [])


def counted(kwh):
    """Before each row."""
    return np.cumsum(kwh) - kwh


def test_a_daily_counter_gives_every_hour_but_the_one_that_it_cuts():
    heat_kw = read(heat_pump_kwh=np.tile(counted(DAY_KW), 5))["heat_pump_kw"]
    assert known(heat_kw[:96]) == [*DAY_KW[:23], 0.75] * 4


def test_a_daily_counter_that_still_shows_the_days_total_at_midnight_loses_nothing():
    heat_kw = np.roll(DAY_KW, -4)
    history = read(readings_at="end", heat_pump_kwh=np.tile(np.cumsum(heat_kw), 5))
    assert known(history["heat_pump_kw"])[1:] == np.tile(heat_kw, 5)[1:].tolist()


def test_a_counter_that_is_often_reset_loses_only_those_rows():
    counts = np.concatenate([counted(part) for part in np.split(HEAT_KW, [19, 43, 68, 92])])
    heat_kw = read(heat_pump_kwh=counts)["heat_pump_kw"]
    assert np.flatnonzero(np.isnan(heat_kw)).tolist() == [18, 42, 67, 91, 119]
    assert np.nanmax(abs(heat_kw - HEAT_KW)) < 1e-6


@pytest.mark.parametrize("glitch", [0, 65535])
@pytest.mark.parametrize("row", [24, 30])
def test_one_false_reading_is_no_burst(glitch, row):
    counts = 9000 + counted(HEAT_KW)
    counts[row] = glitch
    heat_kw = read(heat_pump_kwh=counts)["heat_pump_kw"]
    assert np.flatnonzero(np.isnan(heat_kw)).tolist() == [row - 1, row, 119]
    assert np.nanmax(abs(heat_kw - HEAT_KW)) < 1e-6


def test_a_defrost_takes_heat_back():
    kwh = np.tile([0.75] * 11 + [-0.25], 8)
    assert known(read(15, heat_pump_kwh=500 + counted(kwh))["heat_pump_kw"][:-1]) == (4 * kwh[:-1]).tolist()


@pytest.mark.parametrize(
    "day_kwh", [DAY_KW, [0, 0, 1.01, 1.12, 1.23, 1.34, 1.45, *[0] * 17]], ids=["house", "tank"]
)
def test_each_rows_own_energy_is_not_taken_for_a_counter(day_kwh):
    assert known(read(electric_kwh=np.tile(day_kwh, 5))["electric_kw"]) == list(day_kwh) * 5


def test_a_counter_is_not_taken_for_a_power():
    with pytest.raises(InputError, match=r"like a counter.*electric_kwh"):
        read(electric_kw=np.tile(counted(DAY_KW / 3 + 0.01), 5))


@pytest.mark.parametrize("count", [counted, np.cumsum], ids=["start", "end"])
def test_the_room_tells_when_in_a_row_a_counter_was_read(count):
    room_c = 20 + np.cumsum(HEAT_KW - HEAT_KW.mean()) / 5
    history = read(readings_at="end", heat_pump_kwh=700 + count(HEAT_KW), room_c=room_c)
    assert known(history["heat_pump_kw"])[1:-1] == HEAT_KW[1:-1].tolist()


@pytest.mark.parametrize("minutes", [1, 15])
def test_whole_kwh_make_no_bursts_and_heat_and_electricity_agree(minutes):
    kwh = HEAT_KW.repeat(60 // minutes) * minutes / 60
    counters = {"heat_pump_kwh": 800.3 + counted(kwh), "electric_kwh": 200.8 + counted(kwh / 3.5)}
    history = read(minutes, **{name: np.floor(counts) for name, counts in counters.items()})
    heat_kw, electric_kw = history["heat_pump_kw"][:-1], history["electric_kw"][:-1]
    assert history.between(MIDNIGHT_S).resolution_kwh == {"heat_pump_kw": 1, "electric_kw": 1}
    assert 0 <= heat_kw.min() < heat_kw.max() <= DAY_KW.max()
    assert abs(np.cumsum(heat_kw - HEAT_KW.repeat(4)[:-1]) / 4).max() <= 1
    assert heat_kw[heat_kw > 1] / electric_kw[heat_kw > 1] == pytest.approx(3.5, rel=0.15)


def test_a_rest_between_whole_kwh_stays_a_rest():
    heat_kw = read(heat_pump_kwh=np.floor(counted(HEAT_KW)))["heat_pump_kw"]
    assert heat_kw[:96].reshape(4, 24)[:, 9:15].max() < STANDBY * SITE.heat_pump.max_heat_kw


def test_a_fine_counter_that_is_read_often_is_not_taken_for_a_coarse_one():
    history = read(1, heat_pump_kwh=counted(HEAT_KW.repeat(60) / 60).round(2))
    assert history.resolution_kwh == {}
    assert history["heat_pump_kw"][:-1] == pytest.approx(HEAT_KW.repeat(4)[:-1], abs=0.041)  # one step a row


def test_a_coarse_counter_follows_a_fine_meter():
    history = read(electric_kw=HEAT_KW / 3, heat_pump_kwh=np.floor(counted(HEAT_KW)))
    assert history["heat_pump_kw"][:-1] == pytest.approx(HEAT_KW[:-1], abs=0.15)


@pytest.mark.slow
def test_a_fit_on_whole_kwh_finds_what_one_on_powers_does():
    samples = synthetic_samples()
    names = ("outdoor_c", "irradiance_w_m2", "room_c", "heat_pump_kw", "electric_kw")
    fine = {name: np.array([getattr(sample, name) for sample in samples]) for name in names}
    fine["time"] = np.array([sample.start_s for sample in samples])
    coarse = {name: values for name, values in fine.items() if not name.endswith("_kw")}
    coarse |= {f"{name}h": np.floor(4000.5 + np.cumsum(fine[name]) / 4) for name in names[-2:]}
    site = bare_home("building.design_load_kw=4", "heat_pump.carnot_efficiency=0.55")
    expected, found = (heatflex.fit(site, data, readings_at="end")["values"] for data in (fine, coarse))
    for key in ("building.design_load_kw", "heat_pump.carnot_efficiency"):
        assert found[key] == pytest.approx(expected[key], rel=0.05)
