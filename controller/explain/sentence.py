"""The sentence itself: the owner's wishes, a fallback, the guard, a promise, or else the plan."""

from collections.abc import Iterator
from itertools import chain
from operator import itemgetter

from controller.explain.activity import Activity
from controller.explain.ahead import LEAST_KW, Ahead, asks_for_more, clock_time, promised
from controller.explain.claim import Claim, Counterfactuals, first_true, less, more
from controller.explain.stores import shifts
from controller.plant.catalogue import appliances
from controller.plant.model import PlantModel
from controller.report import State
from controller.supervision.fallback import PLANNED

_PLAIN = {
    "tank_c": "the tank's temperature",
    "outdoor_c": "the outdoor temperature",
    "room_c": "the room temperature",
    "cylinder_c": "the hot water's temperature",
}


def why(model: PlantModel, state: State, counterfactuals: Counterfactuals | None = None) -> str:
    """A cause in the plan is named only if `counterfactuals`, of the state's own plan, confirm it.

    In shadow mode it says what heatflex would be doing.
    """
    if state.level == "off":
        text = "Keeping only the frost out: the heating is switched off"
    elif state.level == "boost" and state.wishes.boost_until:
        text = f"Boosting until {clock_time(state.wishes.boost_until, state.time, model.site.zone)}, as asked"
        text += f", but {_guarded(state)}" if state.guard else ""
    elif state.level not in PLANNED or state.response is None:
        text = _fallback(state)
    elif _departs(state, ahead := Ahead.of(state.response, state)):
        text = f"Departing from the plan: {_guarded(state)}"
    else:
        model = ahead.problem.model  # with what has been learned
        activity = Activity.of(model, state)
        claims = chain(_promises(model, activity, ahead), shifts(model, state, activity, ahead))
        text = first_true(claims, counterfactuals)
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


def _promises(model: PlantModel, activity: Activity, ahead: Ahead) -> Iterator[Claim]:
    """A promise explains nothing where the plan would have kept it anyway, or the pump does not follow."""
    has_others = appliances(model) or model.immersion_kw
    power_kw = itemgetter("controlled_kw" if "controlled_kw" in ahead.step else "electric_kw")
    for event in ahead.promises:
        if event.start <= ahead.now < event.end and not activity.pump_lags:
            if asks_for_more(event):
                doing, contrast = "Drawing more" if has_others else "Running the pump harder", more(power_kw)
            else:
                doing, contrast = f"Holding the {'devices' if has_others else 'pump'} back", less(power_kw)
            doing += f" until {ahead.clock(event.end)}"
            yield Claim(doing, contrast, [promised(event)], needs_cause=True)
