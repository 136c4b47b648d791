"""A device profile, once its parameters are filled in. docs/devices.md explains each key."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from controller.settings.base import NonNegative, Number, Port, Positive, Section, Whole
from controller.settings.devices import Capabilities, Role, SetpointName, SetpointRange, Signal
from controller.settings.links import Host, Text, Topic
from drivers.devices.parameters import Name, Parameter, as_text
from drivers.devices.setpoint_record import agrees, impossible

ReadingName = Literal[
    "tank_c", "outdoor_c", "flow_c", "room_c", "cylinder_c", "heat_pump_kw", "electric_kw", "heat_pump_fault"
]
Address = Annotated[Whole, Field(ge=0, le=65535)]
_one_or_more = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])

_SIGNALS: dict[Role, tuple[Signal, ...]] = {"heat_pump": ("boost", "block"), "boiler": ("on", "off")}
VALUE = "{value}"  # in a setpoint's payload
# Moderate, as a value can stay in force after heatflex has died.
_USUAL_RANGES: dict[SetpointName, dict[str, float]] = {
    "curve_shift_k": {"min": -3, "max": 3},
    "room_c": {"min": 18, "max": 23},
    "flow_c": {"min": 30, "max": 45},
    "hot_water_c": {"min": 45, "max": 55},
}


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
    offset: Number = 0.0  # added after scaling
    max: Number | None = None  # after scaling
    enabled: bool = True

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.topic) + (self.input is not None) + (self.holding is not None) != 1:
            raise ValueError("give one of topic, input and holding")
        return self

    def value(self, raw: float) -> float:
        return round(raw * self.scale + self.offset, 9)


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


class SetpointWrite(Section):
    topic: Topic | None = None
    payload: Any = VALUE
    field: Text | None = None  # the payload is sent as this key of a JSON object
    holding: Address | None = None
    keep_alive: bool = False

    @model_validator(mode="after")
    def _carries_the_value(self) -> Self:
        if (self.topic is None) == (self.holding is None):
            raise ValueError("give either a topic or a holding register")
        if _with_value(self.payload, 0) == self.payload:
            raise ValueError(f"the payload must hold {VALUE}")
        return self


class ProfileSetpoint(SetpointRange):
    """A temperature that can be set. It is the device's count times `scale`, plus `offset`."""

    scale: Number = 1.0
    offset: Number = 0.0
    write: SetpointWrite
    read: Point | None = None

    @model_validator(mode="after")
    def _can_be_sent(self) -> Self:
        if abs(self.scale) < 1e-6:
            raise ValueError("scale must not be 0")
        if self.read and self.write.topic in self.read.topic:
            raise ValueError("the topic that shows it must differ from the one that sets it")
        for value in self.values if self.write.holding is not None else ():
            count = self._count(value)
            if not agrees(round(count) * self.scale + self.offset, value) or not -32768 <= count <= 65535:
                raise ValueError(f"{value:g} would be {count:g} in the register; check step and scale")
        return self

    @property
    def read_back(self) -> Point | None:
        """It counts as the write does, unless it says otherwise."""
        if self.read is None or not self.read.enabled:
            return None
        if self.read.model_fields_set & {"scale", "offset"}:
            return self.read
        return self.read.model_copy(update={"scale": self.scale, "offset": self.offset})

    def step_to(self, value: float) -> Step:
        write, count = self.write, self._count(value)
        if write.holding is not None:
            return Step(holding=write.holding, value=round(count))
        payload = _with_value(write.payload, int(count) if count.is_integer() else count)
        return Step(topic=write.topic, payload={write.field: payload} if write.field else payload)

    def _count(self, value: float) -> float:
        return round((value - self.offset) / self.scale, 6)


def _with_value(payload: Any, count: float) -> Any:
    if isinstance(payload, dict):
        return {key: _with_value(each, count) for key, each in payload.items()}
    if isinstance(payload, list):
        return [_with_value(each, count) for each in payload]
    if isinstance(payload, str):
        return count if payload == VALUE else payload.replace(VALUE, as_text(count))
    return payload


