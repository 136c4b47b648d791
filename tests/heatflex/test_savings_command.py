"""`heatflex savings`, and the baseline in a replay's report."""

import csv
import json
from datetime import UTC, datetime

import pytest

import heatflex
from heatflex.reports import savings_words
from tests.support.archives import PastMarket, WeatherArchive
from tests.support.commands import heatflex as command
from tests.support.common_home import common_home, common_home_file

HOURLY = ("controller.step_minutes=60", "controller.solve_deadline_seconds=100")
REALISTIC = {"plant": "realistic", "foresight": "realistic"}
IDEAL = {"plant": "ideal", "foresight": "perfect"}


@pytest.fixture(autouse=True)
def no_records(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))


@pytest.mark.slow
def test_a_replay_s_baseline_is_the_thermostat_s_replay():
    day = {"first": "2019-02-05", "last": "2019-02-05"}
    baseline = heatflex.replay(baseline=True, **day)["baseline"]
    assert baseline.items() <= heatflex.replay(controller="thermostat", **day).items()
    assert {"cost", "unmet_heat_kwh", "cold_minutes_per_day"} <= baseline.keys()


@pytest.mark.parametrize(
    ("verdict", "saving", "sentence"),
    [
        ("little", 9.4, "Little or nothing. In a year, heatflex would save about 9 EUR (0.9 % of the bill)"),
        ("unlikely", -15.0, "It probably does not pay, but the range reaches above zero. In a year"),
        ("loss", -52.0, "It does not pay. In a year, heatflex would add about 52 EUR (5.2 % of the bill) to"),
    ],
)
def test_the_answer_is_plain_about_little_and_about_a_loss(verdict, saving, sentence):
    summary = {"verdict": verdict, "saving": saving, "saving_low": saving - 20, "saving_high": saving + 20}
    summary |= {"saving_share": saving / 1000, "baseline_cost": 1000, "currency": "EUR", "days": 365}
    assert savings_words.answer(summary).startswith(sentence)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"effort": 0}, "effort must be"),
        ({"plant": "real"}, "plant must be"),
        ({"strength": 2}, "need a pump"),
    ],
)
def test_bad_options_are_refused_before_any_run(options, cause):
    with pytest.raises(heatflex.InputError, match=cause):
        heatflex.savings(first="2019-02-05", last="2019-02-05", **options)


@pytest.mark.slow
def test_a_replay_s_report_shows_the_baseline(tmp_path):
    shown = command("replay", "--from", "2019-02-05", "--to", "2019-02-06", "--out", tmp_path).stdout
    cost = json.loads((tmp_path / "summary.json").read_text())["baseline"]["cost"]
    with (tmp_path / "days.csv").open() as file:
        assert sum(float(row["baseline_cost"]) for row in csv.DictReader(file)) == pytest.approx(
            cost, abs=1e-3
        )
    for text in (shown, (tmp_path / "report.html").read_text()):
        assert "Beside the baseline" in text
        assert f"{cost:.2f}" in text


@pytest.mark.slow
def test_the_baseline_pays_for_warm_taps_too_and_replay_repeats_the_pair():
    settings = (*HOURLY, "hot_water.litres_per_day=320")
    site, days = heatflex.load_site("munich", settings), {"first": "2019-01-21", "last": "2019-01-23"}
    found = heatflex.savings(site, **days)
    assert found["as_set"]["comfort"]["cold_minutes_per_day"] > found["comfort"]["cold_minutes_per_day"] + 5
    assert found["baseline"]["moved_k"]["tank"] > 0
    assert found["baseline_cost"] > found["as_set"]["baseline_cost"]

    moved = heatflex.load_site("munich", (*settings, *found["baseline"]["set"]))
    baseline = heatflex.replay(moved, controller="thermostat", **days, **REALISTIC)
    assert baseline["cost"] == pytest.approx(found["baseline"]["bill"])
    assert baseline["cold_minutes_per_day"] < found["comfort"]["cold_minutes_per_day"] + 1
    assert heatflex.replay(site, **days, **REALISTIC)["cost"] == pytest.approx(found["cost"])


@pytest.mark.slow
def test_the_common_home_gets_a_page_whose_parts_add_up(tmp_path):
    site, day = common_home_file(tmp_path, *HOURLY, "site.currency=<b>kr"), "2019-03-12"
    result = command("savings", site, "--from", day, "--to", day, "--jobs", 1, "--out", tmp_path / "out")
    assert result.returncode == 0, result.stderr
    found, page = json.loads((tmp_path / "out/summary.json").read_text()), tmp_path / "out/report.html"
    assert list(found["by_part"]) == ["heating", "hot_water", "battery"]
    assert sum(found["by_part"].values()) == pytest.approx(found["saving"])
    assert found["baseline_cost"] - found["cost"] == pytest.approx(found["saving"])
    assert found["saving_low"] < found["saving"] < found["saving_high"]
    assert list(found["changes"]) == ["tariff", "comfort_band", "command"]
    assert found["answer"] in result.stdout
    assert "What would change it" in page.read_text()
    assert "<b>kr" not in page.read_text()


