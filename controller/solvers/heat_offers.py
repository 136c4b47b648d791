"""The deviations of a home whose pump keeps its own controls.

The appliances are offered alone, and the heating stays in reserve for the delivery. It joins in only where
they can do little.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from controller.core import Floats
from controller.errors import PlanningError
from controller.plant.catalogue import least_controlled_kw
from controller.plant.physics import positive
from controller.problem import SNAP, Deviations, Plan, Problem, difference, is_riskier
from controller.solvers.asks import HeatAsk, left_to_heating, promised_bounds_kw
from controller.solvers.heat_course import heat_of, heating_kw
from controller.solvers.milp.program import Blocks
from controller.solvers.openings import LEAST_KW, Opening, first_openings, further_openings, sure_kw

_PUMP_POWER = 0.3  # of its full heat; appliances that move so much are offered alone


@dataclass(frozen=True)
class HeatOffers:
    problem: Problem
    plan: Plan
    answers: Callable[[Sequence[HeatAsk]], Iterator[Blocks | None]]  # the heating's course under each ask
    with_appliances: Callable[[Problem, Blocks], Plan]

    def alone(self) -> Iterator[Deviations]:
        """Of a home without appliances."""
        offered = set()
        for found in self._with_heating(dict.fromkeys(first_openings(self.problem))):
            offered.add(Opening.of(found))
            yield found
        yield from self._with_heating(dict.fromkeys(further_openings(self.problem, offered)))

    def beside(self, by_appliances: Iterator[Deviations]) -> Iterator[Deviations]:
        model = self.problem.model
        left: dict[Opening, Deviations | None] = dict.fromkeys(first_openings(self.problem))
        for found in by_appliances:
            if found.depth < max(model.site.offers.depths) or Opening.of(found) not in left:
                by_appliances = chain([found], by_appliances)  # their first round is over
                break
            if self._moved_kw(found) < _PUMP_POWER * model.max_heat_kw:
                left[Opening.of(found)] = found
            else:
                del left[Opening.of(found)]
                yield from self._leaving_room([found])
        yield from self._with_heating(left)
        yield from self._leaving_room(by_appliances)

    def _with_heating(self, left: dict[Opening, Deviations | None]) -> Iterator[Deviations]:
        """`left` holds what the appliances can do in each opening."""
        asks = {opening: ask for opening in left if (ask := opening.ask(self.problem, self.plan))}
        answers = self.answers([self._beyond_margin(each, left[each], ask) for each, ask in asks.items()])
        for opening, by_appliances in left.items():
            found = None
            if (ask := asks.get(opening)) and (heat := next(answers)):
                target_kw = self._target_kw(opening, by_appliances, sure_kw(ask, heating_kw(heat)))
                if self._has_battery:  # whose margin may be enough
                    found = self._priced(opening, target_kw, heat_of(self.plan))
                found = found or self._priced(opening, target_kw, heat)
            yield from [found] if found else self._leaving_room(filter(None, [by_appliances]))

    def _beyond_margin(self, opening: Opening, by_appliances: Deviations | None, ask: HeatAsk) -> HeatAsk:
        """A plan uses up the battery's margin before it burns power in the heater."""
        if not (self._has_battery and ask.least_kw.any()) or ask.boosts.any():
            return ask
        target_kw = self._target_kw(opening, by_appliances, ask.least_kw)
        promised = self.problem.bounded(*self._bounds_kw(opening, target_kw))
        with suppress(PlanningError):
            if lacking := left_to_heating(promised, self.with_appliances(promised, heat_of(self.plan))):
                return lacking.evened()
        return ask

    def _target_kw(self, opening: Opening, by_appliances: Deviations | None, power_kw: Floats) -> Floats:
        """Of the controlled power, with the heating at `power_kw`."""
        plan, steps = self.plan, opening.steps
        before_kw = by_appliances.target_kw[:, 0] if by_appliances else plan.controlled_kw[steps]
        target_kw = before_kw + (power_kw - heating_kw(heat_of(plan)))[steps]
        return np.where(np.abs(target_kw) < SNAP, 0.0, target_kw)

    def _bounds_kw(self, opening: Opening, target_kw: Floats) -> Floats:
        """The lower and the upper, as its acceptance would set them."""
        bounds_kw = np.full((2, len(self.problem)), [[-np.inf], [np.inf]])
        bounds_kw[:, opening.steps] = promised_bounds_kw(self.problem.model, target_kw)
        if not self._has_battery:
            bounds_kw[int(opening.direction == "increase")] = np.inf * opening.sign
        return bounds_kw

    def _priced(self, opening: Opening, target_kw: Floats, heat: Blocks) -> Deviations | None:
        """None unless it moves enough, and at no risk."""
        problem, steps, bounds_kw = self.problem, np.array(opening.steps), self._bounds_kw(opening, target_kw)
        try:
            changed = self.with_appliances(problem.bounded(*bounds_kw), heat)
        except PlanningError:
            return None
        change, pump_kw = difference(problem, self.plan, changed), changed.electric_kw[steps, None]
        found = Deviations(opening.direction, 1.0, steps[:, None], target_kw[:, None], change, pump_kw)
        is_kept = np.allclose(changed.controlled_kw, changed.controlled_kw.clip(*bounds_kw), atol=SNAP)
        is_safe = not is_riskier(problem, changed, self.plan)
        return found if is_kept and is_safe and self._moved_kw(found) >= LEAST_KW else None

    def _leaving_room(self, by_appliances: Iterable[Deviations]) -> Iterator[Deviations]:
        """Without a battery a reduction is a cap, which must let the pump run at any moment."""
        for found in by_appliances:
            if found.direction == "reduce" and not self._has_battery:
                running_kw = self.plan.columns["peak_kw"][found.steps].max()
                room_kw = positive(running_kw - self.plan.electric_kw[found.steps])
                found = replace(found, target_kw=found.target_kw + room_kw)
            if self._moved_kw(found) >= LEAST_KW:
                yield found

    @property
    def _has_battery(self) -> bool:
        return least_controlled_kw(self.problem.model) < 0

    def _moved_kw(self, found: Deviations) -> float:
        return Opening.of(found).sign * float(np.mean(found.target_kw - self.plan.controlled_kw[found.steps]))
