"""Bare, all-in and export prices, from a payload or a file to the plan, the ledger and the problems."""

from datetime import UTC, datetime, timedelta

import pytest

import heatflex
from controller.core import Knowledge, Series
from controller.errors import InputError
from controller.estimation.former_prices import relabelled_by_source
from controller.estimation.observations import Observations
from drivers.feeds.options import ReadOptions
from heatflex.day_ahead import plan_from_file
from heatflex.day_start import Start
from heatflex.seasons import load_season
from heatflex.setup.input_findings import input_findings
from sim_plant.peer import feed_payloads
from sim_plant.scenarios.foresight import News
from tests.support.commands import heatflex_json
from tests.support.twin_trials import would_have_saved

START, HOUR = datetime(2026, 1, 14, 23, tzinfo=UTC), timedelta(hours=1)  # midnight in Rome
PV = ("household={load_kw: 0.5}", "pv={peak_kw: 5}", "controller.horizon_hours=6")
FEES = "fixed_per_kwh: 0.1, vat_percent: 20"
TIBBER = "feeds.prices={provider: tibber}"


def site_with(tariff, *overrides):
    return heatflex.load_site("trieste", (*PV, f"tariff={{gas_per_kwh: 0.1, {tariff}}}", *overrides))


def rows(hours=24, **fields):
    return [{"startsAt": (START + n * HOUR).isoformat(), **fields} for n in range(hours)]


def tibber(**fields):
    return {
        "data": {"viewer": {"homes": [{"currentSubscription": {"priceInfo": {"today": rows(**fields)}}}]}}
    }


def first_step(site, **inputs):
    control = heatflex.Controller(site, offers=False)
    out = control.step(START, {"tank_c": 50, "outdoor_c": 8, **inputs})
    step = out["plan"]["steps"][0]
    return (step["price"], step["export_price"]), out["state"]["problems"], control


def steady(value, hours=24, start=START):
    return Series.regular(start, 3600, [value] * hours)


@pytest.mark.parametrize("tariff", ["spot_factor: 1", FEES, "spot_factor: 3.4"])
def test_tibbers_total_is_paid_for_imports_and_its_energy_for_exports(tariff):
    site = site_with(f"{tariff}, export_spot_factor: 1")
    rates, problems, _ = first_step(site, prices=tibber(energy=0.2, total=0.438))
    assert rates == (0.438, 0.2)
    assert not problems


@pytest.mark.parametrize(
    ("tariff", "price", "is_problem"),
    [
        ("fixed_per_kwh: 0.3", 0.438, True),
        ("periods: [{per_kwh: 0.3}]", 0.438, True),
        ("fixed_per_kwh: 0.238", 0.438, False),
        ("fixed_per_kwh: 0.3, add_fees_to_all_in: false", 0.438, False),
        ("periods: [{per_kwh: 0.3}], add_fees_to_all_in: true", 0.738, False),
        ("fixed_per_kwh: 0.2, vat_percent: 25, add_fees_to_all_in: true", 0.688, False),
    ],
)
def test_a_grid_fee_comes_on_top_of_an_all_in_price_or_is_reported(tariff, price, is_problem):
    site = site_with(f"{tariff}, export_spot_factor: 1")
    rates, problems, _ = first_step(site, prices=tibber(energy=0.2, total=0.438))
    assert rates == (price, 0.2)
    assert ("add_fees_to_all_in" in problems.get("tariff", "")) == is_problem


def test_a_bare_price_is_derived_where_the_fees_are_stated():
    rates, problems, _ = first_step(site_with(f"{FEES}, export_spot_factor: 1"), prices=tibber(total=0.36))
    assert (rates, problems) == ((0.36, 0.2), {})


@pytest.mark.parametrize("tariff", ["spot_factor: 1", "vat_percent: 20"])
def test_exports_never_earn_an_all_in_price(tariff):
    site = site_with(f"{tariff}, export_spot_factor: 1, export_per_kwh: 0.01")
    rates, problems, _ = first_step(site, prices=tibber(total=0.36))
    assert rates == (0.36, 0.01)
    assert "exports earn no share" in problems["export_prices"]