@pytest.mark.slow
def test_a_car_on_two_rates_saves_their_difference_on_its_trips():
    """Two nights move a trip of 9 kWh, which takes 10 from the grid, from 0.40 to 0.10. The heat is gas."""
    car = "car={capacity_kwh: 50, max_charge_kw: 7, efficiency: 0.9, trip_kwh: 9, arrival: '18:00'}"
    rates = "spot_factor: 0, fixed_per_kwh: 0.4, periods: [{hours: '00:00-06:00', per_kwh: 0.1}]"
    settings = (*HOURLY, car, "tank=null", "heat_pump.cutoff_c=25", f"tariff={{{rates}, gas_per_kwh: 0.1}}")
    site = heatflex.load_site("trieste", settings)
    found = heatflex.savings(site, first="2019-02-05", last="2019-02-06", **IDEAL)
    assert found["by_part"] == pytest.approx({"heating": 0, "car": 2 * 10 * 0.3}, abs=0.3)
    assert found["verdict"] == "saving"


@pytest.mark.slow
def test_a_flat_price_saves_little_and_a_timed_one_would_change_that():
    settings = ("boiler=null", "tank=null", "heat_pump={max_heat_kw: 8, cutoff_c: -20}")
    flat = ("tariff.spot_factor=0", "tariff.fixed_per_kwh=0.3")
    battery = "battery={capacity_kwh: 5, max_charge_kw: 3, max_discharge_kw: 3}"
    site = heatflex.load_site("trieste", (*HOURLY, *settings, *flat, battery))
    found = heatflex.savings(site, first="2019-02-05", last="2019-02-05", **IDEAL)
    assert found["verdict"] == "little"
    assert found["hindsight_raised_from"] is None
    # 4.5 kWh are bought at 0.24 and spare 0.39, with a loss of 5 % each way.
    assert found["changes"]["tariff"]["gain"] == pytest.approx(4.5 * (0.39 * 0.95 - 0.24 / 0.95), rel=0.1)


@pytest.mark.slow
def test_the_most_with_hindsight_is_that_of_replay():
    days = {"first": "2019-02-05", "last": "2019-02-06"}
    found, measured = heatflex.savings(**days, **IDEAL), heatflex.replay(hindsight=True, **days)["hindsight"]
    assert found["saving"] == pytest.approx(measured["saving"])
    assert found["hindsight_saving"] == pytest.approx(max(measured["possible_saving"], measured["saving"]))


@pytest.mark.slow
def test_a_saving_above_that_of_hindsight_is_said_to_be_so(tmp_path):
    day = ("--from", "2025-01-13", "--to", "2025-01-13")
    result = command("savings", *day, "--jobs", 1, "--out", tmp_path)
    found = json.loads((tmp_path / "summary.json").read_text())
    ideal = heatflex.replay(hindsight=True, first=day[1], last=day[1])["hindsight"]["possible_saving"]
    assert found["hindsight_raised_from"] == pytest.approx(ideal, abs=1e-3)
    assert ideal < found["saving"] == found["hindsight_saving"]
    assert f"Hindsight saves {ideal:.2f} EUR on the ideal plant" in found["warnings"][0]
    assert found["notes"][-1] == "the answer is for this day, and not for a year"
    for text in (result.stdout + result.stderr, (tmp_path / "report.html").read_text()):
        assert "sets no limit here" in " ".join(text.split())
        assert "no controller reaches it" not in text


@pytest.mark.slow
def test_the_command_runs_on_the_feeds_history_through_a_change_of_the_clocks():
    """A pump without a store has no choice, so neither heatflex nor hindsight saves anything."""
    start, end = datetime(2025, 10, 23, tzinfo=UTC), datetime(2025, 10, 30, tzinfo=UTC)
    with PastMarket("awattar", start, end) as market, WeatherArchive(end) as archive:
        feeds = market.sections() | {"feeds.weather": archive.section}
        settings = [
            *HOURLY,
            "tank=null",
            "hot_water=null",
            *(f"{k}={json.dumps(v)}" for k, v in feeds.items()),
        ]
        options = [word for setting in settings for word in ("--set", setting)]
        day = ("--from", "2025-10-26", "--to", "2025-10-26")
        found = json.loads(command("savings", "munich", *day, *options, "--jobs", 1, "--json").stdout)
    assert found["data"] == "prices from the history of awattar, weather from the history of open_meteo"
    assert found["days"] == pytest.approx(25 / 24)
    assert found["cost"] > 0
    assert (found["saving"], found["hindsight_saving"]) == pytest.approx((0, 0), abs=0.005)
    assert (found["verdict"], found["hindsight_raised_from"]) == ("little", None)
    assert "Judge by a longer period" in found["warnings"][0]


@pytest.mark.slow
def test_a_legionella_cycle_that_the_baseline_has_yet_to_run_is_no_sure_loss():
    site = common_home(*HOURLY, "tariff={spot_factor: 0, fixed_per_kwh: 0.3, export_per_kwh: 0.08}")
    found = heatflex.savings(site, first="2025-03-30", last="2025-03-30")
    least_kwh = 250 * 4.18 / 3600 * (60 - 54)  # the heater's lift from the cylinder's max_c
    assert found["errors"]["legionella"]["below"] == 0
    assert found["errors"]["legionella"]["above"] > 0.3 * least_kwh
    assert found["saving_high"] > 0
    assert found["verdict"] in ("unlikely", "little")
    assert any("within the period for heatflex" in text for text in found["warnings"])
