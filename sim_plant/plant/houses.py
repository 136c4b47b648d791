"""What takes the space heat: an energy signature, or a building with mass."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from datetime import datetime
from functools import lru_cache, partial

import numpy as np

from controller.core import DAY_S, HOUR_S, Floats, Wishes, floats
from controller.plant.building import DESIGN_ROOM_C, BuildingModel
from controller.plant.comfort import scheduled_min_c, wished_min_c
from controller.plant.heating_curve import curve_kw
from controller.plant.model import PlantModel
from controller.settings.daily_hours import share_within
from controller.settings.heat_stores import Mass
from sim_plant.plant.flows import Timestep

_WALL_LAG_HOURS = 3.0
_OWED_HOURS = 1 / 6  # of the design load that the building can do without before it is cold
_BEHIND_SHARE, _CAUGHT_UP_SHARE = 0.25, 0.02  # of that
_CATCH_UP_HOURS = 0.25
_START_ABOVE_K = 0.5  # the comfort band's lower edge
_RADIATOR_EXPONENT, _LEAST_RADIATOR_K = 1.3, 5.0
_LEAK = 0.02  # through shut valves
VALVE_BAND_K = 1.0  # from fully open to shut
HOTTEST_K = 15.0  # above the design flow


class House(ABC):
    stored_kwh = 0.0
    is_behind = False  # so far that the boiler, or else the pump, helps whatever it is told

    def __init__(self, model: PlantModel) -> None:
        self._model = model

    def begin(self, outdoor_c: float) -> None:  # noqa: B027
        """Come to rest in the first weather."""

    def prepare(self, at: Timestep, room_c: float | None) -> None:  # noqa: B027
        """The first call of a step. `room_c` is given while the house is set back."""

    def sink_c(self, mean_kw: float, running_kw: float) -> float:
        """The water that the pump must make to give `mean_kw`, in spells of `running_kw`."""
        return self._model.pump.direct_supply_c

    def most_kw(self, at: Timestep, water_c: float = math.inf) -> float:
        """What it can take from water of that temperature."""
        return math.inf

    @abstractmethod
    def wanted_kw(self, at: Timestep) -> float:
        """What its own controls ask for."""

    @abstractmethod
    def take(self, at: Timestep, heat_kw: float) -> None: ...


class Signature(House):
    """A load that follows the weather. The realistic one lags it, and can owe a little heat."""

    def __init__(self, model: PlantModel, realistic: bool) -> None:
        super().__init__(model)
        self._realistic = realistic
        self._wall_c = self._load_kw = 0.0
        self._most_owed_kwh = _OWED_HOURS * model.site.building.design_load_kw if realistic else 0.0
        self.is_behind = not realistic and model.boiler_max_kw > 0
        self._room_c = model.site.building.heating_off_c
        self._rated_k = max(model.pump.direct_supply_c - self._room_c, _LEAST_RADIATOR_K)

    def begin(self, outdoor_c: float) -> None:
        self._wall_c = outdoor_c

    def prepare(self, at: Timestep, room_c: float | None) -> None:
        site = self._model.site
        felt_c = at.outdoor_c
        if self._realistic:
            self._wall_c += (at.outdoor_c - self._wall_c) * at.hours / _WALL_LAG_HOURS
            felt_c = (self._wall_c + at.outdoor_c) / 2
        edges_s = floats([at.start.timestamp(), at.end_s])
        heated = float(share_within(site.building.heating_hours, edges_s, site.zone)[0])
        self._load_kw = heated * self._model.load_kw(felt_c, room_c)
        self._room_c = site.building.heating_off_c if room_c is None else room_c

    def needed_flow_c(self, share: float) -> float:
        """For that share of the design load, which its radiators give at `direct_supply_c`."""
        return float(self._room_c + self._rated_k * share ** (1 / _RADIATOR_EXPONENT))

    def taken_kw(self, flow_c: float) -> float:
        share = (max(flow_c - self._room_c, 0.0) / self._rated_k) ** _RADIATOR_EXPONENT
        return float(share * self._model.site.building.design_load_kw)

    def wanted_kw(self, at: Timestep) -> float:
        return max(self._load_kw - self.stored_kwh / _CATCH_UP_HOURS, 0.0)

    def most_kw(self, at: Timestep, water_c: float = math.inf) -> float:
        return max(self._load_kw + (self._most_owed_kwh - self.stored_kwh) / at.hours, 0.0)

    def take(self, at: Timestep, heat_kw: float) -> None:
        ahead_kwh = self.stored_kwh + (heat_kw - self._load_kw) * at.hours
        if self._realistic:
            self.stored_kwh = max(ahead_kwh, -self._most_owed_kwh)
            share = _CAUGHT_UP_SHARE if self.is_behind else _BEHIND_SHARE
            self.is_behind = -self.stored_kwh > share * self._most_owed_kwh
        at.flows.demand_kwh += self._load_kw * at.hours
        at.flows.unmet_kwh += round(self.stored_kwh - ahead_kwh, 12)


def _by_minute(values_at: Callable[[Floats], Floats]) -> Callable[[float], float]:
    """Looks a schedule up at one time, from a table for each day."""

    @lru_cache(maxsize=2)
    def table(day: float) -> list[float]:
        return list(values_at(floats(day * DAY_S + np.arange(30.0, DAY_S, 60.0))).tolist())

    return lambda time_s: table(time_s // DAY_S)[int(time_s % DAY_S // 60)]


class Rooms(House):
    """A building with mass. Its own controls are a heating curve with a room thermostat.

    With `shut_c` it has thermostatic valves, which are shut in a room that warm.
    """

    def __init__(self, model: PlantModel, building: BuildingModel, mass: Mass, shut_c: float | None) -> None:
        super().__init__(model)
        self._shut_c = math.inf if shut_c is None else shut_c
        self.usual_set_c = mass.comfort.min_c + mass.thermostat.offset_k
        self._building = building
        self._mass = mass
        comfort = mass.comfort
        self.room_c = min(comfort.min_c + _START_ABOVE_K, (comfort.min_c + comfort.max_c) / 2)
        self.min_c = comfort.min_c
        self._heating = False
        self._band_c = _by_minute(partial(scheduled_min_c, model.site, comfort))
        self._wished_c = _by_minute(partial(wished_min_c, model.site, comfort, Wishes()))
        self._lead_s = (HOUR_S * np.linspace(0.0, mass.thermostat.lead_hours, 13)).tolist()

    @property
    def opening(self) -> float:
        """The share of the emitters' heat that the valves let through."""
        return min(max((self._shut_c - self.room_c) / VALVE_BAND_K, _LEAK), 1.0)

    @abstractmethod
    def taken_kw(self, at: Timestep, flow_c: float) -> float:
        """What the emitters take now from water of that temperature."""

    @abstractmethod
    def needed_flow_c(self, heat_kw: float, room_c: float) -> float:
        """At which they give that heat for good, through open valves."""

    def scheduled_set_c(self, at: Timestep) -> float:
        now_s = at.middle_s
        return (
            max(self._wished_c(now_s + ahead_s) for ahead_s in self._lead_s) + self._mass.thermostat.offset_k
        )

    def wanted_kw(self, at: Timestep) -> float:
        heat_kw = curve_kw(self._model, self.scheduled_set_c(at), self.room_c, at.outdoor_c, self._heating)
        self._heating = heat_kw > 0
        return heat_kw

    def take(self, at: Timestep, heat_kw: float) -> None:
        flows, comfort = at.flows, self._mass.comfort
        before_c, given_kw = self.room_c, max(heat_kw, 0.0)
        flows.flow_c_hours += self.sink_c(given_kw, given_kw) * at.hours
        self._warm(at, heat_kw)
        self.min_c = self._band_c(at.middle_s)
        mean_c = (before_c + self.room_c) / 2
        flows.demand_kwh += heat_kw * at.hours
        flows.emitted_kwh += heat_kw * at.hours
        flows.discomfort_kelvin_hours += max(self.min_c - mean_c, 0.0) * at.hours
        flows.overheating_kelvin_hours += max(mean_c - comfort.max_c, 0.0) * at.hours
        flows.room_c_hours += mean_c * at.hours
        if self.min_c == comfort.min_c:
            flows.comfort_hours += at.hours
            flows.comfort_room_c_hours += mean_c * at.hours

    def _hourly_gain_kw(self, at: Timestep) -> float:
        if not self._mass.hourly_gain_kw:
            return 0.0
        return self._building.hourly_gain_kw[datetime.fromtimestamp(at.middle_s, self._model.site.zone).hour]

    def _resting_kw(self, outdoor_c: float) -> float:
        building = self._building
        return float(max(building.steady_kw(self.room_c, outdoor_c, building.internal_gain_kw), 0.0))

    @abstractmethod
    def _warm(self, at: Timestep, heat_kw: float) -> None:
        """Moves `room_c` and `stored_kwh`, and tallies what was gained and what escaped."""


