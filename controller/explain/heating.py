"""What the heating does, by the way in which the pump takes its commands, and what may be the cause."""

from dataclasses import replace
from datetime import timedelta
from operator import itemgetter

from controller.explain import without
from controller.explain.activity import Activity
from controller.explain.ahead import LEAST_KW, Ahead
from controller.explain.claim import Cause, Claim, Contrast, Step, less, more
from controller.explain.sources import against_pump_later, by_source, held, is_charging_the_tank, until
from controller.plant.model import PlantModel
from controller.plant.situation import Heat
from controller.report import State

_AHEAD_K = 0.3  # beyond the band's margin, the rooms are warmer than comfort needs
_LOWER_BAND_K = 3.0
_SWITCHING = timedelta(minutes=10)  # a pump may take this long to follow a command
_PREPARING = timedelta(hours=2)
_PUMP, _ROOMS = itemgetter("heat_pump_kw"), itemgetter("heat_demand_kw")


def heating(model: PlantModel, state: State, activity: Activity, ahead: Ahead) -> Claim:
    if not model.autonomous_pump:
        return _in_kw(model, state, activity, ahead)
    heat, signal = activity.heat, state.signals.get("heat_pump", "normal")
    claim = _of_heat(model, heat, ahead)
    if heat.immersion_kw and not heat.cylinder_kw:  # the heater takes kW
        return claim
    if activity.pump_metered and not heat.pump_kw and not _has_just_switched(state):
        claim = Claim("Heating with the pump")  # unexpectedly, so it is not known where its heat goes
    elif activity.pump_lags and heat.boiler_kw <= LEAST_KW:
        if signal != ("block" if activity.pump_metered else "boost"):
            return Claim(f"Waiting for the pump to {'stop' if activity.pump_metered else 'start'}")
        return replace(_under_signal(model, signal, claim, ahead), doing=f"{signal.capitalize()}ing the pump")
    elif activity.pump_metered is None and state.wishes.mode != "shadow":
        claim = replace(claim, doing=f"Probably {claim.doing[0].lower()}{claim.doing[1:]}")
    if model.signalled_pump:
        return _under_signal(model, signal, claim, ahead)
    return replace(claim, contrast=_by_setpoint(model, state, heat, claim))


def stores_heat(model: PlantModel, heat: Heat, ahead: Ahead) -> bool:
    return _heats_water(heat) or is_charging_the_tank(model, heat, ahead.step) or _warms_ahead(heat, ahead)


def _in_kw(model: PlantModel, state: State, activity: Activity, ahead: Ahead) -> Claim:
    claim, pump = _of_heat(model, activity.expected, ahead), state.pump
    if not activity.pump_lags or activity.expected.immersion_kw:
        return claim
    if not activity.pump_metered and _has_just_switched(state):
        return replace(claim, doing="Starting the pump", otherwise="")
    if not activity.pump_metered:
        return Claim("Waiting for the pump", causes=[Cause("its meter does not show it running")])
    if pump.running or not _has_just_switched(state):
        return Claim("Heating with the pump, although it is told to rest")
    return replace(claim, doing="Stopping the pump")


def _has_just_switched(state: State) -> bool:
    return state.pump.since is not None and state.time - state.pump.since < _SWITCHING


def _under_signal(model: PlantModel, signal: str, claim: Claim, ahead: Ahead) -> Claim:
    """Only a boost or a block is the plan's doing."""

    def contrast(step: Step, other: Step) -> bool:
        return bool(step.get("signal") == signal != other.get("signal"))

    if signal == "boost":
        pause = ahead.pause(_PUMP)
        causes = [_legionella(ahead), *ahead.to_hasten(pause), _band_rises(ahead)]
        causes += against_pump_later(model, ahead, pause)
        return Claim(f"{claim.doing}, with the pump boosted", contrast, causes)
    if signal == "block":
        refill = ahead.next_run(lambda step: step.get("signal") != "block" and step["heat_pump_kw"] > 0)
        causes = [*ahead.to_put_off(refill), ahead.peak()]
        own = claim.causes if "boiler" in claim.doing else ()
        return Claim(f"{claim.doing}, with the pump blocked", contrast, list(dict.fromkeys([*own, *causes])))
    facts = [cause for cause in claim.causes if cause and not cause.without]
    if facts or "boiler" in claim.doing:
        return claim
    return Claim(f"{claim.doing}, on the pump's own controls")


