"""Energym's houses under a thermostat and under heatflex, from the same state."""

from bisect import bisect_left
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache, cached_property
from pathlib import Path

import numpy as np

import heatflex
from examples import cosimulation
from examples.cosimulation import DAY, HOUR, INTERVAL, MINUTE, Weather, closed_loop, emulator, meter_means

EXAMPLES = Path(cosimulation.__file__).parent
FORTNIGHT, SETTLING = 14 * DAY, 2 * DAY
STARTS = {"jan": datetime(2019, 1, 17, tzinfo=UTC), "apr": datetime(2019, 4, 17, tzinfo=UTC)}
HOURS = INTERVAL / HOUR

MORNING_HOUR, EVENING_HOUR = 6, 22
MIN_C, SETBACK_C, MAX_C = 20.0, 17.0, 23.0

_ATTEMPTS, _FINEST_K, _LEAST_GAIN = 8, 0.005, 0.0005


@dataclass(frozen=True)
class Thermostat:
    """A heating curve and a PI controller on the modulation. Its setpoint ramps up before the morning."""

    curve_per_k: float
    gain_per_k: float
    integral_hours: float
    setback_k: float
    lead_hours: float
    day_c: float = MIN_C + 0.5

    @property
    def tuning(self):
        return tuple(getattr(self, name) for name in TUNINGS)

    def neighbours(self):
        for name, values in TUNINGS.items():
            place = values.index(getattr(self, name))
            for value in values[max(place - 1, 0) : place + 2]:
                yield replace(self, **{name: value})

    def setpoint_c(self, time):
        hours_to_go = (MORNING_HOUR - time.hour - time.minute / 60) % 24
        if not 0 < hours_to_go <= (MORNING_HOUR - EVENING_HOUR) % 24:
            return self.day_c
        return self.day_c - self.setback_k * min(hours_to_go / self.lead_hours, 1.0)

    def run(self, plant, weather, end, meter_span=INTERVAL):
        """Rows as `closed_loop` gives them. The power is exact, but the heat needs a short `meter_span`."""
        integral = 0.0
        while (now := plant.time) < end:
            readings, set_c = plant.readings(), self.setpoint_c(now)
            correction = self.gain_per_k * (set_c - readings["room_c"])
            wanted = self.curve_per_k * (set_c - readings["outdoor_c"]) + correction + integral
            if (wanted < 1 or correction < 0) and (wanted > 0 or correction > 0):
                integral += correction * HOURS / self.integral_hours
            samples = []
            for _ in range(INTERVAL // meter_span):
                plant.advance(min(max(wanted, 0.0), 1.0), meter_span)
                samples.append(plant.readings())
            yield {
                "time": now,
                "room_c": readings["room_c"],
                **meter_means(samples),
                "outdoor_c": weather.mean("outdoor_c", now, INTERVAL),
                "irradiance_w_m2": weather.mean("global_w_m2", now, INTERVAL),
            }


@dataclass(frozen=True)
class House:
    fmu: str
    kwh_per_k: float  # of its one node, with the air and any water in the floor
    plain: Thermostat
    tuned: tuple[Thermostat, ...]  # where the search starts: the best of a far wider one


HOUSES = {
    "floor": House(
        "HP_u_RSla_1RC_Sun_A2W.fmu",
        11.7,
        plain=Thermostat(0.02, 0.4, 24, 1, 4),
        tuned=(Thermostat(0.01, 3.2, 0.25, 0.5, 4, 20.05), Thermostat(0.01, 0.4, 1000, 0, 2, 20.6)),
    ),
    "radiators": House(
        "HP_u_Rad_1RC_Sun.fmu",
        0.2,
        plain=Thermostat(0.01, 0.05, 1, 2, 2),
        tuned=(Thermostat(0.005, 0.1, 0.5, 3, 1, 20.2), Thermostat(0.01, 0.2, 1000, 2.5, 0.5, 20.25)),
    ),
}
TUNINGS = {
    "setback_k": (0, 0.1, 0.25, 0.5, 1, 2, 2.5, 3),
    "lead_hours": (0.25, 0.5, 1, 2, 4, 6, 8),
    "gain_per_k": (0.0125, 0.025, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4),
    "integral_hours": (0.25, 0.5, 1, 2, 4, 8, 24, 96, 1000),
    "curve_per_k": (0, 0.005, 0.01, 0.02, 0.03, 0.04),
}


@dataclass(frozen=True)
class Outcome:
    rows: list
    bill: float
    stored: float  # what the heat that the house has gained is worth

    @property
    def cost(self):
        return self.bill - self.stored

    @cached_property
    def room_c(self):
        return np.array([row["room_c"] for row in self.rows])

    @cached_property
    def min_c(self):
        return np.where(
            [MORNING_HOUR <= row["time"].hour < EVENING_HOUR for row in self.rows], MIN_C, SETBACK_C
        )

    def discomfort_kh(self, shift_k=0.0):
        """Below the band, as in a replay. Nothing can keep the sun from overheating the light house."""
        return float((self.min_c - self.room_c - shift_k).clip(0).sum() * HOURS)

    @property
    def overheating_kh(self):
        return float((self.room_c - MAX_C).clip(0).sum() * HOURS)

    def least_shift_k(self, allowed_kh):
        """The lowest shift of all room temperatures that stays within `allowed_kh`."""
        shifts_k = np.arange(-10, 10, 0.001)
        return float(shifts_k[bisect_left(shifts_k, True, key=lambda k: self.discomfort_kh(k) <= allowed_kh)])

    def __str__(self):
        return (
            f"cost {self.cost:.2f} (bill {self.bill:.2f}), discomfort {self.discomfort_kh():.2f} K h, "
            f"overheating {self.overheating_kh:.2f} K h, "
            f"room {self.room_c.min():.1f} to {self.room_c.max():.1f} °C, mean {self.room_c.mean():.2f} °C"
        )


class Case:
    """One house in one month. `folder` holds its unpacked FMU."""

    def __init__(self, house: str, month: str, folder: Path, weather: Weather):
        self.house, self.site_file = HOUSES[house], EXAMPLES / f"{house}.yaml"
        self.start, self.end = STARTS[month], STARTS[month] + FORTNIGHT
        self._folder, self._weather = folder, weather

    @contextmanager
    def _settled(self, start):
        with emulator(self._folder, start - SETTLING) as plant:
            list(self.house.plain.run(plant, self._weather, start))
            yield plant

    @cached_property
    def log(self):
        """The fortnight before, under the plain thermostat."""
        with self._settled(self.start - FORTNIGHT) as plant:
            return list(self.house.plain.run(plant, self._weather, self.start, MINUTE))

    def under_heatflex(self, site: heatflex.Site):
        with self._settled(self.start) as plant:
            return self._outcome(plant, closed_loop(site, plant, self._weather, self.end))

    def under_thermostat(self, thermostat):
        with self._settled(self.start) as plant:
            return self._outcome(plant, thermostat.run(plant, self._weather, self.end))

    def _outcome(self, plant, run):
        """Stored heat counts at the fortnight's mean price and the log's COP."""
        rows = list(run)
        prices = np.array([self._weather.price(row["time"]) for row in rows])
        bill = float(prices @ [row["electric_kw"] for row in rows]) * HOURS
        gained_kwh = self.house.kwh_per_k * (plant.readings()["room_c"] - rows[0]["room_c"])
        return Outcome(rows, bill, gained_kwh * prices.mean() / self._cop)

    @cached_property
    def _cop(self):
        return sum(row["heat_pump_kw"] for row in self.log) / sum(row["electric_kw"] for row in self.log)


def best_thermostat(run, starts, allowed_kh):
    """The cheapest that was found within `allowed_kh`, and its outcome. `run` gives a thermostat's outcome.

    Each setting moves along `TUNINGS` while that pays, and each tuning gets its own lowest setpoint.
    """
    run, first = cache(run), starts[0]
    cost_per_k = run(replace(first, day_c=first.day_c + 1)).cost - run(first).cost

    def set_lowest(thermostat, to_beat):
        found = None
        for attempt in range(_ATTEMPTS):
            outcome = run(thermostat)
            shift_k = outcome.least_shift_k(allowed_kh)
            if outcome.discomfort_kh() <= allowed_kh and outcome.cost < to_beat:
                found, to_beat = thermostat, outcome.cost
            if outcome.cost + cost_per_k * (shift_k + _FINEST_K) >= to_beat:
                break
            if shift_k > 0:  # a pump at its limit lifts the room by less than the setpoint
                shift_k *= max(attempt, 1)
            thermostat = replace(thermostat, day_c=thermostat.day_c + shift_k + _FINEST_K / 2)
        return found

    best, tried = None, {each.tuning for each in starts}
    for start in starts:
        best = set_lowest(start, run(best).cost if best else np.inf) or best
    assert best, f"no thermostat can be set to {allowed_kh:.2f} K h"
    while untried := [each for each in best.neighbours() if each.tuning not in tried]:
        tried.add(untried[0].tuning)
        best = set_lowest(untried[0], run(best).cost * (1 - _LEAST_GAIN)) or best
    return best, run(best)
