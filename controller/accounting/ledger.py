"""Adds up each step's energy and cost, for the history."""

from dataclasses import dataclass, replace
from datetime import datetime

from controller.core import HOUR_S, Rates, instant
from controller.plant.model import PlantModel
from controller.plant.situation import Heat
from controller.problem import cost_per_h


@dataclass(frozen=True)
class StepRecord:
    """Heat and gas follow from the setpoints and the pump's map, as does electricity without a meter."""

    start: datetime
    level: str  # the last one in the step
    hours: float = 0.0  # how much of the step the daemon saw
    tank_c: float | None = None  # at the end
    outdoor_c: float | None = None
    price: float | None = None  # the mean
    heat_pump_kwh: float = 0.0
    boiler_kwh: float = 0.0
    electricity_kwh: float = 0.0
    gas_kwh: float = 0.0
    cost: float = 0.0
    saving: float = 0.0  # estimated, against the devices' own controls


@dataclass(frozen=True)
class Interval:
    """The time from one cycle to the next."""

    start: datetime
    end: datetime
    level: str
    heat: Heat
    electric_kw: float
    metered: bool
    price: float | None
    tank_c: float | None
    outdoor_c: float | None
    saving: float = 0.0
    storing_kw: float = 0.0  # into the appliances
    surplus_kw: float = 0.0  # the PV less the other load
    curtailed_kw: float = 0.0  # PV that is no part of that surplus
    export_price: float = 0.0
    heat_pump_price: float | None = None  # on a meter of its own
    peak_charge: float = 0.0  # added by the windows that end in it
    own_heater_kw: float = 0.0  # of a watched immersion heater; the surplus is less all that is watched
    own_battery_kw: float = 0.0  # likewise

    @property
    def heating_kw(self) -> float:
        return self.electric_kw + self.heat.immersion_kw + self.own_heater_kw

    @property
    def controlled_kw(self) -> float:
        return self.electric_kw + self.heat.immersion_kw + self.storing_kw

    @property
    def rates(self) -> Rates:
        price = self.price or 0.0
        return Rates(
            price, self.export_price, price if self.heat_pump_price is None else self.heat_pump_price
        )

    def cost_per_h(self, model: PlantModel) -> float:
        """With a household, the whole bill."""
        net_kw = self.controlled_kw - self.surplus_kw
        return float(cost_per_h(model, net_kw, self.heating_kw, self.heat.boiler_kw, self.rates))


def entered(
    model: PlantModel, record: StepRecord | None, interval: Interval
) -> tuple[StepRecord | None, StepRecord | None]:
    """The record that is open after the interval, and the one that it closed."""
    step_s, start_s, end_s = model.site.step_s, interval.start.timestamp(), interval.end.timestamp()
    opens_s = start_s // step_s * step_s
    if record is None or record.start != instant(opens_s):
        if record:  # left open by a restart or a jump of the clock
            fresh = StepRecord(instant(opens_s), interval.level)
            return _added(model, fresh, interval, end_s - start_s), record
        record = StepRecord(instant(opens_s), interval.level)
    closes_s = opens_s + step_s
    record = _added(model, record, interval, min(end_s, closes_s) - start_s)
    if end_s < closes_s:
        return record, None
    following = StepRecord(instant(end_s // step_s * step_s), interval.level)
    return _added(model, following, interval, end_s - closes_s), record


def _added(model: PlantModel, record: StepRecord, interval: Interval, seconds: float) -> StepRecord:
    hours, heat = seconds / HOUR_S, interval.heat
    share = seconds / max((interval.end - interval.start).total_seconds(), 1e-6)
    price = record.price if interval.price is None else interval.price
    if record.price is not None and price is not None and record.hours + hours > 0:
        price = record.price + (price - record.price) * hours / (record.hours + hours)
    return replace(
        record,
        level=interval.level,
        hours=record.hours + hours,
        tank_c=interval.tank_c,
        outdoor_c=interval.outdoor_c,
        price=price,
        heat_pump_kwh=record.heat_pump_kwh + heat.pump_kw * hours,
        boiler_kwh=record.boiler_kwh + heat.boiler_kw * hours,
        electricity_kwh=record.electricity_kwh + interval.heating_kw * hours,
        gas_kwh=record.gas_kwh + heat.boiler_kw * model.gas_per_heat * hours,
        cost=record.cost + interval.cost_per_h(model) * hours + interval.peak_charge * share,
        saving=record.saving + interval.saving * share,
    )
