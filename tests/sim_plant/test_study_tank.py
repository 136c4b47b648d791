from datetime import date, timedelta

import pytest

from controller.plant.model import PlantModel
from heatflex.sites import load_site
from sim_plant.batch.runner import Runner
from sim_plant.studies.tank import cops, plants, run_tank_study, week_and_day
from tests.support.commands import heatflex_json
from tests.support.studies import COP, DAY, GAS_PER_KWH_HEAT, LOAD_KW, POWER_KW, steady_days

# The pump beats the boiler up to a spot price of 0.0585.
DEAR = {8: 0.059, 9: 0.058, 18: 0.07}


@pytest.fixture(scope="module")
def study():
    site = load_site("trieste")
    return run_tank_study(plants(site, [500]), *steady_days(site, DEAR), (DAY,), DAY, runner=Runner(jobs=1))


def test_the_plants_are_the_papers_with_the_loss_scaled_by_surface():
    sites = plants(load_site("trieste"))
    assert list(sites) == ["no tank", "no tank, 45 °C", "500 L", "750 L"]
    assert [site.heat_pump.direct_supply_c for site in sites.values() if not site.tank] == [50, 45]
    losses = [site.tank.loss_w_per_k for site in sites.values() if site.tank]
    assert losses == pytest.approx([1.83, 2.4], abs=0.005)


def test_a_ground_source_pump_gets_no_case_with_a_cooler_supply():
    assert list(plants(load_site("munich", ["hot_water=null"]))) == ["no tank", "500 L", "750 L"]


def test_without_a_tank_each_hour_goes_to_the_cheaper_generator(study):
    cost = POWER_KW * 3.4 * (11 * 0.03 + 0.058) + 2 * LOAD_KW * GAS_PER_KWH_HEAT
    plain, _, tank = study.season_rows()
    assert (plain["cost"], plain["boiler_share"]) == pytest.approx((cost, 2 / 14))
    assert plain["cost_per_kwh_heat"] == pytest.approx(cost / (14 * LOAD_KW))
    assert tank["cost_saving"] == pytest.approx(1 - tank["cost"] / cost)


def test_the_pump_runs_exactly_while_its_cop_is_above_the_break_even_cop(study):
    plain = study.cases[0]
    heated = plain.replay.steps[7:21]
    found = [cops(PlantModel(plain.site), step) for step in heated]
    assert found[0] == pytest.approx(
        {"full_load_cop": COP, "cop_at_load": LOAD_KW / POWER_KW, "break_even_cop": 3.4 * 0.03 / 0.08 * 0.96}
    )
    cheaper = [row["cop_at_load"] > row["break_even_cop"] for row in found]
    assert cheaper == [step.flows.heat_pump_kwh > 0 for step in heated]


def test_the_tank_and_the_boiler_share_the_days_demand(study):
    season, day = study.season_rows()[-1], study.week_rows()[-1]
    assert day["from_tank_kwh"] + day["boiler_kwh"] == pytest.approx(14 * LOAD_KW)
    kept_kwh = season["tank_loss_kwh"] + season["stored_heat_change_kwh"]
    assert day["heat_pump_kwh"] - day["from_tank_kwh"] == pytest.approx(kept_kwh, abs=1e-4)


@pytest.mark.parametrize(
    ("span", "asked", "expected"),
    [
        (("01-20", "03-01"), (None, None), ("02-01", "02-07", "02-02")),
        (("02-02", "02-04"), (None, None), ("02-02", "02-04", "02-02")),
        (("02-05", "03-01"), (None, None), ("02-05", "02-07", "02-05")),
        (("03-01", "03-31"), (None, None), ("03-01", "03-07", "03-02")),
        (("03-01", "03-01"), (None, None), ("03-01", "03-01", "03-01")),
        (("01-01", "03-31"), ("03-06", None), ("03-06", "03-12", "03-07")),
        (("01-01", "03-31"), (None, "03-10"), ("03-09", "03-15", "03-10")),
        (("01-01", "03-31"), (None, "02-06"), ("02-01", "02-07", "02-06")),
        (("01-01", "03-31"), ("01-02", "03-10"), ("01-02", "01-08", "03-10")),
    ],
)
def test_the_week_and_day_are_the_papers_unless_missing_or_chosen(span, asked, expected):
    def days_of(texts):
        return tuple(text and date.fromisoformat(f"2017-{text}") for text in texts)

    first, last = days_of(span)
    week, day = week_and_day([first + timedelta(n) for n in range((last - first).days + 1)], *days_of(asked))
    assert (week[0], week[-1], day) == days_of(expected)


@pytest.mark.slow
def test_the_trieste_season_matches_an_independent_optimisation(test_data):
    """Without a tank: the cheaper generator each hour. With one: 496.4 EUR if the season were one plan."""
    files = ("--weather", test_data / "trieste/weather.csv", "--prices", test_data / "trieste/prices.csv")
    result = heatflex_json("study", "tank", *files, "--to", "2017-04-15", "--volume", 500)
    plain, cooler, tank = result["cases"]
    assert (plain["cost"], cooler["cost"]) == pytest.approx((538.9, 507.1), abs=0.06)
    assert (plain["heat_pump_share"], cooler["heat_pump_share"]) == pytest.approx((0.491, 0.659), abs=0.001)
    assert 496.0 < tank["cost"] < 496.4 * 1.005
    assert (result["day"], result["synthetic"]) == ("2017-02-02", False)
