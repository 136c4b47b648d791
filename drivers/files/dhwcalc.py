"""DHWcalc's draw profiles: one flow in litres an hour on each line, from 1 January."""

import calendar
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import DAY_S, Floats, Series, floats, instant
from controller.errors import InputError
from controller.settings.daily_hours import utc_offsets_s
from drivers.files.text import read_text

MAX_DRAW_BYTES = 2**24
_STEPS_MINUTES = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)
_MOST_L_PER_H = 20_000.0
_FLOW = re.compile(r'"?([0-9]{1,6}(?:[.,][0-9]{1,2})?|[0-9]{1,6}\.[0-9]{4,20})"?[;,]?')


@dataclass(frozen=True, eq=False)
class DrawProfile:
    flow_l_per_h: Floats  # by day and step

    def laid_on(self, start: datetime, end: datetime, zone: ZoneInfo) -> Series:
        """Day by day on the local clock. A shorter profile repeats, and 29 February repeats the 28th."""
        days, steps = self.flow_l_per_h.shape
        step_s = DAY_S / steps
        start_s = step_s * np.arange(start.timestamp() // step_s, end.timestamp() // step_s + 1)
        hours_s, inverse = np.unique(start_s // 3600 * 3600, return_inverse=True)
        local_s = start_s + utc_offsets_s(hours_s, zone)[inverse]
        dates, by_date = np.unique(local_s // DAY_S, return_inverse=True)
        day = np.array([_day_of_year(instant(date * DAY_S), days) for date in dates.tolist()])[by_date]
        flows = self.flow_l_per_h[day % days, (local_s % DAY_S // step_s).astype(np.intp)]
        return Series(floats(start_s), floats(start_s + step_s), flows)


def _day_of_year(date: datetime, days: int) -> int:
    index = (date - datetime(date.year, 1, 1, tzinfo=UTC)).days
    return index - (days != 366 and calendar.isleap(date.year) and index >= 59)


def read_dhwcalc(path: Path, step_minutes: int | None = None) -> DrawProfile:
    """Without `step_minutes` the file must hold a whole year, so that its length tells the step."""
    lines = read_text(path, MAX_DRAW_BYTES).splitlines()
    flows = []
    for number, line in enumerate(lines, 1):
        if not (text := line.strip()).strip(';,"'):
            continue
        if (
            not (match := _FLOW.fullmatch(text))
            or (flow := float(match[1].replace(",", "."))) > _MOST_L_PER_H
        ):
            fix = (
                "give the profile, not its log"
                if "LOGFILE" in text
                else "each line holds one flow, such as 160"
            )
            raise InputError(f"{path}, line {number}: {text[:40]!r} is not a flow in litres an hour; {fix}")
        flows.append(flow)
    if step_minutes is None:
        years = (m for m in _STEPS_MINUTES for days in (365, 366) if len(flows) * m == days * 1440)
        if (step_minutes := next(years, None)) is None:
            raise InputError(
                f"{path}: its {len(flows)} flows are not a whole year; give their step with --draws-minutes"
            )
    if step_minutes not in _STEPS_MINUTES:
        raise InputError(f"--draws-minutes must divide an hour (got {step_minutes})")
    if not flows or len(flows) * step_minutes % 1440:
        raise InputError(f"{path}: its {len(flows)} flows are not whole days of {step_minutes}-minute steps")
    return DrawProfile(floats(flows).reshape(-1, 1440 // step_minutes))
