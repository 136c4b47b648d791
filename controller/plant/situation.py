"""The present moment, as the fallback and the guard see it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal, NamedTuple

from controller.core import HOUR_S, Inputs, Reading
from controller.plant.charger_state import ChargerState
from controller.plant.command_history import CommandHistory
from controller.plant.model import HeatRange, PlantModel
from controller.plant.pump_state import PumpState
from controller.settings.devices import SetpointName, Signal

# The plan heats the cylinder for its cycle; the guard sees the cycle through; or it should have ended.
Disinfection = Literal["planned", "due", "overdue"]


@dataclass(frozen=True)
class Heat:
    pump_kw: float = 0.0
    boiler_kw: float = 0.0
    cylinder_kw: float = 0.0  # the part of `pump_kw` that goes to the cylinder
    immersion_kw: float = 0.0
    space_kw: float | None = None  # to the emitters of a building with mass

    @property
    def circuit_kw(self) -> float:
        """The part of `pump_kw` that goes to the tank, or else to the house."""
        return self.pump_kw - self.cylinder_kw

    def scaled_to(self, pump_kw: float) -> "Heat":
        """The cylinder keeps its share."""
        return replace(self, pump_kw=pump_kw, cylinder_kw=pump_kw * (self.cylinder_kw / self.pump_kw))


def most_that(fits: Callable[[float], bool], low_kw: float, high_kw: float) -> float:
    """The most heat that `fits`, by bisection, as the flow rises with the heat."""
    while high_kw - low_kw > 1e-7:
        middle_kw = (low_kw + high_kw) / 2
        low_kw, high_kw = (middle_kw, high_kw) if fits(middle_kw) else (low_kw, middle_kw)
    return low_kw


class PeakRoom(NamedTuple):
    import_kw: float  # that keeps the present window to the month's peak
    spared: frozenset[str]  # the commands that do not give way to it


class Promise(NamedTuple):
    """What an accepted offer still asks for, by the meter's count."""

    sign: float  # 1 to draw more than the baseline, and -1 to draw less
    power_kw: float  # the mean controlled power that keeps it
    hours: float  # over which that is the mean: the rest of the plan's step
    later_kwh: float  # to be drawn in the window's further steps
    leeway_kwh: float  # not worth a switch
    metered_pump_kw: float = 0.0
    pump_gain: float = 1.0  # the pump's metered power over the modelled one
    is_honoured: bool = True  # else nothing that comfort needs gives way to it
    pump_rests_after: bool = False  # the plan has it off when the window ends
    opposite_follows: bool = False  # a promise in the other direction begins soon after it
    car_can_wait: bool = False

    def battery_kw(self, others_kw: float, planned_kw: float) -> float:
        """It makes up for the others, but is not held back from what readies it for the next promise."""
        power_kw = self.power_kw - others_kw
        return planned_kw if self.opposite_follows and self.sign * (planned_kw - power_kw) > 0 else power_kw


class Draw(NamedTuple):
    """Of a device whose meter differs from its last command."""

    told_kw: float
    metered_kw: float

    def under(self, command_kw: float) -> float:
        """One that takes less keeps that share. One that takes more gives up only what the command does."""
        if self.metered_kw < self.told_kw:
            return command_kw * self.metered_kw / self.told_kw
        return max(command_kw, self.metered_kw - max(self.told_kw - command_kw, 0.0))


