"""Boilers behind an OpenTherm Gateway and behind EMS-ESP. Both drop a setpoint that is not repeated."""

import json
import math
from contextlib import suppress
from functools import partial

from sim_plant.devices.gateway import Bench, MqttGateway, whole_number

_LAPSE_S = 60.0
_PANEL_C = 50  # what the boiler's own controls ask for
_LEAST_USEFUL_C = 25.0
_PUBLISH_S = 1.0


class _Boiler(MqttGateway):
    def __init__(self, bench: Bench, status_topic: str) -> None:
        super().__init__(bench, (status_topic, "offline"))
        self.override_c: float | None = None
        self._lapses_s, self._published_s = math.inf, -math.inf
        self.link.retain(status_topic, "online")

    def _override(self, flow_c: float | None, lapses: bool = True) -> None:
        self.override_c, self._lapses_s = flow_c, self.bench.clock() + _LAPSE_S if lapses else math.inf
        self._published_s = -math.inf

    def _is_due(self, is_barred: bool) -> bool:
        """Runs the timer and sets the burner. Returns whether it is time to publish."""
        at_s = self.bench.clock()
        if at_s >= self._lapses_s:
            self._override(None, lapses=False)
        if is_barred or (self.override_c is not None and self.override_c < _LEAST_USEFUL_C):
            self.bench.plant.boiler.hold("off")
        else:
            self.bench.plant.boiler.hold("normal" if self.override_c is None else "on")
        if is_due := at_s - self._published_s >= _PUBLISH_S:
            self._published_s = at_s
        return is_due

    @property
    def _setpoint_c(self) -> float:
        return _PANEL_C if self.override_c is None else self.override_c


class OpenThermGateway(_Boiler):
    def __init__(self, bench: Bench) -> None:
        top, node = bench.settings.get("topic", "OTGW"), bench.settings["id"]
        self._values = f"{top}/value/{node}"
        super().__init__(bench, self._values)
        self.heating_enabled = True
        self.measures = frozenset({"outdoor_c"} if bench.settings.get("has_outdoor_sensor") else ())
        for name in ("ctrlsetpt", "chenable"):
            self.obey(f"{top}/set/{node}/{name}", partial(self._command, name))

    def _command(self, name: str, text: str) -> None:
        self.note(name, text)
        with suppress(ValueError):
            if name == "chenable":
                self.heating_enabled = bool(int(text))
            else:  # 0 hands back, and any other value below 8 stays for good
                self._override(float(text) or None, lapses=float(text) >= 8)

    def tick(self) -> None:
        if self._is_due(is_barred=self.override_c is not None and not self.heating_enabled):
            outdoor_c = self.readings["outdoor_c"] if self.measures else 0.0
            values = {"TSet": self._setpoint_c, "Tboiler": max(self._setpoint_c, 20), "Toutside": outdoor_c}
            for name, value in values.items():
                self.link.send(f"{self._values}/{name}", f"{value:.2f}")


class EmsEsp(_Boiler):
    def __init__(self, bench: Bench) -> None:
        self._base = base = bench.settings.get("topic", "ems-esp")
        super().__init__(bench, f"{base}/status")
        self.switches = {"heatingactivated": True, "heatingoff": False}  # these outlive their sender
        self.booleans: tuple[object, object] = ("off", "on")  # a setting, with six formats
        self.measures = frozenset({"outdoor_c"} if bench.settings.get("has_outdoor_sensor", True) else ())
        self.obey(f"{base}/boiler", self._json_command)
        for name in ("selflowtemp", *self.switches):
            self.obey(f"{base}/boiler/{name}", partial(self._command, name))

    def _json_command(self, text: str) -> None:
        with suppress(ValueError, KeyError, TypeError):
            self._command(json.loads(text)["cmd"], str(json.loads(text)["data"]))

    def _command(self, name: str, text: str) -> None:
        self.note(name, text)
        if name in self.switches:
            self.switches[name] = text.lower() in ("on", "true", "1")
        elif name == "selflowtemp" and 0 <= whole_number(text) <= 90:
            self._override(whole_number(text))

    def tick(self) -> None:
        if self._is_due(is_barred=self.switches["heatingoff"] or not self.switches["heatingactivated"]):
            data = {name: self.booleans[on] for name, on in self.switches.items()}
            data |= {
                "selflowtemp": self._setpoint_c,
                "curflowtemp": max(self._setpoint_c, 20),
                "syspress": 1.7,
            }
            if self.measures:
                data["outdoortemp"] = round(self.readings["outdoor_c"], 1)
            self.link.send(f"{self._base}/boiler_data", data)