def test_a_flat_tariff_keeps_its_price_and_sells_at_the_bare_one():
    site = site_with("spot_factor: 0, fixed_per_kwh: 0.3, export_spot_factor: 1")
    assert first_step(site, prices=tibber(energy=0.2, total=0.438))[0] == (0.3, 0.2)


def test_a_published_export_price_is_final_and_calls_for_a_new_plan():
    _, _, control = first_step(site_with("export_per_kwh: 0.08"), prices=rows(price=0.2))
    out = control.step(START + HOUR / 60, {"export_prices": rows(price=-0.03)})
    assert out["plan"]["steps"][0]["export_price"] == -0.03


def test_check_warns_of_all_that_lacks_a_bare_price():
    site = site_with("export_spot_factor: 1, heat_pump: {}, subsidy: {above_per_kwh: 0.1, percent: 90}")
    inputs = Observations(site, Knowledge(all_in_prices=steady(0.4))).take(START)
    found = {finding.key: finding for finding in input_findings(site, inputs, START, ())}
    assert found["inputs.prices"].level == "ok"
    assert "costs 0.400 EUR now, with fees and VAT, and the pump's 0.400" in found["inputs.prices"].text
    lacking = ("inputs.export_prices", "tariff.heat_pump", "tariff.subsidy")
    assert {found[key].level for key in lacking} == {"warning"}


@pytest.mark.parametrize(("tariff", "warns"), [(FEES, True), (f"{FEES}, add_fees_to_all_in: false", False)])
def test_check_warns_of_fees_that_are_not_added(tariff, warns):
    site = site_with(tariff)
    inputs = Observations(site, Knowledge(all_in_prices=steady(0.4))).take(START)
    assert any("add_fees_to_all_in" in each.text for each in input_findings(site, inputs, START, ())) == warns


def test_totals_that_the_release_stored_become_all_in_prices():
    stored = Knowledge(steady(0.438, 48, START - 24 * HOUR))
    moved = Knowledge(all_in_prices=stored.prices)
    assert relabelled_by_source(site_with(FEES, TIBBER), stored) == moved
    assert relabelled_by_source(site_with(FEES), stored) == stored
    for total, expected in ((0.438, Series.empty()), (0.6, stored.prices)):
        observations = Observations(site_with(FEES), stored)
        observations.learn_all_in_prices(steady(total), START)
        assert observations.known.prices == expected


def test_the_twin_pays_the_all_in_price():
    def cost(tariff, **prices):
        site, known = site_with(tariff), Knowledge(weather=steady(5.0), **prices)
        return would_have_saved(site, known, START)

    assert cost(FEES, all_in_prices=steady(0.5)) == cost("spot_factor: 0, fixed_per_kwh: 0.5") != 0


@pytest.mark.parametrize(("bare", "paid"), [(steady(0.05), 0.05), (None, 0.2)])
def test_a_simulated_plant_publishes_all_in_prices_as_such(bare, paid):
    payloads = feed_payloads(News(prices=bare, all_in_prices=steady(0.36)))
    assert first_step(site_with(f"{FEES}, export_spot_factor: 1"), **payloads)[0] == (0.36, paid)


def table(path, hours=48, **columns):
    lines = [",".join(map(str, ((START + n * HOUR).isoformat(), *columns.values()))) for n in range(hours)]
    path.write_text("\n".join([",".join(("time", *columns)), *lines]))
    return path


