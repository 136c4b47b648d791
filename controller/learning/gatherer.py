"""Makes quarter-hour samples of what each control cycle reports."""

from collections import defaultdict

from controller.core import HOUR_S, Knowledge
from controller.forecast.draw_profile import kwh_per_litre
from controller.learning.history import COLUMNS, SAMPLE_S, STANDBY, TEMPERATURES, Sample
from controller.plant.comfort import set_back_c
from controller.plant.model import PlantModel
from controller.plant.watched.heater import heater_kw
from controller.report import State
from controller.supervision.watches import is_delivering

_LEAST_SEEN = 0.8  # of a sample, for a mean to count
_LONGEST_PAUSE_S = 1.01 * SAMPLE_S  # between two cycles
_MOST_L_PER_S = 1.0
_METERS = ("heat_pump_kw", "electric_kw")


class Gatherer:
    """A cycle's meters count for the time since the cycle before, under that one's commands."""

    def __init__(self, model: PlantModel) -> None:
        self._model = model
        self._last: State | None = None
        self._idle: dict[str, bool] = {}  # whether a meter's last word was that the pump stood still
        self._watched = model.store_readings  # and the outdoor sensor, once one has been heard
        self._fault = ""
        self._open(0.0)

    def add(self, state: State, known: Knowledge) -> list[Sample]:
        """The samples that this cycle completes. Without an outdoor sensor, the forecast stands in."""
        last, self._last = self._last, state
        at_s, end_s = (last or state).time.timestamp(), state.time.timestamp()
        if last is None or not 0 < end_s - at_s <= _LONGEST_PAUSE_S:
            return []
        if "outdoor_c" in state.readings:
            self._watched = (*self._model.store_readings, "outdoor_c")
        means = self._means(last, state) | {
            "outdoor_c": state.readings.get("outdoor_c", known.weather.at((at_s + end_s) / 2)),
            "irradiance_w_m2": known.irradiance.at((at_s + end_s) / 2),
        }
        done = []
        while at_s < end_s:
            if (start_s := at_s // SAMPLE_S * SAMPLE_S) != self._start_s:
                self._open(start_s)
            seconds = min(end_s, start_s + SAMPLE_S) - at_s
            for name, value in means.items():
                if value is not None:
                    self._sums[name] += value * seconds
                    self._seen_s[name] += seconds
            self._fault = self._fault or self._fault_in(state)
            if (at_s := min(end_s, start_s + SAMPLE_S)) == start_s + SAMPLE_S:
                done.append(self._closed(state))
                self._open(at_s)
        return done

    def _open(self, start_s: float) -> None:
        self._start_s, self._fault = start_s, ""
        self._sums: dict[str, float] = defaultdict(float)
        self._seen_s: dict[str, float] = defaultdict(float)

    def _means(self, last: State, state: State) -> dict[str, float | None]:
        heat = None if last.wishes.mode == "shadow" else last.heat
        pump_kw, electric_kw = (self._meter(name, state, bool(heat and not heat.pump_kw)) for name in _METERS)
        is_set_back = set_back_c(self._model.site, last.wishes, last.time) is not None
        means = {
            "heat_pump_kw": pump_kw,
            "electric_kw": electric_kw,
            "flow_c": state.readings.get("flow_c"),
            "hot_water_kw": self._drawn_kw(last, state),
            "away": float(is_set_back),
        }
        for name in _METERS:  # the electric meter has the last word, as it sees a defrost too
            if (value := means[name]) is not None:
                means["running"] = float(self._shows_running(name, value))
        if heat:
            means |= {
                "asked_pump_kw": heat.pump_kw,
                "asked_cylinder_kw": heat.cylinder_kw,
                "asked_boiler_kw": heat.boiler_kw,
                "immersion_kw": heater_kw(heat, state.readings),
            }
        return means

    def _shows_running(self, meter: str, value: float) -> bool:
        if meter == "electric_kw":
            return value > STANDBY * self._model.max_heat_kw
        return is_delivering(self._model, abs(value))

    def _meter(self, name: str, state: State, is_stopped: bool) -> float | None:
        """Some meters publish only a change, so one that fell silent with the pump still shows nothing."""
        if (value := state.readings.get(name)) is not None:
            self._idle[name] = not self._shows_running(name, value)
            return value
        self._idle[name] = self._idle.get(name, False) and is_stopped
        return 0.0 if self._idle[name] else None

    def _drawn_kw(self, last: State, state: State) -> float | None:
        before_l, after_l = (each.readings.get("hot_water_l") for each in (last, state))
        if not (taps := self._model.site.hot_water) or before_l is None or after_l is None:
            return None
        if not 0 <= after_l - before_l <= _MOST_L_PER_S * SAMPLE_S:  # a reset, or a glitch
            return None
        return (after_l - before_l) * kwh_per_litre(taps) * HOUR_S / (state.time - last.time).total_seconds()

    def _fault_in(self, state: State) -> str:
        if state.readings.get("heat_pump_fault"):
            return "the pump reports a fault"
        for name in self._watched:
            if name in state.problems:
                return f"{name} {state.problems[name]}"[:80]
        return ""

    def _closed(self, state: State) -> Sample:
        seen_s = {
            name: seconds for name, seconds in self._seen_s.items() if seconds >= _LEAST_SEEN * SAMPLE_S
        }
        means = {name: self._sums[name] / seconds for name, seconds in seen_s.items()}
        if (asked_kw := means.get("asked_pump_kw")) is not None:
            if not self._model.autonomous_pump:  # such a pump turns its valve by itself
                means["cylinder_share"] = means["asked_cylinder_kw"] / asked_kw if asked_kw else 0.0
            is_silent = "heat_pump_kw" in means and not is_delivering(self._model, abs(means["heat_pump_kw"]))
            if is_silent and asked_kw >= self._model.pump.lowest_heat_kw and means.get("running"):
                self._fault = self._fault or "the pump gives no heat"
        means |= {name: value for name, value in state.measured.items() if name in TEMPERATURES}
        known = {name: round(means[name], 3) for name in COLUMNS if name in means}
        return Sample(self._start_s, **known, fault=self._fault or None)
