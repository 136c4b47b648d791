"""What a device driver is. A profile becomes one, and a package can offer its own through an entry point."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from controller.ports import Setpoint
from controller.settings.devices import Capabilities, Role, SetpointName
from controller.settings.site import Site
from drivers.devices.journal import Journal
from drivers.devices.parameters import Arguments, Parameter
from drivers.mqtt.link import Link


@dataclass(frozen=True)
class Finding:
    """One result of a probe. `key` is the setting that it concerns, such as `heat_pump.device`."""

    key: str
    level: Literal["ok", "warning", "failure"]
    text: str
    mend: str | None = None


@dataclass(frozen=True)
class Heard:
    """A value from a device, or why it was refused."""

    value: float | None
    at_s: float  # on the clock of `drivers.clock.uptime_s`
    refusal: str | None = None
    retained: bool = False


@dataclass(frozen=True)
class Context:
    site: Site
    role: Role
    arguments: Arguments
    link: Link  # not open yet, so that listeners can be added

    @property
    def key(self) -> str:
        return f"{self.role}.device"


class Connection(ABC):
    """A running driver. Only `close` may wait, and none of its methods may raise."""

    inputs: frozenset[str] = frozenset()  # the readings that it supplies

    @property
    def reachable(self) -> bool:
        """While false, the device gets no signal but `normal` and a boiler's `on`."""
        return True

    @property
    def problem(self) -> str | None:
        """For `state.problems`. A pump that takes signals makes no offers while it has one."""
        return None

    @abstractmethod
    def command(self, now: datetime, setpoint: Setpoint) -> None:
        """Called on every cycle. The setpoint's signal is already within the device's limits."""

    @abstractmethod
    def hand_back(self, now: datetime) -> None:
        """Called on every cycle without a command. Does nothing if the device is on its own controls."""

    def readings(self) -> Mapping[str, Heard]:
        """The latest of each of `inputs`."""
        return {}

    def setpoints(self) -> Mapping[SetpointName, Heard]:
        """For a pump that takes temperatures: the latest that it has shown of each."""
        return {}

    def write_setpoint(self, name: SetpointName, value: float) -> bool:
        """Called from a thread of its own, where it may wait a moment. Returns whether it went out."""
        return False

    def open(self) -> None:  # noqa: B027
        """Called once, when this daemon holds the site's lock."""

    def close(self) -> None:  # noqa: B027
        """May wait a few seconds for a hand-back to go out."""


Probe = Callable[[float], Sequence[Finding]]  # may wait this many seconds


@dataclass(frozen=True)
class Driver:
    """`probe` is called before the context's link is opened, and what it returns is called afterwards."""

    title: str
    role: Role
    if_daemon_dies: str
    connect: Callable[[Context, Journal], Connection]
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    capabilities: Callable[[Arguments], Capabilities] = lambda _: Capabilities()
    probe: Callable[[Context], Probe] | None = None
    write_only: Callable[[Arguments], frozenset[SetpointName]] = lambda _: frozenset()  # it cannot show these

    def to_json(self) -> dict[str, Any]:
        parameters = {
            name: {**parameter.model_dump(mode="json"), "required": parameter.required}
            for name, parameter in self.parameters.items()
        }
        return {
            "title": self.title,
            "role": self.role,
            "if_daemon_dies": self.if_daemon_dies,
            "parameters": parameters,
        }
