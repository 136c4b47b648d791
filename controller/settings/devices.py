"""Which real device a site has, and the limits within which it is driven."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, GetJsonSchemaHandler, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from controller.settings.base import Number, Section, WaterTemperature, Whole
from controller.settings.comfort import RoomTemperature
from controller.settings.links import Text

# A heat pump is boosted or blocked, and a boiler is on or off. `normal` leaves either to its own controls.
Signal = Literal["normal", "boost", "block", "on", "off"]
Role = Literal["heat_pump", "boiler"]
# The temperatures that a heat pump may take. One of the first three steers its heating.
HeatingSetpoint = Literal["curve_shift_k", "room_c", "flow_c"]
SetpointName = Literal["curve_shift_k", "room_c", "flow_c", "hot_water_c"]
HEATING_SETPOINTS: tuple[HeatingSetpoint, ...] = ("curve_shift_k", "room_c", "flow_c")

WritesPerDay = Annotated[Whole, Field(ge=3, le=2000)]
Shift = Annotated[Number, Field(gt=0, le=75)]
RoomShift = Annotated[Number, Field(ge=0, le=10)]


class SetpointRange(Section):
    """The values that a device takes: `min`, and each whole `step` from there up to `max`."""

    min: Annotated[Number, Field(ge=-30, le=95)]
    max: Annotated[Number, Field(ge=-30, le=95)]
    step: Annotated[Number, Field(ge=0.1, le=10)] = 1.0

    @model_validator(mode="after")
    def _has_two_values(self) -> Self:
        if self.min + self.step > self.max + 1e-9:
            raise ValueError("max must be at least one step above min")
        return self

    @property
    def values(self) -> tuple[float, ...]:
        steps = int((self.max - self.min) / self.step + 1e-9)
        return tuple(round(self.min + count * self.step, 6) for count in range(steps + 1))

    def nearest(self, value: float) -> float:
        return min(self.values, key=lambda each: abs(each - value))


class Capabilities(Section):
    """What a device can do. One with neither `signals` nor `setpoints` takes its heat in kW."""

    signals: tuple[Signal, ...] = ()
    setpoints: dict[SetpointName, SetpointRange] = Field(default_factory=dict)
    boost_k: Shift | None = None  # how far a boost raises its thermostat; by default, to the tank's maximum
    block_k: Shift | None = None  # how far a block lowers it; by default, a block stops the pump
    firm_boost: bool = False  # a boost is sure to start the pump, so that more power can be offered
    block_latches: bool = False  # a block would stop the pump for good if the daemon died
    max_writes_per_day: WritesPerDay = 48

    @property
    def heating_setpoint(self) -> HeatingSetpoint | None:
        return next((name for name in HEATING_SETPOINTS if name in self.setpoints), None)

    def steered_by(self, way: Literal["signals"] | HeatingSetpoint | None) -> Self:
        """Those that a site uses. By default they are the signals, if there are any."""
        way = way or ("signals" if self.signals else self.heating_setpoint)
        if way == "signals":
            return self.model_copy(update={"setpoints": {}})
        used = {name: each for name, each in self.setpoints.items() if name in (way, "hot_water_c")}
        return type(self)(setpoints=used, max_writes_per_day=self.max_writes_per_day)


class DeviceSettings(Section):
    profile: Text | None = None
    profile_file: Text | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    max_writes_per_day: WritesPerDay | None = None  # by default, the profile's
    min_hold_minutes: Annotated[Number, Field(ge=0, le=120)] = 10.0
    capabilities: SkipJsonSchema[Capabilities] = Capabilities()  # copied from the profile on loading

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, value: object) -> object:
        return {"profile": value} if isinstance(value, str) else value

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {**handler(schema), "type": ["object", "string"]}

    @field_validator("profile")
    @classmethod
    def _is_no_path(cls, name: str | None) -> str | None:
        if name and (name.endswith((".yaml", ".yml")) or "/" in name):
            raise ValueError("must be a profile's name; give a file as profile_file")
        return name

    @model_validator(mode="after")
    def _has_one_profile(self) -> Self:
        if (self.profile is None) == (self.profile_file is None):
            raise ValueError("give either profile, a name, or profile_file, a YAML file")
        return self

    @property
    def write_budget(self) -> int:
        return self.max_writes_per_day or self.capabilities.max_writes_per_day


class HeatPumpDeviceSettings(DeviceSettings):
    max_block_minutes: Annotated[Number, Field(ge=5, le=360)] = 120.0
    max_blocks_per_day: Annotated[Whole, Field(ge=0, le=8)] = 3
    min_release_ratio: Annotated[Number, Field(ge=0, le=4)] = 1.0  # of the block before it
    switch_on_c: WaterTemperature | None = None  # the pump's own thermostat, as the tank's sensor sees it
    switch_off_c: WaterTemperature | None = None
    boost_k: Shift | None = None  # by default, the profile's
    firm_boost: bool | None = None
    # In a whole home: the pump's own room thermostat and cylinder thermostat, and what signals do to them.
    room_c: RoomTemperature | None = None
    follows_schedule: bool = False
    boost_room_k: RoomShift = 2.0
    block_room_k: RoomShift = 2.0  # where a block only lowers the target
    cylinder_on_c: WaterTemperature | None = None
    cylinder_off_c: WaterTemperature | None = None
    boost_cylinder_k: Annotated[Number, Field(ge=0, le=75)] | None = None
    # For a pump that takes temperatures.
    steered_by: Literal["signals", "curve_shift_k", "room_c", "flow_c"] | None = None
    own_setpoints: dict[SetpointName, Number] = Field(default_factory=dict)  # where it cannot show them
    panel_hold_hours: Annotated[Number, Field(ge=0, le=720)] = 12.0
    strength: Annotated[Number, Field(ge=0.2, le=5)] = 1.0  # of its answer, against the assumed one
    flow_offset_k: Annotated[Number, Field(ge=-30, le=30)] | None = None  # of its flow, above the assumed one
    room_influence: Annotated[Number, Field(ge=0, le=10)] = 2.0  # K of flow for each K below `room_c`

    @model_validator(mode="after")
    def _limits_fit_together(self) -> Self:
        for on, off in (("switch_on_c", "switch_off_c"), ("cylinder_on_c", "cylinder_off_c")):
            on_c, off_c = getattr(self, on), getattr(self, off)
            if (on_c is None) != (off_c is None):
                raise ValueError(f"give both {on} and {off}, or neither")
            if on_c and off_c and on_c + 1 > off_c:
                raise ValueError(f"{on} must be at least 1 K below {off}")
        if self.min_hold_minutes > self.max_block_minutes:
            raise ValueError("min_hold_minutes must not exceed max_block_minutes")
        return self

    @property
    def block_stops(self) -> bool:
        return "block" in self.capabilities.signals and self.capabilities.block_k is None

    @property
    def starts_on_request(self) -> bool:
        """To most pumps a boost is only advice, and advice cannot be sold."""
        is_firm = self.capabilities.firm_boost if self.firm_boost is None else self.firm_boost
        return is_firm and "boost" in self.capabilities.signals
