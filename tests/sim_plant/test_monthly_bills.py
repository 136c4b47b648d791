"""Each tariff's bill for a synthetic March, against a calculation from the replay's rows."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from statistics import fmean
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.core import Series
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import Setup
from sim_plant.replay import run_replay

BERLIN = ZoneInfo("Europe/Berlin")
FIRST, LAST = date(2024, 3, 1), date(2024, 3, 31)  # the clocks change on the last
HOLIDAYS = {date(2024, 3, 8), date(2024, 3, 19), date(2024, 3, 29)}  # Berlin's, a listed one, Good Friday
OPENS = datetime(2024, 2, 28, tzinfo=BERLIN)
SPOT = np.random.default_rng(7).uniform(-0.05, 0.45, 96 * 36).round(4)  # by the quarter-hour
TOTAL, PAID = (1.19 * SPOT + 0.2).round(4), (0.5 * SPOT[::-1]).round(4)
SITE = (
    "site.timezone=Europe/Berlin",
    "boiler=null",  # whose gas the ledger has from no meter
    "controller.step_minutes=60",
    "household={load_kw: 0.6}",
    "pv={peak_kw: 9, latitude: 52.5, longitude: 13.4}",
)
FEES = "spot_factor: 1.03, fixed_per_kwh: 0.16, vat_percent: 19"
PUMP = "{spot_factor: 1, fixed_per_kwh: 0.07, periods: [{per_kwh: 0.02, hours: '23:00-05:00'}], wiring: %s}"


@dataclass(frozen=True)
class Quarter:
    time: datetime  # local
    spot: float
    hourly_spot: float
    total: float
    paid: float

    @property
    def is_working_day(self):
        return self.time.weekday() < 5 and self.time.date() not in HOLIDAYS

    def within(self, first_hour, last_hour):
        return first_hour <= self.time.hour + self.time.minute / 60 < last_hour


def with_fees(spot):
    return (1.03 * spot + 0.16) * 1.19


def time_of_use(q):
    return 0.42 if q.is_working_day and q.within(16.5, 20) else 0.29 if q.within(7, 22) else 0.21


def subsidy(q):
    return 0.9 * max(q.hourly_spot - 0.15, 0) * 1.19


def pumps(q):
    return (q.spot + (0.07 if q.within(5, 23) else 0.02)) * 1.19


@dataclass(frozen=True)
class Case:
    tariff: str
    price: object
    paid: object = lambda q: 0.0
    pump_price: object = None
    published: tuple[str, ...] = ("prices",)


CASES = {
    "flat": Case("spot_factor: 0, fixed_per_kwh: 0.31, export_per_kwh: 0.08", lambda q: 0.31, lambda q: 0.08),
    "spot": Case(
        f"{FEES}, export_spot_factor: 0.9, export_per_kwh: -0.01",
        lambda q: with_fees(q.spot),
        lambda q: 0.9 * q.spot - 0.01,
    ),
    "hourly billing, capped": Case(
        f"{FEES}, billing: hourly, cap_per_kwh: 0.5", lambda q: min(with_fees(q.hourly_spot), 0.5)
    ),
    "periods and holidays": Case(
        "spot_factor: 0, fixed_per_kwh: 0.21, holidays: {country: DE, subdivision: BE, dates: [03-19]}, "
        "periods: [{per_kwh: 0.42, hours: '16:30-20:00', days: mon-fri}, "
        "{per_kwh: 0.29, hours: 07:00-22:00}]",
        time_of_use,
    ),
    "cap": Case(f"{FEES}, cap_per_kwh: 0.5", lambda q: min(with_fees(q.spot), 0.5)),
    "subsidy": Case(
        f"{FEES}, billing: hourly, subsidy: {{above_per_kwh: 0.15, percent: 90}}",
        lambda q: with_fees(q.hourly_spot) - subsidy(q),
    ),
    "export series": Case(
        f"{FEES}, export_per_kwh: 0.08",
        lambda q: with_fees(q.spot),
        lambda q: q.paid,
        published=("prices", "export_prices"),
    ),
    "export periods": Case(
        f"{FEES}, export_per_kwh: 0.05, export_periods: [{{per_kwh: 0.27, hours: '12:15-16:00'}}]",
        lambda q: with_fees(q.spot),
        lambda q: 0.27 if q.within(12.25, 16) else 0.05,
    ),
    "all-in beside bare": Case(
        f"{FEES}, export_spot_factor: 1",
        lambda q: q.total,
        lambda q: q.spot,
        published=("prices", "all_in_prices"),
    ),
    "all-in alone": Case(
        f"{FEES}, export_spot_factor: 1",
        lambda q: q.total,
        lambda q: (q.total / 1.19 - 0.16) / 1.03,
        published=("all_in_prices",),
    ),
    **{
        wiring: Case(
            f"{FEES}, export_per_kwh: 0.08, heat_pump: {PUMP % wiring}",
            lambda q: with_fees(q.spot),
            lambda q: 0.08,
            pumps,
        )
        for wiring in ("parallel", "cascade")
    },
}


def quarters_of(row):
    start = datetime.fromisoformat(row["time"])
    first = int(start.timestamp() - OPENS.timestamp()) // 900
    for n in range(4):
        time, at = (start + timedelta(minutes=15 * n)).astimezone(BERLIN), first + n
        yield Quarter(time, SPOT[at], fmean(SPOT[first : first + 4]), TOTAL[at], PAID[at])


def cost_of(row, name):
    """Of one hour."""
    case, quarters = CASES[name], list(quarters_of(row))
    price, paid, pump_price = (
        fmean(map(f, quarters)) for f in (case.price, case.paid, case.pump_price or case.price)
    )
    pump_kwh, household_kwh = row["electric_kw"], row["load_kw"] - row["pv_kw"]
    spare_kwh = max(-household_kwh, 0)
    from_pv_kwh = 0 if name == "parallel" else min(spare_kwh, pump_kwh)
    bought = price * max(household_kwh, 0) + pump_price * (pump_kwh - from_pv_kwh)
    return bought - paid * (spare_kwh - from_pv_kwh)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_months_bill_is_right_to_the_cent_in_the_replay_and_the_ledger(name, monkeypatch):
    monkeypatch.setattr("sim_plant.closed_loop.FINE_TICK_S", 3600.0)  # so that a row's powers are steady
    case = CASES[name]
    site = load_site("trieste", (*SITE, f"tariff={{{case.tariff}}}"))
    season = load_season(site, first=FIRST, last=LAST + timedelta(1))
    kinds = {"prices": SPOT, "all_in_prices": TOTAL, "export_prices": PAID}
    series = {
        kind: Series.regular(OPENS, 900, kinds[kind] if kind in case.published else []) for kind in kinds
    }
    scenario, end = replace(season.scenario, **series), datetime(2024, 4, 1, tzinfo=BERLIN)

    # The ledger enters an hour in the cycle after it.
    states = []
    until = end.astimezone(season.start.tzinfo) + timedelta(hours=1)
    replay = run_replay(
        site, scenario, season.start, until, Setup("thermostat"), on_report=lambda r: states.append(r.state)
    )
    rows = [step.to_row() for step in replay.steps[:-1]]

    assert len(rows) == 31 * 24 - 1
    assert min(sum(row[key] for row in rows) for key in ("electric_kw", "import_kw", "export_kw")) > 100
    by_hand = sum(cost_of(row, name) for row in rows)
    assert sum(row["cost"] for row in rows) == pytest.approx(by_hand, abs=0.005)
    assert states[-1].account.cost == pytest.approx(by_hand, abs=0.005)
