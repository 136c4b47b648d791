"""Shelly and Tasmota relays, wired to the contacts of an SG-Ready pump."""

import json
import math
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from controller.settings.devices import Signal
from sim_plant.devices.gateway import Bench, Gateway, MqttGateway, whole_number


@dataclass
class Relay:
    wired_to: Callable[[bool], None]
    on: bool = False
    flips_s: float = math.inf

    def set(self, on: bool, flips_s: float = math.inf) -> None:
        self.on, self.flips_s = on, flips_s
        self.wired_to(on)


class Shelly(MqttGateway):
    usual_wiring = ("block_channel", 0), ("boost_channel", 1)

    def __init__(self, bench: Bench, prefix: str, relays: Mapping[int, Relay]) -> None:
        super().__init__(bench, (f"{prefix}/online", "false"))
        self._prefix, self.relays = prefix, relays
        self.obey(f"{prefix}/rpc", self._call)
        self.link.retain(f"{prefix}/online", "true")

    def tick(self) -> None:
        for relay in self.relays.values():
            if self.bench.clock() >= relay.flips_s:
                relay.set(not relay.on)  # after on: false, this closes it

    def _call(self, text: str) -> None:
        with suppress(ValueError, KeyError, TypeError):
            request = json.loads(text)
            reply = {"id": request["id"], "src": self._prefix, "dst": request["src"]}
            answer = self._answer(request["method"], request["params"])
            self.link.send(f"{request['src']}/rpc", reply | answer)

    def _answer(self, method: str, params: dict[str, Any]) -> dict[str, Any]:
        if type(params["id"]) is not int or (relay := self.relays.get(params["id"])) is None:
            return {"error": {"code": -105, "message": "no such switch"}}
        if method == "Switch.GetStatus":
            return {"result": {"id": params["id"], "source": "MQTT", "output": relay.on}}
        if method != "Switch.Set" or not isinstance(params["on"], bool):
            return {"error": {"code": -103, "message": "invalid argument"}}
        was_on = relay.on
        self.note(f"switch:{params['id']}", "on" if params["on"] else "off")
        relay.set(params["on"], self.bench.clock() + params.get("toggle_after", math.inf))
        return {"result": {"was_on": was_on}}


class Tasmota(MqttGateway):
    usual_wiring = ("block_relay", 1), ("boost_relay", 2)

    def __init__(self, bench: Bench, topic: str, relays: Mapping[int, Relay]) -> None:
        super().__init__(bench, (f"tele/{topic}/LWT", "Offline"))
        self._topic, self.relays = topic, relays
        self._pulse_time = dict.fromkeys(relays, 0)
        for number in relays:
            self.obey(f"cmnd/{topic}/POWER{number}", partial(self._power, number))
            self.obey(f"cmnd/{topic}/PulseTime{number}", partial(self._pulse, number))
        self.link.retain(f"tele/{topic}/LWT", "Online")

    def tick(self) -> None:
        for number, relay in self.relays.items():
            if self.bench.clock() >= relay.flips_s:
                relay.set(False)
                self._power(number, "")

    def _power(self, number: int, text: str) -> None:
        relay, code = self.relays[number], self._pulse_time[number]
        states = {"ON": True, "1": True, "OFF": False, "0": False, "TOGGLE": not relay.on, "2": not relay.on}
        if (on := states.get(text.upper())) is not None:
            self.note(f"POWER{number}", text)
            seconds = code / 10 if code <= 111 else code - 100
            relay.set(on, self.bench.clock() + seconds if on and code else math.inf)
        name = "POWER" if set(self.relays) == {1} else f"POWER{number}"
        state = "ON" if relay.on else "OFF"
        self.link.send(f"stat/{self._topic}/RESULT", {name: state})
        self.link.send(f"stat/{self._topic}/{name}", state)

    def _pulse(self, number: int, text: str) -> None:
        if text and 0 <= whole_number(text) <= 64900:
            self.note(f"PulseTime{number}", text)
            self._pulse_time[number] = whole_number(text)
        answer = {f"PulseTime{number}": {"Set": self._pulse_time[number], "Remaining": 0}}
        self.link.send(f"stat/{self._topic}/RESULT", answer)


class RelayPair(Gateway):
    """One box with two relays, or two boxes with one each. Both contacts closed is a start command."""

    def __init__(self, bench: Bench, box: type[Shelly] | type[Tasmota]) -> None:
        super().__init__(bench)
        self.closed = {1: False, 2: False}
        self.were_both_closed = False
        self._switching = threading.Lock()  # not `lock`, which is taken before a box's own
        topics = str(bench.settings["topic"]), str(bench.settings.get("boost_topic", bench.settings["topic"]))
        relays: dict[str, dict[int, Relay]] = {}
        for contact, topic, (setting, usual) in zip(self.closed, topics, box.usual_wiring, strict=True):
            number = bench.settings.get(setting, usual)
            relays.setdefault(topic, {})[number] = Relay(partial(self._set_contact, contact))
        self.boxes = [box(bench, topic, wired) for topic, wired in relays.items()]
        for one in self.boxes:
            one.commands = self.commands

    def _set_contact(self, contact: int, closed: bool) -> None:
        with self._switching:
            self.closed[contact] = closed
            self.were_both_closed |= all(self.closed.values())
            signal: Signal = "boost" if self.closed[2] else "block" if self.closed[1] else "normal"
            self.bench.plant.heat_pump.hold(signal)

    def tick(self) -> None:
        for box in self.boxes:
            box.update(self.readings)

    def open(self) -> None:
        for box in self.boxes:
            box.open()

    def close(self) -> None:
        for box in self.boxes:
            box.close()
