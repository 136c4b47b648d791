"""A part of a site. It states its equations, limits, terminal value and safety rules once, for all users."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from operator import attrgetter
from typing import ClassVar, NamedTuple, Protocol

from controller.core import Flags, Floats, Forecast, Inputs, Quantity, Value
from controller.plant.model import PlantModel
from controller.plant.rules import Bound, Commands
from controller.plant.situation import Situation
from controller.settings.site import Site

Values = Mapping[str, Value]  # by key

# A bus is named after the sum of what flows into it.
ELECTRIC = "controlled_kw"  # drawn by all that heatflex steers
METERED = "metered_kw"  # that of it which is behind the same meter as the PV and the battery
CIRCUIT = "space_kw"  # reaches the house
HOT_WATER = "water_kw"  # reaches the cylinder
PUMP = "heat_pump_kw"  # is made by the pump

# Weights of soft limits, as multiples of the dearest kWh in the forecast, so that they hold in any currency.
SHORTFALL = 100.0  # for each kWh that the house or the taps go without
BREACH = 1000.0  # for each kW beyond a promise or a limit of the grid

TOLERANCE = 2e-3  # by which a solver may miss a hard limit


class Limit(NamedTuple):
    """On an input or a bus in each step, or on a state at each step's end."""

    key: str
    lower: Value = None
    upper: Value = None
    weight: Value = None  # makes it soft: what a unit beyond it costs in a step, in dearest kWh


class Prices(Protocol):
    """What it takes to replace a kWh after the horizon."""

    @property
    def electricity(self) -> float: ...

    def heat(self, sink_c: float, for_house: bool = True, kept: float = 1.0) -> float:
        """At this temperature. Only the share `kept` of it will still be there when it is needed."""


class Component:
    section: ClassVar[str]  # of the site file; a site that has it has the component
    quantities: ClassVar[tuple[Quantity, ...]] = ()
    states: ClassVar[tuple[str, ...]] = ()
    inputs: ClassVar[Mapping[str, Mapping[str, int]]] = {}  # powers of 0 or more, with their sign on each bus
    opposed: ClassVar[tuple[str, str] | None] = None  # two inputs that exclude each other
    columns: ClassVar[tuple[str, ...]] = ()  # what it adds to each step of a published plan
    device: str | None = None  # that it commands, as the setpoint's topic names it
    least_running_kw: Mapping[str, float] = {}  # by input, for a device that cannot run below a power

    def __init__(self, model: PlantModel) -> None:
        self.model = model
        self.settings = attrgetter(self.section)(model.site)

    @classmethod
    def is_in(cls, site: Site) -> bool:
        return bool(attrgetter(cls.section)(site))

    def start(self, inputs: Inputs, forecast: Forecast) -> dict[str, float | None]:
        """Its states now. While one is unknown, the component is left out of the plan."""
        return {key: inputs.value(key) for key in self.states}

    def usual_levels(self) -> dict[str, float]:
        """The readings that a single plan starts from, where none are given."""
        return {}

    def with_disturbances(self, forecast: Forecast, inputs: Inputs) -> Forecast:
        """The forecast with the series that only this component needs."""
        return forecast

    def step(self, state: Values, now: Values) -> dict[str, Value]:
        """Its states after a step, for numpy and CasADi alike. `now` holds inputs, buses and the forecast."""
        return {}

    def limits(self, forecast: Forecast, start: Values) -> Iterable[Limit]:
        """The same ones in the same order for any forecast. An infinite value sets no limit."""
        return ()

    def terminal_value(self, forecast: Forecast, prices: Prices) -> dict[str, float]:
        """Of a unit of each state, at the horizon's end."""
        return {}

    def wear_per_h(self, now: Values) -> Value:
        return 0.0

    def outputs(self, course: Values) -> dict[str, Floats]:
        """What follows from a whole plan's values. Those of several components under one key add up."""
        return {}

    def breaches(self, course: Values) -> dict[str, Flags]:
        """Its hard rules that no `Limit` can state, and the steps that break each."""
        return {}

    def rules(self, s: Situation, given: Commands) -> Iterable[Bound]:
        """For the guard, which asks again as it settles each command."""
        return ()


def bus_totals(parts: Iterable[Component], inputs: Values) -> dict[str, Value]:
    """Of the buses that these components feed. The pump's own electricity is not among their inputs."""
    shares: dict[str, dict[str, int]] = defaultdict(dict)
    for part in parts:
        for key, buses in part.inputs.items():
            for bus, sign in buses.items():
                shares[bus][key] = shares[bus].get(key, 0) + sign
    return {
        bus: sum(sign * inputs[key] for key, sign in signs.items() if sign) for bus, signs in shares.items()
    }


class Appliance(Component):
    """A store on the electric bus, with a device of its own that takes a power.

    The device is named as the section, and its setpoint is `<section>_kw`.
    """

    most_kw: float
    most_given_kw = 0.0  # by one that can discharge

    def __init__(self, model: PlantModel) -> None:
        super().__init__(model)
        self.device, self.power_key = self.section, f"{self.section}_kw"

    def is_steered(self, s: Situation) -> bool:
        return all(key in s.planned and key in s.readings for key in self.states)

    def wanted_kw(self, s: Situation, others_kw: float) -> float | None:
        """While the other devices draw `others_kw`. None leaves it to its own controls."""
        if not self.is_steered(s):
            return None
        return s.sliced_kw(s.planned[self.power_key], self.least_running_kw.get(self.power_key, 0.0))

    def leeway_kw(self, s: Situation, told_kw: float) -> tuple[float, float] | None:
        """The range within which the next cycles would move its command to keep the meter at zero."""
        return None

    def unsteered_kw(self, s: Situation) -> float:
        """The most that it would take from the grid on its own controls."""
        return self.most_kw

    def spare_kw(self, s: Situation) -> float:
        """What it could give until the next cycle."""
        return 0.0
