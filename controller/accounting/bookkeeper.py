"""Turns the time since the last cycle into an interval of the ledger, by the meters where there are any."""

import math
from dataclasses import replace
from datetime import datetime

from controller.accounting.account import Account
from controller.accounting.ledger import Interval, StepRecord, entered
from controller.accounting.peak_meter import PeakMeter
from controller.accounting.silence import SilentMeters
from controller.accounting.stretch import Comparer, OpenStretch
from controller.accounting.watched import with_watched
from controller.core import Inputs, Rates
from controller.forecast.household import curtailed_kw, dc_charge_kw, surplus_kw
from controller.forecast.tariff import rates
from controller.plant.bill import beside_meter_kw
from controller.plant.catalogue import appliances
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Heat, Situation
from controller.problem import Plan


class Bookkeeper:
    """Without a `comparer` it books no saving."""

    def __init__(
        self,
        model: PlantModel,
        account: Account,
        open_record: StepRecord | None,
        peak_meter: PeakMeter | None = None,
        comparer: Comparer | None = None,
    ) -> None:
        self._model, self.open_record, self._peak_meter = model, open_record, peak_meter
        self._silent = SilentMeters()
        self.account, self._comparer = account, comparer
        self._stretch: OpenStretch | None = None

    def begin(self, now: datetime, inputs: Inputs) -> None:
        """At the first cycle, and after a gap."""
        if self._comparer:
            peaks = self._peak_meter.peaks if self._peak_meter else ()
            self._stretch = OpenStretch(self._model, now, inputs, peaks, self.account)

    def enter(
        self, now: datetime, inputs: Inputs, elapsed: Elapsed, before: Situation, plan: Plan | None
    ) -> tuple[Interval, StepRecord | None]:
        """The interval since `before`, and the step's record if it has closed one."""
        interval = self._interval(now, inputs, elapsed, before, plan)
        if self._peak_meter:
            heard = self._silent.left_out(now, inputs)
            sure = interval if heard is inputs else self._interval(now, heard, elapsed, before, plan)
            import_kw = self._import_kw(sure, heard)
            closed_windows = self._peak_meter.add(before.now.timestamp(), now.timestamp(), import_kw)
            interval = replace(interval, peak_charge=closed_windows.charge)
        cost = interval.cost_per_h(self._model) * elapsed.hours + interval.peak_charge
        self.account = replace(self.account, cost=self.account.cost + cost)
        saving = self._saved(interval, inputs, elapsed, before, plan)
        interval = replace(interval, saving=saving, tank_c=inputs.measured("tank_c"))
        self.open_record, closed = entered(self._model, self.open_record, interval)
        return interval, closed

    def _saved(
        self, interval: Interval, inputs: Inputs, elapsed: Elapsed, before: Situation, plan: Plan | None
    ) -> float:
        """What the comparisons that have been finished meanwhile add to the saving in control."""
        if not (self._comparer and self._stretch):
            return 0.0
        self._stretch.add(interval, inputs, elapsed)
        if self._stretch.is_over(interval.end, inputs):
            if interval.end > self._stretch.start:
                self._comparer.hear(self._stretch.closed(interval.end, inputs, before.history, plan))
            self.begin(interval.end, inputs)
        saved_before = self.account.saving
        for comparison in self._comparer.collect():
            self.account = self.account.adding(comparison)
        return self.account.saving - saved_before

    def _interval(
        self, now: datetime, inputs: Inputs, elapsed: Elapsed, before: Situation, plan: Plan | None
    ) -> Interval:
        model, meanwhile = self._model, self._meanwhile(before, inputs.value("tank_c"))
        heat = meanwhile.given(model, elapsed.commanded or Heat())
        modelled_kw = (
            meanwhile.pump_electric_kw(model, heat) if heat.pump_kw else model.performance.standby_kw
        )
        metered_kw = inputs.value("electric_kw")
        meters_kw = {part.power_key: inputs.value(part.power_key) for part in appliances(model)}
        price, export_price, heat_pump_price = self._rates(inputs, plan, before.now, now)
        stores_kw = {key: elapsed.drawn_kw(key, inputs) for key in meters_kw}
        dc_kw = dc_charge_kw(model.site, inputs, before.now, stores_kw.get("battery_kw", 0.0))
        unmade_kw = curtailed_kw(model.site, inputs, before.now, elapsed.powers)
        interval = Interval(
            start=before.now,
            end=now,
            level=elapsed.level,
            heat=heat,
            electric_kw=modelled_kw if metered_kw is None else metered_kw,
            metered=None not in (metered_kw, *meters_kw.values()) and not heat.immersion_kw,
            price=price,
            tank_c=inputs.value("tank_c"),
            outdoor_c=before.outdoor_c,
            storing_kw=sum(stores_kw.values()) - dc_kw,
            surplus_kw=surplus_kw(model.site, inputs, before.now, {}) - unmade_kw,
            curtailed_kw=unmade_kw,
            export_price=export_price,
            heat_pump_price=heat_pump_price,
        )
        return with_watched(model, interval, inputs)

    def _import_kw(self, interval: Interval, inputs: Inputs) -> float:
        """By the grid meter, or else by the other meters and the commands."""
        if (grid_kw := inputs.value("grid_kw")) is None:
            beside_kw = beside_meter_kw(self._model.site, interval.heating_kw)
            grid_kw = interval.controlled_kw - interval.surplus_kw - beside_kw
        return max(grid_kw, 0.0)

    def _rates(self, inputs: Inputs, plan: Plan | None, start: datetime, end: datetime) -> Rates:
        """As published, or else as the plan estimates them, or else None."""
        edges_s = (start.timestamp(), max(end.timestamp(), start.timestamp() + 1))
        published = rates(self._model.site, inputs.known.published, *edges_s)
        estimated = Rates(None, None, None)
        if plan and (step := plan.forecast.step_at(start)) is not None:
            estimated = Rates._make(each.item(step) for each in plan.forecast.rates)
        pairs = zip(published, estimated, strict=True)
        return Rates._make(guess if math.isnan(rate) else rate for rate, guess in pairs)

    def _meanwhile(self, before: Situation, tank_c: float | None) -> Situation:
        """With the tank at its mean over the interval."""
        if (tank := self._model.tank) is None:
            return before
        seen_c = [value for value in (before.readings.get("tank_c"), tank_c) if value is not None]
        mean_c = sum(seen_c) / len(seen_c) if seen_c else tank.supply_c
        return replace(before, readings={**before.readings, "tank_c": mean_c})