@pytest.mark.parametrize(
    ("columns", "includes_fees", "expected"),
    [
        ({"price": 0.3}, None, (0.48, 0.3)),
        ({"price": 0.3}, True, (0.3, 0.15)),
        ({"total_price": 0.5, "spot_price": 0.1}, None, (0.5, 0.1)),
        ({"price": 0.3, "export_price": 0.07}, None, (0.48, 0.07)),
    ],
)
def test_a_season_takes_each_kind_of_price_from_its_file(tmp_path, columns, includes_fees, expected):
    site, weather = site_with(f"{FEES}, export_spot_factor: 1"), table(tmp_path / "w.csv", outdoor_c=5)
    options = ReadOptions(includes_fees=includes_fees)
    season = load_season(site, weather, table(tmp_path / "p.csv", **columns), price_options=options)
    assert season.scenario.rates(site, START, START + HOUR)[:2] == pytest.approx(expected)


def test_export_prices_must_cover_the_season(tmp_path):
    files = table(tmp_path / "w.csv", outdoor_c=5), table(tmp_path / "p.csv", price=0.3)
    with pytest.raises(InputError, match="covers 2026-01-15 00:00 to 2026-01-16 00:00"):
        load_season(site_with(FEES), *files, export_prices=table(tmp_path / "e.csv", 24, price=0.1))


@pytest.mark.slow
def test_replay_and_hindsight_take_all_in_and_export_prices(tmp_path):
    def replay(tariff, *options):
        overrides = (*PV, "household.load_kw=0.1", f"tariff={{gas_per_kwh: 0.1, {tariff}}}")
        weather = table(tmp_path / "w.csv", 24, outdoor_c=19)
        settings = (part for each in overrides for part in ("--set", each))
        return heatflex_json("replay", "--hindsight", "--weather", weather, *settings, *options)

    from_files = replay(
        FEES,
        *("--prices", table(tmp_path / "p.csv", price=0.3), "--prices-includes-fees", "true"),
        *("--export-prices", table(tmp_path / "e.csv", price=7), "--export-prices-unit", "ct/kWh"),
    )
    flat = replay("spot_factor: 0, fixed_per_kwh: 0.3, export_per_kwh: 0.07")
    assert flat["export_kwh"] > 1
    assert from_files["cost"] == pytest.approx(flat["cost"])
    assert from_files["hindsight"]["optimum"]["cost"] == pytest.approx(flat["hindsight"]["optimum"]["cost"])


@pytest.mark.parametrize(
    ("tariff", "columns", "expected"),
    [
        (f"{FEES}, heat_pump: {{fixed_per_kwh: 0.05}}", {}, 0.3),
        (f"{FEES}, heat_pump: {{fixed_per_kwh: 0.05}}", {"heat_pump_price": 0.11}, 0.11),
        ("spot_factor: 0, heat_pump: {fixed_per_kwh: 0.22}", {}, 0.22),
    ],
)
def test_a_forecast_gives_the_pumps_price_or_it_is_derived(tmp_path, tariff, columns, expected):
    path = table(tmp_path / "day.csv", 3, outdoor_c=5, price=0.36, **columns)
    forecast = plan_from_file(site_with(tariff), path, Start(tank_c=50)).problem.forecast
    assert forecast.heat_pump_price == pytest.approx([expected] * 3)


@pytest.mark.parametrize(
    "settings", [("spot_factor: 0, heat_pump: {spot_factor: 1}",), ("heat_pump: {}", TIBBER)]
)
def test_a_forecast_is_refused_where_the_pumps_price_cannot_be_derived(tmp_path, settings):
    path = table(tmp_path / "day.csv", 3, outdoor_c=5, price=0.36)
    with pytest.raises(InputError, match="give the forecast a column heat_pump_price"):
        plan_from_file(site_with(*settings), path, Start(tank_c=50))


def test_a_forecasts_price_is_not_paid_for_exports_where_the_feed_has_the_fees(tmp_path):
    path = table(tmp_path / "day.csv", 3, outdoor_c=5, price=0.36)
    day = plan_from_file(site_with("export_spot_factor: 1", TIBBER), path, Start(tank_c=50))
    assert day.problem.forecast.paid_for_export.tolist() == [0, 0, 0]