def _by_setpoint(model: PlantModel, state: State, heat: Heat, claim: Claim) -> Contrast | None:
    """The setpoint in force must be the plan's, and differ too."""
    heating_name = model.setpoint_pump.capabilities.heating_setpoint if model.setpoint_pump else None
    name = "hot_water_c" if heat.cylinder_kw else heating_name
    if not (contrast := claim.contrast) or name is None or name not in state.temperatures:
        return None
    told, key = state.temperatures[name], f"set_{name}"
    return lambda step, other: step[key] == told != other[key] and contrast(step, other)


def _of_heat(model: PlantModel, heat: Heat, ahead: Ahead) -> Claim:
    if _heats_water(heat):
        return _hot_water(model, ahead)
    if not model.building or is_charging_the_tank(model, heat, ahead.step):
        return by_source(model, heat, ahead)
    if _warms_ahead(heat, ahead):
        pause = ahead.pause(_ROOMS)
        causes = [*ahead.to_hasten(pause), _band_rises(ahead), *against_pump_later(model, ahead, pause)]
        is_dosed = not (model.signalled_pump or _cycles(model, heat))
        doing = "Warming the rooms ahead" if is_dosed else _heating_rooms(model, heat)
        return Claim(doing, more(_ROOMS), [*causes, ahead.peak(), held(ahead)])
    if _rooms_kw(model, heat) <= LEAST_KW:
        run = ahead.next_run(lambda step: step["heat_demand_kw"] > LEAST_KW)
        causes = [*ahead.to_put_off(run), ahead.peak(), held(ahead)]
        return Claim("Letting the rooms coast", less(_ROOMS), causes, until(model, ahead, run))
    if model.tank or heat.boiler_kw > LEAST_KW:
        return by_source(model, heat, ahead)
    min_c = ahead.step["room_min_c"]
    need = Cause(f"they are to stay above {min_c:g} °C", without.comfort, (min_c - _LOWER_BAND_K,))
    return Claim(_heating_rooms(model, heat), more(_ROOMS), [*ahead.to_hasten(ahead.pause(_ROOMS)), need])


def _heating_rooms(model: PlantModel, heat: Heat) -> str:
    return "Heating the rooms in bursts" if _cycles(model, heat) else "Heating the rooms"


def _cycles(model: PlantModel, heat: Heat) -> bool:
    return 0 < heat.pump_kw < model.pump.lowest_heat_kw - LEAST_KW and not model.tank


def _rooms_kw(model: PlantModel, heat: Heat) -> float:
    return (heat.space_kw or 0.0) if model.tank else heat.circuit_kw + heat.boiler_kw


def _warms_ahead(heat: Heat, ahead: Ahead) -> bool:
    """Beyond what the band asks for now."""
    model, step = ahead.problem.model, ahead.step
    if not model.building or _rooms_kw(model, heat) <= LEAST_KW:
        return False
    return bool(step["room_c"] >= step["room_min_c"] + step["room_margin_k"] + _AHEAD_K)


def _band_rises(ahead: Ahead) -> Cause | None:
    min_c = ahead.step.get("room_min_c")
    for step in ahead.later if min_c is not None else ():
        if step["room_min_c"] < min_c:
            break
        if step["room_min_c"] > min_c:
            words = f"the rooms are to be at {step['room_min_c']:g} °C by {ahead.when(step, 'end')}"
            return Cause(words, without.comfort, (ahead.step["room_min_c"],))
    return None


def _heats_water(heat: Heat) -> bool:
    return heat.immersion_kw > LEAST_KW or heat.cylinder_kw > max(heat.circuit_kw, LEAST_KW)


def _water_kw(step: Step) -> float:
    return float(step["cylinder_kw"] + step["immersion_kw"])


def _legionella(ahead: Ahead) -> Cause | None:
    """Also as the pump prepares for the heater."""
    soon = (ahead.step, *ahead.later[: int(_PREPARING.total_seconds() / ahead.problem.model.site.step_s)])
    is_due = any(step.get("legionella") for step in soon)
    return Cause("a legionella cycle is due", without.legionella) if is_due else None


def _hot_water(model: PlantModel, ahead: Ahead) -> Claim:
    causes = [_legionella(ahead), *ahead.to_hasten(ahead.pause(_water_kw))]
    if model.cylinder:
        causes.append(Cause("the taps are expected to need it", without.draws, (model.cylinder.supply_c,)))
    return Claim("Heating the hot water", more(_water_kw), causes)
