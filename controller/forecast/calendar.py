"""Whether moments lie within stated hours, days and seasons."""

import numpy as np

from controller.core import DAY_S, Flags, Floats
from controller.settings.calendar import When, season, weekdays
from controller.settings.daily_hours import is_within, utc_offsets_s
from controller.settings.site import Site

_SUNDAY = 6


class Calendar:
    """Some moments, by the site's clock."""

    def __init__(self, site: Site, times_s: Floats) -> None:
        quarters_s, quarter = np.unique(times_s // 900 * 900, return_inverse=True)
        local_s = times_s + utc_offsets_s(quarters_s, site.zone)[quarter]
        day = (local_s // DAY_S).astype("datetime64[D]")
        month = day.astype("datetime64[M]")
        self._seconds_of_day = local_s % DAY_S
        self._month_day = (month.astype(np.intp) % 12 + 1) * 100 + (day - month).astype(np.intp) + 1
        self._weekday = (day.astype(np.intp) + 3) % 7  # 1 January 1970 was a Thursday
        self._tariff_day = self._weekday
        if holidays := site.tariff.holidays:
            years = range(day.min().item().year, day.max().item().year + 1)
            listed = np.array([each for year in years for each in holidays.in_year(year)], "datetime64[D]")
            self._tariff_day = np.where(np.isin(day, listed), _SUNDAY, self._weekday)

    def within(self, when: When) -> Flags:
        first, last = season(when.season)
        begun, not_over = self._month_day >= first, self._month_day <= last
        in_season = begun & not_over if first <= last else begun | not_over
        day = self._tariff_day if when.holidays == "as_sunday" else self._weekday
        on_the_day = np.array(weekdays(when.days))[day]
        return np.asarray(in_season & on_the_day & is_within(when.hours, self._seconds_of_day))
