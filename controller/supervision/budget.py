"""The one electric budget that the pump, the heater and the appliances share, in that order."""

import math
from collections import deque
from datetime import datetime, timedelta
from typing import NamedTuple

from controller.core import HOUR_S
from controller.plant.catalogue import appliances
from controller.plant.component import ELECTRIC
from controller.plant.grid import grid_limits_kw
from controller.plant.model import PlantModel
from controller.plant.rules import Bound, Rank, Reason
from controller.plant.situation import Heat, PeakRoom, Situation, most_that

_LASTING = timedelta(minutes=5)  # longer than a kettle boils
_LEAST_PAUSE_S = 600.0
_RESTART_KW = 1.0  # to spare, before a car that has given way to the peak begins again within the step
_SESSION_LEEWAY_KW = 0.2  # for the heating, which is settled later


class Allowance(NamedTuple):
    name: str
    rank: Rank
    power_kw: float  # for all that heatflex steers
    relief_kw: float  # what a battery adds for the others
    passing_kw: float = 0.0  # other load that is too new to end a run, or to spend a block on
    unbridged_kw: float = 0.0  # heat that the pump keeps, as the house would lack it
    reserve_kw: float = 0.0  # what a battery adds beyond the relief, for the pump alone
    spared: frozenset[str] = frozenset()  # the commands that it does not hold

    def left_kw(self, taken_kw: float = 0.0) -> float:
        return self.power_kw + self.relief_kw - taken_kw

    def holds(self, device: str) -> Reason:
        return Reason(f"the {device} is held to {self.name}", routine=self.rank <= Rank.CAP)

    def for_pump(self, model: PlantModel, s: Situation, asked: Heat) -> Bound:
        if "pump_kw" in self.spared:
            return Bound("pump_kw", self.rank)
        most_kw = _heat_within(model, s, asked, self.left_kw() + self.reserve_kw)
        would_stop = s.pump.running and not most_kw
        runs_on = would_stop and _heat_within(model, s, asked, self.left_kw() + self.passing_kw) > 0
        if runs_on or self.unbridged_kw:
            most_kw = max(most_kw, s.heat_range(model).least_kw, self.unbridged_kw)
        return Bound("pump_kw", self.rank, self.holds("pump"), high=most_kw)


class PassingLoad:
    def __init__(self) -> None:
        self._surplus_kw: deque[tuple[datetime, float]] = deque()

    def kw(self, s: Situation) -> float:
        self._surplus_kw.append((s.now, s.surplus_kw))
        while abs(s.now - self._surplus_kw[0][0]) >= _LASTING:
            self._surplus_kw.popleft()
        return max(surplus_kw for _, surplus_kw in self._surplus_kw) - s.surplus_kw


def _unbridged_kw(model: PlantModel, s: Situation) -> float:
    """The heat that the house would lack, were the pump to pause for its minimum off time."""
    tank, tank_c = model.tank, s.readings.get("tank_c")
    if model.building or tank is None or tank_c is None:
        return 0.0
    lacking_kw = max(s.rescue_kw - model.boiler_max_kw, 0.0)
    stored_kwh = (tank_c - tank.supply_c) * tank.capacity_kwh_per_k
    return lacking_kw if stored_kwh < lacking_kw * max(model.min_off_s, _LEAST_PAUSE_S) / HOUR_S else 0.0


def electric_budget(model: PlantModel, s: Situation, passing_kw: float) -> list[Allowance]:
    """Under a cap, the others get what a battery is planned to give. The fuse is worth all that it has."""
    planned_kw = most_kw = 0.0
    for part in appliances(model):
        spare_kw = part.spare_kw(s)
        planned_kw += min(max(-s.planned.get(part.power_key, 0.0), 0.0), spare_kw)
        most_kw += spare_kw
    import_kw = grid_limits_kw(model.site)[0] + s.surplus_kw
    budget: tuple[Allowance, ...] = (
        Allowance("a power cap", Rank.CAP, s.cap_kw, planned_kw),
        Allowance(
            "the import limit", Rank.IMPORT_LIMIT, import_kw, most_kw, passing_kw, _unbridged_kw(model, s)
        ),
        Allowance("the grid's limit", Rank.GRID_LIMIT, *_under_grid_limit(model, s, planned_kw)),
    )
    if s.peak_room:
        budget += (_under_peak(model, s, s.peak_room, planned_kw, most_kw),)
    return [allowance for allowance in budget if allowance.power_kw < math.inf]


def _under_peak(
    model: PlantModel, s: Situation, room: PeakRoom, planned_kw: float, most_kw: float
) -> Allowance:
    """The car gives way first, then the battery helps, and last the pump turns down. It is never stopped."""
    power_kw, relief_kw = room.import_kw + s.surplus_kw + s.beside_meter_kw, planned_kw
    if (car := model.site.car) and car.steered and s.planned.get("car_kw"):
        stopped = s.charger.stopped
        if stopped and stopped.timestamp() > s.planned["start_s"] and not s.charger.is_charging(s.readings):
            relief_kw -= _RESTART_KW
        else:  # the battery keeps a session from ending
            heating_kw = s.planned[ELECTRIC] - s.planned["car_kw"] - s.planned.get("battery_kw", 0.0)
            lacking_kw = max(heating_kw, s.pump_electric_kw(model, s.last)) + car.min_charge_kw - power_kw
            relief_kw = min(max(lacking_kw + _SESSION_LEEWAY_KW, planned_kw), most_kw)
    return Allowance(
        "the month's peak",
        Rank.ROUTINE,
        power_kw,
        relief_kw,
        unbridged_kw=max(s.heat_range(model).least_kw, 1e-9),
        reserve_kw=most_kw - relief_kw,
        spared=room.spared,
    )


def _under_grid_limit(model: PlantModel, s: Situation, planned_kw: float) -> tuple[float, float]:
    """The power and the relief. Measured PV and a battery come on top, once they have fed the other load."""
    limit_kw = s.readings.get("grid_limit_kw", math.inf)
    if model.site.tariff.wiring == "parallel":
        return limit_kw, 0.0
    surplus_kw = s.surplus_kw if "pv_kw" in s.readings else min(s.surplus_kw, 0.0)
    return (limit_kw + surplus_kw, planned_kw) if surplus_kw + planned_kw > 0 else (limit_kw, 0.0)


def _heat_within(model: PlantModel, s: Situation, asked: Heat, electric_kw: float) -> float:
    """The most heat that the pump makes from this power. The cylinder keeps its part longest."""

    def fits(heat_kw: float) -> bool:
        heat = Heat(heat_kw, asked.boiler_kw, min(asked.cylinder_kw, heat_kw))
        return s.pump_electric_kw(model, heat) <= electric_kw

    low_kw, high_kw = float(s.heat_range(model).least_kw), model.max_with_backup_kw
    if fits(high_kw):
        return high_kw
    return most_that(fits, low_kw, high_kw) if fits(low_kw) else 0.0
