"""Texts, words, units and counters."""

import math

import pytest

from tests.support.meters import Listener


@pytest.mark.parametrize(
    ("name", "source", "payload", "value"),
    [
        ("outdoor_c", "{split: ';'}", "-1.5;ok", -1.5),
        ("heat_pump_fault", "{split: ';', part: 1, map: {ok: off, cutoff: on}}", "-1.5;cutoff", 1),
        ("room_c", "{field: text, split: ' ', part: 1}", {"text": "hall  20.5 dry"}, 20.5),
        ("car_connected", "{}", "B", 1),
        ("car_connected", "{}", "A", 0),
        ("car_connected", "{map: {Charging: true, 'No car': false}}", "NO CAR", 0),
        ("car_connected", "{field: car, map: {1: off, 2: on}}", {"car": 1}, 0),
        ("car_connected", "{map: {on: off, off: on}}", "ON", 0),
        ("grid_limit_kw", "{map: {dimmed: on, half: 7}}", "dimmed", 4.2),
        ("car_kw", "{map: {idle: 0}}", "idle", 0),
        ("room_c", "{}", "21.5 °C", 21.5),
        ("room_c", "{}", "68°F", 20),
        ("load_kw", "{}", "420 W", 0.42),
        ("grid_kw", "{unit: W}", "01.193*kW", 1.193),
        ("battery_kw", "{scale: -1}", {"value": "1500W"}, -1.5),
        ("battery_percent", "{}", "55 %", 55),
    ],
)
def test_a_text_is_split_mapped_and_read_in_its_unit(name, source, payload, value):
    assert Listener(f"inputs.{name}={source}").hear(**{name: payload}).value(name) == pytest.approx(value)


@pytest.mark.parametrize(
    ("name", "source", "payload", "says"),
    [
        ("outdoor_c", "{}", "-1.5;ok", "inputs.outdoor_c.split"),
        ("outdoor_c", "{split: ';', part: 2}", "-1.5;ok", "has no part 2"),
        ("car_connected", "{}", "waiting", "inputs.car_connected.map"),
        ("room_c", "{}", "45 %", "not in a unit of this input"),
        ("load_kw", "{}", "5 mW", "not in a unit of this input"),
    ],
)
def test_a_text_that_cannot_be_read_names_the_cause(name, source, payload, says):
    assert says in Listener(f"inputs.{name}={source}").hear(**{name: payload}).problems[name]


def powers(counts, every_s=900, name="load_kw", source="{unit: kWh}"):
    home = Listener(f"inputs.{name}={source}")
    return [home.hear(every_s, **{name: count}).value(name) for count in counts]


@pytest.mark.parametrize(
    ("name", "source", "counts", "kw"),
    [
        ("load_kw", "{unit: kWh}", (100, 100.5, 100.6, 100.6), (None, 2, 0.4, 0.4)),
        ("pv_kw", "{unit: Wh}", (7000, 7000, 7750, 7750), (None, 0, 3, 0)),
        ("car_kw", "{}", ("20.25 kWh", "22.00 kWh"), (None, 7)),
        ("grid_kw", "{unit: kWh}", (50.25, 51.0, 50.5), (None, 3, -2)),
        ("battery_kw", "{unit: kWh, scale: -1}", (800, 800.5), (None, -2)),
        ("load_kw", "{unit: kWh}", (8.25, 8.5, 0.125, 0.625), (None, 1, 1, 2)),
        ("grid_kw", "{unit: kWh}", (8.25, 8.5, 0.125, 0.625), (None, 1, 1, 2)),
    ],
    ids=["kWh", "Wh", "text", "net", "inverted", "reset", "net reset"],
)
def test_a_counter_gives_the_mean_power(name, source, counts, kw):
    assert powers(counts, name=name, source=source) == pytest.approx(list(kw))


def test_a_counters_power_holds_by_how_often_it_comes():
    home = Listener("inputs.car_kw.unit=kWh", "inputs.load_kw.unit=kWh")
    home.hear(load_kw=50.25)
    home.hear(3540, car_kw=10.125)
    home.hear(60, load_kw=50.75, car_kw=10.25)
    later = home.hear(600)
    assert (later.value("load_kw"), later.value("car_kw")) == (0.5, None)


def test_a_counter_that_drops_to_zero_and_returns_makes_no_spike():
    assert powers((900.25, 900.5, 0, 901.0, 901.5), every_s=300) == pytest.approx([None, 3, 3, 3, 6])


@pytest.mark.parametrize(
    ("step_kwh", "every_s", "kw"), [(1, 60, 1.5), (1, 900, 3), (0.1, 10, 0.4), (0.1, 60, 8), (0.001, 2, 0.3)]
)
def test_a_coarse_counter_gives_a_steady_power(step_kwh, every_s, kw):
    settled = max(round(6 * step_kwh / kw * 3600 / every_s), 40)
    true_kwh = (4321.987 + kw * n * every_s / 3600 for n in range(2 * settled))
    found = powers([round(math.floor(kwh / step_kwh) * step_kwh, 3) for kwh in true_kwh], every_s)
    # A mean of four steps is off by one at most, and the first is of two at least.
    assert found[settled:] == pytest.approx([kw] * settled, rel=1 / 3)
    assert max(filter(None, found)) < 2 * kw
