"""What a night decides, and when control takes it over."""

from dataclasses import replace

import pytest

from controller.core import DAY_S
from controller.learning import quantities as q
from controller.learning.adoption import Adoption, adopted_site, applicable, basis_of, misfit, objection
from controller.learning.fit import fit
from controller.learning.history import History
from controller.learning.night import judge
from controller.plant.model import PlantModel
from tests.support.cases import MIDNIGHT
from tests.support.learning import bare_home, synthetic_samples, without

START_S = MIDNIGHT.timestamp()
HISTORY = History.of(synthetic_samples(days=8, noise=0.3))
END_S = START_S + 8 * DAY_S


def adopted(site, values, days_ago, number=1, **more):
    return Adoption(number, END_S - days_ago * DAY_S, values, basis_of(site), {}, **more)


def test_better_values_are_adopted_on_top_of_those_in_force():
    site = bare_home("building.design_load_kw=9", "heat_pump.carnot_efficiency=0.3")
    verdict = judge(site, [adopted(site, {q.DESIGN_LOAD: 6.5}, days_ago=5)], HISTORY, END_S)
    assert verdict.action == "adopt"
    assert verdict.values[q.DESIGN_LOAD] == pytest.approx(6.5, rel=0.05)
    assert verdict.values[q.EFFICIENCY] == pytest.approx(0.42, rel=0.03)
    before, after = verdict.errors["heat pump"]
    assert after < before / 5


def test_values_far_from_the_site_files_are_refused_even_if_they_predict_better():
    verdict = judge(bare_home("heat_pump.carnot_efficiency=0.15"), [], HISTORY, END_S)
    assert q.EFFICIENCY not in verdict.values
    assert "the COP would be 3.4" in verdict.reason


def test_a_fit_that_later_days_prove_worse_is_undone_after_its_trial():
    site = bare_home()
    early, late = (judge(site, [adopted(site, {q.DESIGN_LOAD: 9}, days)], HISTORY, END_S) for days in (2, 3))
    assert (early.action, late.action) == ("keep", "go_back")
    assert late.reason.endswith("building, heat pump")


def test_after_going_back_the_samples_behind_the_undone_fit_are_not_fitted_again():
    site = bare_home("building.design_load_kw=9")
    undone = adopted(site, {q.DESIGN_LOAD: 6.5}, 2, ended="undone", data_from_s=END_S - 2 * DAY_S)
    verdict = judge(site, [undone], HISTORY, END_S)
    assert verdict.action == "keep"
    assert "there are 2" in verdict.reason


@pytest.mark.parametrize(
    ("change", "holds"),
    [
        ("building.design_load_kw=7", False),
        ("building.mass.mass_kwh_per_k=30", False),
        ("building.mass.emitters=floor", False),
        ("building.mass=null", False),
        ("heat_pump.max_heat_kw=9", False),
        ("learning.max_factor=1.1", False),
        ("building.mass.comfort.min_c=21", True),
        ("tariff.spot_factor=2", True),
    ],
)
def test_a_fit_holds_only_while_the_settings_under_it_stay(change, holds):
    adoption = adopted(bare_home(), {q.DESIGN_LOAD: 8, q.MASS: 20}, 1)
    assert (misfit(bare_home(change), adoption) is None) == holds
    assert applicable(bare_home(change), [adoption]) == [adoption] * holds


WITH_FLOW = synthetic_samples(days=8, noise=0.3, with_flow=True)


def test_a_curve_that_needs_more_than_the_highest_flow_is_refused():
    site = bare_home("building.mass.design_flow_c=40", "building.mass.max_flow_c=45")
    emitters = fit(site, History.of(WITH_FLOW)).parts[1]
    assert "but max_flow_c is 45" in emitters.refusal


def test_no_night_raises_a_floors_highest_flow():
    site = bare_home("building.mass.emitters=floor", "building.mass.design_flow_c=35")
    assert PlantModel(adopted_site(site, {q.DESIGN_FLOW: 38})).building.max_flow_c == 43
    assert objection(site, {q.DESIGN_FLOW: 38}) is None
    assert "but max_flow_c is 43" in objection(site, {q.DESIGN_FLOW: 46})


def test_a_house_may_be_found_far_lighter_but_not_far_heavier():
    assert objection(bare_home(), {q.MASS: 0.2, q.ROOM: 0.1}) is None
    assert "would store 292" in objection(bare_home(), {q.MASS: 290})


@pytest.mark.parametrize("flow_c", [0.0, 17.0])
def test_a_flow_sensor_that_has_come_off_teaches_nothing(flow_c):
    samples = [replace(s, flow_c=flow_c) for s in without(WITH_FLOW, "heat_pump_kw", "electric_kw")]
    verdict = judge(bare_home(), [], History.of(samples), END_S)
    assert verdict.action == "keep"
    assert "check its sensor" in verdict.reason


def test_the_learned_heat_loss_stays_when_only_the_flow_is_left():
    site = bare_home("building.design_load_kw=4", "building.mass.design_flow_c=70")
    history = History.of(without(WITH_FLOW, "heat_pump_kw", "electric_kw"))
    verdict = judge(
        site, [adopted(site, {q.DESIGN_LOAD: 6.5, q.DESIGN_FLOW: 56}, days_ago=20)], history, END_S
    )
    assert verdict.action == "adopt"
    assert verdict.values[q.DESIGN_LOAD] == 6.5
    assert verdict.values[q.DESIGN_FLOW] == pytest.approx(50, abs=3)
