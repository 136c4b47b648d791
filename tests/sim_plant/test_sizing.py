from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from controller.core import Series
from controller.errors import InputError
from sim_plant.sizing.cases import Case, papers_cases, while_cheap
from sim_plant.sizing.convex import least_in_square
from sim_plant.sizing.design import Design, Use, acceptable_prices
from sim_plant.sizing.dwelling import timeline
from sim_plant.sizing.fleet import Fleet
from sim_plant.sizing.population import HOUSES, OCCUPANCIES, Population
from sim_plant.sizing.result import study_dwelling
from sim_plant.sizing.typical import typical_days
from tests.support.sizing import ALWAYS, ANNUITY, DAY, both_ways, one_day, settings_with, small_case

PAPER = settings_with()
PEAK, OFF_PEAK, COP = 0.17081, 0.06139, 2.75


def sized(dwelling, *overrides, case=ALWAYS):
    return study_dwelling(dwelling, [case], settings_with(*overrides)).cases[case.name]


def test_the_annuity_factor_is_the_mended_eq_6():
    assert PAPER.finance.annuity_factor == pytest.approx(0.086825, abs=5e-7)
    assert settings_with("finance.interest_rate=0").finance.annuity_factor == 1 / 15


def test_the_worked_example_gives_its_two_prices():
    design = Design(PAPER.heat_pump.models[1], hot_water_store_kwh=5)
    use = Use(served_kwh=5500, pump_kwh=5500, absorbed_kwh=2000)
    assert acceptable_prices(design, use, PAPER) == pytest.approx((11.68, 24.89), abs=0.005)


def test_the_minimum_price_is_0_where_the_gas_saved_pays_for_everything():
    use = Use(served_kwh=22000, pump_kwh=22000, absorbed_kwh=8000)
    assert acceptable_prices(Design(PAPER.heat_pump.models[1]), use, PAPER)[0] == 0


def test_a_steady_load_costs_what_eq_1_to_5_give():
    cases = study_dwelling(one_day(heating=[(0, 24, 1.5)]), [ALWAYS], PAPER).cases
    heat_kwh, boiler = 1.5 * 8760, ANNUITY * 163 * 1.5
    base = boiler + heat_kwh * (0.04209 / 0.895 + 0.001)
    bill = 365 * 1.5 / COP * (7 * OFF_PEAK + 17 * PEAK)
    total = boiler + ANNUITY * 2200 + bill + 0.01 * heat_kwh
    assert cases["base"]["annual_cost"] == pytest.approx(base)
    wanted = {
        "heat_pump_kw": 2,
        "backup_kw": 0,
        "store_kwh": 0,  # full at midnight, it cannot take up the night's cheap heat
        "absorbed_kwh": heat_kwh / COP,
        "annual_cost": total,
        "break_even_p_per_kwh": 100 * (total - base) / (heat_kwh / COP),
    }
    assert {key: cases["C"][key] for key in wanted} == pytest.approx(wanted)


@pytest.mark.parametrize("use", ["hot_water", "heating"])
def test_a_daily_peak_gets_a_store_of_its_own_kind_and_size(use):
    row = sized(one_day(**{use: [(18, 18.5, 11)]}), "store.loss_per_day=0")
    stores = {"hot_water": row["hot_water_store_kwh"], "heating": row["space_heating_store_kwh"]}
    # The 2 kW pump leaves 4.5 kWh, which takes 5 kWh from the store and 5.56 kWh to put back.
    assert stores.pop(use) == pytest.approx(5, abs=0.01)
    assert (*stores.values(), row["backup_kw"]) == (0, 0)
    assert row["absorbed_kwh"] == pytest.approx(365 * (1 + 5 / 0.9) / COP, rel=1e-4)
    assert row["from_store_kwh"] == pytest.approx(365 * 4.5, rel=1e-4)


def test_without_stores_the_back_up_is_the_smallest_that_meets_the_peak():
    row = sized(one_day(hot_water=[(18, 18.25, 10.5)]), "store.max_kwh=0")
    assert (row["heat_pump_kw"], row["backup_kw"]) == (2, 9)
    assert row["backup_heat_kwh"] == pytest.approx(365 * 8.5 / 4)


def test_a_store_that_is_empty_at_midnight_moves_the_days_heat_into_the_night():
    row = sized(one_day(heating=[(8, 12, 1.8)]), "store.midnight_charge=0", "store.loss_per_day=0")
    assert row["space_heating_store_kwh"] == pytest.approx(7.2 / 0.9, abs=0.01)
    assert row["electricity_cost"] == pytest.approx(365 * 7.2 / 0.81 / COP * OFF_PEAK, rel=1e-3)


def test_a_long_large_load_pays_for_a_larger_pump():
    assert sized(one_day(heating=[(0, 24, 7.5)]))["heat_pump_kw"] == 8


def test_a_load_that_nothing_can_serve_is_an_error_and_not_a_cold_house():
    with pytest.raises(InputError, match=r"^home: no pump .* raise backup\.max_kw"):
        sized(one_day(heating=[(0, 24, 15)]), "backup.max_kw=0")


