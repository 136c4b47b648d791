"""The hot-water cylinder with its immersion heater, its own controls, and its legionella record."""

from datetime import datetime
from zoneinfo import ZoneInfo

from controller.core import HOUR_S
from controller.plant.thermostat import cylinder_calls
from controller.ports import Setpoint
from controller.settings.heat_stores import Cylinder, Legionella
from sim_plant.plant.flows import Timestep
from sim_plant.plant.water_stores import WaterStore

_TIMER_EARLY_HOURS = 6.0  # its own cycle starts this long before the interval is over
_TIMER_ABOVE_K = 1.5
_PROGRAMME_HOURS = 8.0  # after which a weekly programme gives up
_BACKUP_K = 5.0  # below min_c, the heater comes on by itself
_HEATER_LIMIT_K = 5.0  # above the highest temperature that the site asks for


class HotWaterCylinder:
    def __init__(self, settings: Cylinder, store: WaterStore, zone: ZoneInfo) -> None:
        self.store = store
        self._settings, self._zone = settings, zone
        self._programme_runs = False
        self._calling = False
        self._hot_hours = self._gap_hours = 0.0
        self.longest_gap_hours = 0.0  # without a completed cycle, from the start on
        cycle_c = settings.legionella.temperature_c if settings.legionella else 0.0
        self._hottest_c = max(settings.max_c, cycle_c) + _HEATER_LIMIT_K

    def calls_for_pump(self) -> bool:
        """By its own thermostat and timer."""
        self._calling = cylinder_calls(self.store.model, self.store.probe_c, self._calling)
        return self._calling or self.timer_calls_for_pump()

    def timer_calls_for_pump(self) -> bool:
        return self._timer_calls() and self.store.probe_c < self._settings.max_c

    def run(self, at: Timestep, pump_kw: float, heater: Setpoint | None, draw_kw: float) -> float:
        """Returns the heater's power."""
        settings = self._settings
        probe_c = self.store.probe_c
        heater_kw = (settings.immersion_kw or 0.0) if probe_c < self._hottest_c else 0.0
        if heater:
            heater_kw = min(max(heater.heat_kw, 0.0), heater_kw)
        elif pump_kw or not (self._timer_calls() or probe_c < settings.min_c - _BACKUP_K):
            heater_kw = 0.0
        self.store.run(at, pump_kw + heater_kw, 0.0, draw_kw)
        at.flows.cylinder_kwh += pump_kw * at.hours
        at.flows.immersion_kwh += heater_kw * at.hours
        if settings.legionella:
            self._record(at, settings.legionella, min(probe_c, self.store.probe_c))
            self._follow_programme(at, settings.legionella)
        return heater_kw

    def _record(self, at: Timestep, legionella: Legionella, coolest_c: float) -> None:
        hold_hours = legionella.hold_minutes / 60 - 1e-9
        was_held = self._hot_hours >= hold_hours
        self._hot_hours = self._hot_hours + at.hours if coolest_c >= legionella.temperature_c else 0.0
        self._gap_hours += at.hours
        self.longest_gap_hours = max(self.longest_gap_hours, self._gap_hours)
        if self._hot_hours >= hold_hours:
            at.flows.legionella_cycles += 0 if was_held else 1
            self._gap_hours = 0.0

    def _follow_programme(self, at: Timestep, legionella: Legionella) -> None:
        """It runs from its start until the water has been held hot."""
        if legionella.programme:
            start = legionella.last_start(datetime.fromtimestamp(at.end_s + 1e-3, self._zone))
            since_hours = (at.end_s - start.timestamp()) / HOUR_S
            has_begun = self._programme_runs or since_hours < at.hours - 1e-6
            self._programme_runs = has_begun and since_hours < _PROGRAMME_HOURS and self._gap_hours > 0

    def _timer_calls(self) -> bool:
        legionella = self._settings.legionella
        if legionella is None:
            return False
        is_due = self._gap_hours >= 24 * legionella.interval_days - _TIMER_EARLY_HOURS
        if legionella.programme:
            is_due = self._programme_runs
        return is_due and self.store.probe_c < legionella.temperature_c + _TIMER_ABOVE_K