class TwoNodes(Rooms):
    """The controller's own building."""

    def begin(self, outdoor_c: float) -> None:
        self._mass_c = self._building.steady_mass_c(self.room_c, self._resting_kw(outdoor_c))
        self._zero_kwh = self._building.stored_kwh(self.room_c, self._mass_c)

    def sink_c(self, mean_kw: float, running_kw: float) -> float:
        return float(self._building.flow_c(mean_kw / self.opening, self._nodes()))

    def most_kw(self, at: Timestep, water_c: float = math.inf) -> float:
        if self.opening == 1:
            return math.inf
        return self.taken_kw(at, min(water_c, self._building.design_flow_c + HOTTEST_K))

    def taken_kw(self, at: Timestep, flow_c: float) -> float:
        return self.opening * float(self._building.taken_kw(flow_c, self._nodes()))

    def needed_flow_c(self, heat_kw: float, room_c: float) -> float:
        building = self._building
        if not building.has_slab:
            return float(building.flow_c(heat_kw)) + room_c - DESIGN_ROOM_C
        settled = {"room_c": room_c, "mass_c": building.steady_mass_c(room_c, heat_kw)}
        return float(building.flow_c(heat_kw, settled))

    def _nodes(self) -> dict[str, float]:
        return {"room_c": self.room_c, "mass_c": self._mass_c}

    def _warm(self, at: Timestep, heat_kw: float) -> None:
        building = self._building
        first_c = self.room_c
        gain_kw = (
            building.internal_gain_kw
            + self._hourly_gain_kw(at)
            + building.solar_m2 * at.irradiance_w_m2 / 1000
        )
        inputs = heat_kw, at.outdoor_c, gain_kw, at.hours / 2
        middle_c, mass_c = building.after(first_c, self._mass_c, *inputs)
        self.room_c, self._mass_c = building.after(middle_c, mass_c, *inputs)
        self.stored_kwh = building.stored_kwh(self.room_c, self._mass_c) - self._zero_kwh
        mean_c = (first_c + 4 * middle_c + self.room_c) / 6  # Simpson's rule, so that it checks the balance
        at.flows.gained_kwh += gain_kw * at.hours
        at.flows.escaped_kwh += building.steady_kw(mean_c, at.outdoor_c, 0.0) * at.hours
