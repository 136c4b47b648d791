"""Where the daemon connects and listens. A secret is only ever named here, by its variable or its file."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from controller.settings.base import Number, Port, Positive, Section, Whole, spelt

Text = Annotated[str, Field(min_length=1, max_length=1024)]


def _host(host: str) -> str:
    if re.search(r"[/@\s]", host) or host.count(":") == 1:
        raise ValueError("must be a bare host name or address; the port has a key of its own")
    return host


def web_address(url: str) -> str:
    if not re.fullmatch(r"https?://[^/@\s?#]+(/[^\s?#@]*)?", url):
        raise ValueError("must look like http://127.0.0.1:8086, with no user, password or query")
    return url.rstrip("/")


Url = Annotated[Text, AfterValidator(web_address)]
Topic = Annotated[Text, spelt(r"[^+#\x00-\x1f]*", "name one topic, without the wildcards + and #")]
Host = Annotated[Text, AfterValidator(_host)]


def word_of(value: object) -> str:
    """As a key of `map`, in which case, spaces and the spelling of a number do not count."""
    word = str(value).strip().lower()
    return f"{float(word) + 0:.15g}" if re.fullmatch(r"[-+]?[0-9]{1,15}(\.[0-9]*)?", word) else word


class Tls(Section):
    ca_file: Text | None = None
    cert_file: Text | None = None
    key_file: Text | None = None

    @model_validator(mode="after")
    def _key_has_a_certificate(self) -> Self:
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        return self


class Mqtt(Section):
    host: Host = "127.0.0.1"
    port: Port = 1883
    username: Text | None = None
    password_env: Text = "HEATFLEX_MQTT_PASSWORD"
    password_file: Text | None = None
    tls: Tls | None = None


class Source(Section):
    """Where one input arrives, if not as a bare value on its own topic."""

    topic: Topic | None = None
    field: Text | None = None

    @property
    def is_remapped(self) -> bool:
        return bool(self.topic or self.field)


class SensorSource(Source):
    split: Annotated[str, Field(min_length=1, max_length=8)] | None = None  # between the parts of a text
    part: Annotated[Whole, Field(ge=0, le=999)] = 0
    map: Annotated[dict[str, bool | Number], Field(max_length=64)] | None = None  # from words to values
    time_field: Text | None = None
    scale: Number = 1.0
    max_age_seconds: Positive | None = None

    @field_validator("map", mode="before")
    @classmethod
    def _words_as_text(cls, given: object) -> object:
        """YAML reads a bare `true` or `1` as no text."""
        if not isinstance(given, dict):
            return given
        return {word_of(word): value for word, value in given.items()}

    @model_validator(mode="after")
    def _part_needs_a_split(self) -> Self:
        if self.part and not self.split:
            raise ValueError('part needs split, such as ";"')
        return self


class TemperatureSource(SensorSource):
    unit: Literal["C", "F"] = "C"


MAIN_ROOM = "main"  # what `room_c` is called among several rooms


def room_input(name: str) -> str:
    return f"room_c/{name}"


def quantity_key(name: str) -> str:
    """Of the quantity that an input reads."""
    return name.partition("/")[0]


def _room_name(name: str) -> str:
    if not name.isprintable() or name != name.strip() or re.search(r"[/+#]", name):
        raise ValueError("must be printable, with no /, + or # and no space at its ends, as it ends a topic")
    if name == MAIN_ROOM:
        raise ValueError(f"must not be {MAIN_ROOM}, which is the name of inputs.room_c")
    return name


class RoomSource(TemperatureSource):
    name: Annotated[str, Field(min_length=1, max_length=64), AfterValidator(_room_name)]
    offset_k: Annotated[Number, Field(ge=-10, le=10)] = 0.0  # how much cooler than the band it may be


class PowerSource(SensorSource):
    unit: Literal["kW", "W", "kWh", "Wh"] = "kW"  # an energy is a counter's


class FeedSource(Source):
    more_topics: Annotated[tuple[Topic, ...], Field(max_length=4)] = ()
    unit: Text | None = None
    column: Text | None = None
    timezone: Text | None = None
    time_field: Text | None = None


class PriceSource(FeedSource):
    includes_fees: bool | None = None  # by default, as the payload tells


class InputSources(Section):
    tank_c: TemperatureSource = TemperatureSource()
    outdoor_c: TemperatureSource = TemperatureSource()
    heat_pump_kw: PowerSource = PowerSource()
    electric_kw: PowerSource = PowerSource()
    heat_pump_fault: SensorSource = SensorSource()
    grid_limit_kw: PowerSource = PowerSource()
    hot_water_l: SensorSource = SensorSource()
    room_c: TemperatureSource = TemperatureSource()
    rooms: Annotated[tuple[RoomSource, ...], Field(max_length=16)] = ()
    flow_c: TemperatureSource = TemperatureSource()
    cylinder_c: TemperatureSource = TemperatureSource()
    immersion_kw: PowerSource = PowerSource()
    pv_kw: PowerSource = PowerSource()
    load_kw: PowerSource = PowerSource()
    grid_kw: PowerSource = PowerSource()
    grid_import_kw: PowerSource = PowerSource()
    grid_export_kw: PowerSource = PowerSource()
    battery_percent: SensorSource = SensorSource()
    battery_kw: PowerSource = PowerSource()
    car_percent: SensorSource = SensorSource()
    car_connected: SensorSource = SensorSource()
    car_kw: PowerSource = PowerSource()
    prices: PriceSource = PriceSource()
    export_prices: FeedSource = FeedSource()
    weather: FeedSource = FeedSource()
    irradiance: FeedSource = FeedSource()
    pv_forecast: FeedSource = FeedSource()
    event: Source = Source()

    @field_validator("rooms")
    @classmethod
    def _named_apart(cls, rooms: tuple[RoomSource, ...]) -> tuple[RoomSource, ...]:
        names = [room.name for room in rooms]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"must have names of their own, but {twice[0]} comes twice")
        return rooms

    @property
    def are_remapped(self) -> bool:
        """Whether any input is read elsewhere than as a bare value on a topic that every site has."""
        return bool(self.rooms) or any(
            each.is_remapped for each in vars(self).values() if isinstance(each, Source)
        )

    @property
    def by_room(self) -> dict[str, RoomSource]:
        """The further rooms, by their inputs' names."""
        return {room_input(room.name): room for room in self.rooms}

    def key_of(self, name: str) -> str:
        """Where the site file sets an input."""
        rooms = list(self.by_room)
        return f"inputs.rooms.{rooms.index(name)}" if name in rooms else f"inputs.{name}"

    def source(self, name: str) -> Any:
        return self.by_room.get(name) or getattr(self, name)


class Influx(Section):
    url: Url
    org: Text = "heatflex"
    bucket: Text = "heatflex"
    token_env: Text = "HEATFLEX_INFLUX_TOKEN"
    token_file: Text | None = None
    ca_file: Text | None = None
    max_backlog_mib: Annotated[Number, Field(gt=0, le=4096)] = 64.0


class HomeAssistantSettings(Section):
    discovery: bool = True
    prefix: Topic = "homeassistant"


class DashboardSettings(Section):
    enabled: bool = True
    host: Host = "127.0.0.1"
    port: Port = 8470
    title: Annotated[str, Field(min_length=1, max_length=120)] | None = None
    controls: bool = True
    token_env: Text = "HEATFLEX_DASHBOARD_TOKEN"
    token_file: Text | None = None
    allowed_hosts: Annotated[tuple[Host, ...], Field(max_length=16)] = ()
