"""Which controller is in charge, and why: the owner, the plan, or the best fallback that is left."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Literal

from controller.core import Inputs, Wishes
from controller.plant.model import PlantModel
from controller.plant.situation import Heat, Situation
from controller.plant.tank import EMPTY_TANK_K
from controller.plant.thermostat import plain_heat
from controller.problem import Plan
from controller.settings.devices import Signal

# The first five are the steps by which control degrades; the last two are the owner's choice.
Level = Literal["plan", "estimated_forecast", "last_plan", "thermostat", "handed_back", "boost", "off"]
PLANNED: tuple[Level, ...] = ("plan", "estimated_forecast")
DEGRADED: tuple[Level, ...] = ("last_plan", "thermostat", "handed_back")


@dataclass(frozen=True)
class Choice:
    level: Level
    cause: str | None  # of a fallback
    doing: str | None
    heat: Heat | None = None  # None hands the devices back
    signal: Signal = "normal"
    planned: Mapping[str, float] = field(default_factory=dict)  # the present step of a plan that is followed
    urge: float = 0.0  # a promise asks a pump on its own controls for more heat (1) or less (-1) than planned

    @property
    def reason(self) -> str:
        return "; ".join(filter(None, (self.cause, self.doing)))


def choose(
    model: PlantModel, s: Situation, inputs: Inputs, wishes: Wishes, plan: Plan | None, trouble: str | None
) -> Choice:
    """`trouble` says why `plan` is not a current one."""
    unseen = [name for name in model.store_readings if name not in inputs.readings]
    if s.outdoor_c is None and (wishes.mode == "off" or not (model.tank or model.building)):
        unseen.append("outdoor_c")
    blindness = f"{unseen[0]} {inputs.problems[unseen[0]]}" if unseen else None

    if _is_helpless(model, s):
        cause = "it is too cold outside for the pump, and there is no boiler"
        return Choice("handed_back", cause, "the pump is on its own controls")
    if wishes.mode == "off" and blindness:
        cause = f"{blindness}, so frost protection is left to the devices' own controls"
        return Choice("handed_back", cause, None)
    if wishes.mode == "off":
        return Choice("off", "switched off by the owner", "only frost protection runs", Heat())
    if wishes.boost_until and not blindness:
        return Choice("boost", None, "boost, set by the owner", plain_heat(model, s, boosted=True), "boost")

    if plan and (step := plan.forecast.step_at(s.now)) is not None:
        planned = plan.at(step)
        signal = plan.signals[step] if plan.signals else "normal"
        following = _planned_heat(model, planned, s), signal, planned
        if trouble is None:
            return Choice(*_describe(plan), *following)
        if not blindness or _is_trusted(model, s.now, inputs, plan):
            return Choice("last_plan", trouble, "following the rest of the last plan", *following)
    if blindness:
        return Choice("handed_back", blindness, "the devices are on their own controls")
    return Choice("thermostat", trouble, "running as a thermostat", plain_heat(model, s))


def _is_helpless(model: PlantModel, s: Situation) -> bool:
    """A command to stay off would only keep the pump's own back-up heater from helping."""
    if model.boiler_max_kw or not s.is_too_cold_for_pump(model):
        return False
    if model.tank is None or (tank_c := s.readings.get("tank_c")) is None:
        return s.demand_kw > 0
    is_needed = s.demand_kw or (model.tapped is model.tank and s.at_home)
    return tank_c < (model.tank.supply_c + EMPTY_TANK_K if is_needed else model.site.safety.frost_c)


def _is_trusted(model: PlantModel, now: datetime, inputs: Inputs, plan: Plan) -> bool:
    """Whether the plan may be followed blind. A stuck value has misled the plan too."""
    blind_for = now - max(filter(None, (plan.forecast.start, inputs.stores_last_read)))
    is_recent = blind_for <= timedelta(minutes=model.site.safety.max_blind_minutes)
    return is_recent and inputs.stuck.isdisjoint(model.store_readings)


def _planned_heat(model: PlantModel, planned: Mapping[str, float], s: Situation) -> Heat:
    heat = Heat(
        pump_kw=planned["heat_pump_kw"],
        boiler_kw=planned["boiler_kw"],
        cylinder_kw=planned.get("cylinder_kw", 0.0),
        immersion_kw=planned.get("immersion_kw", 0.0),
        space_kw=planned.get("heat_demand_kw") if model.building else None,
    )
    carries_house = not (model.tank or model.building) and heat.circuit_kw and not heat.boiler_kw
    if carries_house and s.demand_kw >= model.min_heat_kw:  # so it follows the load
        return replace(heat, pump_kw=min(s.demand_kw + heat.cylinder_kw, model.max_with_backup_kw))
    return heat


def _describe(plan: Plan) -> tuple[Level, str | None, str]:
    lacking = ""
    if plan.shortfall_kwh >= 0.05:
        lacking = f", which is {plan.shortfall_kwh:.1f} kWh short of the demand"
    if plan.car_lacking_kwh >= 0.5:
        lacking += f"; the car will leave {plan.car_lacking_kwh:.1f} kWh short"
    forecast = plan.forecast
    feeds = {"price": forecast.price_estimated[0], "weather forecast": forecast.weather_estimated[0]}
    if missing := " or ".join(name for name, estimated in feeds.items() if estimated):
        return "estimated_forecast", f"no {missing} for now", f"following a plan on estimates{lacking}"
    return "plan", None, f"following the plan{lacking}"
