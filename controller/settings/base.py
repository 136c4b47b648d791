"""What every section of the site file shares."""

import re
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


class Section(BaseModel):
    """Frozen, finite, and strict about unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


def spelt(pattern: str, advice: str) -> AfterValidator:
    """Refuses a text that does not match as a whole, with "must" and the advice."""

    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"must {advice}")
        return text

    return AfterValidator(check)


def _not_a_switch(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("must be an IANA time zone such as Europe/Rome") from None
    return name


NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")  # of a site or a pool
_NAME_ADVICE = "be 1 to 64 letters, digits, - or _, as it becomes part of each topic"

Name = Annotated[str, spelt(NAME.pattern, _NAME_ADVICE)]
ZoneName = Annotated[str, AfterValidator(_known_zone)]
Number = Annotated[float, BeforeValidator(_not_a_switch)]
Whole = Annotated[int, BeforeValidator(_not_a_switch)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Fraction = Annotated[Number, Field(gt=0, le=1)]
Power = Annotated[Number, Field(gt=0, le=1000)]
AirTemperature = Annotated[Number, Field(ge=-60, le=40)]
WaterTemperature = Annotated[Number, Field(ge=20, le=95)]
Port = Annotated[Whole, Field(ge=1, le=65535)]
