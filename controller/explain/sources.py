"""What the pump, the boiler and a tank do for the house, and what may be the cause."""

from collections.abc import Iterator, Sequence
from operator import itemgetter

from controller.explain import without
from controller.explain.ahead import LEAST_KW, LEAST_SHARE, Ahead, percent
from controller.explain.claim import Cause, Claim, Step, less, more
from controller.plant.model import PlantModel
from controller.plant.situation import Heat

_CHARGING_KW = 0.25  # less only makes up for the tank's losses
_COLDER_K, _BARELY_WARM_K = 2.0, 2.0
_PUMP, _BOILER = itemgetter("heat_pump_kw"), itemgetter("boiler_kw")


def by_source(model: PlantModel, heat: Heat, ahead: Ahead) -> Claim:
    step, pump, boiler = ahead.step, heat.circuit_kw > 0, heat.boiler_kw > LEAST_KW
    load_kw, net_kw = _load_kw(heat, step), _net_kw(heat, step)
    if is_charging_the_tank(model, heat, step):
        return Claim("Charging the tank", more(_into_tank_kw), to_charge(model, ahead))
    if pump and boiler:
        return Claim("Heating with the pump and the boiler", more(_BOILER), [_overload(model, step)])
    if pump and load_kw > LEAST_KW:
        need = Cause(f"the house needs {load_kw:.1f} kW")
        if model.tank and net_kw < -_CHARGING_KW:
            return Claim("Heating with the pump and the tank", less(_PUMP), [*_to_wait(ahead), need])
        return Claim("Heating with the pump", more(_PUMP), [_cheaper_than_gas(model, step), need])
    if pump:
        return Claim("Keeping the tank warm", more(_PUMP), to_charge(model, ahead))
    against_pump = [_too_cold(model, step), _dearer_than_gas(model, step)]
    if boiler:
        causes = [*against_pump, _below_minimum(model, step), held(ahead), ahead.peak()]
        return Claim("Heating with the boiler", less(_PUMP), causes)
    if step["shortfall_kw"] > LEAST_KW:
        return Claim("Waiting for the pump", less(_PUMP), [_too_cold(model, step), held(ahead)])
    if load_kw > LEAST_KW:
        causes = [_too_cold(model, step), *_to_wait(ahead), _dearer_than_gas(model, step), held(ahead)]
        doing = "Heating from the tank" if model.tank else "Waiting for the pump"
        return Claim(doing, less(_PUMP), causes, until(model, ahead, ahead.next_run(_PUMP)))
    needed = ahead.next_run(lambda step: step["heat_demand_kw"] > LEAST_KW)
    end = f"until {ahead.when(needed[0])}" if needed else "for as far as the plan reaches"
    return Claim("Resting", causes=[Cause(f"the house needs no heat {end}")])


def is_charging_the_tank(model: PlantModel, heat: Heat, step: Step) -> bool:
    return bool(model.tank and heat.circuit_kw > 0 and _net_kw(heat, step) > _CHARGING_KW)


def _load_kw(heat: Heat, step: Step) -> float:
    return float(step["heat_demand_kw"] if heat.space_kw is None else heat.space_kw)


def _net_kw(heat: Heat, step: Step) -> float:
    """Into the tank. The boiler serves only the house."""
    return heat.circuit_kw - max(_load_kw(heat, step) - heat.boiler_kw, 0.0)


def _into_tank_kw(step: Step) -> float:
    given_kw = step["heat_pump_kw"] - step.get("cylinder_kw", 0.0) + step["boiler_kw"] + step["shortfall_kw"]
    return float(given_kw - step["heat_demand_kw"])


def to_charge(model: PlantModel, ahead: Ahead) -> list[Cause | None]:
    """What holds in the steps that use the heat, before the tank is next refilled."""
    pause = ahead.next_run(lambda step: _into_tank_kw(step) <= _CHARGING_KW)
    using = [step for step in pause if _into_tank_kw(step) < -LEAST_KW]
    causes = [*ahead.to_hasten(using), *against_pump_later(model, ahead, using), ahead.peak(), held(ahead)]
    if model.tank and ahead.problem.start["tank_c"] < (supply_c := model.tank.supply_c) + _BARELY_WARM_K:
        causes.append(Cause(f"it serves the house only from {supply_c:g} °C", without.cold_tank, (supply_c,)))
    if using and not model.building:
        users = "the house and the taps" if model.tapped is model.tank else "the house"
        heat = "it" if model.modulates else "the pump only runs flat out, and the surplus"
        words = f"{heat} will serve {users} from {ahead.when(using[0])}"
        causes.append(Cause(words, without.load, (ahead.number(using[0]), 0.0)))
    return causes


