"""The rest of a plan, and the phrases that compare now with later."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from controller.problem import Plan

Step = dict[str, Any]  # as in the plan's JSON, which has a column for each store of the site

LEAST_KW = 0.05
LEAST_SHARE = 0.05  # a smaller difference in price explains nothing
_NEAR_THE_MOST = 0.8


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
    zone: ZoneInfo
    step: Step  # the one that holds `now`
    later: tuple[Step, ...]

    @classmethod
    def of(cls, plan: Plan | None, now: datetime, zone: ZoneInfo) -> Ahead | None:
        if plan is None or (index := plan.forecast.step_at(now)) is None:
            return None
        steps = plan.to_json()["steps"]
        return cls(now, zone, steps[index], tuple(steps[index + 1 :]))

    def at_heat_pump_meter(self, has_pv: bool) -> Ahead:
        """With the price, and the sun, that the pump and the immersion heater get."""

        def seen(step: Step) -> Step:
            sun = {} if has_pv else {"pv_kw": 0.0}
            return step | sun | {"price": step.get("heat_pump_price", step["price"])}

        return replace(self, step=seen(self.step), later=tuple(map(seen, self.later)))

    def when(self, step: Step, edge: str = "time") -> str:
        return clock_time(datetime.fromisoformat(step[edge]), self.now, self.zone)

    def next_run(self, holds: Callable[[Step], bool]) -> list[Step]:
        """The first unbroken run of later steps for which it holds."""
        run: list[Step] = []
        for step in self.later:
            if holds(step):
                run.append(step)
            elif run:
                break
        return run

    def dearer(self, steps: Iterable[Step]) -> str | None:
        """Says from when it is nearly as dear as in the dearest of `steps`, if that is dearer than now."""
        price = self.step["price"]
        if price <= 0:
            return "electricity is free now" if price == 0 else "the price of electricity is below zero"
        if not (step := self._onset(steps, lambda step: step["price"] / price - 1)):
            return None
        rise = step["price"] / price - 1
        amount = f"{percent(rise)} more" if rise < 2 else f"{rise + 1:.0f} times as much"
        return f"electricity {_costs(step)} {amount} from {self.when(step)}"

    def cheaper(self, steps: Iterable[Step]) -> str | None:
        price = self.step["price"]
        if price <= 0 or not (step := self._onset(steps, lambda step: 1 - step["price"] / price)):
            return None
        amount = f"{percent(1 - step['price'] / price)} less" if step["price"] > 0 else "nothing"
        return f"electricity {_costs(step)} {amount} from {self.when(step)}"

    def _onset(self, steps: Iterable[Step], share: Callable[[Step], float]) -> Step | None:
        """Where the spell begins in which one of `steps` first comes near to their largest share."""
        shares = [(share(step), step) for step in steps]
        least = max(_NEAR_THE_MOST * max((value for value, _ in shares), default=0.0), LEAST_SHARE)
        if not (first := next((step for value, step in shares if value >= least), None)):
            return None
        index = self.later.index(first)
        while index and share(self.later[index - 1]) >= least:
            index -= 1
        return self.later[index]


def _costs(step: Step) -> str:
    return "is expected to cost" if step["price_estimated"] else "costs"
