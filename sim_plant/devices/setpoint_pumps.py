"""Pumps whose temperatures can be set. A value stays until the next, whether written or set at the panel."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from controller.errors import InputError
from drivers.mqtt.payloads import document, field, number
from sim_plant.devices.gateway import Bench, MqttGateway

_REPEAT_S = 60.0  # of the plant's time


class Dial:
    """One setpoint, counted as the device counts it. `settings` are its parameters, without their prefix."""

    def __init__(self, bench: Bench, name: str, settings: Mapping[str, Any]) -> None:
        self.name, self.settings, self._pump = name, settings, bench.plant.heat_pump
        self._scale, self._offset = settings.get("scale", 1), settings.get("offset", 0)

    @property
    def count(self) -> float:
        return round(float((self._pump.panel[self.name] - self._offset) / self._scale), 6)

    def turn(self, count: float) -> None:
        self._pump.set_at_panel(self.name, round(count * self._scale + self._offset, 6))


def dials(bench: Bench, address: str) -> list[Dial]:
    """The heating's, and the hot water's if the site gives its `address`."""
    settings, prefix = bench.settings, "hot_water_"
    water = {key.removeprefix(prefix): value for key, value in settings.items() if key.startswith(prefix)}
    heating = Dial(bench, settings["setpoint"], settings)
    return [heating, Dial(bench, "hot_water_c", water)] if address in water else [heating]


class MqttPump(MqttGateway):
    """It retains its values, and sends them on a change, on a query and once a minute."""

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, (f"{bench.settings['state_topic']}/availability", "offline"))
        self._dials = dials(bench, "command_topic")
        self._sent: dict[str, Any] = {}
        self._repeated_s = -_REPEAT_S
        for dial in self._dials:
            self.obey(dial.settings["command_topic"], partial(self._command, dial))
        if topic := bench.settings.get("query_topic"):
            self.obey(topic, lambda _: self._publish(repeats=True))

    def _command(self, dial: Dial, text: str) -> None:
        with suppress(InputError):
            content, key = document(text.encode()), dial.settings.get("command_field")
            count = number(field(content, key) if key else content)
            self.note(dial.name, f"{count:g}")
            dial.turn(count)
            self._publish(repeats=False)

    def tick(self) -> None:
        if repeats := self.bench.plant.seconds_run - self._repeated_s >= _REPEAT_S:
            self._repeated_s = self.bench.plant.seconds_run
        self._publish(repeats)

    def _publish(self, repeats: bool) -> None:
        payloads: dict[str, Any] = {}
        for dial in self._dials:
            if topic := dial.settings.get("state_topic"):
                key = dial.settings.get("state_field")
                payloads[topic] = payloads.get(topic, {}) | {key: dial.count} if key else f"{dial.count:g}"
        before, self._sent = self._sent, payloads
        for topic, payload in payloads.items():
            if repeats or payload != before.get(topic):
                self.link.retain(topic, payload)
