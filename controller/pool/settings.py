"""The pool's settings file."""

from typing import Annotated

from pydantic import Field

from controller.settings.base import Name, Number, Positive, Section, Whole
from controller.settings.links import Mqtt, Text


class Terms(Section):
    id: Name = "main"
    currency: Text = "EUR"
    exchange_rates: dict[Text, Annotated[Number, Field(ge=1e-6, le=1e6)]] = Field(default_factory=dict)
    max_price_per_kwh: Annotated[Positive, Field(le=1e9)] = 5.0
    assumed_confidence: Annotated[Number, Field(ge=0.01, le=1)] = 1.0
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
