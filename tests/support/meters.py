"""Payloads handed to a site's inputs, and to its `Controller`."""

import json
from datetime import timedelta
from functools import cache

import heatflex
from controller.estimation.observations import Observations
from drivers.mqtt.inputs import routes
from drivers.mqtt.message import Message
from heatflex.setup.input_findings import input_findings
from tests.support.cases import MIDNIGHT

QUICK = ("controller.step_minutes=60", "controller.horizon_hours=4")


_site = cache(heatflex.load_site)


def hourly(value, hours=48):
    return [{"start": (MIDNIGHT + timedelta(hours=n)).isoformat(), "value": value} for n in range(hours)]


class Listener:
    def __init__(self, *settings, site="home"):
        self.site, self.now = _site(site, settings), MIDNIGHT
        self.observations = Observations(self.site)
        self._routes = {route.name: route for route in routes(self.site)}

    def hear(self, seconds=0, **payloads):
        self.now += timedelta(seconds=seconds)
        for name, payload in payloads.items():
            text = payload if isinstance(payload, str) else json.dumps(payload)
            self._routes[name].deliver(self.observations, Message(text.encode(), False, self.now))
        return self.observations.take(self.now)

    def findings(self):
        """Those of `heatflex check`, by key."""
        found = input_findings(self.site, self.hear(), self.now, (), self.observations.implausible)
        return {finding.key: finding for finding in found}


class Lab:
    """A `Controller` that has flat prices and a forecast."""

    def __init__(self, *settings, site="home", weather_c=5, price=0.1, hour=12):
        self.controller = heatflex.Controller(heatflex.load_site(site, [*QUICK, *settings]), offers=False)
        self.now = MIDNIGHT + timedelta(hours=hour)
        self._first = {
            "prices": price if isinstance(price, list) else hourly(price),
            "weather": hourly(weather_c),
        }

    def step(self, seconds=0, **payloads):
        self.now += timedelta(seconds=seconds)
        first, self._first = self._first, {}
        out = self.controller.step(self.now, first | payloads)
        self.setpoints = out["setpoints"]
        return out["state"]
