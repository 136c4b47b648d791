"""The rest of a plan, and the causes in it that may move any device's work in time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from controller.explain import without
from controller.explain.claim import Cause, Step
from controller.flexibility.commitment import Commitment
from controller.flexibility.response import Response
from controller.problem import Problem
from controller.report import State

LEAST_KW = 0.05
LEAST_SHARE = 0.05  # a smaller difference in price explains nothing
_NEAR_THE_MOST = 0.8
_SUNNY_KW = 0.5
_LEAST_KWH = 0.005


def clock_time(time: datetime, now: datetime, zone: ZoneInfo) -> str:
    """Local, with the day where the hour alone could mean another."""
    local, ahead = time.astimezone(zone), time - now
    if ahead < timedelta(hours=22):
        return f"{local:%H:%M}"
    return f"{local:%A %H:%M}" if ahead < timedelta(days=6) else f"{local.day} {local:%B %H:%M}"


def percent(share: float) -> str:
    return f"{100 * share:.0f} %"


@dataclass(frozen=True)
class Ahead:
    now: datetime
    problem: Problem
    step: Step  # the first, with the sun and the other load as they are metered
    later: tuple[Step, ...]
    promises: tuple[Commitment, ...]

    @classmethod
    def of(cls, response: Response, state: State) -> Ahead:
        first, *later = response.plan.to_json()["steps"]
        metered = {key: state.measured[key] for key in ("pv_kw", "load_kw") if key in state.measured}
        promises = sorted((each for each in response.commitments if each.honoured), key=lambda c: c.start)
        return cls(state.time, response.problem, first | metered, tuple(later), tuple(promises))

    def at_heat_pump_meter(self) -> Ahead:
        """With the price, and the sun, that the pump and the immersion heater get."""
        sun = {"pv_kw": 0.0} if self.problem.model.site.tariff.wiring == "parallel" else {}

        def seen(step: Step) -> Step:
            return step | sun | {"price": step.get("heat_pump_price", step["price"])}

        return replace(self, step=seen(self.step), later=tuple(map(seen, self.later)))

    def clock(self, time: datetime) -> str:
        return clock_time(time, self.now, self.problem.model.site.zone)

    def when(self, step: Step, edge: str = "time") -> str:
        return self.clock(datetime.fromisoformat(step[edge]))

    def number(self, step: Step) -> int:
        return self.later.index(step) + 1

    def next_run(self, holds: Callable[[Step], bool]) -> list[Step]:
        """The first unbroken run of later steps for which it holds."""
        run: list[Step] = []
        for step in self.later:
            if holds(step):
                run.append(step)
            elif run:
                break
        return run

    def pause(self, power_kw: Callable[[Step], float]) -> list[Step]:
        """The next steps with less than half of this power, which the present ones provide for."""
        return self.next_run(lambda step: power_kw(step) <= max(power_kw(self.step) / 2, LEAST_KW))

    def to_hasten(self, using: Sequence[Step]) -> list[Cause | None]:
        """For filling a store now that is drawn on in the steps `using`."""
        return [self._sun(), self._dearer(using), self._promise(using, uses_less=True)]

    def to_put_off(self, refill: Sequence[Step]) -> list[Cause | None]:
        """For drawing on a store now that is filled in the steps `refill`."""
        return [self._sun_ahead(refill), self._cheaper(refill), self._promise(refill, uses_less=False)]

    def peak(self) -> Cause | None:
        return Cause("that keeps the month's peak down", without.peak_charge) if self.problem.peak else None

    def _sun(self) -> Cause | None:
        if not _is_sunny(self.step):
            return None
        return Cause(f"the sun gives {_spare_kw(self.step):.1f} kW more than the household uses", without.sun)

    def _sun_ahead(self, steps: Sequence[Step]) -> Cause | None:
        if _spare_kw(self.step) > _SUNNY_KW or not (step := next(filter(_is_sunny, steps), None)):
            return None
        return Cause(f"the sun is expected to have power to spare at {self.when(step)}", without.sun)

    def _dearer(self, steps: Sequence[Step]) -> Cause | None:
        price = self.step["price"]
        if price <= 0:
            words = "electricity is free now" if price == 0 else "the price of electricity is below zero"
            return Cause(words, without.free_electricity)
        return self._change(
            steps,
            lambda step: step["price"] / price - 1,
            lambda rise: f"{percent(rise)} more" if rise < 2 else f"{rise + 1:.0f} times as much",
        )

    def _cheaper(self, steps: Sequence[Step]) -> Cause | None:
        if (price := self.step["price"]) <= 0:
            return None
        return self._change(
            steps, lambda step: min(1 - step["price"] / price, 1.0), lambda fall: f"{percent(fall)} less"
        )

    def _change(
        self, steps: Sequence[Step], share: Callable[[Step], float], amount: Callable[[float], str]
    ) -> Cause | None:
        """From the start of the first spell in which the price of one of `steps` differs notably."""
        if not (first := next((step for step in steps if share(step) >= LEAST_SHARE), None)):
            return None
        index = self.later.index(first)
        while index and share(self.later[index - 1]) >= LEAST_SHARE:
            index -= 1
        onset, most = self.later[index], max(steps, key=share)
        if share(onset) >= _NEAR_THE_MOST * share(most):
            most = onset
        costs = "is expected to cost" if most["price_estimated"] else "costs"
        words = f"electricity {costs} {'' if most is onset else 'up to '}{amount(share(most))}"
        return Cause(f"{words} from {self.when(onset)}", without.price_change, (index + 1,))

    def _promise(self, steps: Sequence[Step], uses_less: bool) -> Cause | None:
        last = datetime.fromisoformat(steps[-1]["end"]) if steps else self.now
        for event in self.promises:
            if self.now < event.start < last and uses_less != asks_for_more(event):
                cause = promised(event)
                return cause._replace(words=f"from {self.clock(event.start)}, {cause.words}")
        return None


def asks_for_more(event: Commitment) -> bool:
    return event.kind == "offer" and event.expected.energy_reduced_kwh < -_LEAST_KWH


def promised(event: Commitment) -> Cause:
    if event.kind == "request":
        words = f"a request allows only {event.upper_kw.values[0]:g} kW of electricity"
    elif event.kind == "price":
        words = "the price is above the day's threshold"
    else:
        change = "more" if asks_for_more(event) else "less"
        words = f"an accepted offer promises to use {abs(event.expected.energy_reduced_kwh):.1f} kWh {change}"
    return Cause(words, without.promise, (event.start.timestamp(), event.end.timestamp()))


def _spare_kw(step: Step) -> float:
    return float(step.get("pv_kw", 0.0) - step.get("load_kw", 0.0))


def _is_sunny(step: Step) -> bool:
    """Only while the grid gives little of what is used."""
    return _spare_kw(step) > _SUNNY_KW and step["grid_kw"] < _spare_kw(step)
