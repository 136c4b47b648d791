"""A charge on the month's highest import."""

from typing import Literal

from controller.settings.base import NonNegative
from controller.settings.calendar import When


class Peak(When):
    per_kw: NonNegative
    minutes: Literal[15, 60] = 15
