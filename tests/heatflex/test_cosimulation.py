"""The example of co-simulation and the benchmark's baseline, on a stand-in for the emulators."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pytest

import heatflex
from examples.cosimulation import DAY, HOUR, NEW_YEAR, Modulator, Weather, closed_loop
from tests.support import energym
from tests.support.energym import EXAMPLES, HOURS, HOUSES, Outcome, best_thermostat

OUTDOOR_C, DEAR_HOUR = 10.0, 3


@dataclass
class OneNode:
    """100 W/K and 11 kWh/K. The pump's heat grows more slowly than its power."""

    time: datetime = NEW_YEAR
    room_c: float = 20.0
    modulation: float = 0.0

    @property
    def heat_kw(self):
        return 2.5 * self.modulation**0.8

    def advance(self, modulation, span):
        assert 0 <= modulation <= 1
        self.modulation, self.time = modulation, self.time + span
        self.room_c += (self.heat_kw - 0.1 * (self.room_c - OUTDOOR_C)) * (span / HOUR) / 11

    def readings(self):
        meters = {"heat_pump_kw": self.heat_kw, "electric_kw": self.modulation, "flow_c": 25 + self.heat_kw}
        return {"room_c": self.room_c, "outdoor_c": OUTDOOR_C, **meters}


@pytest.fixture
def weather(tmp_path):
    rows = [f"{hour * 3600},{OUTDOOR_C},0,{0.9 if hour == DEAR_HOUR else 0.2}" for hour in range(72)]
    (file := tmp_path / "weather.csv").write_text("\n".join(["second,outdoor_c,global_w_m2,price", *rows]))
    return Weather(file)


def test_the_modulator_finds_the_heat_although_the_nominal_size_is_wrong():
    plant, modulator = OneNode(), Modulator(full_heat_kw=5)
    modulator.deliver(plant, 1.0)
    assert modulator.deliver(plant, 1.0)["heat_pump_kw"] == pytest.approx(1.0, abs=0.01)
    assert modulator.deliver(plant, 4.0)["heat_pump_kw"] == pytest.approx(2.5)
    assert modulator.deliver(plant, 0.0)["electric_kw"] == 0


def test_the_loop_follows_plans_that_avoid_the_dear_hour_and_warm_the_room_by_morning(weather):
    site = heatflex.load_site(EXAMPLES / "floor.yaml")
    rows = list(closed_loop(site, OneNode(), weather, NEW_YEAR + 8 * HOUR))
    assert [row["level"] for row in rows] == ["plan"] * 96
    assert {row["heat_pump_kw"] for row in rows if row["time"].hour == DEAR_HOUR} == {0}
    assert min(row["room_c"] for row in rows if row["time"].hour >= 6) > 19.9  # unheated, 19.3


@pytest.mark.parametrize("house", HOUSES)
def test_the_site_files_ask_for_the_band_that_the_benchmark_judges(house):
    building = heatflex.load_site(EXAMPLES / f"{house}.yaml").building
    comfort = building.mass.comfort
    assert (comfort.min_c, comfort.setback_c, comfort.max_c) == (
        energym.MIN_C,
        energym.SETBACK_C,
        energym.MAX_C,
    )
    hours = f"{energym.MORNING_HOUR:02}:00-{energym.EVENING_HOUR}:00"
    same = heatflex.load_site(EXAMPLES / f"{house}.yaml", [f'building.heating_hours="{hours}"'])
    assert building == same.building


def test_the_search_spends_the_allowed_discomfort_and_beats_the_plain_thermostat(weather):
    def run(thermostat):
        plant = OneNode(room_c=20.3)
        rows = list(thermostat.run(plant, weather, NEW_YEAR + DAY))
        bill = np.sum([row["electric_kw"] for row in rows]) * HOURS
        return Outcome(rows, bill, stored=0.0)

    plain = HOUSES["floor"].plain
    _, best = best_thermostat(run, [plain], allowed_kh=0.5)
    assert 0.4 < best.discomfort_kh() <= 0.5
    assert best.cost < run(plain).cost
