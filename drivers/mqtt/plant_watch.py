"""Tells whether `heatflex plant` is on the broker, whose readings look like those of real sensors."""

from drivers.clock import uptime_s
from drivers.mqtt.feed_inputs import is_simulated
from drivers.mqtt.link import Link
from drivers.mqtt.topics import Topics

_SPEAKS_WITHIN_S = 3.0  # a running plant publishes every 2 s
_GONE_AFTER_S = 60.0


class PlantWatch:
    """The plant publishes on `sim/plant` before each round of readings. Make it before `link` is opened."""

    def __init__(self, link: Link, topics: Topics, is_expected: bool) -> None:
        self._link = link
        self._heard_s = uptime_s() if is_expected else None
        self._suspected_s: float | None = None
        link.listen(topics.simulated_plant, self._on_telemetry)
        link.listen(topics.own_input("prices"), self._on_prices)

    def is_present(self) -> bool:
        if self._heard_s is None:
            return False
        if not self._link.connected:  # its silence says nothing
            self._heard_s = uptime_s()
        return uptime_s() - self._heard_s < _GONE_AFTER_S

    @property
    def may_yet_speak(self) -> bool:
        """Its retained prices come at once, whether it is running or was killed long ago."""
        return self._suspected_s is not None and uptime_s() - self._suspected_s < _SPEAKS_WITHIN_S

    def _on_telemetry(self, _: bytes, retained: bool) -> None:
        if not retained:
            self._heard_s = uptime_s()

    def _on_prices(self, payload: bytes, retained: bool) -> None:
        if retained and is_simulated(payload):
            self._suspected_s = uptime_s()
