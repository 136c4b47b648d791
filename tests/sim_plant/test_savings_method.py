"""The parts of an estimate that need no replay: the sample, the search for equal comfort, and the range."""

import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from controller.learning.quantities import with_values
from controller.plant.model import PlantModel
from controller.plant.thermostat import cylinder_points_c
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.savings.comfort import Comfort, thermostats
from sim_plant.savings.document import overrides
from sim_plant.savings.errors import Exposure, combined, errors
from sim_plant.savings.sample import Block, Sample, sample_of
from tests.support.cases import MIDNIGHT
from tests.support.common_home import COMMON, common_home
from tests.support.true_savings import by_temperatures

WARM = Comfort(10, 0.0, 21.0, 0.0, 0.0, 0.0)
STATED = ("room_c=21", "cylinder_on_c=46", "cylinder_off_c=51")


@pytest.fixture(scope="module")
def year():
    return load_season(common_home(), first=date(2018, 1, 1), last=date(2018, 12, 31), seed=4)


def test_a_year_s_blocks_stand_for_all_its_days_and_its_weather(year):
    sample = sample_of(common_home(), year.scenario, year.start, year.end)

    def mean_c(span):
        return year.scenario.weather.mean(span.start.timestamp(), span.end.timestamp())

    assert sample.total([block.days for block in sample.blocks]) == pytest.approx(365)
    assert {(block.start.month - 1) // 3 for block in sample.blocks} == {0, 1, 2, 3}
    sampled_c = sample.total([mean_c(block) * block.days for block in sample.blocks]) / 365
    assert sampled_c == pytest.approx(mean_c(year), abs=1)
    cycles = [block for block in sample.blocks if block.run_in.disinfect_by - timedelta(hours=6) < block.end]
    assert len(cycles) == round(sample.simulated_days / 7)


def test_a_fortnight_is_run_whole_and_a_tank_keeps_its_steps(year):
    def sample(site, days):
        return sample_of(site, year.scenario, year.start, year.start + timedelta(days))

    fortnight = sample(common_home(), 14)
    assert (fortnight.blocks, fortnight.step_minutes) == ([Block(year.start, year.start + timedelta(14))], 15)
    assert fortnight.error([3.0]) == 0
    assert (sample(common_home(), 40).step_minutes, sample(load_site("munich"), 40).step_minutes) == (60, 15)


def test_the_sampling_error_covers_nine_totals_in_ten():
    random, blocks = np.random.default_rng(1), [Block(MIDNIGHT, MIDNIGHT + timedelta(1), 1000)] * 8
    sample = Sample(blocks, 8000, 60, random.normal(size=(8, 3)))
    expected = 5 + 3 * sample.figures[:, 1]
    drawn = (list(expected + random.normal(size=8)) for _ in range(1000))
    covered = [abs(sample.total(each) - sample.total(list(expected))) <= sample.error(each) for each in drawn]
    assert np.mean(covered) == pytest.approx(0.9, abs=0.03)


def settled_k(thermostat, wanted, comfort_at):
    tried = {0.0: comfort_at(0.0)}
    for _ in range(5):
        moved_k = thermostat.next_k(wanted, tried)
        tried[moved_k] = comfort_at(moved_k)
    return moved_k


@pytest.mark.parametrize(("minutes", "expected_k"), [(1.0, 4.73), (12.0, 0.0), (33.0, -2.0)])
def test_a_thermostat_moves_either_way_until_the_taps_are_as_warm(minutes, expected_k):
    """12 exp(-k / 2) is 1.125 at 4.73 K, and 32.875 at -2.02 K."""
    _, cylinder = thermostats(PlantModel(common_home()))

    def comfort_at(moved_k):
        return replace(WARM, cold_minutes_per_day=12 * math.exp(-moved_k / 2))

    wanted = replace(WARM, cold_minutes_per_day=minutes)
    assert settled_k(cylinder, wanted, comfort_at) == pytest.approx(expected_k, abs=0.25)


@pytest.mark.parametrize(("room_c", "expected_k"), [(20.6, -0.5), (21.7, 0.0)])
def test_a_cooler_house_is_no_saving_and_a_warmer_one_no_excuse(room_c, expected_k):
    rooms, _ = thermostats(PlantModel(common_home()))
    wanted = replace(WARM, mean_comfort_room_c=room_c)
    moved_k = settled_k(rooms, wanted, lambda k: replace(WARM, mean_comfort_room_c=21 + 0.8 * k))
    assert moved_k == pytest.approx(expected_k)


@pytest.mark.parametrize(
    ("preset", "settings"),
    [
        ("munich", ()),
        ("trieste", ("heat_pump.device={profile: heishamon, switch_on_c: 47, switch_off_c: 52}",)),
        ("home", (by_temperatures("room_c", 17, 24),)),
        ("home", (by_temperatures("flow_c", 25, 55),)),
        ("home", (*COMMON, *(f"heat_pump.device.{each}" for each in STATED))),
    ],
)
def test_each_thermostat_s_furthest_moves_are_valid_overrides(preset, settings):
    site = load_site(preset, settings)
    for thermostat in thermostats(PlantModel(site)):
        for moved_k in (thermostat.lowest_k, thermostat.highest_k):
            values = {key: round(value, 3) for key, value in thermostat.settings(moved_k).items()}
            assert load_site(preset, (*settings, *overrides(values))) == with_values(site, values)


def test_the_cylinder_s_offset_moves_its_thermostat_and_not_what_the_taps_need():
    cylinder = PlantModel(common_home("cylinder.thermostat_offset_k=-2")).cylinder
    assert (cylinder.supply_c, cylinder_points_c(cylinder)) == (43, (44, 51))


def test_a_learned_model_halves_its_own_part_of_the_range():
    exposure = Exposure(0.0, {"heating": 100.0}, 0.0, 1000.0, False, 0.0, True, 0.0, 0.0, False)
    learned = ("building.mass.loss_w_per_k", "heat_pump.carnot_efficiency")
    assert combined(errors(exposure, ())).below == pytest.approx(math.hypot(15, 35, 30))
    assert combined(errors(exposure, learned)).below == pytest.approx(math.hypot(15, 35, 30) / 2)
