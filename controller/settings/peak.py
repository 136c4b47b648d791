"""A charge on the month's highest import."""

from typing import Annotated, Literal

from pydantic import Field

from controller.settings.base import NonNegative, Number, Whole
from controller.settings.calendar import When


class Peak(When):
    per_kw: NonNegative  # a month, before VAT
    minutes: Literal[15, 60] = 15
    mean_of_days: Annotated[Whole, Field(ge=1, le=10)] = 1
    min_kw: Annotated[Number, Field(ge=0, le=1000)] = 0.0
