"""The present moment, as the fallbacks and the guard see it."""

import math
from dataclasses import dataclass
from datetime import datetime

from controller.plant.model import PlantModel
from controller.plant.pump_state import PumpState
from controller.plant.thermostat import Heat


@dataclass(frozen=True)
class Situation:
    now: datetime
    pump: PumpState
    tank_c: float | None
    outdoor_c: float | None
    demand_kw: float  # in an empty or switched-off house, what keeps the frost out
    cap_kw: float = math.inf  # promised to someone, but second to comfort
    grid_limit_kw: float = math.inf
    pump_faulted: bool = False
    pump_silent: bool = False
    hot_water: bool = False  # someone may open a tap that the tank feeds
    unseen_rise_k: float = 0.0  # the most that the pump has added to the tank since its reading
    room_c: float | None = None
    room_min_c: float = -math.inf
    can_coast: bool = False  # the building's mass keeps the room warm for now
    cylinder_c: float | None = None
    heats_cylinder: bool = False  # by the last command
    disinfects: bool = False  # the legionella cycle is due, or is being held
    at_home: bool = True
    may_disinfect: bool = False  # the plan is heating the cylinder for that
    cylinder_in_need: bool = False  # so that no cap holds the pump back
    fuse_kw: float = math.inf  # what the import limit leaves for all that is controlled
    heater_rests: bool = False  # it has not warmed the cylinder, and waits for its next trial
    stated_demand_kw: float = 0.0  # by the site file alone, so that no learned value narrows a rule
    asked: Heat | None = None  # of a home, whose COP depends on where the heat goes

    def assumed_outdoor_c(self, model: PlantModel) -> float:
        """If nothing is known, the design temperature errs on the side of warmth."""
        return model.site.building.design_outdoor_c if self.outdoor_c is None else self.outdoor_c

    def assumed_tank_c(self, model: PlantModel) -> float:
        """If nothing is known, the maximum errs on the side of a limit."""
        return self.tank_c if self.tank_c is not None else model.tank.max_c if model.tank else 0.0

    def sink_for(self, model: PlantModel, heat: Heat) -> float:
        """The mean temperature at which the pump makes this heat."""
        space_kw = min(heat.circuit_kw + heat.boiler_kw, model.most_space_kw)
        sink_c = float(model.circuit_sink_c(self.assumed_tank_c(model), space_kw))
        if not (heat.cylinder_kw and model.cylinder):
            return sink_c
        coil_c = model.cylinder_sink_c(model.cylinder.max_c if self.cylinder_c is None else self.cylinder_c)
        return sink_c + float(coil_c - sink_c) * heat.cylinder_kw / heat.pump_kw
