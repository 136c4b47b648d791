"""Why the plan runs the pump, the boiler and the tank as it does. Each reason is a fact of the plan."""

from controller.explain.ahead import LEAST_KW, LEAST_SHARE, Ahead, Step, percent
from controller.plant.model import PlantModel
from controller.plant.tank import COLD_TANK_K

_CHARGING_KW = 0.25  # less only makes up for the tank's losses
_COLDER_K, _BARELY_WARM_K = 2.0, 2.0


def heating(model: PlantModel, ahead: Ahead) -> str:
    step = ahead.step
    pump, boiler = step["heat_pump_kw"] > 0, step["boiler_kw"] > LEAST_KW
    if is_charging_the_tank(model, step):
        return f"Charging the tank: {_why_charge(model, ahead)}"
    if pump and boiler:
        return f"Heating with the pump and the boiler: {_why_both(model, step)}"
    if pump and step["heat_demand_kw"] > LEAST_KW:
        sources = "the pump and the tank" if _into_tank_kw(step) < -_CHARGING_KW else "the pump"
        return f"Heating with {sources}: {_why_pump(model, step)}"
    if pump:
        return f"Keeping the tank warm: {_why_charge(model, ahead)}"
    if boiler:
        return f"Heating with the boiler: {_why_boiler(model, ahead)}"
    if model.tank and _into_tank_kw(step) < -LEAST_KW:
        return f"Heating from the tank: {_why_tank(model, ahead)}"
    if step["shortfall_kw"] > LEAST_KW:
        return f"Waiting for the pump: {_too_cold(model, step) or 'it cannot run in this step'}"
    needed = ahead.next_run(lambda step: step["heat_demand_kw"] > LEAST_KW)
    until = f"until {ahead.when(needed[0])}" if needed else "for as far as the plan reaches"
    return f"Resting: the house needs no heat {until}"


def is_charging_the_tank(model: PlantModel, step: Step) -> bool:
    return model.tank is not None and _into_tank_kw(step) > _CHARGING_KW


def _into_tank_kw(step: Step) -> float:
    given_kw = step["heat_pump_kw"] - step.get("cylinder_kw", 0.0) + step["boiler_kw"] + step["shortfall_kw"]
    return float(given_kw - step["heat_demand_kw"])


def _why_charge(model: PlantModel, ahead: Ahead) -> str:
    """What holds in the steps that use the heat."""
    now, using, left_kw = ahead.step, list[Step](), _into_tank_kw(ahead.step)
    has_paused = False
    for step in ahead.later:  # steps are of one length, so their powers add up like energies
        charges = is_charging_the_tank(model, step)
        if (using and left_kw <= 0) or (charges and has_paused and not using):
            break
        left_kw, has_paused = left_kw + _into_tank_kw(step), has_paused or not charges
        if _into_tank_kw(step) < -LEAST_KW:
            using.append(step)
    if not using and model.tank and now["tank_c"] < model.tank.supply_c + _BARELY_WARM_K:
        return f"it serves the house only from {model.tank.supply_c:g} °C"
    if dearer := ahead.dearer(using):
        return dearer
    for step in using:
        if not model.pump_can_run(step["outdoor_c"]):
            return f"it will be too cold outside for the pump from {ahead.when(step)}"
        if step["heat_demand_kw"] > (full_kw := _full_kw(model, step)):
            return f"from {ahead.when(step)} the house needs more than the pump's {full_kw:g} kW"
    if model.pump.cop_model == "carnot":
        for step in using:
            if (colder_k := now["outdoor_c"] - step["outdoor_c"]) >= _COLDER_K:
                then = f"at {ahead.when(step)}, when it will be {colder_k:.0f} °C colder"
                return f"the pump is more efficient now than {then}"
    if using:
        users = "the house and the taps" if model.tapped is model.tank else "the house"
        heat = "it" if model.modulates else "the pump only runs flat out, and the surplus"
        return f"{heat} will serve {users} from {ahead.when(using[0])}"
    return "its heat is kept for later"


def _pump_over_boiler(model: PlantModel, step: Step) -> float | None:
    """What a kWh of heat costs by the pump, as a multiple of the boiler's."""
    if not model.boiler_cost_per_kwh or step.get("pv_kw"):  # the sun's share has another price
        return None
    if step["heat_pump_kw"]:
        per_heat = step["electric_kw"] / step["heat_pump_kw"]
    else:
        heat_kw = min(max(step["heat_demand_kw"], model.min_heat_kw), _full_kw(model, step))
        sink_c = model.circuit_sink_c(model.tank.supply_c if model.tank else 0.0, heat_kw)
        per_heat = model.electric_kw(heat_kw, sink_c, step["outdoor_c"]) / heat_kw
    return float(step["price"] * per_heat / model.boiler_cost_per_kwh)


def _full_kw(model: PlantModel, step: Step) -> float:
    full_kw = float(model.heat_range(step["outdoor_c"]).full_kw)
    return full_kw if full_kw == model.max_heat_kw else round(full_kw, 1)


def _why_both(model: PlantModel, step: Step) -> str:
    full_kw = _full_kw(model, step)
    if step["heat_pump_kw"] > full_kw - LEAST_KW and step["heat_demand_kw"] > full_kw:
        return f"the house needs more than the pump's {full_kw:g} kW"
    return f"the plan shares the {step['heat_demand_kw']:.1f} kW that the house needs between them"


def _why_pump(model: PlantModel, step: Step) -> str:
    ratio = _pump_over_boiler(model, step)
    if ratio is not None and 0 < ratio < 0.99:
        return f"the pump's heat costs {percent(1 - ratio)} less than the boiler's"
    return f"the house needs {step['heat_demand_kw']:.1f} kW"


def _too_cold(model: PlantModel, step: Step) -> str | None:
    if model.pump_can_run(step["outdoor_c"]):
        return None
    return f"the pump cannot run at {model.pump.cutoff_c:g} °C or below"


def _dearer_than_gas(model: PlantModel, step: Step) -> str | None:
    ratio = _pump_over_boiler(model, step)
    if ratio is None or ratio < 1:
        return None
    amount = f"{percent(ratio - 1)} more than" if ratio - 1 >= LEAST_SHARE / 5 else "as much as"
    return f"the pump's heat would cost {amount} the boiler's"


def _why_boiler(model: PlantModel, ahead: Ahead) -> str:
    step = ahead.step
    if reason := _too_cold(model, step) or _dearer_than_gas(model, step):
        return reason
    if not model.tank and step["heat_demand_kw"] < model.min_heat_kw:
        return f"the house needs less than the pump's minimum of {model.min_heat_kw:g} kW"
    if model.tank and step["tank_c"] < model.tank.supply_c - COLD_TANK_K:
        return _pump_rests(ahead, "the tank is too cold, and the plan rests the pump")
    return _pump_rests(ahead, "the plan rests the pump")


def _why_tank(model: PlantModel, ahead: Ahead) -> str:
    step, run = ahead.step, ahead.next_run(lambda step: step["heat_pump_kw"] > 0)
    reason = _too_cold(model, step) or ahead.cheaper(run) or _dearer_than_gas(model, step)
    return reason or _pump_rests(ahead, "the pump can rest")


def _pump_rests(ahead: Ahead, words: str) -> str:
    run = ahead.next_run(lambda step: step["heat_pump_kw"] > 0)
    return f"{words} until {ahead.when(run[0])}" if run else f"{words} for as far as the plan reaches"
