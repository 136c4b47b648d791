"""Learns what was drawn: from a water meter, or else from the heat that the tank has lost unexplained."""

from datetime import datetime

from controller.core import DAY_S, Inputs, Series, instant
from controller.forecast.draw_profile import HISTORY_DAYS, SLOT_HOURS, SLOT_S, kwh_per_litre
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed
from controller.plant.watched.device import values_of
from controller.plant.watched.heater import heater_kw

_MOST_L_PER_MINUTE = 60.0  # a faster rise of the meter's count is a glitch
_NOISE_K = 0.4  # a smaller unexplained drop in a quarter-hour is not taken for a draw
_COARSEST_K = 1.0
_LEAST_SEEN = 0.8  # of a quarter-hour, for it to count


class DrawLearner:
    def __init__(self, model: PlantModel, draws_kw: Series) -> None:
        self._model, self.draws_kw = model, draws_kw
        self._slot_s = self._kwh = self._seen_s = 0.0
        self._followed: tuple[datetime, float] | None = None  # the last reading's time, and the tank since
        self._counted: tuple[float, datetime] | None = None
        self._metered = False

    def update(self, now: datetime, inputs: Inputs, elapsed: Elapsed) -> None:
        if not (settings := self._model.site.hot_water):
            return
        litres = self._litres(inputs)
        unexplained_kwh = self._unexplained_kwh(inputs, elapsed)
        self._metered = litres is not None
        drawn_kwh = unexplained_kwh if litres is None else litres * kwh_per_litre(settings)
        if drawn_kwh is None or elapsed.seconds <= 0 or inputs.known.wishes.in_force(now).away_until:
            return
        at_s, end_s = now.timestamp() - elapsed.seconds, now.timestamp()
        while at_s < end_s - 1e-6:
            if (slot_s := (at_s + 1e-6) // SLOT_S * SLOT_S) != self._slot_s:
                self._close()
                self._slot_s = slot_s
            part_s = min(end_s, slot_s + SLOT_S) - at_s
            self._kwh += drawn_kwh * part_s / elapsed.seconds
            self._seen_s += part_s
            at_s += part_s
        if end_s >= self._slot_s + SLOT_S:
            self._close()

    def _litres(self, inputs: Inputs) -> float | None:
        """The rise of the meter's count. A count that falls has been reset."""
        if not (reading := inputs.readings.get("hot_water_l")):
            self._counted = None
            return None
        before, self._counted = self._counted, (reading.value, reading.at)
        if before is None:
            return None
        most_l = _MOST_L_PER_MINUTE * max((reading.at - before[1]).total_seconds() / 60, 5.0)
        return reading.value - before[0] if 0 <= reading.value - before[0] <= most_l else 0.0

    def _unexplained_kwh(self, inputs: Inputs, elapsed: Elapsed) -> float | None:
        """The tank is followed by its equation, and compared with each reading as that arrives."""
        commanded, space_kw, hours = elapsed.commanded, elapsed.demand_kw, elapsed.hours
        if commanded and elapsed.situation:
            commanded = elapsed.situation.given(self._model, commanded)
        tank, pump_kw = self._model.tapped, inputs.value("heat_pump_kw")
        reading = inputs.readings.get("cylinder_c" if self._model.cylinder else "tank_c")
        if pump_kw is None and commanded:
            pump_kw = commanded.pump_kw
        if self._model.cylinder:  # only the command says where the pump's heat went
            share = commanded.cylinder_kw / commanded.pump_kw if commanded and commanded.pump_kw else 0.0
            pump_kw = (
                share * (pump_kw or 0.0) + heater_kw(commanded, values_of(inputs)) if commanded else None
            )
            space_kw = 0.0
        followed, self._followed = self._followed, (reading.at, reading.value) if reading else None
        if tank is None or reading is None or followed is None or pump_kw is None or hours <= 0:
            return None
        served_kw = max(space_kw - (commanded.boiler_kw if commanded else 0.0), 0.0)
        expected_c = float(tank.after(followed[1], pump_kw - served_kw, hours))
        if reading.at == followed[0]:
            self._followed = reading.at, expected_c
            return 0.0
        return (expected_c - reading.value) * tank.capacity_kwh_per_k

    def _close(self) -> None:
        if self._seen_s >= _LEAST_SEEN * SLOT_S and self._model.tapped:
            noise_kwh = 0.0 if self._metered else _NOISE_K * self._model.tapped.capacity_kwh_per_k
            drawn_kw = round(self._kwh / SLOT_HOURS, 3) if self._kwh > noise_kwh else 0.0
            slot = Series.regular(instant(self._slot_s), SLOT_S, [drawn_kw])
            kept_s = (HISTORY_DAYS + 1) * DAY_S
            self.draws_kw = self.draws_kw.updated(slot).between(self._slot_s - kept_s, self._slot_s + kept_s)
        # A coarse sensor runs ahead and then falls back, so an unexplained gain offsets the next loss.
        most_kwh = _COARSEST_K * self._model.tapped.capacity_kwh_per_k if self._model.tapped else 0.0
        self._kwh, self._seen_s = max(min(self._kwh, 0.0), -most_kwh), 0.0
