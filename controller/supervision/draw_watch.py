"""Sees where the steered devices draw more or less than they were told."""

from dataclasses import replace
from datetime import datetime

from controller.core import Inputs, Reading
from controller.estimation.grid_meter import GRID, LOAD
from controller.estimation.powers import CAR, HEATER, PUMP, PV, Powers, Span
from controller.plant.catalogue import appliances
from controller.plant.model import PlantModel
from controller.plant.situation import Draw, Elapsed

_ALIKE_KW = 0.05


class DrawWatch:
    """A meter counts as far as it has seen the last command. The grid's stands in for missing ones."""

    def __init__(self, model: PlantModel) -> None:
        self._model, self._powers = model, Powers(model)
        curtails = model.site.pv and model.site.pv.curtails
        self._matters = bool(appliances(model) or model.immersion_kw or curtails)
        self.draws: dict[str, Draw] = {}

    def update(self, now: datetime, inputs: Inputs, elapsed: Elapsed) -> None:
        if not self._matters:
            return
        if (
            PUMP in inputs.readings or GRID not in inputs.readings
        ):  # heat lags, and only the grid corrects that
            inputs = replace(
                inputs, readings={k: v for k, v in inputs.readings.items() if k != "heat_pump_kw"}
            )
        self._powers.hear(now.timestamp(), inputs, elapsed)
        told_kw = self._told_kw(elapsed)
        seen = self._powers.during(Reading(0.0, now, now), inputs)
        if PUMP not in self._powers.keys and (meter := inputs.readings.get(PUMP)):  # on a meter of its own
            seen[PUMP] = Span(meter.value, meter.value)
        gap_kw, self.draws = self._gap_kw(inputs), {}
        for key, kw in told_kw.items():
            is_metered = key in inputs.readings
            if key not in seen or not (is_metered or GRID in inputs.readings):
                continue
            drawn_kw = seen[key].nearest(kw)
            if not is_metered:
                share_kw = max(gap_kw if key == PUMP else min(gap_kw, 0.0), -drawn_kw)
                drawn_kw, gap_kw = drawn_kw + share_kw, gap_kw - share_kw
            if abs(drawn_kw - kw) > _ALIKE_KW:
                self.draws[key] = Draw(kw, max(drawn_kw, 0.0))

    def _told_kw(self, elapsed: Elapsed) -> dict[str, float]:
        """In the order in which they are suspected of taking less."""
        model, before, heat = self._model, elapsed.situation, elapsed.commanded
        if not (before and heat):
            return {PUMP: 0.0} if model.autonomous_pump else {}
        told_kw = {CAR: elapsed.powers[CAR]} if CAR in elapsed.powers else {}
        if model.immersion_kw:
            told_kw[HEATER] = heat.immersion_kw
        return told_kw | {PUMP: before.pump_electric_kw(model, heat)}

    def _gap_kw(self, inputs: Inputs) -> float:
        """What the grid meter shows beyond the other load and all the parts."""
        grid, load_kw = inputs.readings.get(GRID), inputs.value(LOAD)
        if grid is None or load_kw is None:
            return 0.0
        known = self._powers.during(grid, inputs)
        if len(known) < len(self._powers.keys):
            return 0.0
        parts = [-span if key == PV else span for key, span in known.items()]
        rest_kw = grid.value - load_kw
        return rest_kw - Span(sum(each.low for each in parts), sum(each.high for each in parts)).nearest(
            rest_kw
        )
