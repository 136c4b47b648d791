"""What every simulated gateway has. Its timers run in real seconds, whatever the plant's speed."""

import re
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from drivers.clock import uptime_s
from drivers.mqtt.link import Link
from sim_plant.plant.plant import SimulatedPlant


@dataclass(frozen=True)
class Bench:
    """What a gateway is wired to. `settings` are the parameters as the site file gives them."""

    plant: SimulatedPlant
    settings: Mapping[str, Any]
    clock: Callable[[], float] = uptime_s


class Gateway(ABC):
    measures: frozenset[str] = frozenset()  # the plant's readings that reach the daemon through it

    def __init__(self, bench: Bench) -> None:
        self.bench, self.lock = bench, threading.RLock()
        self.readings: Mapping[str, float] = {}
        self.commands: deque[tuple[str, str]] = deque(maxlen=1000)  # the latest, queries apart

    def note(self, target: str, value: object) -> None:
        self.commands.append((target, str(value)))

    def update(self, readings: Mapping[str, float]) -> None:
        with self.lock:
            self.readings = readings
            self.tick()

    def tick(self) -> None:  # noqa: B027
        """Runs the timers, and publishes what is due."""

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...


class MqttGateway(Gateway):
    """A client of its own, with a last will. Like the real ones, it carries out a retained command too."""

    def __init__(self, bench: Bench, will: tuple[str, str]) -> None:
        super().__init__(bench)
        self.link, self._will = Link(bench.plant.site.mqtt, "gateway", will), will

    def obey(self, topic: str, handle: Callable[[str], None]) -> None:
        def on_message(payload: bytes, _: bool) -> None:
            with self.lock:
                handle(payload.decode(errors="replace"))

        self.link.listen(topic, on_message)

    def open(self) -> None:
        self.link.open()

    def close(self) -> None:
        self.link.retain(*self._will)
        self.link.close()


def whole_number(text: str) -> int:
    """As C's `atoi` reads it: 21.9 is 21, and a word is 0."""
    digits = re.match(r"\s*[-+]?\d+", text)
    return int(digits[0]) if digits else 0
