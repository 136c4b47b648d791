"""A crowd of synthetic sites, each on a connection of its own, with books from the real planner."""

import json
import selectors
import time
from datetime import timedelta

import numpy as np
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from controller.flexibility.book import OfferBook
from controller.problem import Problem
from tests.support.cases import forecast_of, model_of, offers_of, solve

STEP = timedelta(minutes=15)
_KINDS = 8


def planned_books(start):
    """Books of 96 steps, for homes of several sizes that heat all day on a synthetic price."""
    books, hours = [], np.arange(96) / 4
    for kind in range(_KINDS):
        random = np.random.default_rng(kind)
        model = model_of("controller.step_minutes=15", f"tank.volume_l={300 + 100 * kind}")
        price = 0.11 + 0.03 * np.sin(hours / 2 + kind / 4) + random.normal(0, 0.01, 96)
        forecast = forecast_of(price, 1.5 + kind / 5, 7 + 3 * np.sin(hours / 4), 15, start)
        problem = Problem.of(model, forecast, {"tank_c": 50.0 + kind})
        books.append(OfferBook(start, "EUR", tuple(offers_of(problem, solve(problem, False)))).to_json())
    return books


class Site:
    """Every tenth refuses whatever it is asked for. The others accept, and deliver 95 %."""

    def __init__(self, number, port):
        self.number, self.name, self.sold, self.asked = number, f"home{number}", {}, set()
        self._root, self._offers = f"heatflex/{self.name}", {}
        self._size, self._dearness = np.random.default_rng(number).uniform(0.6, 1.6, 2).tolist()
        self.client = client = Client(CallbackAPIVersion.VERSION2, self.name)
        client.will_set(f"{self._root}/status", "offline", 1, True)
        client.on_message = self._on_accept
        client.connect("127.0.0.1", port, keepalive=3600)
        client.subscribe(f"{self._root}/offers/accept", 1)
        client.publish(f"{self._root}/status", "online", retain=True)

    def make_book(self, books):
        book = books[self.number % len(books)]
        factors = dict.fromkeys(("power_kw", "energy_kwh"), self._size) | {
            "price": self._size * self._dearness
        }
        offers = [
            o | {key: round(o[key] * factor, 8) for key, factor in factors.items()} for o in book["offers"]
        ]
        self._offers, self.payload = (
            book["offers"],
            json.dumps(book | {"offers": offers}, separators=(",", ":")),
        )
        return offers

    def publish(self):
        self.client.publish(f"{self._root}/offers", self.payload, retain=True)  # at QoS 0, as a daemon does

    def report(self):
        for name, energy_kwh in self.sold.items():
            self._say(id=name, status="delivered", delivered_kwh=0.95 * energy_kwh, metered=True)

    def _on_accept(self, _, __, message):
        self.asked.add(name := json.loads(message.payload)["id"])
        if self.number % 10 == 0:
            return self._say(id=name, status="refused", reason="infeasible")
        self.sold[name] = self._size * next(o["energy_kwh"] for o in self._offers if o["id"] == name)
        return self._say(id=name, status="accepted")

    def _say(self, **result):
        self.client.publish(f"{self._root}/offers/result", json.dumps(result), qos=1)


class Crowd:
    """One thread serves all connections, and only while `until` waits."""

    def __init__(self, count, port):
        self.sites, self._selector = (
            [Site(number, port) for number in range(count)],
            selectors.DefaultSelector(),
        )
        for site in self.sites:
            self._selector.register(site.client.socket(), selectors.EVENT_READ, site.client)

    def until(self, condition, seconds=300):
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            assert time.monotonic() < deadline, "timed out"
            for key, _ in self._selector.select(0):
                key.data.loop_read()
            for site in self.sites:
                if site.client.want_write():
                    site.client.loop_write()
            time.sleep(0.05)
        return value

    def close(self):
        self._selector.close()
        for site in self.sites:
            site.client.disconnect()
