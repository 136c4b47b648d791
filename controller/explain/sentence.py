"""The sentence itself: the owner's wishes, a fallback, the guard, a promise, or else the plan."""

from dataclasses import replace

from controller.explain.ahead import LEAST_KW, Ahead, clock_time
from controller.explain.stores import largest_shift
from controller.flexibility.commitment import Commitment
from controller.plant.catalogue import appliances
from controller.plant.model import PlantModel
from controller.problem import Plan
from controller.report import State
from controller.supervision.fallback import PLANNED

_LEAST_KWH = 0.005
_PLAIN = {
    "tank_c": "the tank's temperature",
    "outdoor_c": "the outdoor temperature",
    "room_c": "the room temperature",
    "cylinder_c": "the hot water's temperature",
}


def why(model: PlantModel, state: State, plan: Plan | None) -> str:
    """In shadow mode it says what heatflex would be doing."""
    ahead = Ahead.of(plan, state.time, model.site.zone)
    if ahead and (battery_kw := state.powers.get("battery_kw")) is not None and abs(battery_kw) <= LEAST_KW:
        ahead = replace(ahead, step={**ahead.step, "battery_kw": 0.0})  # it is empty or full before its time
    if state.level == "off":
        text = "Keeping only the frost out: the heating is switched off"
    elif state.level == "boost" and state.wishes.boost_until:
        text = f"Boosting until {clock_time(state.wishes.boost_until, state.time, model.site.zone)}, as asked"
        text += f", but {_guarded(state)}" if state.guard else ""
    elif state.level not in PLANNED or ahead is None:
        text = _fallback(state)
    elif _departs(state, ahead):
        text = f"Departing from the plan: {_guarded(state)}"
    else:
        text = _promise(model, state) or largest_shift(model, ahead)
    return f"Would be {text[0].lower()}{text[1:]}." if state.wishes.mode == "shadow" else f"{text}."


def _departs(state: State, ahead: Ahead) -> bool:
    """The guard often tops up a boiler that runs anyway, or trims the pump to a cap that the plan keeps."""
    if any(not reason.routine for reason in state.guard):
        return True
    boiler_runs = bool(state.heat and state.heat.boiler_kw > LEAST_KW)
    return bool(state.guard) and boiler_runs and ahead.step["boiler_kw"] <= LEAST_KW


def _guarded(state: State) -> str:
    """The guard's last word is the cause, unless it is routine, as when the boiler only follows."""
    notable = [reason for reason in state.guard if not reason.routine]
    return (notable[-1] if notable else state.guard[0]).clause


def _fallback(state: State) -> str:
    doing = {"last_plan": "Following the last plan", "thermostat": "Running as a thermostat"}
    cause = state.cause or state.reason
    for name, plain in _PLAIN.items():
        cause = cause.replace(name, plain)
    return f"{doing.get(state.level, 'Leaving the devices to their own controls')}: {cause}"


def _promise(model: PlantModel, state: State) -> str | None:
    """A promise explains nothing where the plan would have kept it anyway."""
    event = state.next_event
    if not event or not event.start <= state.time < event.end:
        return None
    if abs(reduced_kwh := event.expected.energy_reduced_kwh) <= _LEAST_KWH:
        return None
    if appliances(model) or model.immersion_kw:
        doing = "Holding the devices back" if reduced_kwh > 0 else "Drawing more"
    else:
        doing = "Holding the pump back" if reduced_kwh > 0 else "Running the pump harder"
    return f"{doing} until {clock_time(event.end, state.time, model.site.zone)}: {_promised(event)}"


def _promised(event: Commitment) -> str:
    if event.kind == "request":
        return f"a request allows only {event.upper_kw.values[0]:g} kW of electricity"
    if event.kind == "price":
        return "the price is above the day's threshold"
    change = "less" if event.expected.energy_reduced_kwh > 0 else "more"
    return f"an offer to use {abs(event.expected.energy_reduced_kwh):.1f} kWh {change} was accepted"
