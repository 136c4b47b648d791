"""The times at which a part of a tariff applies."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator

from controller.core import DAY_S, floats
from controller.settings.base import Section
from controller.settings.daily_hours import DailyHours, is_within

DAY_NAMES = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@lru_cache(maxsize=32)
def weekdays(text: str) -> tuple[bool, ...]:
    """From Monday, which days a text such as `mon-fri` or `sat, sun` names."""
    chosen = [False] * 7
    for part in text.lower().split(","):
        names = [name.strip() for name in part.split("-")]
        if len(names) > 2 or not set(names) <= set(DAY_NAMES):
            raise ValueError('must be days such as mon-fri or "sat, sun"')
        first, last = DAY_NAMES.index(names[0]), DAY_NAMES.index(names[-1])
        for offset in range((last - first) % 7 + 1):
            chosen[(first + offset) % 7] = True
    return tuple(chosen)


@lru_cache(maxsize=32)
def season(text: str) -> tuple[int, int]:
    """The first and the last day of a text such as `11-01 to 03-31`, each as month x 100 + day."""
    match = re.fullmatch(r"\s*(\d\d)-(\d\d)\s+to\s+(\d\d)-(\d\d)\s*", text)
    try:
        first, last = (date(2024, int(match[i]), int(match[i + 1])) for i in (1, 3) if match)
    except ValueError:
        raise ValueError("must be two days as month-day, such as 11-01 to 03-31") from None
    return first.month * 100 + first.day, last.month * 100 + last.day


class When(Section):
    hours: DailyHours = "00:00-24:00"
    days: Annotated[str, AfterValidator(lambda text: weekdays(text) and text)] = "mon-sun"
    season: Annotated[str, AfterValidator(lambda text: season(text) and text)] = "01-01 to 12-31"
    holidays: Literal["as_sunday", "as_usual"] = "as_sunday"  # those of `tariff.holidays`


def cover_all_times(times: Sequence[When], has_holidays: bool) -> bool:
    """Whether one of them applies in every minute of any year."""

    def applies(when: When, day: date, weekday: int, is_holiday: bool) -> bool:
        (first, last), number = season(when.season), day.month * 100 + day.day
        in_season = first <= number <= last if first <= last else not last < number < first
        return (
            in_season and weekdays(when.days)[6 if is_holiday and when.holidays == "as_sunday" else weekday]
        )

    kinds_of_day = {
        tuple(
            when.hours
            for when in times
            if applies(when, date(2024, 1, 1) + timedelta(n), weekday, is_holiday)
        )
        for n in range(366)
        for weekday in range(7)
        for is_holiday in {False, has_holidays}
    }
    minutes_s = floats(np.arange(0, DAY_S, 60))
    return all(np.any([is_within(each, minutes_s) for each in hours], axis=0).all() for hours in kinds_of_day)
