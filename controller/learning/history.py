"""What was measured, one sample at a time and as columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from controller.core import DAY_S, HOUR_S, Flags, Floats, floats

SAMPLE_S = 900
STANDBY = 0.02  # of the pump's full heat: a meter that shows more shows that it runs


@dataclass(frozen=True)
class Sample:
    """The stores' temperatures are those at the end, the rest are means, and None is not known."""

    start_s: float
    outdoor_c: float | None = None
    irradiance_w_m2: float | None = None
    room_c: float | None = None
    tank_c: float | None = None
    cylinder_c: float | None = None
    heat_pump_kw: float | None = None  # heat, by a meter
    electric_kw: float | None = None  # the pump's, by a meter
    boiler_kw: float | None = None  # heat, by a meter
    hot_water_kw: float | None = None  # drawn, by a meter
    running: float | None = None  # the share of the time
    cylinder_share: float | None = None  # of the pump's heat
    immersion_kw: float | None = None
    asked_pump_kw: float | None = None  # None while heatflex is not in charge
    asked_boiler_kw: float | None = None
    away: float | None = None  # the share of the time with the house set back or switched off
    flow_c: float | None = None  # to the emitters; some loggers write 0 while the heating is off
    backup_kw: float | None = None  # electric, of the pump's built-in heater; only tables have it
    fault: str | None = None  # why the sample is not to be used


COLUMNS = tuple(each.name for each in fields(Sample)[1:-1])
TEMPERATURES = ("room_c", "tank_c", "cylinder_c")


@dataclass(frozen=True, eq=False)
class History:
    """Rows of equal length, with NaN for what is not known. A gap is rows of NaN, for a day at most."""

    start_s: Floats
    step_s: float
    columns: Mapping[str, Floats]
    faulty: Flags
    # By column, the step of a meter that is too coarse for a row: only sums of many steps are measured.
    resolution_kwh: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, samples: Sequence[Sample], step_s: float = SAMPLE_S) -> History:
        columns = {name: floats([getattr(sample, name) for sample in samples]) for name in COLUMNS}
        faulty = np.array([sample.fault is not None for sample in samples], dtype=bool)
        return cls.of_columns(floats([sample.start_s for sample in samples]), step_s, columns, faulty)

    @classmethod
    def of_columns(
        cls, start_s: Floats, step_s: float, columns: Mapping[str, Floats], faulty: Flags
    ) -> History:
        """The rows may come in any order, and columns may be left out."""
        order = start_s.argsort()
        steps = np.diff(start_s[order], append=start_s[order][-1:] + step_s) / step_s
        counts = steps.round().clip(1, DAY_S // step_s).astype(np.intp)
        source = order.repeat(counts)
        later = np.arange(len(source)) - (counts.cumsum() - counts).repeat(counts)
        unknown = np.full(len(start_s), np.nan)
        filled = {name: np.where(later == 0, columns.get(name, unknown)[source], np.nan) for name in COLUMNS}
        return cls(start_s[source] + later * step_s, step_s, filled, faulty[source] & (later == 0))

    def __len__(self) -> int:
        return len(self.start_s)

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    @property
    def hours(self) -> float:
        """Of one row."""
        return self.step_s / HOUR_S

    def before(self, name: str) -> Floats:
        """A store's temperature at each row's start."""
        return np.append(np.nan, self[name])[:-1]

    def mean(self, name: str) -> Floats:
        """A store's temperature in the middle of each row."""
        return (self.before(name) + self[name]) / 2

    def between(self, start_s: float, end_s: float = np.inf) -> History:
        rows = (self.start_s >= start_s) & (self.start_s < end_s)
        columns = {name: values[rows] for name, values in self.columns.items()}
        return replace(self, start_s=self.start_s[rows], columns=columns, faulty=self.faulty[rows])
