"""Takes the other load from the grid meter, and sees that the meters add up."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta

from controller.core import Inputs, Reading, floats
from controller.estimation.powers import BATTERY, CAR, HEATER, PUMP, PV, Powers, Span, are_together
from controller.estimation.ratings import rating_of, sign_advice
from controller.forecast.household import surplus_kw
from controller.forecast.sun import sun_direction
from controller.plant.inverter import PV_LIMIT
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed
from controller.settings.household import Pv

GRID, LOAD = "grid_kw", "load_kw"
_BALANCED_KW = 0.1
_LEAST_GAP_KW, _GAP_SHARE = 0.3, 0.1  # by which meters may disagree, and of all that they show
_LASTING = timedelta(minutes=2)
_APART, _APART_AT_ONCE = timedelta(minutes=15), timedelta(seconds=10)  # a meter further off is no witness
_REMEMBERED = timedelta(days=1)


class GridMeter:
    """Without `is_patient`, meters that were read at about one moment must add up at once."""

    def __init__(self, model: PlantModel, is_patient: bool = True) -> None:
        self._site, self._powers, self._is_patient = model.site, Powers(model), is_patient
        self._usual_kw = model.site.household.load_kw if model.site.household else 0.0
        self._grid: Reading | None = None
        self._derived: dict[str, Reading] = {}
        self._off_since: datetime | None = None
        self._inverted: tuple[str, datetime] | None = None  # a meter's key, and when that last showed
        self._refused: str | None = None
        self._problem: str | None = None

    def update(self, now: datetime, inputs: Inputs, elapsed: Elapsed) -> Inputs:
        """The inputs with the other load, and without a meter whose sign is wrong."""
        if not (self._site.household and (grid := inputs.readings.get(GRID))):
            return inputs
        self._powers.hear(now.timestamp(), inputs, elapsed)
        is_new, self._grid = grid != self._grid, grid
        if is_new:
            self._compare(grid, inputs)
        if self._problem:
            note = inputs.without if self._refused else inputs.with_problem
            inputs = note(self._refused or GRID, self._problem)
        if not self._problem and LOAD in inputs.readings and PUMP not in inputs.readings:
            inputs = replace(inputs, pump_by_grid=self._pump(grid, inputs))
        if self._refused == GRID or LOAD in inputs.readings:
            self._derived = {}
        elif is_new or not self._derived:
            self._derived = self._derive(grid, inputs, elapsed.powers.get(PV_LIMIT, math.inf))
        if PV in self._derived and PV not in inputs.readings:  # mostly its forecast
            inputs = inputs.with_modelled(PV, self._derived[PV])
        return replace(inputs, readings={**self._derived, **inputs.readings})

    def _pump(self, grid: Reading, inputs: Inputs) -> Reading | None:
        """None unless every other part has a meter or a command."""
        known = self._powers.during(grid, inputs)
        if PUMP not in known or len(known) < len(self._powers.keys):
            return None
        if PV in known and PV not in inputs.readings:  # its command is only a limit
            return None
        rest = self._rest(grid.value, known | {PUMP: Span(0.0, 0.0)}, inputs)
        load = inputs.readings[LOAD]
        power_kw = rest.nearest(load.value + known[PUMP].high) - load.value
        return replace(grid, value=max(power_kw, 0.0), span_s=max(grid.span_s, load.span_s))

    def _derive(self, grid: Reading, inputs: Inputs, most_pv_kw: float) -> dict[str, Reading]:
        """The load is taken to stay as it was, as far as the meters allow. So it follows no command."""
        known = self._powers.during(grid, inputs)
        is_all_known = all(key in known or key == PV for key in self._powers.keys)
        was_kw = self._derived[LOAD].value if self._derived and is_all_known else self._usual_kw
        if lacks_pv := self._site.pv and PV not in known:
            pv_kw = min(surplus_kw(self._site, inputs, grid.at, {LOAD: 0.0}), most_pv_kw)
            known[PV] = Span(pv_kw, pv_kw)
        load_kw = self._rest(grid.value, known, inputs).nearest(was_kw)
        derived_kw = {LOAD: max(load_kw, 0.0)}
        if (car := self._site.car) and not car.steered and CAR not in known:  # only the grid meter shows it
            with_car_kw = self._rest(grid.value, known | {CAR: Span(0.0, 0.0)}, inputs).nearest(load_kw)
            beyond_kw = max(with_car_kw - derived_kw[LOAD], 0.0)
            derived_kw[CAR] = beyond_kw if beyond_kw >= car.max_charge_kw / 2 else 0.0
            derived_kw[LOAD] += beyond_kw - derived_kw[CAR]
        if lacks_pv:  # an export beyond the forecast is the PV's too
            derived_kw[PV] = known[PV].low + max(-load_kw, 0.0)
        return {key: replace(grid, value=round(kw, 6)) for key, kw in derived_kw.items()}

    def _rest(self, grid_kw: float, known: Mapping[str, Span], inputs: Inputs) -> Span:
        """What is left for the other load."""
        spans = (known.get(key) or self._by_itself(key, grid_kw, inputs) for key in self._powers.keys)
        draws = [-span if key == PV else span for key, span in zip(self._powers.keys, spans, strict=True)]
        return Span(grid_kw - sum(each.high for each in draws), grid_kw - sum(each.low for each in draws))

    def _by_itself(self, key: str, grid_kw: float, inputs: Inputs) -> Span:
        """On its own controls, a battery neither charges from the grid nor feeds it."""
        site = self._site
        if key == BATTERY and site.battery:
            given_kw = site.battery.max_discharge_kw if grid_kw > -_BALANCED_KW else 0.0
            return Span(-given_kw, site.battery.max_charge_kw if grid_kw < _BALANCED_KW else 0.0)
        if key == CAR and site.car and inputs.value("car_connected") != 0:
            return Span(0.0, site.car.max_charge_kw)
        return Span(0.0, site.pv.peak_kw if key == PV and site.pv else 0.0)

    def _most_kw(self, key: str) -> float:
        site = self._site
        if key == HEATER and site.cylinder:
            return site.cylinder.immersion_kw or 0.0
        return site.car.max_charge_kw if key == CAR and site.car else rating_of(site, key).high

    def _compare(self, grid: Reading, inputs: Inputs) -> None:
        """A wrong sign hides while little flows, so it is remembered until the other one does not fit."""
        apart = _APART if self._is_patient else _APART_AT_ONCE
        read = {key: inputs.readings[key] for key in (LOAD, *self._powers.keys) if key in inputs.readings}
        meters = {key: each for key, each in read.items() if abs(grid.at - each.at) <= apart}
        witnesses = {key: each for key, each in inputs.readings.items() if key in meters or key not in read}
        inputs = replace(inputs, readings=witnesses)
        known = self._powers.during(grid, inputs)
        sure = {
            key: span if key in meters or key == BATTERY else Span(0.0, self._most_kw(key))
            for key, span in known.items()
        }
        if self._site.pv and PV not in sure and _is_night(self._site.pv, grid.at):
            sure[PV] = Span(0.0, 0.0)
        stated = self._rest(grid.value, sure, inputs)
        flipped = {GRID: self._rest(-grid.value, sure, inputs)}
        if BATTERY in meters:
            flipped[BATTERY] = self._rest(grid.value, sure | {BATTERY: -sure[BATTERY]}, inputs)
        load_kw = inputs.value(LOAD)
        allowed_kw = _LEAST_GAP_KW + _GAP_SHARE * sum(abs(each.value) for each in (grid, *meters.values()))
        fitting = [key for key, rest in flipped.items() if abs(_gap_kw(rest, load_kw)) <= allowed_kw]
        gap_kw = _gap_kw(stated, load_kw)

        if abs(gap_kw) <= allowed_kw:
            self._off_since = None
            if self._inverted:
                key, shown_at = self._inverted
                if (key in flipped and key not in fitting) or abs(grid.at - shown_at) > _REMEMBERED:
                    self._inverted = None
            if not self._inverted:
                self._refused = self._problem = None
            return
        since = self._off_since = min(self._off_since or grid.at, grid.at)
        all_renewed = all(each.at > since for each in meters.values())
        has_lasted = all_renewed and grid.at - since >= _LASTING
        is_one_moment = all(are_together(grid, each) for each in meters.values())
        if self._inverted and self._inverted[0] in fitting:
            self._inverted = self._inverted[0], grid.at
        elif has_lasted or is_one_moment or not self._is_patient:
            usual_kw = self._usual_kw if load_kw is None else load_kw
            suspect = min(fitting, key=lambda key: abs(flipped[key].high - usual_kw), default=None)
            self._inverted = (suspect, grid.at) if suspect and has_lasted else None
            self._refused, self._problem = suspect, self._describe(suspect, gap_kw, inputs)

    def _describe(self, suspect: str | None, gap_kw: float, inputs: Inputs) -> str:
        text = f"does not add up with the other meters, by {abs(gap_kw):.1f} kW"
        if suspect is None:
            return f"{text}; check their units, and that each part is behind it and is counted once"
        if suspect == GRID and "grid_import_kw" in inputs.readings:
            return f"{text}; grid_import_kw and grid_export_kw seem to be swapped"
        meaning = "imports" if suspect == GRID else "charges"
        proviso = "unless pv_kw reads too little, " if PV in inputs.readings and gap_kw < 0 else ""
        return f"{text}; positive {meaning}, so {proviso}{sign_advice(self._site, suspect)}"


def _is_night(pv: Pv, at: datetime) -> bool:
    if pv.latitude is None or pv.longitude is None:
        return False
    return bool(sun_direction(floats([at.timestamp()]), pv.latitude, pv.longitude)[2][0] < 0)


def _gap_kw(rest: Span, load_kw: float | None) -> float:
    """Between what is left for the other load and its meter. Without one, it only cannot be negative."""
    return min(rest.high, 0.0) if load_kw is None else rest.nearest(load_kw) - load_kw
