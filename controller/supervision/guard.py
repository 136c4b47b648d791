"""The one guard between any controller and any driver.

It settles one command after another: the heat to the house and the cylinder, the pump, the boiler, the heater
and the appliances. Each is held to the components' bounds and the electric budget, in rising order of rank.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from controller.plant.bill import beside_meter_kw
from controller.plant.catalogue import appliances, components, watched
from controller.plant.component import ELECTRIC
from controller.plant.model import PlantModel
from controller.plant.rules import Bound, Rank, Reason
from controller.plant.situation import Heat, Situation
from controller.plant.zone import COLD_ROOM_K
from controller.settings.devices import SetpointName, Signal
from controller.supervision.adapter import PumpAdapter, PumpCommand
from controller.supervision.budget import Allowance, PassingLoad, electric_budget
from controller.supervision.correction import Correction
from controller.supervision.fallback import Choice
from controller.supervision.inverter import allowances_of, with_inverter
from controller.supervision.setpoint_adapter import SetpointAdapter
from controller.supervision.signal_adapter import BoilerDuty, SignalAdapter

_DEADBAND_KW = 0.05


@dataclass(frozen=True)
class Decision:
    heat: Heat | None = None  # None leaves the heating to its own controls
    max_electric_kw: float | None = None  # that the pump is to keep by itself
    reasons: tuple[Reason, ...] = ()  # what the guard changed, and why
    signals: Mapping[str, Signal] = field(default_factory=dict)  # by device, for those that take no power
    powers: Mapping[str, float] = field(default_factory=dict)  # an appliance without one is left alone
    flow_c: float | None = None  # at which the emitters take their heat
    temperatures: Mapping[SetpointName, float] | None = None  # for a pump that takes them
    leeway_kw: Mapping[str, tuple[float, float] | None] = field(default_factory=dict)  # about the `powers`


class Guard:
    def __init__(self, model: PlantModel) -> None:
        self._model, self._passing = model, PassingLoad()
        self._urge = 0.0  # towards a promise, of a pump on its own controls
        self._pump: PumpAdapter | None = None
        if model.autonomous_pump:
            self._pump = SignalAdapter(model) if model.signalled_pump else SetpointAdapter(model)
        self._boiler = BoilerDuty(model, model.signalled_boiler) if model.signalled_boiler else None

    def decide(self, choice: Choice, s: Situation) -> Decision:
        if choice.heat is None:
            return Decision()
        model, signals = self._model, dict[str, Signal]()
        s = _beside_watched(model, s)
        correction = Correction(model, s, s.promise, choice.heat) if s.promise else None
        wanted, self._urge = choice.heat, correction.urge(self._urge) if correction and self._pump else 0.0
        if self._urge:
            choice = replace(choice, signal="boost" if self._urge > 0 else "block", urge=self._urge)
        elif correction and not self._pump:
            wanted = correction.heat()
        commands = _Settlement(model, s, wanted, self._passing.kw(s))
        commands.settle("space_kw")
        commands.settle_pump()
        pump = commands.adapt(self._pump, choice) if self._pump else None
        if pump and pump.signal:
            signals["heat_pump"] = pump.signal
        commands.settle("boiler_kw", most_kw=model.boiler_max_kw)
        if self._boiler:
            signals["boiler"] = self._boiler.signal(s.now, commands["boiler_kw"], commands["space_kw"])
        powers = commands.with_inverter(commands.share_the_rest(correction))
        heat, reasons = commands.heat, tuple(commands.reasons)
        flow_c, temperatures = _flow_c(model, s, heat), pump.temperatures if pump else None
        steered = (part for part in appliances(model) if part.power_key in powers)
        leeway_kw = {part.power_key: part.leeway_kw(s, powers[part.power_key]) for part in steered}
        return Decision(
            heat, commands.max_electric_kw, reasons, signals, powers, flow_c, temperatures, leeway_kw
        )


class _Settlement(dict[str, float]):
    """One cycle's commands, from what was asked to what is allowed."""

    def __init__(self, model: PlantModel, s: Situation, wanted: Heat, passing_kw: float) -> None:
        self._model, self._s, self._budget = model, s, electric_budget(model, s, passing_kw)
        self._passing_kw = passing_kw
        self._needs = Rank.ROUTINE  # the highest rank of a rule that has kept the pump running
        self.reasons: list[Reason] = []
        pump_kw = _within(wanted.pump_kw, math.inf)
        self._split(pump_kw, _within(wanted.cylinder_kw, pump_kw if model.cylinder else 0.0))
        self["space_kw"] = _within(wanted.space_kw or 0.0, math.inf) if model.building else s.demand_kw
        self["boiler_kw"] = _within(wanted.boiler_kw, model.boiler_max_kw)
        heater_kw = _within(wanted.immersion_kw, model.immersion_kw)
        self["immersion_kw"] = s.sliced_kw(heater_kw, model.immersion_kw)
        self["withheld_kw"] = 0.0  # of what the pump was asked for
        self[ELECTRIC] = 0.0  # what those that are settled really draw
        self._claimed_kw = 0.0  # of the budget: for each of them, that or its command, whichever is more
        self._headroom_kw: dict[str, float] = {}  # by command, what its bounds leave above it

    @property
    def heat(self) -> Heat:
        heat = Heat(self["pump_kw"], self["boiler_kw"], self["cylinder_kw"], self["immersion_kw"])
        if not self._model.building:
            return heat
        space_kw = self["space_kw"] if self._model.tank else heat.circuit_kw + heat.boiler_kw
        return replace(heat, space_kw=space_kw)

    @property
    def max_electric_kw(self) -> float | None:
        """The import limit moves with every kettle, so the pump is not told of it."""
        told = (each for each in self._budget if each.rank > self._needs and each.rank != Rank.IMPORT_LIMIT)
        return min((max(allowance.left_kw(), 0.0) for allowance in told), default=None)

    def _rules(self) -> list[Bound]:
        return [bound for part in components(self._model) for bound in part.rules(self._s, self)]

    def settle(
        self, key: str, budget: Sequence[Bound] = (), least_kw: float = 0.0, most_kw: float = math.inf
    ) -> list[Bound]:
        """Returns the bounds that changed it. A device that cannot run below `least_kw` stops instead."""
        bounds = [bound for bound in self._rules() if bound.key == key]
        value_kw, binding = min(self[key], most_kw), []
        for bound in sorted([*bounds, *budget], key=lambda bound: bound.rank):
            new_kw = min(max(value_kw, bound.low), bound.high, most_kw)
            if 0 < new_kw < least_kw - 1e-6:
                new_kw = 0.0
            if abs(new_kw - value_kw) > _DEADBAND_KW or (least_kw and bool(new_kw) != bool(value_kw)):
                binding.append(bound)
            elif new_kw > value_kw and bound.rank == Rank.COMFORT:  # not worth a start, or a broken promise
                continue
            value_kw = new_kw
        self[key] = value_kw
        self._headroom_kw[key] = min([most_kw, *(each.high for each in (*bounds, *budget))]) - value_kw
        self.reasons += [each.reason for each in binding if each.reason and each.reason not in self.reasons]
        return binding

    def settle_pump(self) -> None:
        self._pump_bounds = self.settle("circuit_kw") + self.settle("cylinder_kw")
        model, asked_kw = self._model, self["circuit_kw"] + self["cylinder_kw"]
        # The ceiling is the nameplate's, as a map that understates the capacity must not withhold heat.
        least_kw, most_kw = self._s.heat_range(model).least_kw, model.max_with_backup_kw
        if asked_kw:
            asked_kw = min(max(asked_kw, least_kw), most_kw)
        self["pump_kw"] = asked_kw
        budget = [allowance.for_pump(model, self._s, self.heat) for allowance in self._budget]
        binding = self.settle("pump_kw", budget, least_kw, most_kw)
        self._needs = _highest_need(binding)
        self._pump_bounds += binding
        self["withheld_kw"] = asked_kw - self["pump_kw"]
        self._split(self["pump_kw"], min(self["cylinder_kw"], self["pump_kw"]))

    def _split(self, pump_kw: float, cylinder_kw: float) -> None:
        self.update(pump_kw=pump_kw, circuit_kw=pump_kw - cylinder_kw, cylinder_kw=cylinder_kw)

    def adapt(self, adapter: PumpAdapter, choice: Choice) -> PumpCommand:
        """Picks a command within the pump's bounds. What the pump then does takes the place of its kW."""
        bounds = [bound for bound in self._rules() if bound.key in ("space_kw", "pump_kw")]
        need = _highest_need(bounds)
        allowances = [each for each in self._budget if each.rank > need and not each.unbridged_kw]
        moot = [bound.reason for bound in self._pump_bounds if bound.rank < Rank.STOP]
        command = adapter.command(
            choice, self._s, replace(self.heat, space_kw=self["space_kw"]), bounds, allowances
        )
        kept = (reason for reason in self.reasons if reason not in moot)
        self.reasons = list(dict.fromkeys([*kept, *command.reasons]))
        self._split(command.heat.pump_kw, command.heat.cylinder_kw)
        self.update(boiler_kw=command.heat.boiler_kw, withheld_kw=0.0)
        return command

    def share_the_rest(self, correction: Correction | None) -> dict[str, float]:
        """Settles the heater, and returns the appliances' setpoints."""
        model, s, powers = self._model, self._s, {}
        if not (model.immersion_kw or appliances(model)):
            return {}
        self._count("electric_kw", s.pump_electric_kw(model, self.heat))
        if model.autonomous_pump:  # it stops when it likes
            self._claimed_kw = max(self._claimed_kw, s.readings.get("electric_kw", 0.0))
        corrected = correction.other_commands(self.heat) if correction else {}
        self["immersion_kw"] = corrected.get("immersion_kw", self["immersion_kw"])
        self._draw("immersion heater", "immersion_kw", model.immersion_kw, model.immersion_kw)
        self._s = s = replace(s, beside_meter_kw=beside_meter_kw(model.site, self[ELECTRIC]))
        if s.peak_room and s.beside_meter_kw:
            self._budget = electric_budget(model, s, self._passing_kw)
        for car in (each for each in watched(model) if each.section == "car"):  # for the battery's rules
            self[car.power_key] = car.load_kw(s.now.timestamp(), s.readings, s.surplus_kw)
        for part in appliances(model):
            wanted_kw = corrected.get(part.power_key, part.wanted_kw(s, self[ELECTRIC]))
            own_kw = part.unsteered_kw(s)
            budget = allowances_of(part.section, model, s, self[ELECTRIC], self._holding(part.power_key))
            has_room = not own_kw or all(own_kw <= each.left_kw(self._claimed_kw) for each in budget)
            if wanted_kw is None and has_room:
                self[part.power_key] = s.readings.get(part.power_key, own_kw)
                self[ELECTRIC] += self[part.power_key]
                self._claimed_kw += self[part.power_key]
                continue
            self[part.power_key] = own_kw if wanted_kw is None else wanted_kw
            least_kw = part.least_running_kw.get(part.power_key, 0.0)
            self._draw(part.section, part.power_key, least_kw, part.most_kw, part.most_given_kw)
            powers[part.power_key] = self[part.power_key]
        return powers

    def with_inverter(self, powers: Mapping[str, float]) -> dict[str, float]:
        headroom_kw = self._headroom_kw.get("battery_kw", 0.0)
        return with_inverter(self._model, self._s, self.heat, powers, self._budget, headroom_kw)

    def _holding(self, key: str) -> list[Allowance]:
        return [allowance for allowance in self._budget if key not in allowance.spared]

    def _draw(self, device: str, key: str, least_kw: float, most_kw: float, given_kw: float = 0.0) -> None:
        """`given_kw` is the most that the device can discharge. One that can is itself the relief."""
        budget = []
        for allowance in allowances_of(device, self._model, self._s, self[ELECTRIC], self._holding(key)):
            left_kw = max(allowance.left_kw(self._claimed_kw), 0.0)
            if given_kw:  # it takes only what is not claimed, and makes up only for what is drawn
                lacking_kw = min(max(self[ELECTRIC] - allowance.power_kw, 0.0), given_kw)
                left_kw = max(allowance.power_kw - self._claimed_kw, 0.0 - lacking_kw)
            budget.append(Bound(key, allowance.rank, allowance.holds(device), high=left_kw))
        self.settle(key, budget, least_kw, most_kw)
        self._count(key, self[key])

    def _count(self, key: str, command_kw: float) -> None:
        drawn_kw = self._s.drawn_kw(key, command_kw)
        self[ELECTRIC] += drawn_kw
        self._claimed_kw += max(drawn_kw, command_kw)


