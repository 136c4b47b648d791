"""A daemon as its own process, in a house that the test plays over MQTT: clock, sensors, feeds and relays."""

import json
import time
from contextlib import ExitStack, contextmanager
from datetime import datetime, timedelta

import heatflex
from tests.compatibility.cases import MIDNIGHT, synthetic_hours
from tests.support.brokers import Peer, wait_for

_SPEED = 120  # so that a stride is not taken for a jump of the clock
_STRIDE = timedelta(minutes=5)
_PATIENCE_S = 90
_REPEAT_S = 0.05


def at(hours):
    return MIDNIGHT + timedelta(hours=hours)


@contextmanager
def house(lab, case, now, *settings, **options):
    parts = [setting for setting in case.settings if ".device=" not in setting]  # a package's is unknown here
    site = heatflex.load_site(case.preset, parts)
    with ExitStack() as stack:
        peer = stack.enter_context(Peer(lab.port, f"heatflex/{site.site.id}", subscription="#"))
        settings = (*case.settings, "controller.max_reading_age_seconds=3600", *settings)
        daemon = lab.start("run", "--clock=plant", site=case.preset, settings=settings, **options)
        played = House(site, peer, daemon, now)
        played.wait("status", lambda status: status == "online")
        yield played


class House:
    """Its clock stands still while the test waits, so the machine's speed changes nothing that is planned."""

    def __init__(self, site, peer, daemon, now):
        self.site, self.peer, self.daemon, self.now = site, peer, daemon, now
        self.readings, self._waver_k = {}, -0.125
        self._closed, self._answered, self._told_s = {}, 0, 0.0

    def send_feeds(self):
        hours = list(synthetic_hours(36))
        for column, name in enumerate(("weather", "prices", "irradiance"), start=1):
            slots = [{**window(hour[0], hours=1), "value": hour[column]} for hour in hours]
            self.peer.send(f"in/{name}", slots)

    def send_readings(self, **changed):
        site = self.site
        usual = (
            (True, "outdoor_c", 6.0),
            (site.tank, "tank_c", 50.0),
            (site.building.mass, "room_c", 19.5),
            (site.cylinder, "cylinder_c", 46.0),
            (site.household, "load_kw", 0.3),
            (site.pv, "pv_kw", 0.0),
            (site.battery, "battery_percent", 50.0),
            (site.car, "car_percent", 70.0),
            (site.car, "car_connected", 1),
        )
        self.readings = {name: value for part, name, value in usual if part} | self.readings | changed
        for name, value in self.readings.items():
            self.peer.send(f"in/{name}", value)

    def until(self, condition, what):
        def met():
            assert self.daemon.process.poll() is None, self.daemon.output
            self._answer_as_relays()
            if time.monotonic() - self._told_s > _REPEAT_S:
                self._tell_time()
            return condition()

        return wait_for(met, _PATIENCE_S, what)

    def wait(self, topic, condition=bool):
        """The topic's latest payload, once it meets the condition."""

        def met():
            payload = self.peer.last(topic)
            return [payload] if payload is not None and condition(payload) else None

        return self.until(met, lambda: f"{topic}, last {str(self.peer.last(topic))[:700]}")[0]

    def go_on(self, until, litres_a_stride=None):
        """Temperatures waver, so that no sensor counts as stuck and each cycle shows on `state`."""
        while self.now < until:
            self.now = min(self.now + _STRIDE, until)
            self._tell_time()
            self._waver_k, heat_kw = -self._waver_k, self.peer.last("state")["heat_pump_kw"] or 0.0
            changed = {name: c + self._waver_k for name, c in self.readings.items() if name.endswith("_c")}
            changed |= {"heat_pump_kw": heat_kw, "electric_kw": heat_kw / 3}
            if litres_a_stride is not None:
                changed["hot_water_l"] = self.readings.get("hot_water_l", 0) + litres_a_stride
            self.send_readings(**changed)
            self.wait("state", self._is_current)

    def accept_an_offer(self, not_before):
        """Whether one was accepted; the smallest is tried first."""
        offers = self.wait("offers", lambda book: self._is_of_this_step(book["issued"]))["offers"]
        later = [offer for offer in offers if datetime.fromisoformat(offer["start"]) >= not_before]
        later.sort(key=lambda offer: offer["energy_kwh"])
        return any(self.accept(offer["id"])["status"] == "accepted" for offer in later)

    def accept(self, offer_id):
        since = len(self.peer.heard)
        self.peer.send("offers/accept", {"id": offer_id})
        return self.until(
            lambda: [result for result in self.peer.all("offers/result", since) if result["id"] == offer_id],
            f"an answer to {offer_id}",
        )[0]

    def stop(self):
        self.daemon.process.terminate()
        wait_for(lambda: self._answer_as_relays() or self.daemon.process.poll() is not None, _PATIENCE_S)
        assert self.daemon.wait() == 0, self.daemon.output
        self.peer.wait("status", lambda status: status == "offline")

    def _is_of_this_step(self, moment):
        return datetime.fromisoformat(moment) >= self.now.replace(minute=0)

    def _is_current(self, state):
        has_come = datetime.fromisoformat(state["time"]) >= self.now
        return has_come and state["outdoor_c"] == self.readings["outdoor_c"]

    def _tell_time(self):
        self._told_s = time.monotonic()
        self.peer.send("sim/plant", {"time": self.now.isoformat(), "speed": _SPEED}, qos=0)

    def _answer_as_relays(self):
        """As a Shelly with the prefix `relays`."""
        heard = self.peer.heard[self._answered :]
        self._answered += len(heard)
        for call in (json.loads(payload) for topic, payload, _ in heard if topic == "relays/rpc"):
            channel = call["params"]["id"]
            self._closed[channel] = call["params"].get("on", self._closed.get(channel, False))
            self.peer.send(
                f"/{call['src']}/rpc", {"id": call["id"], "result": {"output": self._closed[channel]}}
            )


def commitments(book):
    return [event for event in book["events"] if event["committed"]]


def window(start, **length):
    return {"start": start.isoformat(), "end": (start + timedelta(**length)).isoformat()}
