"""When surplus electricity is to be absorbed: the paper's cases, and the user's own calendar."""

from dataclasses import dataclass

import numpy as np

from controller.core import Flags, Series, floats
from controller.errors import InputError
from drivers.files.gaps import span
from sim_plant.sizing.dwelling import STEP_S, Timeline
from sim_plant.sizing.settings import SizingSettings

BASE, CUSTOM = "base", "custom"


@dataclass(frozen=True)
class Case:
    name: str
    meaning: str  # as in "requests ..."
    months: tuple[int, ...] = ()
    calendar: Series | None = None  # 1 during a request
    complete: bool = False  # the calendar also holds a 0 for every other time that it knows

    def requests(self, line: Timeline) -> Flags:
        """A step is requested if most of it is."""
        if self.calendar is None:
            return np.isin([day.month for day in line.days], self.months)[line.day]
        requested_s, known_s = self.calendar.integrate(line.start_s, line.start_s + STEP_S)
        if self.complete and (unknown_s := line.start_s[known_s < STEP_S / 2]).size:
            raise InputError(
                f"there are no prices for the demands {span(unknown_s[0], unknown_s[-1] + STEP_S)}; "
                "give prices of the same days, or choose others with --from and --to"
            )
        return requested_s > STEP_S / 2


def papers_cases(settings: SizingSettings) -> list[Case]:
    return [
        Case("A", "in summer", settings.place.summer_months),
        Case("B", "in winter", settings.place.winter_months),
        Case("C", "all year", tuple(range(1, 13))),
    ]


def while_cheap(prices: Series, below_per_kwh: float) -> Case:
    calendar = Series(prices.start_s, prices.end_s, floats(prices.values < below_per_kwh))
    return Case(CUSTOM, f"at prices below {below_per_kwh:g}", calendar=calendar, complete=True)
