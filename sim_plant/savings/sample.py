"""Which days are simulated, at what step, and how much of the period each stands for."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from controller.core import Floats, floats
from controller.plant.legionella import FORCED_BEFORE
from controller.plant.model import PlantModel
from controller.settings.site import Site
from controller.solvers.dynamic.solver import DynamicProgram
from controller.solvers.planner import solver_kind
from sim_plant.closed_loop import RunIn, Setup
from sim_plant.savings.days import day_figures
from sim_plant.scenarios.scenario import Scenario, days_between, local_midnight

_HOME_DAYS, _TANK_DAYS = 14, 42  # that can be afforded at hourly steps
_ALWAYS_WHOLE_DAYS = 14.05  # a fortnight, even if the clocks change in it
_WHOLE_UP_TO = 1.5  # times the days that would be sampled
_LEAST_BLOCKS, _USUAL_BLOCKS = 7, 12
_SHORTEST_DAYS, _LONGEST_DAYS = 2, 7
_ALONE, _CONTROLLED = timedelta(hours=24), timedelta(hours=6)
_RUN_IN_DAYS = 2
_MOST_SHIFTED = 0.75  # of a block's weight, to make the sample's figures the period's
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Block:
    start: datetime
    end: datetime
    weight: float = 1.0  # how many such blocks it stands for
    run_in: RunIn | None = None
    peak_months: float | None = None  # of the peak charge that falls on it, if it is a sample

    @property
    def days(self) -> float:
        return (self.end - self.start) / _DAY

    def setup(self, given: Setup) -> Setup:
        return replace(given, run_in=self.run_in, lean=self.run_in is not None)


@dataclass(frozen=True, eq=False)
class Sample:
    blocks: list[Block]
    days: float  # of the period
    step_minutes: int
    figures: Floats | None = None  # of each block, by `day_figures`; None if the period is run whole

    @property
    def simulated_days(self) -> float:
        return sum(block.days for block in self.blocks)

    def total(self, by_block: list[float]) -> float:
        return sum(block.weight * value for block, value in zip(self.blocks, by_block, strict=True))

    def error(self, by_block: list[float]) -> float:
        """Half the 90 % interval of that total, from the scatter that the days' figures do not explain."""
        if self.figures is None:
            return 0.0
        design, values = _design(self.figures), floats(by_block)
        residuals = values - design @ np.linalg.lstsq(design, values, rcond=None)[0]
        freedom = len(values) - int(np.linalg.matrix_rank(design))
        variance = residuals @ residuals / freedom * sum(block.weight**2 for block in self.blocks)
        students_t = 1.645 + 1.9 / freedom  # within 2 % from 4 degrees of freedom on
        return students_t * math.sqrt(variance * max(1 - self.simulated_days / self.days, 0.0))


def sample_of(site: Site, scenario: Scenario, start: datetime, end: datetime, effort: float = 1.0) -> Sample:
    """A period is run whole if that can be afforded, and else in blocks. `effort` multiplies what can."""
    model, days, own_minutes = PlantModel(site), (end - start) / _DAY, site.controller.step_minutes
    if days <= max(_ALWAYS_WHOLE_DAYS, _WHOLE_UP_TO * effort * _affordable_days(model, own_minutes)):
        return Sample([Block(start, end)], days, own_minutes)
    finer = (own_minutes, max(own_minutes, 15))
    least_days = _LEAST_BLOCKS * _SHORTEST_DAYS
    step_minutes = next((each for each in finer if _affordable_days(model, each) >= least_days), 60)
    affordable = effort * _affordable_days(model, step_minutes)
    length = int(np.clip(affordable // _USUAL_BLOCKS, _SHORTEST_DAYS, _LONGEST_DAYS))
    length = max(length, site.tariff.peak.mean_of_days if site.tariff.peak else 0)
    count = max(round(affordable / length), _LEAST_BLOCKS)
    if days <= _WHOLE_UP_TO * count * length:
        return Sample([Block(start, end)], days, step_minutes)

    first, last = days_between(site.zone, start, end)
    dates = [first + timedelta(n) for n in range((last - first).days + 2)]
    midnights = [local_midnight(day, site.zone) for day in dates]
    by_day = day_figures(model, scenario, midnights[:-1])
    chosen = _representative(by_day, count, length)
    figures = floats([by_day[day : day + length].mean(axis=0) for day in chosen])
    shares = _calibrated(figures, by_day.mean(axis=0))
    months_a_day = len({(day.year, day.month) for day in dates[:-1]}) / days
    blocks = [
        Block(
            midnights[day],
            midnights[day + length],
            float(share) * (end - start) / (midnights[day + length] - midnights[day]),
            RunIn(_ALONE, _CONTROLLED, _disinfect_by(model, midnights[day], number * length * _DAY)),
            months_a_day * length,
        )
        for number, (day, share) in enumerate(zip(chosen, shares, strict=True))
    ]
    return Sample(blocks, days, step_minutes, figures)


def _affordable_days(model: PlantModel, step_minutes: int) -> float:
    """By a count of the work, so that no clock decides the answer."""
    hourly_days = _TANK_DAYS if solver_kind(model) is DynamicProgram else _HOME_DAYS
    return hourly_days * math.sqrt(step_minutes / 60)


def _representative(by_day: Floats, count: int, length: int) -> list[int]:
    """The first day of a block in each stretch: the most like it, plus what earlier ones missed."""
    scaled = by_day / np.maximum(by_day.std(axis=0), 1e-9)
    chosen, missed = [], np.zeros(by_day.shape[1])
    for stretch in np.array_split(np.arange(len(by_day)), count):
        wanted = scaled[stretch].mean(axis=0) + missed
        earliest = max(int(stretch[0]), _RUN_IN_DAYS)
        days = range(earliest, max(int(stretch[-1]) + 1 - length, earliest) + 1)
        misses = floats([wanted - scaled[day : day + length].mean(axis=0) for day in days])
        best = int(np.square(misses).sum(axis=1).argmin())
        chosen.append(days[best])
        missed = misses[best]
    return chosen


def _design(figures: Floats) -> Floats:
    """A constant, the bill and the gain."""
    return floats(np.column_stack([np.ones(len(figures)), figures[:, :2]]))


def _calibrated(figures: Floats, period: Floats) -> Floats:
    """The most even shares with which the blocks' bill and gain are the period's (Deville and Särndal)."""
    even, design = np.full(len(figures), 1 / len(figures)), _design(figures - figures.mean(axis=0))
    lacking = np.append(0.0, (period - figures.mean(axis=0))[:2])
    shifts = np.linalg.lstsq(design.T, lacking, rcond=1e-6)[0]
    return floats(even + shifts / max(np.max(abs(shifts) / even) / _MOST_SHIFTED, 1.0))


def _disinfect_by(model: PlantModel, start: datetime, sampled_before: timedelta) -> datetime | None:
    """The cycles fall as if the blocks followed each other, so they are as frequent as in a long run."""
    if model.legionella is None:
        return None
    interval = model.legionella.interval_days * _DAY
    forced_in = (interval / 2 - sampled_before) % (interval - FORCED_BEFORE)
    return start + min(forced_in + FORCED_BEFORE, interval - _CONTROLLED)
