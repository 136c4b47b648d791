"""The `munich` preset in closed loop. tests/benchmarks/test_hot_water_winter.py runs whole months."""

import json
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest

from controller.core import Series
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.studies.reserve import run_reserve
from tests.support.hot_water import (
    DHWCALC,
    MISSED,
    berlin,
    is_as_comfortable,
    on_the_realistic_plant,
    thermostats,
)
from tests.support.twin_trials import paired, true_saving


def test_the_study_keeps_the_papers_fixed_cop_unless_it_is_told_otherwise(run):
    def cost(*more):
        one_row = "--reserve", "constant", "--planning", "day-ahead", "--no-flex", "--jobs", "1"
        _, output, _ = run(
            "study", "reserve", *one_row, "--from=2017-01-09", "--to=2017-01-09", "--json", *more
        )
        return json.loads(output)["rows"][0]["cost"]

    fixed, following = (cost("--set", f"heat_pump.cop_follows_water={to}") for to in ("false", "true"))
    assert cost() == fixed > following  # the fixed COP is that of the hottest tank


def with_baths_at_a_new_hour(days):
    """About 240 L a day. For a month, every fifth day has a bath at 07:00; then each has one at 19:00."""
    first = date(2025, 1, 15)
    season = load_season(load_site("munich"), first=first, last=first + timedelta(days - 1))
    litres = np.zeros((30 + days + 1, 96))
    litres[:, [26, 30, 84]], litres[:, 48:52], litres[:, 72:88] = 40, 6, 4
    litres[:30:5, 28] = litres[30:, 76] = 140
    draws = Series.regular(season.start - timedelta(30), 900, litres.ravel() * 4)
    return replace(season.scenario, draws=draws), season.start, season.end


@cache
def two_such_days(*overrides):
    return run_reserve(load_site("munich", overrides), *with_baths_at_a_new_hour(days=2), "receding")


@pytest.mark.slow
def test_baths_at_a_new_hour_leave_under_a_cold_minute_a_day():
    assert two_such_days().exact_cold_minutes < 1 < two_such_days("hot_water.adapts=false").exact_cold_minutes


@pytest.mark.slow
@pytest.mark.parametrize("index", ["published", pytest.param("deliverable", marks=MISSED)])
def test_they_leave_no_less_flexibility_than_the_constant_reserve(index):
    ours, constant = vars(two_such_days()), vars(two_such_days("hot_water.reserve=constant"))
    assert ours[f"{index}_flexibility_kwh"] >= constant[f"{index}_flexibility_kwh"]


@pytest.mark.slow
def test_it_costs_no_more_than_the_cheapest_thermostat_that_is_as_comfortable(test_data):
    """Without a reserve the taps run cold often enough for a week to rank comfort."""
    season = berlin(test_data, (date(2024, 1, 1), date(2024, 1, 7)), draws=DHWCALC)
    planned = on_the_realistic_plant(season, "mpc", "hot_water.reserve=none")
    plain = next(result for _, result in thermostats(season) if is_as_comfortable(result, planned))
    assert planned["cost"] <= plain["cost"]


@pytest.mark.slow
def test_the_daemon_does_not_count_warm_taps_as_a_loss():
    """They cost 13 % against the preset's thermostat. One 8 K up is as comfortable (docs/results.md)."""
    site, first = load_site("munich"), date(2026, 2, 15)
    season = load_season(site, first=first, last=first + timedelta(4))
    as_comfortable = load_site("munich", ["tank.reserve_k=8"])
    active, own = paired(
        site, season.scenario, season.start, season.start + timedelta(2), plant_site=as_comfortable
    )
    assert active.account.saving == pytest.approx(true_saving(active, own), abs=0.13 / 2 * own.cost)
