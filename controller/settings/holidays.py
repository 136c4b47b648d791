"""The days that a tariff counts as Sundays."""

from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from controller.settings.base import Section

_LEAP_YEAR = 2024


def _day_in(year: int, text: str) -> date | None:
    """That of `12-24` or `2026-12-24`, if the year has it."""
    with suppress(ValueError):
        day = date.fromisoformat(f"{year}-{text}" if len(text) == len("12-24") else text)
        return day if day.year == year else None
    return None


def _checked(text: str) -> str:
    if not _day_in(int(text[:4]) if text[:4].isdigit() else _LEAP_YEAR, text):
        raise ValueError("must be a day of each year such as 12-24, or of one such as 2026-12-24")
    return text


@lru_cache(maxsize=32)
def _public(country: str, subdivision: str | None, year: int) -> tuple[date, ...]:
    import holidays

    return tuple(holidays.country_holidays(country, subdiv=subdivision, years=year))


class Holidays(Section):
    country: Annotated[str, AfterValidator(str.upper)] | None = None
    subdivision: str | None = None
    dates: Annotated[tuple[Annotated[str, AfterValidator(_checked)], ...], Field(max_length=400)] = ()

    @model_validator(mode="after")
    def _is_known(self) -> Self:
        if self.country is None:
            if self.subdivision:
                raise ValueError("subdivision needs country")
            return self
        import holidays

        try:
            known = holidays.country_holidays(self.country).subdivisions
        except (NotImplementedError, TypeError):
            raise ValueError("country must be an ISO code such as DE or NO; else list the dates") from None
        try:
            _public(self.country, self.subdivision, _LEAP_YEAR)
        except NotImplementedError:
            raise ValueError(f"subdivision must be one of: {', '.join(known) or 'none'}") from None
        return self

    def in_year(self, year: int) -> list[date]:
        public = _public(self.country, self.subdivision, year) if self.country else ()
        return [*public, *(day for text in self.dates if (day := _day_in(year, text)))]
