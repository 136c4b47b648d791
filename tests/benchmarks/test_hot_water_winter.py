"""The `munich` preset's comfort, flexibility and cost in January and February."""

from functools import cache

import pytest

from heatflex.sites import load_site
from sim_plant.studies.reserve import run_reserve
from sim_plant.studies.variants import FIXED_COP
from tests.support.hot_water import (
    DHWCALC,
    JANUARY_AND_FEBRUARY,
    MISSED,
    berlin,
    is_as_comfortable,
    on_the_realistic_plant,
    thermostats,
)

pytestmark = pytest.mark.benchmark

# What each draws, and the litres that its site file states.
HOUSEHOLDS = {
    "120L": ({"litres": 120, "seed": 1}, 300),
    "200L": ({"draws": DHWCALC}, 200),
    "240L": ({"litres": 240, "seed": 2}, 240),
    "300L": ({"litres": 300, "seed": 3}, 120),
}
COPS = {"following": (), "fixed": (FIXED_COP,)}
each_household = pytest.mark.parametrize("name", HOUSEHOLDS)
each_cop = pytest.mark.parametrize("cop", COPS)


@cache
def studied(test_data, name, planning, *overrides):
    household, stated_l = HOUSEHOLDS[name]
    season = berlin(test_data, JANUARY_AND_FEBRUARY, **household)
    site = load_site("munich", [f"hot_water.litres_per_day={stated_l}", *overrides])
    result = run_reserve(site, season.scenario, season.start, season.end, planning)
    print(f"\n{name}, {planning}", *overrides, {key: round(value, 2) for key, value in vars(result).items()})
    return result


@each_household
@each_cop
def test_the_taps_are_cold_for_under_a_minute_a_day(test_data, name, cop):
    result = studied(test_data, name, "receding", *COPS[cop])
    assert max(result.cold_minutes, result.exact_cold_minutes) < 1


def keeps_flexibility(test_data, name, cop):
    """By both indices. They are those of each day's first plan, so one plan a day shows them."""
    ours = studied(test_data, name, "day_ahead", *COPS[cop])
    constant = studied(test_data, name, "day_ahead", *COPS[cop], "hot_water.reserve=constant")
    return (
        ours.published_flexibility_kwh >= constant.published_flexibility_kwh,
        ours.deliverable_flexibility_kwh >= constant.deliverable_flexibility_kwh,
    )


@each_household
@each_cop
def test_there_is_no_less_flexibility_than_with_the_constant_reserve(test_data, name, cop, request):
    if cop == "following" and name in ("120L", "240L"):
        request.applymarker(MISSED)
    assert all(keeps_flexibility(test_data, name, cop))


@each_household
@each_cop
def test_one_index_at_least_is_no_less(test_data, name, cop):
    """The floor of the test above."""
    assert any(keeps_flexibility(test_data, name, cop))


def test_it_costs_no_more_than_the_cheapest_thermostat_that_is_as_comfortable(test_data):
    season = berlin(test_data, JANUARY_AND_FEBRUARY, draws=DHWCALC)
    planned = on_the_realistic_plant(season, "mpc")
    shown = "cost", "cold_minutes_per_day", "unmet_heat_kwh", "stored_heat_change_kwh", "starts"
    print("\nheatflex", {key: round(planned[key], 2) for key in shown})
    for raised_k, plain in thermostats(season):
        print(f"thermostat, {raised_k} K up", {key: round(plain[key], 2) for key in shown})
        if is_as_comfortable(plain, planned):
            break
    assert planned["cost"] <= plain["cost"]
