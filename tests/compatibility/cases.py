"""The kinds of site whose output is recorded, and synthetic inputs for them."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import pytest

import heatflex

MIDNIGHT = datetime(2026, 1, 15, tzinfo=UTC)
SG_READY = "heat_pump.device={profile: sg-ready-shelly, parameters: {topic: relays}}"

# Little to solve, and no deadline that a busy machine could miss.
_SMALL = (
    "controller.step_minutes=60",
    "controller.horizon_hours=6",
    "controller.solve_deadline_seconds=120",
    "offers.home_starts=2",
    "offers.home_seconds=120",
)


@dataclass(frozen=True)
class Case:
    preset: str
    changes: tuple[str, ...] = ()

    @property
    def settings(self):
        return (*_SMALL, *self.changes)

    def site(self):
        return heatflex.load_site(self.preset, self.settings)


_BY_KW = {
    "tank": Case("trieste"),
    "no-tank": Case("trieste", ("tank=null",)),
    "household": Case("trieste", ("household.load_kw=0",)),
    "munich": Case("munich"),
    "home": Case("home"),
}
CASES = _BY_KW | {f"{name}-sg": Case(case.preset, (*case.changes, SG_READY)) for name, case in _BY_KW.items()}


def each(cases, quick):
    """Parameters for pytest; all but those in `quick` are slow."""
    return [pytest.param(name, marks=() if name in quick else pytest.mark.slow) for name in cases]


def synthetic_hours(count):
    """From `MIDNIGHT`: each hour's start, outdoor temperature, spot price and irradiance."""
    for hour in range(count):
        of_day = hour % 24
        price = (0.11 if of_day in (7, 8, 17, 18) else 0.03) + 0.001 * of_day
        yield MIDNIGHT + timedelta(hours=hour), 6.0, price, max(0.0, 300.0 - 70 * abs(of_day - 11))