@dataclass(frozen=True)
class Situation:
    now: datetime
    pump: PumpState
    readings: Mapping[str, float]
    outdoor_c: float | None  # as read, or else as forecast
    demand_kw: float  # in an empty or switched-off house, what keeps the frost out
    stated_demand_kw: float = 0.0  # the same by the site file alone, so that no learned value narrows a rule
    room_min_c: float = -math.inf
    set_back_c: float | None = None  # the lowered room temperature, while the owner is away or it is off
    history: CommandHistory = field(default_factory=CommandHistory)  # the pump's, before this cycle's command
    last: Heat = field(default_factory=Heat)  # the last command
    charger: ChargerState = field(default_factory=ChargerState)
    draws: Mapping[str, Draw] = field(default_factory=dict)  # by the key of each one's meter
    heat_meter: Reading | None = None
    pump_silent: bool = False
    heater_rests: bool = False  # it has not warmed the cylinder, and waits for its next trial
    unseen_rise_k: float = 0.0  # the most that the pump has added to the tank since its reading
    answer: Mapping[str, float] = field(default_factory=dict)  # see `PlantModel.answering`
    disinfection: Disinfection | None = None
    cap_kw: float = math.inf
    peak_room: PeakRoom | None = None
    is_promised: bool = False  # an accepted offer is being delivered
    promise: Promise | None = None  # and a meter follows it
    surplus_kw: float = 0.0  # the PV less the other load
    pv_kw: float = 0.0  # what the panels have, also above the inverter's limit or while curtailed
    beside_meter_kw: float = 0.0  # the heating's power, if the PV and the battery cannot feed it
    planned: Mapping[str, float] = field(default_factory=dict)  # this step of the plan that is followed
    progress: float = 0.0  # the share of that step which is over, half way to the next cycle
    hours: float = 1 / 60  # until the next cycle, at most

    @property
    def at_home(self) -> bool:
        return self.set_back_c is None

    @property
    def pump_faulted(self) -> bool:
        return bool(self.readings.get("heat_pump_fault"))

    @property
    def rescue_kw(self) -> float:
        """What a house gets whose usual source has failed it."""
        return max(self.demand_kw, self.stated_demand_kw)

    @property
    def below_band_k(self) -> float:
        """How much too cold the room is; an unseen one is not."""
        return self.room_min_c - self.readings.get("room_c", math.inf)

    @property
    def heats_cylinder(self) -> bool:
        return bool(self.last.cylinder_kw or self.last.immersion_kw)

    @property
    def disinfects(self) -> bool:
        return self.disinfection in ("due", "overdue")

    def assumed_outdoor_c(self, model: PlantModel) -> float:
        """If nothing is known, the design temperature errs on the side of warmth."""
        return model.site.building.design_outdoor_c if self.outdoor_c is None else self.outdoor_c

    def is_too_cold_for_pump(self, model: PlantModel) -> bool:
        return self.outdoor_c is not None and not model.pump_can_run(self.outdoor_c)

    def heat_range(self, model: PlantModel) -> HeatRange:
        return HeatRange(*map(float, model.heat_range(self.assumed_outdoor_c(model))))

    @property
    def house(self) -> dict[str, float]:
        """The room and the mass as the plan that is followed has them now."""
        planned, share = self.planned, min(self.progress, 1.0)
        keys = (key for key in ("room_c", "mass_c") if key in planned)
        return {key: (1 - share) * planned[f"first_{key}"] + share * planned[key] for key in keys}

    def spare_pv_kw(self, controlled_kw: float) -> float:
        """What the meter exports while the steered devices draw so much."""
        return self.surplus_kw - controlled_kw + self.beside_meter_kw

    def drawn_kw(self, key: str, command_kw: float) -> float:
        """What a device will really draw for this command."""
        return self.draws[key].under(command_kw) if key in self.draws else command_kw

    def heating_kw(self, model: PlantModel, heat: Heat) -> float:
        """Likewise, the pump and the heater."""
        pump_kw = self.drawn_kw("electric_kw", self.pump_electric_kw(model, heat))
        return pump_kw + self.drawn_kw("immersion_kw", heat.immersion_kw)

    def sliced_kw(self, mean_kw: float, least_kw: float) -> float:
        """A device that cannot run below `least_kw` gives less by running for a part of the step."""
        if not 0 < mean_kw < least_kw:
            return mean_kw
        return least_kw if self.progress < mean_kw / least_kw else 0.0

    def sink_c(self, model: PlantModel, heat: Heat) -> float:
        """The water that the running pump makes. A store that cannot be seen counts as at its hottest."""
        tank_c = self.readings.get("tank_c", model.tank.max_c) if model.tank else 0.0
        space_kw = min(heat.circuit_kw + heat.boiler_kw, model.most_space_kw)
        sink_c = model.circuit_sink_c(tank_c, space_kw, self.house)
        if model.cylinder:
            coil_c = model.cylinder_sink_c(self.readings.get("cylinder_c", model.cylinder.max_c))
            sink_c += (coil_c - sink_c) * heat.cylinder_kw / heat.pump_kw
        return float(sink_c)

    def given(self, model: PlantModel, asked: Heat) -> Heat:
        """What the pump gives for this command, at the present temperatures."""

        def given_kw(heat_kw: float) -> float:
            sink_c = self.sink_c(model, asked.scaled_to(heat_kw))
            return model.given_kw(asked.pump_kw, sink_c, self.assumed_outdoor_c(model))

        if not asked.pump_kw or given_kw(asked.pump_kw) == asked.pump_kw:
            return asked
        settled_kw = most_that(lambda kw: kw <= given_kw(kw), 0.0, model.max_with_backup_kw)
        return asked.scaled_to(given_kw(settled_kw))

    def pump_electric_kw(self, model: PlantModel, heat: Heat) -> float:
        """What the pump draws for this heat, or for more if it cannot turn down so far."""
        if not heat.pump_kw:
            return 0.0
        if heat.pump_kw < model.min_heat_kw and (given := self.given(model, heat)).pump_kw > heat.pump_kw:
            heat = given
        return float(model.electric_kw(heat.pump_kw, self.sink_c(model, heat), self.assumed_outdoor_c(model)))


@dataclass(frozen=True)
class Elapsed:
    """The time since the last cycle, through which its commands have held. After a gap it is empty."""

    situation: Situation | None = None  # at its start
    level: str = "handed_back"
    commanded: Heat | None = field(default_factory=Heat)  # None while the devices are on their own controls
    powers: Mapping[str, float] = field(default_factory=dict)
    seconds: float = 0.0
    signal: Signal = "normal"  # in force at a pump on its own controls
    temperatures: Mapping[SetpointName, float] = field(default_factory=dict)  # likewise

    @property
    def hours(self) -> float:
        return self.seconds / HOUR_S

    @property
    def demand_kw(self) -> float:
        """What the house has taken."""
        if self.commanded and self.commanded.space_kw is not None:
            return self.commanded.space_kw
        return self.situation.demand_kw if self.situation else 0.0

    def drawn_kw(self, key: str, inputs: Inputs) -> float:
        """By an appliance's meter, or else its command."""
        metered_kw = inputs.value(key)
        return self.powers.get(key, 0.0) if metered_kw is None else metered_kw
