"""What the panels could give while the inverter holds them back, which their meter does not show."""

import math
from collections import deque
from dataclasses import replace
from datetime import datetime, timedelta

from controller.core import Inputs
from controller.forecast.household import PV_ERROR_HOURS, expected_now_kw
from controller.plant.catalogue import appliances, watched
from controller.plant.component import Appliance
from controller.plant.grid import grid_limits_kw
from controller.plant.inverter import PV_LIMIT, ac_limit_kw, is_hybrid
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed
from controller.plant.watched.device import Watched

_LAG = timedelta(minutes=1)  # in which an inverter and its meter follow a limit that has risen
_KEPT = timedelta(hours=1)
_NEAR_KW, _NEAR_SHARE = 0.05, 0.02  # a meter this close to a ceiling is at it


class HiddenPv:
    """A meter at a ceiling only shows the least that the panels have.

    The forecast then stands in, with its error as the meter last showed it, which fades.
    """

    def __init__(self, model: PlantModel) -> None:
        self._model, pv = model, model.site.pv
        self._most_out_kw = grid_limits_kw(model.site)[1]
        self._has_ceiling = bool(pv and (pv.curtails or pv.inverter_kw or self._most_out_kw < math.inf))
        self._ceilings_kw: deque[tuple[datetime, float]] = deque()  # each held until that time
        self._error: tuple[datetime, float] | None = None

    def noted_in(self, inputs: Inputs, now: datetime, elapsed: Elapsed) -> Inputs:
        if not self._has_ceiling or (meter := inputs.readings.get("pv_kw")) is None:
            return inputs
        site, ac_ceiling_kw = self._model.site, self._ac_ceiling_kw(inputs, elapsed)
        told_kw = elapsed.powers.get(PV_LIMIT, math.inf)
        self._ceilings_kw.append((now, min(told_kw, ac_ceiling_kw, self._export_ceiling_kw(inputs, elapsed))))
        while abs(now - self._ceilings_kw[0][0]) > _KEPT:
            self._ceilings_kw.popleft()
        ceiling_kw = min((kw for end, kw in self._ceilings_kw if end > meter.at - _LAG), default=math.inf)

        expected_kw = expected_now_kw(site, inputs.known, now)
        error_kw = meter.value - expected_kw
        if _is_at(meter.value, ceiling_kw):
            error_kw = max(error_kw, self._faded_error_kw(now))
        self._error = now, error_kw
        is_day = expected_kw > 0 or meter.value > _NEAR_KW
        hidden_kw = expected_kw + error_kw - meter.value if is_day else 0.0
        return replace(inputs, hidden_pv_kw=hidden_kw)

    def _faded_error_kw(self, now: datetime) -> float:
        if self._error is None:
            return 0.0
        then, error_kw = self._error
        return error_kw * math.exp(-abs(now - then) / timedelta(hours=PV_ERROR_HOURS))

    def _ac_ceiling_kw(self, inputs: Inputs, elapsed: Elapsed) -> float:
        site = self._model.site
        charge_kw = elapsed.drawn_kw("battery_kw", inputs) if is_hybrid(site) else 0.0
        return ac_limit_kw(site) + max(charge_kw, 0.0)

    def _export_ceiling_kw(self, inputs: Inputs, elapsed: Elapsed) -> float:
        """Also while a battery discharges, as some inverters curtail the PV before they stop that."""
        if self._most_out_kw == math.inf or (load_kw := inputs.value("load_kw")) is None:
            return math.inf
        model, before, heat = self._model, elapsed.situation, elapsed.commanded
        parts: list[Appliance | Watched] = [*appliances(model), *watched(model)]
        stores_kw = [elapsed.drawn_kw(part.power_key, inputs) for part in parts]
        if (pump_kw := inputs.value("electric_kw")) is None:
            pump_kw = before.pump_electric_kw(model, heat) if before and heat else 0.0
        return self._most_out_kw + load_kw + pump_kw + (heat.immersion_kw if heat else 0.0) + sum(stores_kw)


def _is_at(meter_kw: float, ceiling_kw: float) -> bool:
    return meter_kw >= (1 - _NEAR_SHARE) * ceiling_kw - _NEAR_KW
