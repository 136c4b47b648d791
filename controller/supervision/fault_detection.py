"""Looks back on the time since the last cycle: what it cost, and what it shows of sensors, pump and taps."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

from controller.accounting.baseline import Savings
from controller.accounting.ledger import Interval, StepRecord, entered
from controller.accounting.metering import with_household
from controller.estimation.draws import DrawLearner
from controller.estimation.estimator import Estimator
from controller.estimation.observations import Inputs
from controller.forecast.tariff import retail_price
from controller.home.household import Powers
from controller.memory import Memory
from controller.plant.model import PlantModel
from controller.plant.situation import Situation
from controller.plant.thermostat import Heat
from controller.problem.plan import Plan
from controller.supervision.guard import pump_electric_kw
from controller.supervision.watches import OutputWatch, StuckWatch, checked_against_forecast


@dataclass(frozen=True)
class LastCycle:
    """Its commands have held until now."""

    level: str
    situation: Situation
    commanded: Heat | None
    powers: Powers

    @property
    def demand_kw(self) -> float:
        """What the house has taken."""
        asked_kw = self.commanded.space_kw if self.commanded else None
        return self.situation.demand_kw if asked_kw is None else asked_kw


class Hindsight:
    def __init__(self, model: PlantModel, memory: Memory) -> None:
        self._model, self._stuck = model, StuckWatch(model)
        self.output, self.draws = OutputWatch(model), DrawLearner(model, memory.draws_kw)
        self.savings, self.open_record = Savings(model, memory.account), memory.open_record
        self.home = Estimator(model, memory.home)

    def review(self, now: datetime, inputs: Inputs, last: LastCycle | None) -> Inputs:
        """The inputs without the readings that have proved wrong, and with the draws learned so far."""
        commanded, demand_kw, elapsed_s = (
            (last.commanded, last.demand_kw, (now - last.situation.now).total_seconds())
            if last
            else (Heat(), 0.0, 0.0)
        )
        inputs = self._stuck.filtered(checked_against_forecast(now, inputs), commanded, demand_kw, elapsed_s)
        if self._model.site.is_home:
            inputs = self.home.update(now, inputs, last.situation if last else None, commanded)
        self.output.update(inputs, commanded, demand_kw, elapsed_s)
        self.draws.update(now, inputs, commanded, demand_kw, elapsed_s)
        return replace(inputs, draws_kw=self.draws.draws_kw)

    def account(
        self, now: datetime, inputs: Inputs, last: LastCycle, plan: Plan | None
    ) -> tuple[Interval, StepRecord | None]:
        """The interval since `last`, and the step's record if it has closed one."""
        before, heat = last.situation, last.commanded or Heat()
        metered_kw, tank_c = inputs.value("electric_kw"), inputs.value("tank_c")
        modelled_kw = self._modelled_kw(heat, before, tank_c)
        interval = Interval(
            start=before.now,
            end=now,
            level=last.level,
            heat=heat,
            electric_kw=modelled_kw if metered_kw is None else metered_kw,
            metered=metered_kw is not None,
            price=self._price(inputs, plan, before.now, now),
            tank_c=tank_c,
            outdoor_c=before.outdoor_c,
        )
        if self._model.site.household:
            interval = with_household(self._model, interval, inputs, last.powers)
        compared = last.commanded and not self._model.site.is_home  # the thermostat's twin has only a tank
        interval = replace(interval, saving=self.savings.update(interval, modelled_kw if compared else None))
        self.open_record, closed = entered(self._model, self.open_record, interval)
        return interval, closed

    def _price(self, inputs: Inputs, plan: Plan | None, start: datetime, end: datetime) -> float | None:
        """The published price, or else the plan's estimate."""
        start_s, end_s = start.timestamp(), max(end.timestamp(), start.timestamp() + 1)
        price = retail_price(self._model.site, inputs.known.prices, start_s, end_s)
        if math.isnan(price) and plan and (step := plan.forecast.step_at(start)) is not None:
            return float(plan.forecast.price[step])
        return None if math.isnan(price) else price

    def _modelled_kw(self, heat: Heat, before: Situation, tank_c: float | None) -> float:
        model = self._model
        if not heat.pump_kw:
            return 0.0
        seen_c = [value for value in (before.tank_c, tank_c) if value is not None]
        usual_c = model.tank.supply_c if model.tank else 0.0
        return pump_electric_kw(
            model, heat, replace(before, tank_c=sum(seen_c) / len(seen_c) if seen_c else usual_c)
        )