def read_back_name(name: SetpointName) -> str:
    """Among a profile's values, where a sensor may have the setpoint's name."""
    return f"the setpoint {name}"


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
    capabilities: Capabilities = Capabilities()
    mqtt: MqttTransport | None = None
    modbus: ModbusTransport | None = None
    poll_seconds: Annotated[Number, Field(ge=0.1)] = 30.0
    confirm_seconds: Positive = 30.0
    silent_seconds: Positive = 120.0
    dead_man: DeadMan | None = None
    readings: dict[ReadingName, Point] = Field(default_factory=dict)
    status: dict[Name, Point] = Field(default_factory=dict)
    requires: tuple[Requirement, ...] = ()
    signals: dict[Signal, tuple[Step, ...]] = Field(default_factory=dict)
    setpoints: dict[SetpointName, ProfileSetpoint] = Field(default_factory=dict)

    @field_validator("setpoints", mode="before")
    @classmethod
    def _with_usual_ranges(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {
            name: _USUAL_RANGES.get(name, {}) | each if isinstance(each, dict) else each
            for name, each in given.items()
        }

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        steps = [step for steps in self.signals.values() for step in steps]
        if (self.mqtt is None) == (self.modbus is None):
            raise ValueError("give one transport, mqtt or modbus")
        writes: list[Step | SetpointWrite] = [*(step for step in steps if step.writes)]
        writes += [setpoint.write for setpoint in self.setpoints.values()]
        addressed: list[Point | Step | SetpointWrite] = [*self.points.values(), *writes]
        if any(bool(part.topic) != (self.mqtt is not None) for part in addressed):
            raise ValueError("an mqtt profile has only topics, and a modbus profile only registers")
        if not (self.capabilities.signals or self.setpoints):
            raise ValueError("give capabilities.signals with their steps, or setpoints, or both")
        if (self.signals and not self.status) or (self.modbus and not self.points):
            raise ValueError("status is missing; add a value by which the device shows that it is there")
        declared = {"normal", *self.capabilities.signals} if self.capabilities.signals else set()
        if set(self.signals) != declared:
            raise ValueError("signals must have the steps for normal and for each of capabilities.signals")
        if shared := self.status.keys() & self.readings.keys():
            raise ValueError(f"{min(shared)} is both a reading and a status; rename the status")
        named = {name for step in steps for name in step.confirm} | {need.status for need in self.requires}
        if unknown := named - self.status.keys():
            raise ValueError(f"{min(unknown)} is not under status; add it there")
        if any(write.keep_alive for write in writes) != (self.dead_man is not None):
            raise ValueError("dead_man and a step with keep_alive need each other")
        if any(step.keep_alive for step in self.signals.get("normal", ())):
            raise ValueError("normal must last by itself, so none of its steps can have keep_alive")
        if self.silent_seconds < 2 * self.poll_seconds:
            raise ValueError("silent_seconds must be at least twice poll_seconds")
        return self

    @model_validator(mode="after")
    def _setpoints_are_sound(self) -> Self:
        if self.capabilities.setpoints:
            raise ValueError("the ranges belong under setpoints, not under capabilities")
        water, reads = self.setpoints.get("hot_water_c"), [each.read for each in self.setpoints.values()]
        looked_at = {topic for read in reads if read for topic in read.topic}
        looked_at |= {read.query.topic for read in reads if read and read.query and not read.query.payload}
        for name, setpoint in self.setpoints.items():
            if setpoint.write.topic in looked_at:
                raise ValueError(
                    f"the topic that sets {name} must differ from those that show or ask for a value"
                )
            if why := impossible(name, setpoint.min) or impossible(name, setpoint.max):
                raise ValueError(f"{why}; check min and max")
            if water is None or setpoint is water:
                continue
            if setpoint.write == water.write or (setpoint.read and setpoint.read == water.read):
                raise ValueError(f"{name} and hot_water_c have the same topic or register")
        return self

    @property
    def points(self) -> dict[str, Point]:
        read_backs = ((read_back_name(name), each.read_back) for name, each in self.setpoints.items())
        every = (*self.readings.items(), *self.status.items(), *read_backs)
        return {name: point for name, point in every if point and point.enabled}

    @property
    def write_only(self) -> frozenset[SetpointName]:
        return frozenset(name for name, setpoint in self.setpoints.items() if not setpoint.read_back)

    @property
    def offered(self) -> Capabilities:
        """With the setpoints' ranges."""
        ranges = {
            name: SetpointRange(min=each.min, max=each.max, step=each.step)
            for name, each in self.setpoints.items()
        }
        return self.capabilities.model_copy(update={"setpoints": ranges})


def unfit_signals(role: Role, capabilities: Capabilities) -> str | None:
    """Why a device in this role cannot have these signals, if it cannot."""
    signals, possible = set(capabilities.signals), _SIGNALS[role]
    if signals - set(possible) or (role == "boiler" and len(signals) == 1):
        return f"the signals of a {role.replace('_', ' ')} are {' and '.join(possible)}"
    if role == "boiler" and capabilities.setpoints:
        return "only a heat pump takes setpoints"
    return None
