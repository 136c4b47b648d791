"""Makes out the present situation from the inputs and the plan."""

from dataclasses import replace
from datetime import datetime, timedelta

from controller.core import HOUR_S, Inputs, Reading, floats
from controller.forecast.household import available_pv_kw, surplus_kw
from controller.plant.comfort import set_back_c
from controller.plant.heat_load import wished_demand_kw
from controller.plant.heating_curve import curve_kw, room_limits_c
from controller.plant.legionella import FORCED_BEFORE
from controller.plant.model import PlantModel
from controller.plant.pump_state import PumpState
from controller.plant.situation import Disinfection, Heat, Situation
from controller.plant.zone import LAGGING_ROOM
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
    readings = {name: reading.value for name, reading in inputs.readings.items()}
    readings |= _guarded_rooms(model.site, inputs)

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
        set_back_c=set_back_c(model.site, wishes, now),
        last=last,
        answer=inputs.estimates.answer,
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
        pv_kw=available_pv_kw(model.site, inputs, s.now, planned),
        surplus_kw=surplus_kw(model.site, inputs, s.now, planned),
        disinfection=_disinfection(model, s.now, inputs.estimates.disinfect_by, choice),
    )


def _guarded_rooms(site: Site, inputs: Inputs) -> dict[str, float]:
    """No mean or offset may hide a freezing room from the guard, and no cold room an overheated house."""
    room_c, mass = inputs.value("room_c"), site.building.mass
    if room_c is None or mass is None:
        return {}
    frozen_c = {room: room.read_c for room in inputs.rooms if room.is_freezing and room.read_c is not None}
    room_c = min(frozen_c.values(), default=room_c)
    rooms_c = {room: room.counted_c for room in inputs.rooms if room.counted_c is not None} | frozen_c
    warmer = sorted(rooms_c, key=lambda room: rooms_c[room])[1:]
    others_c = min((rooms_c[room] for room in warmer if room.is_trusted), default=room_c)
    if room_c <= mass.comfort.max_c < others_c:
        return {"room_c": others_c, LAGGING_ROOM: room_c}
    return {"room_c": room_c}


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
    legionella = model.legionella
    if not (legionella and due) or due - now >= _NEAR_DUE or choice.level == "off":
        return None
    if now >= due - FORCED_BEFORE:
        return "overdue" if now > due else "due"
    if not choice.planned.get("legionella"):
        return None
    is_holding = choice.planned["first_cylinder_c"] >= legionella.temperature_c
    return "due" if is_holding or model.autonomous_pump else "planned"
