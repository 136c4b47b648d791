"""What a whole home adds to a forecast, a problem, a plan and the stored state."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from datetime import datetime

from controller.core.series import Series
from controller.core.values import Flags, Floats


@dataclass(frozen=True, eq=False)
class RoomForecast:
    gain_kw: Floats  # sun, people, and the estimator's bias
    min_c: Floats  # at each step's end
    max_c: Floats


@dataclass(frozen=True, eq=False)
class CylinderForecast:
    draw_kw: Floats
    floor_c: Floats  # at each step's end: the minimum with its reserve, or the legionella cycle's temperature
    ceiling_c: Floats
    takes_pump: Flags  # false while the water is hotter than the pump can make it
    legionella: Flags  # the cycle, from the start of heating to the end of the hold


@dataclass(frozen=True, eq=False)
class CarForecast:
    present: Floats  # the share of each step in which it can charge
    needed_kwh: Floats  # at each step's end, before any trip
    trip_kwh: Floats  # taken out after the step


@dataclass(frozen=True, eq=False)
class HomeForecast:
    pv_kw: Floats | None = None
    load_kw: Floats | None = None
    room: RoomForecast | None = None
    cylinder: CylinderForecast | None = None
    car: CarForecast | None = None

    @property
    def surplus_kw(self) -> Floats | float:
        """The PV that the other load leaves; negative if that load is the larger."""
        return (0.0 if self.pv_kw is None else self.pv_kw) - (0.0 if self.load_kw is None else self.load_kw)


@dataclass(frozen=True)
class HomeState:
    """A battery or a car whose charge is not known is left out of the plan."""

    room_c: float | None = None
    mass_c: float | None = None
    cylinder_c: float | None = None
    battery_kwh: float | None = None
    car_kwh: float | None = None
    heats_cylinder: bool = False  # a pump that takes signals is at it


@dataclass(frozen=True, eq=False)
class Probe:
    """Asks how far the controlled power can be moved from a baseline, in every step of a window."""

    window: Flags
    baseline_kw: Floats
    running: Flags  # the baseline's pump
    tank_c: Floats | None  # and its tank
    tapped_c: Floats | None  # and the store behind its taps
    sign: float  # 1 to draw more, and -1 to draw less
    most_kw: float = math.inf


@dataclass(frozen=True, eq=False)
class HomePlan:
    """Mean powers in each step, and levels at its end. A part that the site lacks has zeros, and no level."""

    start: HomeState
    space_kw: Floats  # to the emitters
    cylinder_kw: Floats  # the part of the pump's heat that goes to the cylinder
    immersion_kw: Floats
    battery_kw: Floats  # positive charges
    car_kw: Floats
    grid_kw: Floats  # positive imports
    room_c: Floats | None = None
    mass_c: Floats | None = None
    cylinder_c: Floats | None = None
    battery_percent: Floats | None = None
    car_percent: Floats | None = None
    left_kwh: float = 0.0  # the electricity that the stores' gain over the horizon stands for
    car_lacking_kwh: float = 0.0  # at its departures


@dataclass(frozen=True)
class Estimate:
    """The building as the Kalman filter sees it."""

    at: datetime
    room_c: float
    mass_c: float
    bias_kw: float  # heat that the house gains beyond the model
    covariance: tuple[float, ...]  # 3 by 3, in that order


@dataclass(frozen=True)
class Estimates:
    estimate: Estimate | None = None
    disinfect_by: datetime | None = None
    load_kw: Series = field(default_factory=Series.empty)  # the other load, by the hour
    heats_cylinder: bool = False  # a pump that takes signals is at it
