"""What a night decides, and when control takes it over."""

import pytest

from controller.core import DAY_S
from controller.learning import quantities as q
from controller.learning.adoption import Adoption, applicable, basis_of, misfit
from controller.learning.history import History
from controller.learning.night import judge
from tests.support.cases import MIDNIGHT
from tests.support.learning import bare_home, synthetic_samples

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
