"""The control cycle for labs and co-simulation: no broker, no files, and the caller's own time."""

import json
import time
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from difflib import get_close_matches
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from controller.core import iso
from controller.cycle import ControlCycle
from controller.errors import InputError
from controller.estimation.observations import Observations
from controller.flexibility.book import OfferBook, make_book
from controller.plant.model import PlantModel
from controller.ports import PowerSetpoint, Setpoint
from controller.problem import Plan
from controller.settings.site import Site
from controller.solvers.planner import Planner
from controller.supervision.gate import gated
from drivers.mqtt.generic import power_setpoint_json, setpoint_json
from drivers.mqtt.inputs import Route, routes
from drivers.mqtt.message import Message
from drivers.site_inputs import FEEDS, unused_inputs
from heatflex.comparer import DirectComparer
from heatflex.sites import as_site


class Controller:
    """`interval` is the time from one `step` to the next. By default it is taken to stay as it last was.

    Without `offers` none are priced, which is several times faster.
    """

    def __init__(
        self, site: Site | str | PathLike[str], *, interval: timedelta | None = None, offers: bool = True
    ) -> None:
        if interval is not None and not (isinstance(interval, timedelta) and interval > timedelta(0)):
            raise InputError(f"interval must be a timedelta above zero (got {interval!r})")
        self.site, self._interval = as_site(site), interval
        model = PlantModel(self.site)
        self._routes = {_input_name(route): route for route in routes(self.site, simulated=True)}
        self._observations = Observations(self.site)
        self._setpoints: dict[str, dict[str, Any]] = {}
        planner, self._comparer = Planner(model, time.perf_counter), DirectComparer()
        self._cycle = ControlCycle(
            model,
            gated(model, lambda name: _Recorder(name, self._setpoints)),
            planner,
            interval or timedelta(seconds=self.site.step_s),
            partial(make_book, planner) if offers else None,
            comparer=self._comparer,
        )
        self._now: datetime | None = None
        self._plan: Plan | None = None
        self._book: OfferBook | None = None

    def step(self, now: datetime | str, inputs: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """One cycle. `inputs` holds what is new, by the name of its topic.

        A payload that its topic would refuse shows in the state's `problems`. A wrong time or name raises
        `InputError`, and changes nothing.
        """
        now = self._checked_time(now)
        messages = [(self._route(name), _payload(name, value)) for name, value in _checked(inputs).items()]
        # Readings come first, as a forecast is held against them.
        for route, payload in sorted(messages, key=lambda each: each[0].name in FEEDS):
            route.deliver(self._observations, Message(payload, False, now))
        if self._interval is None and self._now and now > self._now:
            self._cycle.interval = now - self._now
        self._now = now

        report = self._cycle.step(now, self._observations.take(now))
        self._plan, self._book = report.plan or self._plan, report.book or self._book
        state = report.state.to_json()
        if problem := self._comparer.problem:
            state["problems"]["saving"] = problem
        return {
            "state": state,
            "setpoints": dict(self._setpoints),
            "plan": self._plan.to_json() if self._plan else None,
            "offers": self._book.to_json() if self._book else None,
            "results": list(report.results),
        }

    def _checked_time(self, given: datetime | str) -> datetime:
        try:
            now = datetime.fromisoformat(given) if isinstance(given, str) else given
        except ValueError:
            now = None
        if not isinstance(now, datetime) or now.utcoffset() is None:
            raise InputError(
                f"now must be a time with its zone, such as 2026-01-15T08:00+01:00 (got {given!r})"
            )
        now = datetime.fromtimestamp(now.timestamp(), UTC)
        if self._now and now < self._now:
            raise InputError(f"now, {iso(now)}, lies before the last step's {iso(self._now)}")
        return now

    def _route(self, name: str) -> Route:
        if route := self._routes.get(name):
            return route
        if section := unused_inputs(self.site).get(name):
            raise InputError(f"{name} is an input only of a site with {section}")
        if close := get_close_matches(str(name), self._routes, n=1):
            raise InputError(f"{name} is not an input; did you mean {close[0]}?")
        raise InputError(f"{name} is not an input; those of this site are {', '.join(self._routes)}")


class _Recorder:
    """A device that only notes its setpoint."""

    def __init__(self, name: str, setpoints: dict[str, dict[str, Any]]) -> None:
        self._name, self._setpoints = name, setpoints

    def command(self, now: datetime, setpoint: Setpoint | PowerSetpoint) -> None:
        if isinstance(setpoint, PowerSetpoint):
            self._setpoints[self._name] = power_setpoint_json(setpoint)
        else:
            signal = {"signal": setpoint.signal} if setpoint.signal else {}
            told = {} if setpoint.temperatures is None else {"temperatures": dict(setpoint.temperatures)}
            self._setpoints[self._name] = setpoint_json(setpoint) | signal | told

    def hand_back(self, now: datetime) -> None:
        self._setpoints.pop(self._name, None)


def _input_name(route: Route) -> str:
    return route.name.removeprefix("set/").removeprefix("offers/")


def _checked(inputs: Mapping[str, Any] | None) -> Mapping[str, Any]:
    if inputs is not None and not isinstance(inputs, Mapping):
        raise InputError(f"inputs must map names such as tank_c to values (got a {type(inputs).__name__})")
    return inputs or {}


def _payload(name: str, value: Any) -> bytes:
    if isinstance(value, str) and name == "accept" and not value.lstrip().startswith("{"):
        value = {"id": value}
    if isinstance(value, str | bytes):
        return value.encode() if isinstance(value, str) else value
    try:
        return json.dumps(value, default=_plain).encode()
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} cannot be sent as JSON: {error}") from None


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"it holds a {type(value).__name__}")
