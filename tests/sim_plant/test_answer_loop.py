"""Plans on what has been learned of the pump, in closed loop on synthetic weather and prices."""

from datetime import date, timedelta

import pytest

from controller.cycle import ControlCycle
from controller.plant.model import PlantModel
from heatflex.seasons import load_season
from sim_plant.closed_loop import ClosedLoop, Setup
from sim_plant.replay import run_replay
from tests.support.answers import ROOMS_ONLY, on_sg_ready, with_device

pytestmark = pytest.mark.slow

DAY = date(2025, 1, 15)
SHORT = ("controller.step_minutes=60", "controller.horizon_hours=12")


def replayed(site, plant_site, days, **setup):
    season, states = load_season(site, first=DAY, last=DAY + timedelta(days - 1)), []
    given = season.scenario, season.start, season.end, Setup(**setup)
    replay = run_replay(
        site, *given, plant_site=plant_site, on_report=lambda report: states.append(report.state)
    )
    return replay.summary(), states


def test_a_tank_whose_thermostat_is_set_otherwise_costs_nearly_as_if_that_were_stated():
    true = {"switch_on_c": 49, "switch_off_c": 55, "boost_k": 2}
    learning, fixed = (on_sg_ready(*SHORT, f"learning.answer={on}", preset="trieste") for on in (True, False))
    plant = with_device(fixed, **true)
    learned, unlearned, stated = (replayed(site, plant, 4)[0]["cost"] for site in (learning, fixed, plant))
    assert learned - stated < (unlearned - stated) / 2


def test_a_cold_room_is_boosted_even_once_boosts_are_known_to_do_nothing():
    site = on_sg_ready(*ROOMS_ONLY, *SHORT)
    _, states = replayed(site, with_device(site, room_c=19, boost_room_k=0), 1, meters=())
    known = [state for state in states if state.estimates.answer.get("boost_room_k", 2) <= 0.6]
    cold = [state for state in known if any("too cold" in reason.cause for reason in state.guard)]
    assert len(cold) > 12
    assert sum(state.signals["heat_pump"] == "boost" for state in cold) > 0.9 * len(cold)
    answer = states[-1].estimates.answer  # as it is always boosted, only the sum can be told
    assert answer["room_c"] + answer["boost_room_k"] == pytest.approx(19, abs=0.34)


def test_in_shadow_mode_the_thermostat_is_learned_without_a_meter_or_a_write():
    site = on_sg_ready(*ROOMS_ONLY, *SHORT)
    season = load_season(site, first=DAY, last=DAY + timedelta(1))
    setup, plant_site = Setup("thermostat", meters=()), with_device(site, room_c=21.5)
    loop = ClosedLoop(site, season.scenario, setup, season.start, plant_site=plant_site)
    loop.cycle = ControlCycle(
        PlantModel(site.model_copy(update={"mode": "shadow"})), loop.plant.devices, None, loop.cycle.interval
    )
    while loop.now < season.end:
        state = loop.tick().report.state
    assert state.wishes.mode == "shadow"
    assert state.estimates.answer == pytest.approx({"room_c": 21.5, "boost_room_k": 2}, abs=0.34)
