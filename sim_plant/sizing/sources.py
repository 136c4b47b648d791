"""Where a dwelling comes from. A source is small or self-contained, so that any worker can make it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import Floats, Series, instant
from controller.errors import InputError
from drivers.feeds.options import ReadOptions
from drivers.files.demand_file import read_demands
from drivers.files.gaps import span
from drivers.files.text import naming
from sim_plant.scenarios.scenario import days_between
from sim_plant.sizing.dwelling import STEP_S, Dwelling, Timeline, timeline

MOST_DAYS = 3700

Source = Callable[[], Dwelling]  # must pickle


@dataclass(frozen=True)
class DemandFile:
    """It carries the file's content, as a cluster's workers need not see the user's disk."""

    name: str
    content: bytes
    options: ReadOptions
    zone: ZoneInfo
    first: date | None = None
    last: date | None = None

    def dwelling(self) -> Dwelling:
        with naming(self.name), TemporaryDirectory() as folder:
            (path := Path(folder) / "demands").write_bytes(self.content)
            demands = read_demands(path, self.options)
            columns = list(demands.kw.values())
            days = days_covered(columns, self.zone, self.first, self.last)
            if (days[1] - days[0]).days > MOST_DAYS:
                raise InputError("holds more than ten years; choose fewer with --from and --to")
        line, notes = timeline(*days, self.zone), demands.notes
        water_kw, heating_kw, electricity_kw = (
            _by_step(demands.kw.get(name, Series.empty()), line)
            for name in ("hot_water", "space_heating", "electricity")
        )
        if (step_s := max(np.median(s.end_s - s.start_s) for s in columns)) > STEP_S:
            notes += (
                f"rows of {step_s / 60:g} minutes hide short peaks, so back-ups and stores come out small",
            )
        span_s = max(s.end_s[-1] for s in columns) - min(s.start_s[0] for s in columns)
        if span_s > STEP_S * len(line.start_s) and not (self.first or self.last):
            notes += (f"only the days that every column covers in full are used: {days[0]} to {days[1]}",)
        return Dwelling(self.name, line, water_kw, heating_kw, electricity_kw, notes=notes)


def days_covered(
    series: list[Series], zone: ZoneInfo, first: date | None = None, last: date | None = None
) -> tuple[date, date]:
    """The first and last whole local day that all the series have, unless those are given."""
    opens_s = max(s.start_s[0] for s in series)
    closes_s = min(s.end_s[-1] for s in series)
    opens, closes = days_between(zone, instant(opens_s), instant(closes_s))
    if closes < opens:
        raise InputError(f"runs {span(opens_s, closes_s)}; give at least one whole day, from local midnight")
    first, last = first or opens, last or closes
    if not opens <= first <= last <= closes:
        raise InputError(f"holds the days {opens} to {closes}; choose --from and --to within them")
    return first, last


def _by_step(series: Series, line: Timeline) -> Floats:
    """Rounded, or a running sum's error would be a demand, and would tip a step over a pump's size."""
    return (series.integrate(line.start_s, line.start_s + STEP_S)[0] / STEP_S).round(8).clip(0)
