"""The dwellings and cases that the sizing study runs on: the user's files, or a synthetic population."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import instant
from controller.errors import InputError
from drivers.feeds.options import ReadOptions
from drivers.files.contents import MAX_FILE_BYTES
from drivers.files.demand_file import require_unit
from drivers.files.request_file import read_requests
from drivers.files.series_file import read_series
from drivers.files.text import naming, read_bytes
from sim_plant.scenarios.scenario import local_midnight
from sim_plant.sizing.cases import CUSTOM, Case, while_cheap
from sim_plant.sizing.dwelling import timeline
from sim_plant.sizing.population import Population
from sim_plant.sizing.sources import MOST_DAYS, DemandFile, Source, days_covered

PAPERS_YEAR = 2018
PAPERS_DWELLINGS = 445

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_REST_OF_A_YEAR = timedelta(364)


@dataclass(frozen=True)
class Days:
    """What `--from` and `--to` ask for. Both are included."""

    zone: ZoneInfo
    first: date | None = None
    last: date | None = None

    def __post_init__(self) -> None:
        if any(day and not 1973 <= day.year <= 2198 for day in (self.first, self.last)):
            raise InputError("--from and --to must lie in the years 1973 to 2198")
        if self.first and self.last and not 0 <= (self.last - self.first).days <= MOST_DAYS:
            raise InputError(f"--to {self.last} must lie within the ten years from --from {self.first}")

    def reading(self, options: ReadOptions) -> ReadOptions:
        edges = self.first or date(1971, 1, 1), (self.last or date(2200, 1, 1)) + timedelta(1)
        window = local_midnight(edges[0], self.zone), local_midnight(edges[1], self.zone)
        return replace(options, default_timezone=self.zone.key, window=window)


@dataclass(frozen=True)
class Dwellings:
    source_of: Callable[[int], Source]
    name_of: Callable[[int], str]
    count: int
    label: str
    seed: int | None = None  # none for files


def price_case(path: Path, below_per_kwh: float, options: ReadOptions, days: Days) -> tuple[Case, list[str]]:
    file = read_series(path, "prices", days.reading(options))
    case = while_cheap(file.series, below_per_kwh)
    return replace(case, meaning=f"{case.meaning} in {path.name}"), [f"{path.name}: {n}" for n in file.notes]


def calendar_case(path: Path, options: ReadOptions, days: Days) -> tuple[Case, list[str]]:
    calendar, notes = read_requests(path, days.reading(options))
    return Case(CUSTOM, f"as in {path.name}", calendar=calendar), [f"{path.name}: {note}" for note in notes]


def from_files(paths: Sequence[Path], options: ReadOptions, days: Days) -> Dwellings:
    """A folder stands for the tables in it."""
    require_unit(options)
    files = list(dict.fromkeys(file for path in paths for file in _tables(path)))
    options = days.reading(options)

    def source_of(number: int) -> Source:
        with naming(path := files[number]):
            content = read_bytes(path, MAX_FILE_BYTES)
        return DemandFile(str(path), content, options, days.zone, days.first, days.last).dwelling

    label = files[0].name if len(files) == 1 else f"{len(files)} demand files"
    return Dwellings(source_of, lambda number: str(files[number]), len(files), label)


def _tables(path: Path) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        found = [p for p in path.iterdir() if p.suffix.lower() in _TABLES and p.name[0] not in ".~"]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if not found:
        raise InputError(f"{path}: holds no file ending in {', '.join(_TABLES)}; name the files themselves")
    return sorted(found)


def synthetic(
    count: int, seed: int, houses: Sequence[str], occupancies: Sequence[str], days: Days, own: Case | None
) -> Dwellings:
    first, last = _synthetic_days(days, own)
    if own:
        own.requests(timeline(first, last, days.zone))  # a fault here would be every dwelling's
    everyone = Population(first, last, days.zone, seed)
    population = replace(
        everyone,
        houses=tuple(name for name in everyone.houses if not houses or name in houses),
        occupancies=tuple(name for name in everyone.occupancies if not occupancies or name in occupancies),
    )
    label = f"{count} synthetic dwelling{'s' * (count > 1)} (seed {seed})"
    return Dwellings(
        lambda n: partial(population.dwelling, n + 1), lambda n: f"synthetic-{n + 1}", count, label, seed
    )


def _synthetic_days(days: Days, own: Case | None) -> tuple[date, date]:
    """A year: the last of a price file, the one with most requests, or else the paper's."""
    if days.first:
        return days.first, days.last or days.first + _REST_OF_A_YEAR
    if days.last:
        return days.last - _REST_OF_A_YEAR, days.last
    year = PAPERS_YEAR
    if own and own.calendar and own.complete:
        with naming("--prices"):
            first, last = days_covered([own.calendar], days.zone)
        return max(first, last - _REST_OF_A_YEAR), last
    if own and own.calendar:
        years = [instant(start_s).astimezone(days.zone).year for start_s in own.calendar.start_s.tolist()]
        year = int(np.bincount(years, own.calendar.end_s - own.calendar.start_s).argmax())
    return date(year, 1, 1), date(year, 12, 31)