def against_pump_later(model: PlantModel, ahead: Ahead, steps: Sequence[Step]) -> Iterator[Cause]:
    now_c = ahead.step["outdoor_c"]
    if step := next((step for step in steps if not model.pump_can_run(step["outdoor_c"])), None):
        words = f"it will be too cold outside for the pump from {ahead.when(step)}"
        yield Cause(words, without.cold, (1, now_c))
    elif step := next((step for step in steps if step["outdoor_c"] <= now_c - _COLDER_K), None):
        words = f"it will be {now_c - step['outdoor_c']:.0f} °C colder at {ahead.when(step)}"
        yield Cause(words, without.cold, (1, now_c))
    step = next((step for step in steps if step["heat_demand_kw"] > _full_kw(model, step) > 0), None)
    if step and not model.building:
        full_kw = _full_kw(model, step)
        words = f"from {ahead.when(step)} the house needs more than the pump's {full_kw:g} kW"
        yield Cause(words, without.load, (ahead.number(step), full_kw))


def _to_wait(ahead: Ahead) -> list[Cause | None]:
    refill = ahead.next_run(lambda step: _into_tank_kw(step) > -LEAST_KW and step["heat_pump_kw"] > 0)
    return [*ahead.to_put_off(refill), ahead.peak()]


def held(ahead: Ahead) -> Cause | None:
    if not ahead.problem.held_steps:
        return None
    kind = "on" if ahead.problem.running else "off"
    return Cause(f"the pump keeps its minimum {kind} time", without.run_time)


def until(model: PlantModel, ahead: Ahead, next_run: Sequence[Step]) -> str:
    """A pump on its own controls starts when they say so."""
    return f" until {ahead.when(next_run[0])}" if next_run and not model.autonomous_pump else ""


def _full_kw(model: PlantModel, step: Step) -> float:
    full_kw = float(model.heat_range(step["outdoor_c"]).full_kw)
    return full_kw if full_kw == model.max_heat_kw else round(full_kw, 1)


def _overload(model: PlantModel, step: Step) -> Cause | None:
    full_kw = _full_kw(model, step)
    if step["heat_pump_kw"] > full_kw - LEAST_KW and step["heat_demand_kw"] > full_kw:
        return Cause(f"the house needs more than the pump's {full_kw:g} kW")
    return None


def _below_minimum(model: PlantModel, step: Step) -> Cause | None:
    if model.tank or step["heat_demand_kw"] >= model.min_heat_kw:
        return None
    return Cause(f"the house needs less than the pump's minimum of {model.min_heat_kw:g} kW")


def _too_cold(model: PlantModel, step: Step) -> Cause | None:
    if model.pump_can_run(step["outdoor_c"]):
        return None
    cutoff_c = model.performance.cutoff_c
    return Cause(f"the pump cannot run at {cutoff_c:g} °C or below", without.cold, (0, cutoff_c + 0.1))


def _pump_over_boiler(model: PlantModel, step: Step) -> float | None:
    """What a kWh of heat costs by the pump, as a multiple of the boiler's."""
    if not model.boiler_cost_per_kwh or step.get("pv_kw"):  # the sun's share has another price
        return None
    if step["heat_pump_kw"]:
        per_heat = step["electric_kw"] / step["heat_pump_kw"]
    elif not model.pump_can_run(step["outdoor_c"]):
        return None
    else:
        heat_kw = min(max(step["heat_demand_kw"], model.min_heat_kw), _full_kw(model, step))
        sink_c = model.circuit_sink_c(model.tank.supply_c if model.tank else 0.0, heat_kw)
        per_heat = model.electric_kw(heat_kw, sink_c, step["outdoor_c"]) / heat_kw
    return float(step["price"] * per_heat / model.boiler_cost_per_kwh)


def _cheaper_than_gas(model: PlantModel, step: Step) -> Cause | None:
    if (ratio := _pump_over_boiler(model, step)) is None or not 0 < ratio < 0.99:
        return None
    words = f"the pump's heat costs {percent(1 - ratio)} less than the boiler's"
    return Cause(words, without.price_level, (1.5 / ratio,))


def _dearer_than_gas(model: PlantModel, step: Step) -> Cause | None:
    if (ratio := _pump_over_boiler(model, step)) is None or ratio < 1:
        return None
    amount = f"{percent(ratio - 1)} more than" if ratio - 1 >= LEAST_SHARE / 5 else "as much as"
    return Cause(f"the pump's heat would cost {amount} the boiler's", without.price_level, (0.7 / ratio,))
