"""The peak charge in a replay's bill, against the replay's own rows."""

from collections import defaultdict
from datetime import date, datetime, timedelta

import pytest

import heatflex
from heatflex.seasons import load_season
from sim_plant.closed_loop import Setup
from sim_plant.replay import run_replay
from tests.support.commands import heatflex as command
from tests.support.peaks import charged

slow = pytest.mark.slow
TANK = (
    "household.load_kw=0.4",
    "tariff.vat_percent=25",
    "boiler=null",
    "heat_pump={max_heat_kw: 8, cutoff_c: -20}",
)
VARIANTS = {
    "quarters": {"minutes": 15},
    "hours": {"minutes": 60},
    "three days": {"minutes": 60, "mean_of_days": 3},
    "least": {"minutes": 15, "min_kw": 4},
    "stated hours": {"minutes": 60, "mean_of_days": 3, "hours": '"22:00-06:00"', "days": "mon-fri"},
}


def bill_by_hand(site, rows):
    """From rows of 15 minutes."""
    peak, windows, days, months = site.tariff.peak, defaultdict(float), defaultdict(float), defaultdict(list)
    energy = sum(row["price"] * row["import_kw"] / 4 for row in rows)
    for row in rows:
        time = datetime.fromisoformat(row["time"]).astimezone(site.zone)
        if peak.days == "mon-sun" or (time.weekday() < 5 and not 6 <= time.hour < 22):
            start = time.date(), time.hour, time.minute // peak.minutes, time.fold
            windows[start] += row["import_kw"] * 15 / peak.minutes
    for (day, *_), mean_kw in windows.items():
        days[day] = max(days[day], mean_kw)
    for day, highest_kw in days.items():
        months[day.month].append(highest_kw)
    means_kw = [sum(sorted(each)[-peak.mean_of_days :]) / peak.mean_of_days for each in months.values()]
    return energy + 1.25 * peak.per_kw * sum(max(mean_kw, peak.min_kw) for mean_kw in means_kw)


def replayed(site, first, last, **setup):
    """Its summary and rows, and the ledger's records."""
    season, reports = load_season(site, first=first, last=last), []
    replay = run_replay(
        site, season.scenario, season.start, season.end, Setup(**setup), on_report=reports.append
    )
    return replay.summary(), [step.to_row() for step in replay.steps], reports


@pytest.mark.parametrize(
    ("variant", "first", "last"),
    [
        ("three days", date(2017, 1, 31), date(2017, 2, 1)),
        *(pytest.param(each, date(2017, 3, 1), date(2017, 3, 31), marks=slow) for each in VARIANTS),
    ],
    ids=str,
)
def test_the_bill_equals_a_hand_calculation_to_the_cent(variant, first, last):
    """March has a change of the clock."""
    site = heatflex.load_site(
        "trieste", [*TANK, "controller.step_minutes=15", *charged(6, **VARIANTS[variant])]
    )
    summary, rows, reports = replayed(site, first, last, controller="thermostat")
    assert summary["cost"] == pytest.approx(bill_by_hand(site, rows), abs=0.005)
    assert summary["peak_charge"] == pytest.approx(sum(row["peak_charge"] for row in rows))
    assert summary["peak_charge"] > 3
    records = [report.record for report in reports if report.record]
    assert len(records) == len(rows) - 1  # the last step ends after the last cycle
    assert sum(each.cost for each in records) == pytest.approx(summary["cost"] - rows[-1]["cost"], abs=0.005)


@slow
def test_planning_for_the_charge_lowers_the_bill_and_the_ledger_agrees():
    days, hourly = (date(2017, 1, 9), date(2017, 1, 10)), "controller.step_minutes=60"
    blind, rows, _ = replayed(heatflex.load_site("home", [hourly]), *days)
    aware, own, reports = replayed(heatflex.load_site("home", [hourly, *charged(4, minutes=60)]), *days)
    blind_kw = max(row["import_kw"] for row in rows)
    assert aware["peak_kw"] == pytest.approx(max(row["import_kw"] for row in own))
    assert aware["peak_kw"] < blind_kw / 2
    assert aware["cost"] < blind["cost"] + 4 * blind_kw
    assert aware["discomfort_kelvin_hours"] < 0.1
    assert aware["car_shortfall_kwh"] < 0.01
    assert reports[-1].state.peak.kw == pytest.approx(max(row["import_kw"] for row in own[:-1]), abs=0.01)


@slow
@pytest.mark.parametrize("minutes", [15, 60], ids=["exact", "relaxed"])
def test_the_optimum_with_hindsight_pays_the_charge_and_no_more_than_the_plans(minutes):
    step = f"controller.step_minutes={60 if minutes == 15 else 30}"
    site = heatflex.load_site(
        "trieste",
        [
            "boiler=null",
            "heat_pump.cutoff_c=-20",
            "building.design_load_kw=3",
            step,
            *charged(4, minutes=minutes),
        ],
    )
    found = heatflex.replay(site, first="2017-01-09", last="2017-01-10", hindsight=True)
    best, result = (found["hindsight"][name] for name in ("optimum", "result"))
    mean_kw = found["electricity_kwh"] / 48
    assert best["cost"] > 0.8 * (found["cost"] - found["peak_charge"] + 4 * mean_kw)
    assert best["net_cost"] < 1.005 * result["net_cost"] < found["hindsight"]["baseline"]["net_cost"]


def test_the_peak_so_far_is_free_and_must_be_a_power():
    start = datetime.fromisoformat("2026-01-15T08:00+01:00")
    rows = [{"time": start + timedelta(hours=n), "outdoor_c": 8, "price": 0.1} for n in range(4)]
    site = heatflex.load_site("trieste", charged(4, mean_of_days=3))
    plan = heatflex.plan(site, rows, tank_c=45, peak_kw=3)
    assert (plan["peak_kw"], plan["peak_charge"]) == (3, 0)
    assert plan["cost"] == pytest.approx(heatflex.plan("trieste", rows, tank_c=45)["cost"])
    with pytest.raises(heatflex.InputError, match="--peak-kw must lie between"):
        heatflex.offers(site, rows, tank_c=45, peak_kw=-1)


@slow
def test_the_commands_show_the_peak(tmp_path):
    (tmp_path / "day.csv").write_text(
        "time,outdoor_c,price\n2026-01-15T08:00Z,8,0.1\n2026-01-15T09:00Z,8,0.1\n"
    )
    settings = ("--set", *charged(4))
    planned = command(
        "plan", "trieste", "--forecast", tmp_path / "day.csv", "--tank-c", 45, "--peak-kw", 3, *settings
    )
    assert "The month's peak is 3.00 kW, which adds 0.000 EUR" in planned.stdout
    days = ("--from", "2017-01-09", "--to", "2017-01-09")
    assert "the peak charge" in command("replay", *days, "--out", tmp_path, *settings).stdout
    assert "peak_charge" in (tmp_path / "steps.csv").read_text()
