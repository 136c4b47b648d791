"""Compares the real home with its twin, which the other controller runs.

While heatflex is in control, the twin is on the devices' own controls. In shadow mode the planner runs it.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

from controller.accounting.account import Comparison, Discomfort, TwinState
from controller.accounting.peak_meter import PeakMeter
from controller.accounting.stretch import STRETCH_S, Stretch
from controller.core import HOUR_S, Rates
from controller.forecast.peak import peak_tariff
from controller.plant.catalogue import components
from controller.plant.heating_curve import room_limits_c
from controller.plant.model import PlantModel
from controller.plant.situation import Heat
from controller.problem import Plan, cost_per_h
from controller.problem.evaluation import valued
from controller.problem.objective import ReplacementPrices, terminal_values
from controller.solvers.planner import PlanSource
from controller.twin.physics import Levels, MeanPowers
from controller.twin.real_home import Observed, RealHome
from controller.twin.twin_control import TwinControl, in_control
from controller.twin.twin_plant import TwinPlant, TwinStep

PlannerMaker = Callable[[PlantModel], PlanSource]

_LONGEST_GAP = timedelta(hours=1)  # after a longer one, the twin starts again from the real home's levels
_LONGEST_HOURS = 2.0  # the means of a longer stretch tell too little


class Comparing:
    """Keeps a twin for the present model and mode. Only one in shadow mode gets a planner."""

    def __init__(self, make_planner: PlannerMaker) -> None:
        self._make_planner = make_planner
        self._twin: Twin | None = None

    def compare(self, stretch: Stretch) -> Comparison:
        """After an exception, the next call carries on from the last state that was booked."""
        twin, self._twin = self._twin, None
        before = twin.state if twin else stretch.account.twin
        state = _carried_on(before, stretch)
        if not (twin and state is before and twin.basis is stretch.model):
            del twin  # and with it its planner, before the next is built
            twin = Twin(stretch.model, state, self._make_planner)
        comparison = twin.compare(stretch)
        if not math.isfinite(comparison.saving + comparison.real_cost + sum(twin.state.lead.values())):
            raise ArithmeticError("the comparison is not finite")  # and would spoil the totals for good
        self._twin = twin
        return comparison


def _carried_on(state: TwinState | None, stretch: Stretch) -> TwinState:
    """A lead that is given up costs nothing, as its value has been booked."""
    same_mode = state if state and state.in_shadow == stretch.in_shadow else None
    if same_mode and abs(stretch.start - same_mode.at) <= _LONGEST_GAP:
        return same_mode
    due, account, lead = stretch.first.estimates.disinfect_by, stretch.account, {}
    if not (state or stretch.in_shadow) and account.twin_c and (tank_c := stretch.first.value("tank_c")):
        lead["tank_c"] = account.twin_c - tank_c
    running = bool(lead) and account.twin_running
    fresh = TwinState(stretch.start, stretch.in_shadow, lead, running, due, stretch.peaks, stretch.peaks)
    return _with_peaks_of(state, fresh, stretch.model) if state else fresh


def _with_peaks_of(before: TwinState, fresh: TwinState, model: PlantModel) -> TwinState:
    """A month's peak is saved only once, however often the twin starts again."""
    if before.in_shadow == fresh.in_shadow:
        return replace(
            fresh, peaks=before.peaks, real_peaks=before.real_peaks, booked_peaks=before.booked_peaks
        )
    if fresh.in_shadow:
        return replace(fresh, booked_peaks=before.peaks)
    tariff = peak_tariff(model.site)
    return replace(fresh, peaks=tariff.entered(before.booked_peaks, fresh.peaks)) if tariff else fresh