def test_without_a_request_nothing_is_bought_and_there_is_no_price():
    row = sized(one_day(heating=[(0, 24, 1)]), case=papers_cases(PAPER)[0])
    assert (row["investment"], row["absorbed_kwh"], row["min_price_p_per_kwh"]) == (0, 0, None)


def test_only_the_hours_of_negative_prices_are_taken_from_the_boiler():
    dwelling = one_day(heating=[(0, 24, 1)])
    start_s = dwelling.timeline.start_s[::12]
    prices = Series(start_s, start_s + 3600, np.array([0.05] * 11 + [0, -0.01, -0.02] + [0.05] * 10))
    row = sized(dwelling, case=while_cheap(prices, 0))
    assert (row["request_hours"], row["boiler_heat_kwh"]) == pytest.approx((2 * 365, 22 * 365))
    with pytest.raises(InputError, match="no prices for the demands from 2018-01-15 23:00"):
        sized(dwelling, case=while_cheap(prices.between(0, start_s[-1]), 0))


@pytest.mark.parametrize(("day", "hours"), [(date(2018, 3, 25), 23), (date(2018, 10, 28), 25)], ids=str)
def test_off_peak_hours_follow_the_clock_on_the_days_that_it_changes(day, hours):
    row = sized(one_day(heating=[(0, 24, 1)], day=day))
    assert row["electricity_cost"] == pytest.approx(365 / COP * ((hours - 17) * OFF_PEAK + 17 * PEAK))


def test_seasons_are_their_months():
    line = timeline(date(2018, 1, 1), date(2018, 12, 31), PAPER.zone)
    assert [case.requests(line).sum() / 288 for case in papers_cases(PAPER)] == [92, 90, 365]


def test_the_polygon_search_follows_a_sharp_ridge():
    def ridge(points):
        x, y = points.T
        return 100 * abs(x + y - 7) + abs(x - 2)

    value, point = least_in_square(ridge, 50, 1e-3)
    assert value < 1e-3
    assert point == pytest.approx((2, 5), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(24))
def test_the_annual_cost_is_within_half_a_percent_of_the_plain_milps(number):
    dwelling, case, settings = small_case(number)
    row, milp = both_ways(dwelling, case, settings)
    assert row["annual_cost"] == pytest.approx(milp.annual_cost, rel=0.005)
    assert row["heat_pump_kw"] == milp.design.pump.heat_kw
    assert row["absorbed_kwh"] == pytest.approx(dwelling.yearly_kwh(milp.columns["absorbed_kw"]), rel=0.005)


@pytest.mark.parametrize(("number", "days"), [(2, 2), (3, 1), (55, 1)])
def test_whole_days_cost_what_the_milp_with_free_switches_finds(number, days):
    """In case 55 the MILP empties one store so as to fill the other."""
    row, milp = both_ways(*small_case(number, days, whole_days=True), relaxed=True)
    assert row["annual_cost"] == pytest.approx(milp.annual_cost, rel=0.005)


def test_a_typical_day_absorbs_what_the_study_counts_for_it():
    dwelling = Population(DAY, date(2018, 1, 19), PAPER.zone).dwelling(1)
    daily_kwh = study_dwelling(dwelling, [ALWAYS], PAPER).daily_kwh["absorbed_C"]
    rows = list(typical_days(dwelling, [ALWAYS], PAPER))
    assert sum(row["absorbed_kw"] for row in rows) / 12 == pytest.approx(np.median(daily_kwh), rel=0.002)
    assert not list(typical_days(dwelling, [Case("A", "in June", (6,))], PAPER))


def test_a_dwelling_is_active_up_to_and_at_its_own_price():
    fleet, result = Fleet(4, [ALWAYS], PAPER), study_dwelling(one_day(heating=[(0, 24, 1)]), [ALWAYS], PAPER)
    for number, lowest, highest in ((3, 5.0, 20.0), (0, 20.0, 30.0), (1, None, None)):
        own = {"min_price_p_per_kwh": lowest, "max_price_p_per_kwh": highest}
        row = result.cases["C"] | own | {"absorbed_kwh": 100.0 + number, "store_kwh": 1.0 + number}
        fleet.add(number, replace(result, cases=result.cases | {"C": row}))
    assert list(fleet.at_price("C", 20).values()) == [20, 2, 203, 5, 1, 103, 4]
    assert [row["min_price_p_per_kwh"] for row in fleet.results["C"]] == [20, None, 5]
    assert fleet.day_rows()[0]["space_heating_kwh"] == 3 * 24


def test_the_synthetic_population_is_seeded_and_has_every_kind_of_home():
    population = Population(DAY, DAY, PAPER.zone)
    homes = [population.dwelling(number) for number in range(60)]
    assert ({home.house for home in homes}, {home.occupancy for home in homes}) == ({*HOUSES}, {*OCCUPANCIES})
    assert np.array_equal(population.dwelling(7).heat_kw, homes[7].heat_kw)
    assert not np.array_equal(replace(population, seed=1).dwelling(7).heat_kw, homes[7].heat_kw)
    heating = {name: np.mean([h.space_heating_kw for h in homes if h.house == name]) for name in HOUSES}
    assert heating["flat"] < heating["terrace"] < heating["detached"]
