from datetime import UTC, date, datetime

import pytest

from controller.errors import InputError
from controller.flexibility.indicators import Indicators
from heatflex.sites import load_site
from sim_plant.batch.runner import Runner
from sim_plant.studies.actions import Action, DayActions, day_starts, run_baseline, try_actions
from sim_plant.studies.days import whole_days
from sim_plant.studies.flexibility import best_actions, run_flexibility_study
from tests.support.cases import audit
from tests.support.studies import COP, DAY, GAS_PER_KWH_HEAT, LOAD_KW, POWER_KW, steady_days

EVENING = {18: 0.05, 19: 0.05}


def study_of(dear, *overrides, **span):
    site = load_site("trieste", overrides)
    return run_flexibility_study(site, *steady_days(site, dear, **span), runner=Runner(jobs=1))


def by_alpha(study):
    return {action.alpha: action for action in study.days[0].actions}


def test_without_a_tank_the_boiler_makes_up_for_the_capped_pump():
    found = by_alpha(study_of(EVENING, "tank=null"))[0.5]
    boiler_kwh = 2 * (LOAD_KW - (0.5 * POWER_KW * COP - 0.4) / 0.9)
    expected = {
        "energy_reduced_kwh": POWER_KW,
        "cost_deviation": boiler_kwh * GAS_PER_KWH_HEAT - POWER_KW * 3.4 * 0.05,
        "primary_energy_deviation_kwh": 1.05 * boiler_kwh / 0.96 - 1.95 * POWER_KW,
        "boiler_share": boiler_kwh / (14 * LOAD_KW),
        "rebound_kwh": 0,
    }
    assert {key: found.to_row()[key] for key in expected} == pytest.approx(expected, rel=2e-3, abs=1e-9)


def test_a_cap_below_the_pumps_minimum_stops_it_and_alpha_one_changes_nothing():
    actions = by_alpha(study_of(EVENING, "tank=null"))
    assert actions[0.3].indicators.energy_reduced_kwh == pytest.approx(2 * POWER_KW)
    assert actions[1.0].indicators == Indicators()


def test_two_events_add_up():
    one, two = (by_alpha(study_of(dear, "tank=null"))[0.5] for dear in (EVENING, {**EVENING, 8: 0.05}))
    assert two.indicators.energy_reduced_kwh == pytest.approx(1.5 * one.indicators.energy_reduced_kwh)
    assert two.indicators.cost_deviation == pytest.approx(1.5 * one.indicators.cost_deviation)


def test_with_a_tank_each_event_is_capped_against_the_same_baseline():
    site = load_site("trieste")
    actions = by_alpha(study_of({8: 0.0302, 9: 0.0302, 18: 0.0302, 19: 0.0302}))
    baseline, capped, hours = actions[1.0].plan, actions[0.5].plan, [8, 9, 18, 19]
    assert baseline.electric_kw[hours].min() > 1
    assert (capped.electric_kw[hours] <= 0.5 * baseline.electric_kw[hours] + 1e-6).all()
    found = actions[0.5].indicators
    assert found.energy_reduced_kwh == pytest.approx((baseline.electric_kw - capped.electric_kw)[hours].sum())
    assert capped.tank_c[-1] == pytest.approx(baseline.tank_c[-1], abs=0.05)
    assert found.cost_deviation == pytest.approx(audit(site, capped) - audit(site, baseline), abs=0.003)


def test_an_event_that_would_leave_the_house_cold_is_declined():
    action = by_alpha(study_of(EVENING, "tank=null", "boiler=null"))[0.5]
    assert (action.declined, action.indicators) == (1, Indicators())


def test_a_flat_day_has_no_request_and_no_best_action():
    study = study_of({}, "tank=null")
    assert {row["request"] for row in study.map_rows()} == {0}
    assert best_actions(study.days[0]) == {}


def test_the_sites_own_demand_response_stays_out_of_the_baseline():
    site = load_site("trieste", ["tank=null", "demand_response.enabled=true"])
    summary = run_baseline(site, *steady_days(site, EVENING)).summary()
    assert summary["electricity_kwh"] == pytest.approx(14 * POWER_KW)


def test_days_are_planned_whole_across_a_clock_change_and_whatever_the_horizon():
    study = study_of(EVENING, "tank=null", "controller.horizon_hours=3", days=3, first=date(2025, 10, 25))
    assert [len(day.actions[0].plan.forecast) for day in study.days] == [24, 25, 24]
    assert study.season_rows()[0]["energy_reduced_kwh"] == pytest.approx(3 * 2 * POWER_KW)


def test_a_day_is_planned_from_the_tank_that_the_closed_loop_left():
    site = load_site("trieste")
    scenario, start, end = steady_days(site, {22: 0.001, 23: 0.001}, days=2)
    baseline = run_baseline(site, scenario, start, end)
    (second,) = try_actions(site, scenario, list(day_starts(baseline))[1:])
    assert second.actions[0].plan.start["tank_c"] == baseline.steps[23].tank_c > 55


def test_each_aim_picks_its_own_action():
    # Cost, energy, primary energy and CO2.
    figures = {
        0.3: (0.30, 4.0, 3.0, 0.9),
        0.4: (0.30, 4.0, 3.0, 0.9),
        0.5: (0.06, 3.0, 2.0, 0.1),
        0.7: (0.05, 2.0, 0.5, 0.5),
        0.9: (0.04, 1.0, 1.0, 0.3),
        1.0: (0.0, 0.0, 0.0, 0.0),
    }
    day = DayActions(DAY, (), tuple(Action(a, None, Indicators(*row), 0) for a, row in figures.items()))
    assert {aim: action.alpha for aim, action in best_actions(day).items()} == {
        "least_cost": 0.9,
        "least_specific_cost": 0.5,
        "least_primary_energy": 0.7,
        "least_co2": 0.5,
        "most_energy": 0.4,
    }
    assert best_actions(day, least_kwh=2.5)["least_cost"].alpha == 0.5


def test_only_whole_local_days_are_studied():
    zone, start = load_site("trieste").zone, datetime(2026, 1, 1, tzinfo=UTC)
    assert whole_days(zone, start, datetime(2026, 1, 4, tzinfo=UTC)) == [date(2026, 1, 2), date(2026, 1, 3)]
    with pytest.raises(InputError, match="at least one whole day"):
        whole_days(zone, start, datetime(2026, 1, 2, 12, tzinfo=UTC))
