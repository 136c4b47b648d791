"""Keeps a promised energy between two plans, with whatever can move. The guard bounds what it asks for.

The battery makes up for the others by itself. What is beyond its reach goes to the pump, then to the car,
and last to the immersion heater.
"""

from dataclasses import replace
from functools import cached_property

from controller.core import HOUR_S
from controller.plant.catalogue import appliances
from controller.plant.component import ELECTRIC, Appliance
from controller.plant.model import PlantModel
from controller.plant.rules import Rank
from controller.plant.situation import Heat, Promise, Situation, most_that

_LEAST_RUN_HOURS = 2 / 60  # no relay is closed for less
_STEADY = 0.1  # of the leeway: a setpoint is not changed for less
# Of a shortest run, that must fit by the tank's sensor. An idle tank lies in layers, and has more room.
_SURE_SHARE = 0.4
_LOW_WATER_K = 2.0  # above its minimum, a store has no heat to spare


class Correction:
    """For one cycle. Its powers are means over the time that the promise looks ahead."""

    def __init__(self, model: PlantModel, s: Situation, promise: Promise, planned: Heat) -> None:
        self._model, self._s, self._promise, self._planned = model, s, promise, planned

    def heat(self) -> Heat:
        """For a pump that takes kW."""
        planned, least_kw = self._planned, self._s.heat_range(self._model).least_kw
        power_kw = self._pump_kw(planned)
        gap_kw = self._beyond_heater_kw(self._gap_kw(power_kw + self._heater_kw + self._car_kw))
        if self._is_negligible(gap_kw) or (gap_kw < 0 and not self._may_turn_down):
            return planned
        wanted_kw, lowest = power_kw + gap_kw, self._with_heat(least_kw)
        if not planned.pump_kw and not (self._promise.sign > 0 and self._may_start):
            return planned
        if wanted_kw < (lowest_kw := self._pump_kw(lowest)):
            later_kw = max(self._promise.later_kwh, 0.0) / self._promise.hours if planned.pump_kw else 0.0
            runs = self._runs(wanted_kw + later_kw, lowest_kw, self._s.pump.running)
            heat = lowest if runs or (planned.pump_kw and not self._may_stop) else self._with_heat(0.0)
        else:
            heat = self._drawing(wanted_kw)
        return self._with_boiler(heat)

    def urge(self, was: float) -> float:
        """For a pump on its own controls: 1 to ask for more, -1 for less, and 0 to follow the plan."""
        promise, pump_kw = self._promise, self._pump_kw(self._planned)
        lacking_kwh = promise.sign * self._gap_kw(pump_kw + self._heater_kw + self._car_kw) * promise.hours
        is_urged = was == promise.sign or lacking_kwh > promise.leeway_kwh
        return promise.sign if is_urged and (promise.sign > 0 or self._may_turn_down) else 0.0

    def other_commands(self, heat: Heat) -> dict[str, float]:
        """The heater's and the car's, where they leave the plan, once the pump's is settled."""
        full_kw, planned_kw, commands = self._model.immersion_kw, self._heater_kw, dict[str, float]()
        gap_kw = self._gap_kw(self._pump_kw(heat) + planned_kw + self._car_kw)
        car_gap_kw = self._beyond_heater_kw(gap_kw)
        if not self._is_negligible(car_gap_kw) and (car_kw := self._car_within_kw(self._car_kw + car_gap_kw)):
            commands["car_kw"] = car_kw
            gap_kw -= car_kw - self._car_kw
        runs = full_kw and self._runs(planned_kw + gap_kw, full_kw, self._s.last.immersion_kw > 0)
        if runs and self._promise.sign > 0:  # no power is burnt to deliver less
            commands["immersion_kw"] = full_kw
        elif planned_kw and not runs and self._may_cut_heater:
            commands["immersion_kw"] = 0.0
        return commands

    def _beyond_heater_kw(self, gap_kw: float) -> float:
        """The heater is the first to give way, as its heat is the dearest."""
        return min(gap_kw + self._heater_kw, 0.0) if gap_kw < 0 and self._may_cut_heater else gap_kw

    def _gap_kw(self, others_kw: float) -> float:
        """How much more than `others_kw` must be drawn, with the battery doing what it can."""
        s, promise = self._s, self._promise
        further = (part for part in appliances(self._model) if part.section not in ("battery", "car"))
        others_kw += sum(s.planned.get(part.power_key, 0.0) for part in further)
        return promise.power_kw - others_kw - self._battery_kw(others_kw)

    def _battery_kw(self, others_kw: float) -> float:
        """As far as it can keep that up."""
        s, heat = self._s, self._planned
        if (battery := self._appliance("battery")) is None:
            return 0.0
        if not battery.is_steered(s):
            return s.readings.get("battery_kw", 0.0)
        power_kw = battery.wanted_kw(s, others_kw) or 0.0
        given = {"pump_kw": heat.pump_kw, "boiler_kw": heat.boiler_kw, "cylinder_kw": heat.cylinder_kw}
        given |= {ELECTRIC: others_kw, "battery_kw": power_kw, "car_kw": self._car_kw}
        for bound in battery.rules(replace(s, hours=self._promise.hours), given):
            if bound.rank == Rank.STOP:
                power_kw = min(max(power_kw, bound.low), bound.high)
        return power_kw

    def _appliance(self, section: str) -> Appliance | None:
        return next((part for part in appliances(self._model) if part.section == section), None)

    def _is_negligible(self, power_kw: float) -> bool:
        return abs(power_kw) * self._promise.hours <= _STEADY * self._promise.leeway_kwh

    def _runs(self, mean_kw: float, running_kw: float, is_on: bool) -> bool:
        """A device that can only be switched runs until its energy is used, and errs on the buyer's side."""
        promise = self._promise
        cycle_kwh = running_kw * min(self._s.hours, promise.hours)
        slack_kwh = min(promise.leeway_kwh, cycle_kwh / 2)
        least_kwh = slack_kwh if promise.sign > 0 else cycle_kwh - slack_kwh
        return mean_kw * promise.hours > least_kwh + (0.0 if is_on else running_kw * _LEAST_RUN_HOURS)

    def _pump_kw(self, heat: Heat) -> float:
        """By the map at the temperatures to come, and by how the meter has just differed from the map."""
        model, s = self._model, self._s
        if model.autonomous_pump:
            return self._promise.metered_pump_kw
        if not heat.pump_kw:
            return model.performance.standby_kw
        share = min(self._promise.hours / s.planned["hours"], 1.0) / 2
        readings = dict(s.readings)
        for key in readings.keys() & {"tank_c", "cylinder_c"}:
            readings[key] += share * (s.planned[key] - s.planned[f"first_{key}"])
        if model.tank and "tank_c" in readings:
            more_kw = heat.circuit_kw - self._planned.circuit_kw
            readings["tank_c"] += more_kw * self._promise.hours / 2 / model.tank.capacity_kwh_per_k
        midway = replace(s, readings=readings, progress=1 - share)
        return self._promise.pump_gain * midway.pump_electric_kw(model, heat)

    def _with_heat(self, pump_kw: float) -> Heat:
        """The house or the tank takes the change, and the cylinder keeps its part longest."""
        planned = self._planned
        if self._cylinder_is_low:
            pump_kw = max(pump_kw, planned.cylinder_kw)
        return replace(planned, pump_kw=pump_kw, cylinder_kw=min(planned.cylinder_kw, pump_kw))

    def _drawing(self, power_kw: float) -> Heat:
        model, s = self._model, self._s
        least_kw, full_kw, _ = s.heat_range(model)
        most_kw = max(full_kw if model.tank or model.building else 0.0, self._planned.pump_kw)

        def excess_kw(heat_kw: float) -> float:
            return self._pump_kw(self._with_heat(heat_kw)) - power_kw

        if least_kw <= s.last.pump_kw <= most_kw and self._is_negligible(excess_kw(s.last.pump_kw)):
            return self._with_heat(s.last.pump_kw)
        if excess_kw(most_kw) <= 0:
            return self._with_heat(most_kw)
        return self._with_heat(most_that(lambda heat_kw: excess_kw(heat_kw) <= 0, least_kw, most_kw))

    def _with_boiler(self, heat: Heat) -> Heat:
        """It gives what the pump no longer does, unless the tank has that to spare."""
        if (tank := self._model.tank) is None:
            return heat
        spare_kw = max(self._s.planned["tank_c"] - tank.supply_c, 0.0) * tank.capacity_kwh_per_k
        lacking_kw = self._planned.circuit_kw - heat.circuit_kw - spare_kw / self._promise.hours
        return replace(heat, boiler_kw=heat.boiler_kw + max(lacking_kw, 0.0))

    @property
    def _may_turn_down(self) -> bool:
        """Comfort comes first. Less of an increase takes nothing from it."""
        model, s = self._model, self._s
        if not self._promise.is_honoured or s.below_band_k > 0:
            return False
        if self._promise.sign > 0 or model.boiler_max_kw or model.tank is None:
            return True
        return s.readings.get("tank_c", 0.0) > model.tank.supply_c + _LOW_WATER_K

    @property
    def _may_stop(self) -> bool:
        """A planned stop may come early. Another is made only to keep a reduction, and if heat will last."""
        model, promise = self._model, self._promise
        is_bridged = model.boiler_max_kw or model.building or not model.min_off_s
        return promise.pump_rests_after or bool(promise.sign < 0 and is_bridged)

    @property
    def _may_start(self) -> bool:
        """Only where the heat of its shortest run has somewhere to go, and that run breaks no promise."""
        model, s = self._model, self._s
        if self._promise.opposite_follows and model.min_on_s and not s.pump.running:
            return False
        if s.pump.running or model.tank is None:
            return bool(model.tank or model.building)
        net_kw = s.heat_range(model).least_kw - s.demand_kw
        hours = max(_SURE_SHARE * model.min_on_s / HOUR_S, s.hours)
        end_c = model.tank.after(s.readings.get("tank_c", model.tank.max_c), net_kw, hours)
        return bool(end_c < model.tank.max_c)

    @cached_property
    def _cylinder_is_low(self) -> bool:
        cylinder, s = self._model.cylinder, self._s
        if cylinder is None:
            return False
        return bool(s.disinfection) or s.readings.get("cylinder_c", 0.0) < cylinder.supply_c + _LOW_WATER_K

    @property
    def _may_cut_heater(self) -> bool:
        return self._promise.is_honoured and not self._cylinder_is_low

    @cached_property
    def _heater_kw(self) -> float:
        """As planned, it runs in the first part of the step."""
        s, full_kw = self._s, self._model.immersion_kw
        if not self._planned.immersion_kw:
            return 0.0
        gone_hours = (s.now.timestamp() - s.planned["start_s"]) / HOUR_S
        left_hours = self._planned.immersion_kw / full_kw * s.planned["hours"] - gone_hours
        return full_kw * min(max(left_hours / self._promise.hours, 0.0), 1.0)

    @cached_property
    def _car_kw(self) -> float:
        s, car = self._s, self._appliance("car")
        if car is None or not car.unsteered_kw(s):
            return 0.0
        planned_kw = car.wanted_kw(s, 0.0)
        return s.readings.get("car_kw", 0.0) if planned_kw is None else s.drawn_kw("car_kw", planned_kw)

    def _car_within_kw(self, wanted_kw: float) -> float | None:
        """No session is ended for it, and the car is not charged beyond its target."""
        s, promise, settings = self._s, self._promise, self._model.site.car
        car = self._appliance("car")
        if not (settings and car and car.is_steered(s) and car.unsteered_kw(s)):
            return None
        if wanted_kw < self._car_kw:
            may_wait = promise.is_honoured and promise.car_can_wait
            return min(max(wanted_kw, settings.least_kw), self._car_kw) if may_wait else None
        lacking_percent = s.planned.get("car_target_percent", 100.0) - s.readings["car_percent"]
        room_kw = lacking_percent / 100 * settings.capacity_kwh / settings.efficiency / promise.hours
        power_kw = min(wanted_kw, room_kw, settings.max_charge_kw)
        may_run = self._car_kw or promise.sign > 0
        return power_kw if may_run and power_kw > max(self._car_kw, settings.least_kw) else None
