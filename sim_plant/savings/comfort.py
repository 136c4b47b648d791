"""Moves the thermostats of the devices' own controls until they are as comfortable as heatflex."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from controller.plant.model import PlantModel
from controller.plant.own_controls import usual_room_c
from controller.plant.setpoint_response import usual_setpoints
from controller.settings.heat_stores import Cylinder, Mass
from controller.settings.plant import Tank
from sim_plant.replay import Replay
from sim_plant.savings.sample import Sample

MOST_TRIALS = 5
_NEAR_ENOUGH = 0.13  # of a stride
_MINUTES_PER_KWH = 20.0  # unmet heat, as a time without 3 kW
_SAME_ROOM_K = 0.03
_FLOW_K_PER_ROOM_K = 2.5
_LEAST_BAND_K = 2.0  # that a tank's thermostat keeps below max_c
_DEVICE = "heat_pump.device"


@dataclass(frozen=True)
class Comfort:
    """Over the whole period."""

    days: float
    discomfort_kelvin_hours: float
    mean_comfort_room_c: float | None
    cold_minutes_per_day: float
    unmet_heat_kwh: float
    car_shortfall_kwh: float

    @classmethod
    def of(cls, sample: Sample, runs: Sequence[Replay]) -> "Comfort":
        def total(name: str) -> float:
            return sample.total([getattr(run.total, name) for run in runs])

        hours = total("comfort_hours")
        return cls(
            sample.days,
            total("discomfort_kelvin_hours"),
            total("comfort_room_c_hours") / hours if hours else None,
            total("cold_minutes") / sample.days,
            total("unmet_kwh"),
            sample.total([run.total.stores["car_shortfall_kwh"] for run in runs]),
        )

    @property
    def cold_rooms(self) -> float:
        """K h a day."""
        return self.discomfort_kelvin_hours / self.days

    @property
    def unmet_minutes(self) -> float:
        """A day."""
        return _MINUTES_PER_KWH * self.unmet_heat_kwh / self.days

    @property
    def cold_store(self) -> float:
        """Minutes a day."""
        return self.cold_minutes_per_day + self.unmet_minutes


@dataclass(frozen=True)
class Thermostat:
    name: str
    settings: Callable[[float], dict[str, float]]  # that move it by so many kelvin
    lack: Callable[[Comfort], float]  # of the comfort that it serves
    tolerance: float  # of that
    lowest_k: float
    highest_k: float
    stride_k: float  # of the first trial
    notch_k: float

    def next_k(self, wanted: Comfort, tried: Mapping[float, Comfort]) -> float:
        """The least move that gives `wanted`, by those tried. Never one that leaves the rooms warmer."""
        moved_k = self._as_comfortable_k(wanted, tried)
        if self.name == "rooms":
            moved_k = min(moved_k, _as_warm_k(wanted, tried))
        return min(max(round(moved_k / self.notch_k) * self.notch_k, self.lowest_k), self.highest_k)

    def is_colder(self, one: Comfort, other: Comfort) -> bool:
        return self.lack(one) > self.lack(other) + self.tolerance

    def is_far_colder(self, one: Comfort, other: Comfort) -> bool:
        """By more than a search on so few days can be expected to leave."""
        return self.lack(one) > 2 * self.lack(other) + 4 * self.tolerance

    def _as_comfortable_k(self, wanted: Comfort, tried: Mapping[float, Comfort]) -> float:
        """A lack falls about exponentially with the setpoint, so its logarithm is interpolated.

        Once it must move, it aims at half the tolerance.
        """
        way = self.is_colder(tried[0.0], wanted) - self.is_colder(wanted, tried[0.0])
        if not way:
            return 0.0
        level = math.log(self.lack(wanted) + (1 + way / 2) * self.tolerance)
        points = sorted(
            (way * moved_k, way * (math.log(self.lack(comfort) + self.tolerance) - level))
            for moved_k, comfort in tried.items()
            if way * moved_k >= 0
        )
        for (near_k, near_gap), (far_k, far_gap) in pairwise(points):
            if far_gap <= 0:
                return way * (near_k + (far_k - near_k) * near_gap / (near_gap - far_gap))
        return way * max(2 * points[-1][0], self.stride_k)


def _as_warm_k(wanted: Comfort, tried: Mapping[float, Comfort]) -> float:
    """The move that gives the same mean room in the heating hours."""
    if wanted.mean_comfort_room_c is None:
        return math.inf
    gaps = [(wanted.mean_comfort_room_c - (each.mean_comfort_room_c or 0.0), k) for k, each in tried.items()]
    (gap_k, moved_k), *others = sorted(gaps, key=lambda each: abs(each[0]))
    if abs(gap_k) <= _SAME_ROOM_K:
        return moved_k
    slope = (others[0][0] - gap_k) / (moved_k - others[0][1]) if others else 1.0
    return moved_k + gap_k / min(max(slope, 0.2), 2.0)


def thermostats(model: PlantModel) -> list[Thermostat]:
    """A tank's counts unless a room thermostat and a cylinder leave it no comfort to answer for."""
    site, found = model.site, []
    if site.building.mass:
        found.append(_of_rooms(model, site.building.mass))
    if site.tank and not (site.building.mass and model.tapped is not model.tank):
        found.append(_of_tank(model, site.tank))
    if site.cylinder:
        found.append(_of_cylinder(model, site.cylinder))
    return found


