"""The pool's settings file."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from controller.settings.base import Number, Positive, Section, Whole
from controller.settings.links import Mqtt, Text

NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")  # of a pool, as of a site


def _name(name: str) -> str:
    if not NAME.fullmatch(name):
        raise ValueError("must be 1 to 64 letters, digits, - or _, as it becomes part of each topic")
    return name


class Terms(Section):
    id: Annotated[str, AfterValidator(_name)] = "main"
    currency: Text = "EUR"
    exchange_rates: dict[Text, Annotated[Number, Field(ge=1e-6, le=1e6)]] = Field(default_factory=dict)
    max_price_per_kwh: Annotated[Positive, Field(le=1e9)] = 5.0
    step_minutes: Annotated[Whole, Field(ge=5, le=60)] = 15
    answer_seconds: Annotated[Number, Field(ge=1, le=600)] = 30.0
    offline_minutes: Annotated[Number, Field(ge=0, le=1440)] = 5.0
    report_minutes: Annotated[Number, Field(ge=0, le=1440)] = 15.0
    max_sites: Annotated[Whole, Field(ge=1, le=1_000_000)] = 10_000

    def rate(self, currency: str) -> float | None:
        """What one unit of a site's currency is worth in the pool's."""
        return 1.0 if currency == self.currency else self.exchange_rates.get(currency)


class PoolSettings(Section):
    version: Annotated[Whole, Field(ge=1, le=1)]
    pool: Terms = Terms()
    mqtt: Mqtt = Mqtt()
    state_dir: Text | None = None
