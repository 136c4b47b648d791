"""What electricity and gas cost."""

import re
from datetime import date
from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from controller.settings.base import NonNegative, Number, Section
from controller.settings.daily_hours import DailyHours

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@lru_cache(maxsize=32)
def weekdays(text: str) -> tuple[bool, ...]:
    """From Monday, which days a text such as `mon-fri` or `sat, sun` names."""
    chosen = [False] * 7
    for part in text.lower().split(","):
        names = [name.strip() for name in part.split("-")]
        if len(names) > 2 or not set(names) <= set(_DAYS):
            raise ValueError('must be days such as mon-fri or "sat, sun"')
        first, last = _DAYS.index(names[0]), _DAYS.index(names[-1])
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


class Period(Section):
    """While it applies, its price stands in for the tariff's `fixed_per_kwh`."""

    per_kwh: Number
    hours: DailyHours = "00:00-24:00"
    days: Annotated[str, AfterValidator(lambda text: weekdays(text) and text)] = "mon-sun"
    season: Annotated[str, AfterValidator(lambda text: season(text) and text)] = "01-01 to 12-31"


class Tariff(Section):
    spot_factor: NonNegative = 1.0
    fixed_per_kwh: Number = 0.0
    periods: Annotated[tuple[Period, ...], Field(max_length=48)] = ()
    vat_percent: Annotated[Number, Field(ge=0, le=100)] = 0.0
    billing: Literal["as_published", "hourly"] = "as_published"
    export_spot_factor: NonNegative = 0.0
    export_per_kwh: Number = 0.0
    gas_per_kwh: NonNegative | None = None
    gas_per_m3: NonNegative | None = None
    gas_kwh_per_m3: Annotated[Number, Field(ge=5, le=40)] = 10.5

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        if self.gas_per_kwh is not None and self.gas_per_m3 is not None:
            raise ValueError("give gas_per_kwh or gas_per_m3, and set the other to null")
        if 0 < self.vat_percent < 1:
            raise ValueError(f"vat_percent is in percent: write {100 * self.vat_percent:g}")
        return self

    @property
    def gas_price(self) -> float:
        """For each kWh of gas."""
        return self.gas_per_kwh or (self.gas_per_m3 or 0.0) / self.gas_kwh_per_m3

    @property
    def follows_spot(self) -> bool:
        return self.spot_factor > 0
