"""The building's structure is chosen by held-out days. The houses are synthetic, in steps of a minute."""

import numpy as np
import pytest

from controller.core import instant
from controller.estimation.kalman import corrected, first_estimate, predicted, settled_gain
from controller.learning import quantities as q
from controller.learning.fit import fit
from controller.learning.history import History, Sample
from controller.plant.model import PlantModel
from heatflex.sites import load_site
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT
from tests.support.learning import BARE, bare_home, synthetic_samples


def house(loss, room, emitters, coupling, to_ground=0.0, evening_kw=0.0):
    """Its emitters take the heat. The thermostat's setpoint changes at random every few hours."""
    random, samples = np.random.default_rng(1), []
    room_c, emitters_c, outdoor_c, set_c = 20.0, 20.0, 3.0, 20.0
    for row in range(10 * 96):
        outdoor_c += (3 - outdoor_c) / 150 + random.normal(0, 0.4)
        set_c = random.uniform(17, 23) if row % 22 == 0 else set_c
        heat_kw = float(np.clip(loss * (set_c - outdoor_c) + 2 * loss * (set_c - room_c), 0, 8))
        gain_kw = 0.3 + evening_kw * (17 <= row / 4 % 24 < 22)
        for _ in range(15):
            emitted_kw = coupling * (emitters_c - room_c)
            lost_kw = loss * (room_c - outdoor_c) + to_ground * (room_c - 12)
            room_c += (emitted_kw + gain_kw - lost_kw) / room / 60
            emitters_c += (heat_kw - emitted_kw) / emitters / 60
        read_c = room_c + random.normal(0, 0.03)
        samples.append(
            Sample(MIDNIGHT.timestamp() + 900 * row, outdoor_c, room_c=read_c, heat_pump_kw=heat_kw)
        )
    return History.of(samples)


def building_of(history, *overrides):
    """As the printed values give it."""
    values = fit(bare_home(*overrides), history).values
    settings = (*BARE, *overrides, *(f"{key}={value}" for key, value in values.items()))
    return PlantModel(load_site("home", settings)).building


def test_a_very_light_house_fits_and_so_do_its_evenings():
    found = building_of(house(loss=0.25, room=0.15, emitters=0.15, coupling=0.3, evening_kw=0.8))
    assert found.loss_kw_per_k == pytest.approx(0.25, rel=0.05)
    assert found.heat_to_mass == 1
    assert found.room_kwh_per_k + found.mass_kwh_per_k < 0.6
    assert found.gain_kw(0, 19) - found.gain_kw(0, 3) == pytest.approx(0.8, abs=0.15)


def test_a_floor_with_little_storage_fits():
    found = building_of(house(loss=0.1, room=10, emitters=0.6, coupling=0.5), "building.mass.emitters=floor")
    assert found.loss_kw_per_k == pytest.approx(0.1, rel=0.1)
    # The room's readings cannot tell which of two joined nodes is the small one, only how they respond.
    assert found.room_kwh_per_k + found.mass_kwh_per_k == pytest.approx(10.6, rel=0.1)
    lag_hours = 1 / (1 / found.room_kwh_per_k + 1 / found.mass_kwh_per_k) / found.coupling_kw_per_k
    assert lag_hours == pytest.approx(1 / (1 / 10 + 1 / 0.6) / 0.5, rel=0.3)


@pytest.mark.slow
def test_a_loss_to_the_ground_is_told_from_that_to_the_air():
    history = house(loss=0.12, room=1, emitters=4, coupling=0.8, to_ground=0.1)
    found = building_of(history, "building.mass.emitters=floor")
    assert (found.loss_kw_per_k, found.ground_kw_per_k) == pytest.approx((0.12, 0.1), rel=0.15)


def test_a_plain_house_keeps_the_plain_structure():
    found = fit(bare_home("building.design_load_kw=9"), History.of(synthetic_samples(days=8, noise=0)))
    assert found.parts[0].structure == ("a room and its mass",)


def test_new_values_replace_those_of_an_earlier_structure():
    found = fit(bare_home("building.design_load_kw=9"), History.of(synthetic_samples(days=8, noise=0)))
    values = found.applied_to({q.GROUND_LOSS: 80, q.HOURLY_GAINS[3]: 1, q.TANK_LOSS: 2})
    assert values == found.values | {q.TANK_LOSS: 2}


SHARES = ("heat_to_mass=0.6", "gain_to_mass=0.3", "loss_from_mass=0.5")
EVERY_TERM = [f"building.mass.{each}" for each in (*SHARES, "ground_w_per_k=80", "ground_c=12")]


def test_the_exact_step_with_every_term_agrees_with_small_ones():
    loss, room_c, mass_c = 6.5 / 30, 21.0, 19.0
    for _ in range(6000):
        to_air_kw = loss * (room_c + 2)
        to_mass_kw = 7 * loss * (room_c - mass_c) + 0.6 * 4 + 0.3 * 1 - 0.5 * to_air_kw
        room_c += (4 + 1 - to_air_kw - 0.08 * (room_c - 12) - to_mass_kw) / (10 * loss) / 2000
        mass_c += to_mass_kw / (80 * loss) / 2000
    building = PlantModel(bare_home(*EVERY_TERM)).building
    assert building.after(21.0, 19.0, 4.0, -2.0, 1.0, 3.0) == pytest.approx((room_c, mass_c), abs=1e-3)


def test_the_fits_gain_is_that_at_which_the_filter_settles():
    building = PlantModel(bare_home(*EVERY_TERM)).building
    estimate = first_estimate(building, instant(0), 20, 3)
    for hour in range(1, 600):
        before = predicted(building, estimate, instant(3600 * hour), 3, 5, 0.3)
        estimate = corrected(before, before.room_c + 1)
    moved = (
        estimate.room_c - before.room_c,
        estimate.mass_c - before.mass_c,
        estimate.bias_kw - before.bias_kw,
    )
    assert settled_gain(building, 1.0) == pytest.approx(moved, rel=1e-4)


@pytest.mark.parametrize(("fall_k", "solves"), [(0.05, 1), (0.45, 2)])
def test_a_room_that_leaves_its_course_by_more_than_the_margin_gets_a_new_plan(fall_k, solves):
    bench = Workbench(*BARE, "building.mass.comfort.margin_k=0.15", site="home")
    bench.step(room_c=20.5, outdoor_c=5)
    course_c = np.interp(1 / 12, [0, 1], bench.plan.path("room_c")[:2])
    bench.step(5, room_c=course_c - fall_k, outdoor_c=5)
    assert bench.solves == solves
