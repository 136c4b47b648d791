"""A device profile, once its parameters are filled in. docs/devices.md explains each key."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from controller.settings.base import NonNegative, Number, Port, Positive, Section, Whole
from controller.settings.devices import Capabilities, Role, Signal
from controller.settings.links import Host, Text, Topic
from drivers.devices.parameters import Name, Parameter

ReadingName = Literal["tank_c", "outdoor_c", "heat_pump_kw", "electric_kw", "heat_pump_fault"]
Address = Annotated[Whole, Field(ge=0, le=65535)]
_one_or_more = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])

_SIGNALS: dict[Role, tuple[Signal, ...]] = {"heat_pump": ("boost", "block"), "boiler": ("on", "off")}


class Publication(Section):
    """A `payload` that is a mapping or a list is sent as JSON, and any other as bare text."""

    topic: Topic
    payload: Any = ""


class Point(Section):
    """One value that the device shows."""

    topic: Annotated[tuple[Topic, ...], _one_or_more] = ()
    field: Text | None = None
    query: Publication | None = None  # makes the device publish it, and moves nothing
    words: dict[str, Number] = Field(default_factory=dict)
    otherwise: Number | None = None  # for any text that is not among the `words`
    input: Address | None = None
    holding: Address | None = None
    type: Literal["s16", "u16", "s32", "u32"] = "s16"
    invalid: Annotated[tuple[Number, ...], _one_or_more] = ()  # placeholders, before scaling
    scale: Number = 1.0
    max: Number | None = None  # after scaling
    enabled: bool = True

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.topic) + (self.input is not None) + (self.holding is not None) != 1:
            raise ValueError("give one of topic, input and holding")
        return self


class Step(Section):
    """A write, or a check, or both."""

    topic: Topic | None = None
    payload: Any = None
    holding: Address | None = None
    value: Annotated[Whole, Field(ge=-32768, le=65535)] | None = None
    confirm: dict[Name, Number] = Field(default_factory=dict)
    when: Literal["changed", "always", "once"] = "changed"
    keep_alive: bool = False

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.topic is None) != (self.payload is None) or (self.holding is None) != (self.value is None):
            raise ValueError("a topic needs a payload, and a holding register needs a value")
        if not self.writes and (not self.confirm or self.keep_alive):
            raise ValueError("give a topic and payload, a holding register and value, or only confirm")
        return self

    @property
    def writes(self) -> bool:
        return self.topic is not None or self.holding is not None


class Requirement(Section):
    status: Name
    one_of: Annotated[tuple[Number, ...], _one_or_more]
    mend: Text
    optional: bool = False  # a device that does not show it passes


class DeadMan(Section):
    seconds: Positive
    repeat_seconds: Annotated[Number, Field(ge=0.1)]

    @model_validator(mode="after")
    def _is_repeated_in_time(self) -> Self:
        if 2 * self.repeat_seconds > self.seconds:
            raise ValueError("repeat_seconds must be at most half of seconds")
        return self


class MqttTransport(Section):
    offline: tuple[Publication, ...] = ()  # last wills


class ModbusTransport(Section):
    host: Host
    port: Port = 502
    unit: Annotated[Whole, Field(ge=0, le=255)] = 1
    write_function: Literal[6, 16] = 6
    word_order: Literal["high_first", "low_first"] = "high_first"
    timeout_seconds: Annotated[Positive, Field(le=10)] = 3.0
    gap_seconds: Annotated[NonNegative, Field(le=2)] = 0.0  # between two requests


class Heading(Section):
    """The part of a profile that is read before its parameters are known."""

    version: Literal[1]
    title: Text
    role: Role
    if_daemon_dies: Text
    if_silent: Text  # what to check when the device does not answer
    parameters: dict[Name, Parameter] = Field(default_factory=dict)
    distinct: tuple[Annotated[tuple[Name, ...], Field(min_length=1)], ...] = ()  # groups that must differ


class DeviceProfile(Section):
    capabilities: Capabilities
    mqtt: MqttTransport | None = None
    modbus: ModbusTransport | None = None
    poll_seconds: Annotated[Number, Field(ge=0.1)] = 30.0
    confirm_seconds: Positive = 30.0
    silent_seconds: Positive = 120.0
    dead_man: DeadMan | None = None
    readings: dict[ReadingName, Point] = Field(default_factory=dict)
    status: Annotated[dict[Name, Point], Field(min_length=1)]
    requires: tuple[Requirement, ...] = ()
    signals: dict[Signal, tuple[Step, ...]]

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        steps = [step for steps in self.signals.values() for step in steps]
        if (self.mqtt is None) == (self.modbus is None):
            raise ValueError("give one transport, mqtt or modbus")
        addressed: list[Point | Step] = [*self.points.values(), *(step for step in steps if step.writes)]
        if any(bool(part.topic) != (self.mqtt is not None) for part in addressed):
            raise ValueError("an mqtt profile has only topics, and a modbus profile only registers")
        if set(self.signals) != {"normal", *self.capabilities.signals}:
            raise ValueError("signals must have the steps for normal and for each of capabilities.signals")
        if shared := self.status.keys() & self.readings.keys():
            raise ValueError(f"{min(shared)} is both a reading and a status; rename the status")
        named = {name for step in steps for name in step.confirm} | {need.status for need in self.requires}
        if unknown := named - self.status.keys():
            raise ValueError(f"{min(unknown)} is not under status; add it there")
        if any(step.keep_alive for step in steps) != (self.dead_man is not None):
            raise ValueError("dead_man and a step with keep_alive need each other")
        if any(step.keep_alive for step in self.signals["normal"]):
            raise ValueError("normal must last by itself, so none of its steps can have keep_alive")
        if self.silent_seconds < 2 * self.poll_seconds:
            raise ValueError("silent_seconds must be at least twice poll_seconds")
        return self

    @property
    def points(self) -> dict[str, Point]:
        both = (*self.readings.items(), *self.status.items())
        return {name: point for name, point in both if point.enabled}


def unfit_signals(role: Role, capabilities: Capabilities) -> str | None:
    """Why a device in this role cannot have these signals, if it cannot."""
    signals, possible = set(capabilities.signals), _SIGNALS[role]
    if signals - set(possible) or (role == "boiler" and len(signals) == 1):
        return f"the signals of a {role.replace('_', ' ')} are {' and '.join(possible)}"
    return None
