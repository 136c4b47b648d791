"""The heat pump: its range, its power, its run times and its hard stops."""

from collections.abc import Iterator
from typing import ClassVar, get_args

from controller.core import Flags, Forecast, Quantity, Value
from controller.plant.component import CIRCUIT, PUMP, TOLERANCE, Component, Limit, Values
from controller.plant.model import PlantModel
from controller.plant.physics import MIN_LIFT_K, smooth_positive
from controller.plant.rules import Bound, Commands, Rank, Reason
from controller.plant.situation import Situation
from controller.settings.devices import SetpointName

_SMOOTH_K = 0.3
_RESTS = Reason("the pump rests", "minimum off time or starts per hour", link=" for its ")
_RUNS_ON = Reason("the pump runs on", "minimum on time", link=" for its ")
HOUSE_NEEDS_IT = Reason("the pump runs", "the house needs it")


def pump_stopped(cause: str, but_for_kw: float = 0.0) -> Bound:
    return Bound("pump_kw", Rank.STOP, Reason("the pump is stopped", cause), high=but_for_kw)


def pump_needed(model: PlantModel, heat_kw: float, reason: Reason, rank: Rank = Rank.COMFORT) -> Bound:
    return Bound("pump_kw", rank, reason, low=min(max(heat_kw, model.min_heat_kw), model.max_with_backup_kw))


class HeatPumpComponent(Component):
    section = device = "heat_pump"
    quantities = (
        Quantity("heat_pump_kw", "meter", plausible=(-50.0, 1500.0)),  # a defrost takes heat back
        Quantity("electric_kw", "meter", plausible=(0.0, 1500.0)),
        Quantity("heat_pump_fault", "switch", plausible=(0.0, 1.0)),
    )
    inputs: ClassVar = {"circuit_kw": {CIRCUIT: 1, PUMP: 1}}
    columns = (*(f"set_{name}" for name in get_args(SetpointName)), "heat_pump_price")

    def limits(self, forecast: Forecast, start: Values) -> Iterator[Limit]:
        yield Limit("circuit_kw", upper=self.model.heat_range(forecast.outdoor_c).most_kw)

    def breaches(self, course: Values) -> dict[str, Flags]:
        heat_kw = course[PUMP]
        least_kw, _, most_kw = self.model.heat_range(course["outdoor_c"])
        too_low = (heat_kw > 0) & (heat_kw < least_kw - TOLERANCE)
        return {"the pump is outside its range": too_low | (heat_kw > most_kw + TOLERANCE)}

    def rules(self, s: Situation, given: Commands) -> Iterator[Bound]:
        model = self.model
        if s.pump.held_s(model, s.now) > 0:
            if s.pump.running:
                yield Bound("pump_kw", Rank.BACKUP, _RUNS_ON, low=s.heat_range(model).least_kw)
            else:
                yield Bound("pump_kw", Rank.REST, _RESTS, high=0.0)
        if s.is_too_cold_for_pump(model):
            yield pump_stopped("it is too cold outside for it")
        elif s.pump_faulted and model.boiler_max_kw:  # with no boiler, keep asking: it may clear by itself
            yield pump_stopped("it reports a fault")


def pump_power_kw(model: PlantModel, first: Values, course: Values, heater_kw: Value = None) -> Value:
    """Its mean power in each step, for numpy and CasADi. `first` holds the states at the steps' starts.

    A solver that chooses the back-up heater's part of the heat gives it as `heater_kw`.
    """
    heat_kw, outdoor_c, on = course[PUMP], course["outdoor_c"], course["on"]
    if model.tank:
        net_kw = course["circuit_kw"] - course["served_kw"] - course["tapped_kw"]
        step = outdoor_c, course["hours"]
        power_kw = model.mean_electric_kw(heat_kw, first["tank_c"], net_kw, *step, heater_kw)
    else:
        power_kw = model.electric_kw(heat_kw, _flow_c(model, first, course), outdoor_c, heater_kw)
    if model.cylinder:  # its valve turns to the cylinder for a share of the time
        share = course["cylinder_kw"] / (heat_kw + 1 - on + 1e-9)
        coil_c = model.cylinder_sink_c((first["cylinder_c"] + course["cylinder_c"]) / 2)
        power_kw = power_kw + share * (model.electric_kw(heat_kw, coil_c, outdoor_c, heater_kw) - power_kw)
    return on * power_kw


def _flow_c(model: PlantModel, first: Values, course: Values) -> Value:
    """Where a heating curve meets the least lift, the corner is rounded, as IPOPT would stall on it."""
    house = {key: (first[key] + course[key]) / 2 for key in ("room_c", "mass_c") if key in first}
    flow_c = model.circuit_sink_c(0.0, course[CIRCUIT], house)
    if not (model.building and model.pump.cop_model == "carnot"):
        return flow_c
    return flow_c + smooth_positive(course["outdoor_c"] + MIN_LIFT_K - flow_c, _SMOOTH_K)
