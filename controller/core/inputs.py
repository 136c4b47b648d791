"""The frozen view of the world that one cycle works on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal

from controller.core.prices import PublishedPrices
from controller.core.readings import Reading
from controller.core.series import Series

Mode = Literal["active", "shadow", "off"]


@dataclass(frozen=True)
class Wishes:
    """What the owner has asked for."""

    mode: Mode = "active"
    boost_until: datetime | None = None
    away_until: datetime | None = None

    def in_force(self, now: datetime) -> Wishes:
        boost, away = (end if end and end > now else None for end in (self.boost_until, self.away_until))
        return Wishes(self.mode, boost, away)


@dataclass(frozen=True)
class Event:
    """A window of demand response."""

    id: str
    start: datetime
    end: datetime
    max_electric_kw: float | None = None  # None for a price event, whose cap follows from the baseline


@dataclass(frozen=True)
class Knowledge:
    """The inputs that stay true over a restart."""

    prices: Series = field(default_factory=Series.empty)  # spot, per kWh, without fees and taxes
    weather: Series = field(default_factory=Series.empty)
    measured_outdoor: Series = field(default_factory=Series.empty)  # one reading an hour
    requests: tuple[Event, ...] = ()
    wishes: Wishes = field(default_factory=Wishes)
    irradiance: Series = field(default_factory=Series.empty)  # in W/m², on the ground
    pv_forecast: Series = field(default_factory=Series.empty)  # in kW
    all_in_prices: Series = field(default_factory=Series.empty)  # with fees and taxes
    export_prices: Series = field(default_factory=Series.empty)

    @property
    def published(self) -> PublishedPrices:
        return PublishedPrices(self.prices, self.all_in_prices, self.export_prices)


@dataclass(frozen=True)
class Estimate:
    """The building as the Kalman filter sees it."""

    at: datetime
    room_c: float
    mass_c: float
    bias_kw: float  # heat that the house gains beyond the model
    covariance: tuple[float, ...]  # 3 by 3, in that order


@dataclass(frozen=True)
class RoomError:
    """How far the room has lately fallen below its prediction."""

    shortfall_k: float  # a root mean square, in which a room above its prediction counts as 0
    hours: float  # of evidence, fading with age


@dataclass(frozen=True)
class Belief:
    """Some values of `heat_pump.device`, as the readings so far have them."""

    basis: str  # what the site file stated when it began
    mean: tuple[float, ...]
    covariance: tuple[float, ...]


@dataclass(frozen=True)
class Estimates:
    """What no sensor shows."""

    estimate: Estimate | None = None
    disinfect_by: datetime | None = None
    load_kw: Series = field(default_factory=Series.empty)  # the other load, by the hour
    heats_cylinder: bool = False  # a pump on its own controls is at it
    room_error: RoomError | None = None
    margin_k: float | None = None  # that plans keep inside the comfort band
    answer: Mapping[str, float] = field(default_factory=dict)  # learned values of `heat_pump.device`, by key
    beliefs: Mapping[str, Belief] = field(default_factory=dict)  # behind them, by the reading that shows them


@dataclass(frozen=True)
class Room:
    """One room's sensor."""

    name: str
    read_c: float | None
    counted_c: float | None  # with its offset; what is expected stands in for a reading that is not trusted
    is_trusted: bool
    riding_through: str | None
    is_freezing: bool = False


@dataclass(frozen=True)
class Inputs:
    known: Knowledge
    readings: Mapping[str, Reading]  # the fresh ones
    problems: Mapping[str, str]  # by input: why it is missing, or why its last message was refused
    stores_last_read: datetime | None = None  # the oldest of the stores' last readings
    acceptances: tuple[str, ...] = ()  # ids of offers
    stuck: frozenset[str] = frozenset()
    draws_kw: Series = field(default_factory=Series.empty)  # of hot water, as the cycle has learned them
    estimates: Estimates = field(default_factory=Estimates)
    rooms: tuple[Room, ...] = ()
    hidden_pv_kw: float = 0.0  # that the inverter holds back, so that the PV's meter does not show it
    pump_by_grid: Reading | None = None  # what the grid meter shows beyond all other meters
    # The readings that are a model's values, each with what its sensor last said, if there is one.
    modelled: Mapping[str, float | None] = field(default_factory=dict)

    def value(self, name: str) -> float | None:
        reading = self.readings.get(name)
        return reading.value if reading else None

    @property
    def pump_meter(self) -> Reading | None:
        return self.readings.get("electric_kw", self.pump_by_grid)

    def with_modelled(self, name: str, reading: Reading) -> Inputs:
        modelled = {**self.modelled, name: self.value(name)}
        return replace(self, readings={**self.readings, name: reading}, modelled=modelled)

    def measured(self, name: str) -> float | None:
        return None if name in self.modelled else self.value(name)

    def as_read(self) -> dict[str, float]:
        values = {name: reading.value for name, reading in self.readings.items()} | dict(self.modelled)
        return {name: value for name, value in values.items() if value is not None}

    def with_problem(self, name: str, problem: str) -> Inputs:
        return replace(self, problems={**self.problems, name: problem})

    def without(self, name: str, problem: str) -> Inputs:
        readings = {key: reading for key, reading in self.readings.items() if key != name}
        return replace(self.with_problem(name, problem), readings=readings)

    def stuck_at(self, name: str) -> Inputs:
        inputs = self.without(name, f"is stuck at {self.readings[name].value:g}")
        return replace(inputs, stuck=self.stuck | {name})
