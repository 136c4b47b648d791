"""What every feed is, and what it gives."""

from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

import numpy as np

from controller.core import Event, Knowledge, Series
from controller.errors import InputError
from controller.estimation.observations import Observations

REQUEST_PREFIX = "openadr/"


class FetchError(InputError):
    """A failed fetch, after which the server wants to be left alone for `wait_s`."""

    def __init__(self, message: str, wait_s: float = 0.0) -> None:
        super().__init__(message)
        self.wait_s = wait_s


@dataclass(frozen=True)
class Update:
    pause_s: float  # before the feed is asked again
    prices: Series | None = None  # bare, per kWh, in the site's currency
    weather: Series | None = None
    requests: tuple[Event, ...] | None = None  # the whole set
    problem: str | None = None  # what was missing or left out, although the rest is good
    irradiance: Series | None = None
    all_in_prices: Series | None = None
    export_prices: Series | None = None

    def teach(self, observations: Observations, now: datetime) -> list[str]:
        """Hands over each series, and returns why any was refused."""
        refusals = []
        for series, learn in (
            (self.prices, observations.learn_prices),
            (self.all_in_prices, observations.learn_all_in_prices),
            (self.export_prices, observations.learn_export_prices),
            (self.weather, observations.learn_weather),
            (self.irradiance, observations.learn_irradiance),
        ):
            try:
                if series is not None:
                    learn(series, now)
            except InputError as error:
                refusals.append(str(error))
        return refusals


class Feed(Protocol):
    def is_due(self, known: Knowledge, now: datetime) -> bool:
        """Called in the control cycle, so it must be quick."""

    def fetch(self, known: Knowledge, now: datetime) -> Update:
        """Blocks. Raises `InputError`. Neither that nor the update holds a secret."""


def first_gap_s(series: Series, from_s: float) -> float:
    """The first moment from `from_s` on that has no value."""
    ahead = series.between(from_s, np.inf)
    reached_s = np.concatenate(([from_s], ahead.end_s))
    return float(reached_s[(np.append(ahead.start_s, np.inf) > reached_s).argmax()])


def clipped(series: Series, start_s: float, end_s: float) -> Series:
    part = series.between(start_s, end_s)
    return Series(np.maximum(part.start_s, start_s), np.minimum(part.end_s, end_s), part.values)
