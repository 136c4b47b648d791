"""Makes out the present situation from the inputs and the plan."""

from dataclasses import replace
from datetime import datetime, timedelta

from controller.core import HOUR_S, Inputs, Reading, floats
from controller.forecast.household import surplus_kw
from controller.plant.comfort import set_back_c
from controller.plant.heat_load import wished_demand_kw
from controller.plant.heating_curve import curve_kw, room_limits_c
from controller.plant.legionella import FORCED_BEFORE
from controller.plant.model import PlantModel
from controller.plant.pump_state import PumpState
from controller.plant.situation import Disinfection, Heat, Situation
from controller.problem import Plan
from controller.settings.site import Site
from controller.supervision.fallback import Choice

_NEAR_DUE = timedelta(days=1.5)


def assess(
    model: PlantModel, now: datetime, inputs: Inputs, plan: Plan | None, pump: PumpState, last: Heat | None
) -> Situation:
    wishes, last = inputs.known.wishes.in_force(now), last or Heat()
    outdoor_c = _outdoor_c(model.site, now, inputs, plan)
    assumed_c = model.site.building.design_outdoor_c if outdoor_c is None else outdoor_c
    room_min_c, set_c = room_limits_c(model.site, wishes, now)
    readings = {name: reading.value for name, reading in inputs.readings.items()} | _frozen_room(
        model.site, inputs
    )

    def demand_kw(model: PlantModel) -> float:
        if model.building:
            return curve_kw(model, set_c, readings.get("room_c"), assumed_c, bool(last.space_kw))
        this_second_s = floats([0.0, 1.0]) + now.timestamp() // 1
        return wished_demand_kw(model, wishes, this_second_s, floats([assumed_c])).item()

    stated_kw = 0.0 if model.stated is model else demand_kw(model.stated)
    return Situation(
        now=now,
        pump=pump,
        readings=readings,
        outdoor_c=outdoor_c,
        demand_kw=max(demand_kw(model), stated_kw if wishes.mode == "off" else 0.0),
        stated_demand_kw=stated_kw,
        room_min_c=room_min_c,
        at_home=set_back_c(model.site, wishes, now) is None,
        last=last,
        heat_meter=inputs.readings.get("heat_pump_kw"),
        unseen_rise_k=_unseen_rise_k(model, now, inputs.readings.get("tank_c"), pump, last),
    )


def under(model: PlantModel, s: Situation, inputs: Inputs, choice: Choice, interval: timedelta) -> Situation:
    """The situation with what the controller in charge adds, for the `interval` until the next cycle."""
    planned, progress = choice.planned, 0.0
    if planned:
        progress = ((s.now + interval / 2).timestamp() - planned["start_s"]) / (planned["hours"] * HOUR_S)
    return replace(
        s,
        planned=planned,
        progress=progress,
        hours=max(interval.total_seconds(), 60.0) / HOUR_S,
        surplus_kw=surplus_kw(model.site, inputs, s.now, planned),
        disinfection=_disinfection(model, s.now, inputs.estimates.disinfect_by, choice),
    )


def _frozen_room(site: Site, inputs: Inputs) -> dict[str, float]:
    """Neither a mean nor an offset may hide a room that is about to freeze from the guard."""
    read_c = [room.read_c for room in inputs.rooms if room.is_trusted and room.read_c is not None]
    return {"room_c": min(read_c)} if read_c and min(read_c) < site.safety.frost_c else {}


def _outdoor_c(site: Site, now: datetime, inputs: Inputs, plan: Plan | None) -> float | None:
    """Without a reading, the weather forecast stands in, and then a recent plan's."""
    outdoor_c = inputs.value("outdoor_c")
    if outdoor_c is None:
        outdoor_c = inputs.known.weather.at(now.timestamp())
    if outdoor_c is None and plan and (step := plan.forecast.step_at(now)) is not None:
        is_recent = (now - plan.forecast.start).total_seconds() <= 60 * site.safety.max_blind_minutes
        outdoor_c = float(plan.forecast.outdoor_c[step]) if is_recent else None
    return outdoor_c


def _unseen_rise_k(
    model: PlantModel, now: datetime, reading: Reading | None, pump: PumpState, last: Heat
) -> float:
    if not (model.tank and reading and pump.since and pump.recent_starts):
        return 0.0
    ran = (now if pump.running else pump.since) - max(reading.at, pump.recent_starts[-1])
    most_kw = model.max_with_backup_kw - last.cylinder_kw
    return max(ran.total_seconds(), 0.0) / HOUR_S * most_kw / model.tank.capacity_kwh_per_k


def _disinfection(
    model: PlantModel, now: datetime, due: datetime | None, choice: Choice
) -> Disinfection | None:
    legionella = model.site.cylinder and model.site.cylinder.legionella
    if not (legionella and due) or due - now >= _NEAR_DUE or choice.level == "off":
        return None
    if now >= due - FORCED_BEFORE:
        return "overdue" if now > due else "due"
    if not choice.planned.get("legionella"):
        return None
    is_holding = choice.planned["first_cylinder_c"] >= legionella.temperature_c
    return "due" if is_holding or model.signalled_pump else "planned"
