"""Which controller is in charge, and why: the owner, the plan, or the best fallback that is left."""

from dataclasses import dataclass, replace
from datetime import timedelta

from controller.core.wishes import Wishes
from controller.estimation.observations import Inputs
from controller.plant.heating_curve import plain_heat
from controller.plant.model import PlantModel
from controller.plant.situation import Situation
from controller.plant.thermostat import Heat
from controller.problem.plan import Plan
from controller.report import Level
from controller.supervision.guard import EMPTY_TANK_K


@dataclass(frozen=True)
class Choice:
    level: Level
    reason: str
    heat: Heat | None  # None hands the devices back


def choose(
    model: PlantModel,
    situation: Situation,
    inputs: Inputs,
    wishes: Wishes,
    plan: Plan | None,
    trouble: str | None,
) -> Choice:
    """`trouble` says why `plan` is not a current one."""
    unseen = [name for name in model.store_readings if name not in inputs.readings]
    if not (model.tank or model.building) and situation.outdoor_c is None:
        unseen.append("outdoor_c")
    needs, can_see = next(iter(unseen), ""), not unseen
    if _is_helpless(model, situation):
        why = "it is too cold outside for the pump, and there is no boiler; the pump is on its own controls"
        return Choice("handed_back", why, None)
    if wishes.mode == "off":
        if can_see and situation.outdoor_c is not None:
            return Choice("off", "switched off by the owner; only frost protection runs", Heat())
        missing = "outdoor_c" if can_see else needs
        why = (
            f"{missing} {inputs.problems[missing]}, so frost protection is left to the devices' own controls"
        )
        return Choice("handed_back", why, None)
    if wishes.boost_until and can_see:
        return Choice("boost", "boost, set by the owner", plain_heat(model, situation, boosted=True))

    step = plan.forecast.step_at(situation.now) if plan else None
    if plan and step is not None:
        heat = _planned(model, plan, step, situation.demand_kw)
        if trouble is None:
            return _following(plan, heat)
        blind_for = situation.now - max(filter(None, (plan.forecast.start, inputs.stores_last_read)))
        trusted = blind_for <= timedelta(minutes=model.site.safety.max_blind_minutes)
        if can_see or (
            trusted and inputs.stuck.isdisjoint(model.store_readings)
        ):  # a stuck value has misled the plan too
            return Choice("last_plan", f"{trouble}; following the rest of the last plan", heat)
    if can_see:
        return Choice("thermostat", f"{trouble}; running as a thermostat", plain_heat(model, situation))
    return Choice(
        "handed_back", f"{needs} {inputs.problems[needs]}; the devices are on their own controls", None
    )


def _is_helpless(model: PlantModel, s: Situation) -> bool:
    """A command to stay off would only keep the pump's own back-up heater from helping."""
    if model.boiler_max_kw or s.outdoor_c is None or model.pump_can_run(s.outdoor_c):
        return False
    if model.tank is None or s.tank_c is None:
        return s.demand_kw > 0
    return s.tank_c < (
        model.tank.supply_c + EMPTY_TANK_K if s.demand_kw or s.hot_water else model.site.safety.frost_c
    )


def _planned(model: PlantModel, plan: Plan, step: int, demand_kw: float) -> Heat:
    heat = Heat(float(plan.heat_pump_kw[step]), float(plan.boiler_kw[step]))
    if home := plan.home:
        space_kw = float(home.space_kw[step]) if model.building else None
        heat = Heat(
            heat.pump_kw,
            heat.boiler_kw,
            float(home.cylinder_kw[step]),
            float(home.immersion_kw[step]),
            space_kw,
        )
    carries_house = not (model.tank or model.building) and heat.circuit_kw and not heat.boiler_kw
    if carries_house and demand_kw >= model.min_heat_kw:  # so it follows the load
        return replace(heat, pump_kw=min(demand_kw + heat.cylinder_kw, model.max_heat_kw))
    return heat


def _following(plan: Plan, heat: Heat) -> Choice:
    forecast = plan.forecast
    lacking = (
        f", which is {plan.shortfall_kwh:.1f} kWh short of the demand" if plan.shortfall_kwh >= 0.05 else ""
    )
    if plan.car_lacking_kwh >= 0.5:
        lacking += f"; the car will leave {plan.car_lacking_kwh:.1f} kWh short"
    feeds = {"price": forecast.price_estimated[0], "weather forecast": forecast.weather_estimated[0]}
    if missing := " or ".join(name for name, estimated in feeds.items() if estimated):
        return Choice(
            "estimated_forecast", f"no {missing} for now; following a plan on estimates{lacking}", heat
        )
    return Choice("plan", f"following the plan{lacking}", heat)
