"""The car, its charger and its times."""

import re
from calendar import day_name
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from controller.settings.base import NonNegative, Power, Section
from controller.settings.calendar import weekdays
from controller.settings.household import Capacity, Efficiency, Percent

_TRICKLE_KW = 0.1


def _time_of_day(value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", value):
        raise ValueError('must be a time of day in quotes, such as "07:30"')
    return value.zfill(5)


TimeOfDay = Annotated[str, BeforeValidator(_time_of_day)]


class CarDay(NamedTuple):
    """The trip that begins on a day."""

    departure: str
    arrival: str
    target_percent: float
    trip_kwh: float

    @property
    def is_overnight(self) -> bool:
        return self.arrival < self.departure


class CarDays(Section):
    """How the trips that begin on these days differ from the usual one."""

    days: Annotated[str, AfterValidator(lambda text: weekdays(text) and text)]
    departure: TimeOfDay | None = None
    arrival: TimeOfDay | None = None
    target_percent: Percent | None = None
    trip_kwh: NonNegative | None = None
    stays_home: bool = False

    @property
    def changes(self) -> dict[str, Any]:
        return {key: value for key in CarDay._fields if (value := getattr(self, key)) is not None}

    @model_validator(mode="after")
    def _is_one_or_the_other(self) -> Self:
        if self.stays_home and self.changes:
            raise ValueError(f"stays_home leaves no use for {', '.join(self.changes)}")
        return self


class Car(Section):
    capacity_kwh: Capacity
    max_charge_kw: Power
    min_charge_kw: NonNegative = 1.4
    efficiency: Efficiency = 0.9
    arrival: TimeOfDay = "18:00"
    departure: TimeOfDay = "07:00"
    target_percent: Percent = 80.0
    trip_kwh: NonNegative = 8.0
    schedule: tuple[CarDays, ...] = ()
    steered: bool = True

    @model_validator(mode="after")
    def _can_be_charged(self) -> Self:
        if self.min_charge_kw > self.max_charge_kw:
            raise ValueError(f"min_charge_kw must not exceed max_charge_kw ({self.max_charge_kw:g})")
        if fault := self._fault_of(self.usual_day):
            raise ValueError(fault)
        return self

    @model_validator(mode="after")
    def _has_a_possible_week(self) -> Self:
        week = self.week
        if not any(week):
            raise ValueError("schedule needs a day on which the car leaves, as the target is for a departure")
        for weekday, day in enumerate(week):
            name, following = day_name[weekday], week[(weekday + 1) % 7]
            if len(self._entries(weekday)) > 1:
                raise ValueError(f"schedule names {name} twice")
            if day and (fault := self._fault_of(day)):
                raise ValueError(f"schedule, on {name}: {fault}")
            if day and following and day.is_overnight and day.arrival >= following.departure:
                raise ValueError(
                    f"schedule, on {name}: it leaves at {day.departure} and is back the next day at "
                    f"{day.arrival}, too late for that day's departure at {following.departure}"
                )
        return self

    def _fault_of(self, day: CarDay) -> str | None:
        target_kwh = self.capacity_kwh * day.target_percent / 100
        if day.target_percent <= 1:
            return f"target_percent is in percent: write {100 * day.target_percent:g}"
        if day.arrival == day.departure:
            return "arrival and departure must differ"
        return (
            f"trip_kwh must not exceed the target's {target_kwh:g} kWh" if day.trip_kwh > target_kwh else None
        )

    def _entries(self, weekday: int) -> list[CarDays]:
        return [entry for entry in self.schedule if weekdays(entry.days)[weekday]]

    def _day(self, weekday: int) -> CarDay | None:
        for entry in self._entries(weekday):
            return None if entry.stays_home else self.usual_day._replace(**entry.changes)
        return self.usual_day

    @property
    def usual_day(self) -> CarDay:
        return CarDay(self.departure, self.arrival, self.target_percent, self.trip_kwh)

    @property
    def week(self) -> tuple[CarDay | None, ...]:
        """From Monday. None on a day when it stays at home."""
        return tuple(self._day(weekday) for weekday in range(7))

    @property
    def least_kw(self) -> float:
        """While it charges. Even a charger without a minimum gets some, so that a session has no gaps."""
        return min(max(self.min_charge_kw, _TRICKLE_KW), self.max_charge_kw)

    @property
    def target_kwh(self) -> float:
        return self.capacity_kwh * self.target_percent / 100