def _of_rooms(model: PlantModel, mass: Mass) -> Thermostat:
    pump, panel, offset_k = model.autonomous_pump, _panel(model), mass.thermostat.offset_k

    def settings(moved_k: float) -> dict[str, float]:
        found = {"building.mass.thermostat.offset_k": offset_k + moved_k}
        if pump and pump.room_c:
            found = {f"{_DEVICE}.room_c": min(max(usual_room_c(pump, mass) + moved_k, 5.0), 30.0)}
        if "room_c" in panel and not model.tank:
            found[f"{_DEVICE}.own_setpoints.room_c"] = panel["room_c"] + moved_k
        if "flow_c" in panel and not model.tank:
            found[f"{_DEVICE}.own_setpoints.flow_c"] = panel["flow_c"] + _FLOW_K_PER_ROOM_K * moved_k
        return found

    reach_k = (-4.0, 4.0) if pump and pump.room_c else (-1 - offset_k, 3 - offset_k)
    return Thermostat("rooms", settings, lambda comfort: comfort.cold_rooms, 0.1, *reach_k, 0.3, 0.05)


def _of_tank(model: PlantModel, tank: Tank) -> Thermostat:
    pump, panel, reserve_k = model.autonomous_pump, _panel(model), model.tank.reserve_k if model.tank else 0.0
    on_c, off_c = (pump.switch_on_c, pump.switch_off_c) if pump else (None, None)
    reach_k = -reserve_k, max(tank.max_c - _LEAST_BAND_K - tank.supply_c - reserve_k, 0.0)
    if on_c and off_c:
        reach_k = min(tank.supply_c - on_c, 0.0), max(tank.max_c - _LEAST_BAND_K - on_c, 0.0)

    def settings(moved_k: float) -> dict[str, float]:
        found = {"tank.reserve_k": reserve_k + moved_k}
        if on_c and off_c:
            found = _points("switch", on_c + moved_k, min(off_c + moved_k, tank.max_c))
        if "flow_c" in panel:
            found[f"{_DEVICE}.own_setpoints.flow_c"] = min(panel["flow_c"] + moved_k, tank.max_c)
        return found

    def lack(comfort: Comfort) -> float:
        return comfort.unmet_minutes if model.cylinder else comfort.cold_store

    return Thermostat("tank", settings, lack, 0.25, *reach_k, 4.0, 0.25)


def _of_cylinder(model: PlantModel, cylinder: Cylinder) -> Thermostat:
    pump, panel, offset_k = model.autonomous_pump, _panel(model), cylinder.thermostat_offset_k
    on_c, off_c = (pump.cylinder_on_c, pump.cylinder_off_c) if pump else (None, None)

    def settings(moved_k: float) -> dict[str, float]:
        found = {"cylinder.thermostat_offset_k": offset_k + moved_k}
        if on_c and off_c:
            found = _points("cylinder", on_c + moved_k, min(off_c + moved_k, cylinder.max_c))
        if "hot_water_c" in panel:
            found[f"{_DEVICE}.own_setpoints.hot_water_c"] = min(
                panel["hot_water_c"] + moved_k, cylinder.max_c
            )
        return found

    reach_k = max(-6.0, -10 - offset_k), min(6.0, 10 - offset_k)
    return Thermostat("cylinder", settings, lambda each: each.cold_minutes_per_day, 0.25, *reach_k, 2.0, 0.25)


def _points(name: str, on_c: float, off_c: float) -> dict[str, float]:
    return {f"{_DEVICE}.{name}_on_c": min(on_c, off_c - _LEAST_BAND_K), f"{_DEVICE}.{name}_off_c": off_c}


def _panel(model: PlantModel) -> Mapping[str, float]:
    return dict(usual_setpoints(model).items()) if model.setpoint_pump else {}


@dataclass(frozen=True, eq=False)
class Baseline:
    """The devices' own controls, in each block."""

    runs: list[Replay]
    comfort: Comfort
    moved_k: dict[str, float]  # by thermostat
    settings: dict[str, float]  # that move them


def at_equal_comfort(
    model: PlantModel,
    sample: Sample,
    wanted: Comfort,
    as_set: Baseline,
    run: Callable[[dict[str, float], int], list[Replay]],
) -> Baseline:
    """All thermostats move at once. `run` takes the settings, and the number of trials so far."""
    own, trials = thermostats(model), [as_set]
    while True:
        moved_k = {each.name: round(each.next_k(wanted, _tried(trials, each.name)), 2) + 0.0 for each in own}
        moved_k = {name: kelvin for name, kelvin in moved_k.items() if kelvin}
        strides = [_strides(own, trial.moved_k, moved_k) for trial in trials]
        if min(strides) <= _NEAR_ENOUGH or len(trials) > MOST_TRIALS:
            return trials[strides.index(min(strides))]
        changes = (each.settings(moved_k[each.name]) for each in own if each.name in moved_k)
        settings = {key: round(value, 3) for change in changes for key, value in change.items()}
        runs = run(settings, len(trials) - 1)
        trials.append(Baseline(runs, Comfort.of(sample, runs), moved_k, settings))


def _strides(own: Sequence[Thermostat], one: Mapping[str, float], other: Mapping[str, float]) -> float:
    """How far two sets of moves lie apart."""
    apart = (abs(one.get(each.name, 0.0) - other.get(each.name, 0.0)) / each.stride_k for each in own)
    return max(apart, default=0.0)


def _tried(trials: Sequence[Baseline], name: str) -> dict[float, Comfort]:
    """Where a move was tried twice, the first counts, so that the search settles."""
    return {trial.moved_k.get(name, 0.0): trial.comfort for trial in reversed(trials)}
