"""The terminal value of the building follows the days after the horizon."""

from datetime import timedelta

import numpy as np
import pytest

from controller.core import Inputs, Knowledge, Reading, Series
from controller.flexibility.dispatcher import Dispatcher
from controller.plant.command_history import CommandHistory
from controller.plant.pump_state import PumpState
from controller.solvers import look_ahead
from controller.solvers.planner import Planner
from tests.support.cases import MIDNIGHT, model_of
from tests.support.homes import HEAT_ONLY

HOUSE = (*HEAT_ONLY, "cylinder=null", "hot_water=null", "controller.step_minutes=60")
ALWAYS_WARM = "building.heating_hours=00:00-24:00"


def dispatcher_of(*overrides):
    model = model_of(*HOUSE, ALWAYS_WARM, *overrides, site="home")
    return Dispatcher(model, Planner(model, lambda: 0.0, refine=False), None, ())


def planned(dispatcher, later_spot=0.06, later_c=2.0, hour=0):
    """The first day costs 0.06 at 2 °C."""
    days = ([first] * 24 + [later] * 72 for first, later in ((0.06, later_spot), (2.0, later_c)))
    known = Knowledge(*(Series.regular(MIDNIGHT, 3600, values) for values in days))
    now = MIDNIGHT + timedelta(hours=hour)
    inputs = Inputs(known, {"room_c": Reading(20.3, now, now)}, {})
    dispatcher.refresh(now, inputs, PumpState(), CommandHistory(), True)
    return dispatcher.response


def test_in_steady_weather_the_mass_is_worth_what_one_more_kwh_of_heat_costs():
    problem = planned(dispatcher_of()).problem
    model, house = problem.model, problem.model.building
    heat_kw = house.steady_kw(20.2, 2.0, 0.4) + np.array([-0.25, 0.25])
    marginal = 3.4 * 0.06 * np.diff(model.electric_kw(heat_kw, house.flow_c(heat_kw), 2.0)).item() / 0.5
    assert problem.terminal["mass_c"] / house.mass_kwh_per_k == pytest.approx(marginal, rel=0.1)


@pytest.mark.parametrize("later", [{"later_spot": 0.12}, {"later_c": -10.0}], ids=["dearer", "colder"])
def test_the_house_is_heated_ahead_of_days_after_the_horizon(later):
    usual, ahead = (planned(dispatcher_of(), **days).plan for days in ({}, later))
    assert len(ahead.forecast) == 24
    assert ahead.columns["mass_c"][-1] > usual.columns["mass_c"][-1] + 0.3


@pytest.mark.parametrize("setting", ["controller.look_ahead_hours=0", "controller.terminal_value=0.05"])
def test_it_can_be_turned_off_and_yields_to_a_stated_value(setting):
    usual, dearer = (planned(dispatcher_of(setting), spot).problem for spot in (0.06, 0.12))
    assert usual.terminal == dearer.terminal


def test_it_is_solved_once_for_a_long_step_and_again_for_new_prices(monkeypatch):
    solves, solve = [], look_ahead.LinearProgram.duals
    monkeypatch.setattr(look_ahead.LinearProgram, "duals", lambda self: solves.append(1) or solve(self))
    dispatcher, counts = dispatcher_of(), []
    for spot, hour in ((0.06, 1), (0.06, 2), (0.12, 2), (0.12, 3)):  # hour 1 is midnight in UTC
        planned(dispatcher, spot, hour=hour)
        counts.append(len(solves))
    assert counts == [1, 1, 2, 3]


def test_its_failure_is_a_planners_failure_and_is_tried_again(monkeypatch):
    dispatcher = dispatcher_of()
    with monkeypatch.context() as broken:
        broken.setattr(look_ahead, "LinearProgram", None)
        assert planned(dispatcher) is None
    assert dispatcher.trouble == "the look-ahead failed with TypeError"
    assert planned(dispatcher)
