"""The boiler, which makes up what the pump does not give."""

from collections.abc import Iterator
from typing import ClassVar

from controller.core import Forecast
from controller.plant.component import CIRCUIT, Component, Limit, Values
from controller.plant.model import PlantModel
from controller.plant.rules import Bound, Commands, Rank, Reason
from controller.plant.situation import Situation


def boiler_needed(heat_kw: float, cause: str) -> Bound:
    return Bound("boiler_kw", Rank.COMFORT, Reason("the boiler takes over", cause, routine=True), low=heat_kw)


def whole_load_kw(model: PlantModel, s: Situation, given: Commands) -> float:
    """What the boiler gives when it cannot count on the pump or the tank. Rooms have rules of their own."""
    return given["space_kw"] if model.building else s.rescue_kw


class BoilerComponent(Component):
    section = device = "boiler"
    inputs: ClassVar = {"boiler_kw": {CIRCUIT: 1}}

    def limits(self, forecast: Forecast, start: Values) -> Iterator[Limit]:
        yield Limit("boiler_kw", upper=self.model.boiler_max_kw)

    def rules(self, s: Situation, given: Commands) -> Iterator[Bound]:
        if s.pump_faulted or s.pump_silent:
            cause = "the pump has a fault" if s.pump_faulted else "the pump delivers nothing"
            yield boiler_needed(whole_load_kw(self.model, s, given), cause)