class Twin:
    def __init__(self, model: PlantModel, state: TwinState, make_planner: PlannerMaker) -> None:
        self.basis, self.state = model, state
        self._model = model = in_control(model)
        self._real, self._plant = RealHome(model), TwinPlant(model, state.lead)
        self._control = TwinControl(model, make_planner(model) if state.in_shadow else None, state)
        self._real_peak = PeakMeter(tariff, state.real_peaks) if (tariff := peak_tariff(model.site)) else None
        self._sign = 1.0 if state.in_shadow else -1.0  # of heatflex's side, as seen from the twin
        self._valued: Plan | None = None
        self._unit_values: Levels = {}

    def compare(self, stretch: Stretch) -> Comparison:
        outdoor_c, rates = stretch.booked.get("outdoor_c"), stretch.rates
        if stretch.start != self.state.at:
            self._real.interrupt()
        if rates and outdoor_c is not None and _is_comparable(stretch):
            found = self._compared(stretch, self._real.observe(stretch, outdoor_c), rates, outdoor_c)
        else:
            found = self._passed(stretch)
        stored_kwh, stored_value = (self._sign * each for each in self._stored())
        self.state = replace(
            self.state,
            at=stretch.end,
            lead=dict(self._plant.lead),
            running=self._control.running,
            disinfect_by=self._control.disinfect_by,
            peaks=self._control.peak_meter.peaks if self._control.peak_meter else (),
            real_peaks=self._real_peak.peaks if self._real_peak else (),
            stored_kwh=stored_kwh,
            stored_value=stored_value,
        )
        return replace(found, twin=self.state)

    def _passed(self, stretch: Stretch) -> Comparison:
        """The twin does as the real home, so only a peak that is new to one of them counts."""
        self._real.interrupt()
        booked = _booked(stretch)
        saving = -self._sign * self._extra_peak_charge(
            stretch.start.timestamp(), stretch.hours, booked, booked
        )
        return Comparison(stretch.start, 0.0, saving, 0.0, 0.0, Discomfort(), self.state)

    def _compared(self, stretch: Stretch, real: Observed, rates: Rates, outdoor_c: float) -> Comparison:
        """Both sides are costed by their mean powers, so that what those hide cancels."""
        count = math.ceil(stretch.hours * HOUR_S / STRETCH_S - 0.5) or 1
        hours, real_per_h = stretch.hours / count, self._cost_per_h(real.powers, rates)
        value_before, extra_cost = self._revalued(stretch), 0.0
        for number in range(count):
            now = stretch.start + timedelta(hours=number * hours)
            levels = self._plant.levels(real.levels_at(number / count))
            readings = self._control.readings(stretch, real, levels)
            orders = self._control.decide(now, stretch, readings)
            step = TwinStep(now.timestamp(), hours, outdoor_c, real, readings, stretch.booked["curtailed_kw"])
            powers = self._plant.run(step, orders) if orders else real.powers
            self._control.hear(stretch, step, powers)
            extra_cost += (self._cost_per_h(powers, rates) - real_per_h) * hours
            extra_cost += self._extra_peak_charge(step.start_s, hours, powers, real.powers)
        saving = self._sign * (self._stored()[1] - value_before - extra_cost)
        unbooked = (real_per_h - self._cost_per_h(_booked(stretch), rates)) * stretch.hours
        gas = self._model.boiler_cost_per_kwh * real.powers.heat.boiler_kw * stretch.hours
        return Comparison(
            start=stretch.start,
            hours=stretch.hours,
            saving=saving,
            real_cost=stretch.cost + unbooked,
            unmetered_cost=gas if real.is_metered else unbooked,
            comfort=_discomfort(stretch, self._plant.lead.get("room_c", 0.0)),
            twin=self.state,
        )

    def _cost_per_h(self, powers: MeanPowers, rates: Rates) -> float:
        model = self._model
        return float(cost_per_h(model, powers.net_kw(model), powers.heating_kw, powers.heat.boiler_kw, rates))

    def _extra_peak_charge(self, start_s: float, hours: float, own: MeanPowers, real: MeanPowers) -> float:
        if not (self._control.peak_meter and self._real_peak):
            return 0.0
        span_s = start_s, round(start_s + hours * HOUR_S, 3)
        own_kw, real_kw = (max(powers.grid_kw(self._model), 0.0) for powers in (own, real))
        return (
            self._control.peak_meter.add(*span_s, own_kw).charge
            - self._real_peak.add(*span_s, real_kw).charge
        )

    def _revalued(self, stretch: Stretch) -> float:
        """Takes the plan's prices, and returns the lead's value as it has been booked.

        A new twin books no change of value, so neither does a restart or a newly learned model.
        Only the lead that comes from `Account.twin_c` has not been booked yet.
        """
        booked, is_new = self._stored()[1], self._valued is None
        if (plan := self._control.plan or stretch.plan) and plan is not self._valued:
            prices = ReplacementPrices(self._model, plan.forecast)
            self._unit_values = terminal_values(components(self._model), plan.forecast, prices)
            self._valued = plan
        return self._stored()[1] if is_new and stretch.account.twin_c is None else booked

    def _stored(self) -> tuple[float, float]:
        """The heat in the twin's lead, and the value of all of that lead."""
        model, lead = self._model, defaultdict(float, self._plant.lead)
        heat_kwh = model.building.stored_kwh(lead["room_c"], lead["mass_c"]) if model.building else 0.0
        for key, store in (("tank_c", model.tank), ("cylinder_c", model.cylinder)):
            heat_kwh += store.capacity_kwh_per_k * lead[key] if store else 0.0
        return float(heat_kwh), float(valued(self._unit_values, lead))


def _discomfort(stretch: Stretch, twin_lead_k: float) -> Discomfort:
    model, inputs, hours = stretch.model, stretch.last, stretch.hours
    wishes, found = inputs.known.wishes.in_force(stretch.end), Discomfort()
    if mass := model.site.building.mass:
        room_c, min_c = inputs.readings["room_c"].value, room_limits_c(model.site, wishes, stretch.end)[0]
        cold_k, warm_k = max(min_c - room_c, 0.0), max(room_c - mass.comfort.max_c, 0.0)
        found = Discomfort(cold_k * hours, warm_k * hours, -twin_lead_k * hours)
    if model.tapped and not wishes.away_until:
        water_c = inputs.readings["cylinder_c" if model.cylinder else "tank_c"].value
        found = replace(found, cold_water_hours=hours * (water_c < model.tapped.supply_c))
    return found


def _is_comparable(stretch: Stretch) -> bool:
    ends = stretch.first, stretch.last
    is_seen = all(key in each.readings for key in stretch.model.store_readings for each in ends)
    is_handed_back = not (stretch.commanded or stretch.in_shadow)
    return is_seen and not is_handed_back and stretch.hours <= _LONGEST_HOURS


def _booked(stretch: Stretch) -> MeanPowers:
    """As the ledger has them."""
    booked, boiler_kw = stretch.booked, stretch.commanded.boiler_kw if stretch.commanded else 0.0
    other_kw = booked["controlled_kw"] - booked["surplus_kw"] - booked["heating_kw"]
    return MeanPowers(Heat(boiler_kw=boiler_kw), booked["heating_kw"], other_kw)
