"""An event as versions 3.0 and 3.1 write it. Fields that heatflex has no use for are ignored."""

import re
from datetime import UTC, timedelta
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, Field, PlainValidator, TypeAdapter, ValidationError

from controller.errors import InputError
from drivers.mqtt.payloads import identifier, moment, shown

_TIMEDELTA = TypeAdapter(timedelta)


def _duration_s(value: Any) -> float:
    """A month counts as 30 days and a year as 365, so P9999Y, which means no end, needs no rule."""
    try:
        if isinstance(value, str) and re.match("-?P", value):
            return _TIMEDELTA.validate_python(value).total_seconds()
    except ValidationError:
        pass
    raise InputError(f"{shown(value)} is not a duration such as PT1H")


def _start_s(value: Any) -> float | Literal["now"]:
    if isinstance(value, str) and value.startswith(("0001-01-01", "0000-00-00")):
        return "now"
    return moment(value).timestamp()


def _stamp_s(value: Any) -> float | None:
    """The server's own stamps are optional, and the guide's examples have some that are no dates."""
    try:
        return moment(value, UTC).timestamp() // 1
    except InputError:
        return None


Duration = Annotated[float, BeforeValidator(_duration_s)]
Length = Annotated[Duration, Field(ge=0)]
Stamp = Annotated[float | None, PlainValidator(_stamp_s)]
Id = Annotated[str, PlainValidator(identifier)]


class IntervalPeriod(BaseModel):
    start_s: Annotated[float | Literal["now"], BeforeValidator(_start_s)] | None = Field(None, alias="start")
    length_s: Length | None = Field(None, alias="duration")
    spread_s: Duration | None = Field(None, alias="randomizeStart")


class Values(BaseModel):
    type: str
    values: list[Any]


class EventInterval(BaseModel):
    period: IntervalPeriod | None = Field(None, alias="intervalPeriod")
    payloads: list[Values]


class Descriptor(BaseModel):
    type: str = Field(alias="payloadType")
    units: str | None = None
    currency: str | None = None


class Described(BaseModel):
    """A program or an event."""

    descriptors: list[Descriptor] | None = Field(None, alias="payloadDescriptors")

    def descriptor(self, payload_type: str) -> Descriptor | None:
        return next((found for found in self.descriptors or () if found.type == payload_type), None)


class WireEvent(Described):
    id: Id
    program_id: Id | None = Field(None, alias="programID")
    priority: Annotated[int, Field(ge=0)] | None = None
    created_s: Stamp = Field(None, alias="createdDateTime")
    modified_s: Stamp = Field(None, alias="modificationDateTime")
    targets: list[str | Values] | None = None  # strings in 3.1, objects in 3.0
    period: IntervalPeriod | None = Field(None, alias="intervalPeriod")
    length_s: Length | None = Field(None, alias="duration")
    intervals: list[EventInterval] | None = None

    def target_names(self) -> set[str]:
        """A target of 3.0 answers to its value, and to `TYPE:value`."""
        names = set()
        for target in self.targets or ():
            if isinstance(target, str):
                names.add(target)
            else:
                names |= {f"{kind}{value}" for value in target.values for kind in ("", f"{target.type}:")}
        return names


def read_event(item: Any) -> WireEvent:
    try:
        return WireEvent.model_validate(item)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "its content"
        raise InputError(f"{place}: {fault['msg'].removeprefix('Value error, ')}") from None
