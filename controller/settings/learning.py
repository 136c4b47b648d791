"""Whether the daemon learns the plant from its own data."""

from typing import Annotated

from pydantic import Field

from controller.settings.base import Number, Section, Whole


class Learning(Section):
    nightly: bool = False
    hour: Annotated[Whole, Field(ge=0, le=23)] = 3
    window_days: Annotated[Whole, Field(ge=7, le=120)] = 28
    max_factor: Annotated[Number, Field(ge=1.1, le=5)] = 2.0