def _beside_watched(model: PlantModel, s: Situation) -> Situation:
    """What the watched devices draw is other load. Only the peak, a mean, counts on what one gives."""
    for part in watched(model):
        s = replace(s, surplus_kw=s.surplus_kw - part.load_kw(s.now.timestamp(), s.readings, s.surplus_kw))
        if room := s.peak_room:
            s = replace(s, peak_room=room._replace(import_kw=room.import_kw + part.given_kw(s)))
    return s


def _flow_c(model: PlantModel, s: Situation, heat: Heat) -> float | None:
    """A cold room counts on no estimate of a slab and no learned value: it gets the site file's curve."""
    if not (model.building and model.stated.building and heat.space_kw):
        return None
    curves = [(model.building, s.house)]
    if s.below_band_k > 0:
        curves.append((model.building, {}))
    if s.below_band_k > COLD_ROOM_K:
        curves.append((model.stated.building, {}))
    flows_c = (min(each.flow_c(heat.space_kw, house), each.max_flow_c) for each, house in curves)
    return round(float(max(*flows_c, min(model.building.idle_flow_c, model.building.max_flow_c))), 1)


def _within(asked_kw: float, most_kw: float) -> float:
    return min(asked_kw, most_kw) if math.isfinite(asked_kw) and asked_kw > 0 else 0.0


def _highest_need(bounds: Iterable[Bound]) -> Rank:
    return max((bound.rank for bound in bounds if bound.low > 0), default=Rank.ROUTINE)
