"""What the real home did in a stretch: by its meters, else by its commands, and else by the model."""

from dataclasses import dataclass, replace

from controller.accounting.stretch import Stretch
from controller.core import Reading
from controller.forecast.household import available_pv_kw
from controller.plant.model import PlantModel
from controller.plant.situation import Heat
from controller.plant.watched.device import RUNNING_KW, values_of
from controller.supervision.watches import is_delivering
from controller.twin.physics import Levels, MeanPowers, charged, movable_stores, own_kw, pump_electric_kw
from controller.twin.real_heat import RealHeat

_REMEMBERED_HOURS = 48.0
_LEAST_SCALE, _MOST_SCALE = 0.5, 2.0


@dataclass(frozen=True)
class Observed:
    first: Levels
    last: Levels
    powers: MeanPowers
    drawn_kw: float  # from the tank, beside the house's heat
    scale: float  # what the pump really draws, for each kWh that the model says
    modelled_kw: float  # the pump's power by the model
    is_metered: bool  # all of its electricity

    def levels_at(self, share: float) -> dict[str, float]:
        return {key: level + share * (self.last[key] - level) for key, level in self.first.items()}


class RealHome:
    def __init__(self, model: PlantModel) -> None:
        self._model, self._heat = model, RealHeat(model)
        self._metered_kwh = self._modelled_kwh = 0.0
        self._charges: dict[str, float] = {}

    def interrupt(self) -> None:
        self._heat, self._charges = RealHeat(self._model), {}

    def observe(self, stretch: Stretch, outdoor_c: float) -> Observed:
        """Each store of heat must have been read at both of its ends."""
        model, meters, booked = self._model, stretch.meters, stretch.booked
        first, last, heat, drawn_kw = self._heat.follow(stretch, outdoor_c)
        middle = {key: (first[key] + last[key]) / 2 for key in first}
        is_guessed = not (stretch.commanded or {"heat_pump_kw", "electric_kw"} & meters.keys())
        modelled_kw = pump_electric_kw(model, heat, middle, outdoor_c, is_guessed and bool(model.tank))
        scale = self._scale(heat, meters.get("electric_kw"), modelled_kw, stretch.hours)
        means = {key: Reading(power_kw, stretch.end, stretch.end) for key, power_kw in meters.items()}
        powers = MeanPowers(
            heat=heat,
            electric_kw=meters.get("electric_kw", scale * modelled_kw),
            other_kw=-booked["surplus_kw"] - booked["own_battery_kw"],
            own_heater_kw=booked["own_heater_kw"],
            pv_kw=available_pv_kw(model.site, replace(stretch.last, readings=means), stretch.start, {}),
        )
        powers = self._with_stores(stretch, powers)
        if (grid_kw := meters.get("grid_kw")) is not None:
            powers = replace(powers, other_kw=powers.other_kw + grid_kw - powers.grid_kw(model))
        first_charges, last_charges = self._follow_charges(stretch, powers)
        has_grid_meter = grid_kw is not None and model.site.tariff.wiring != "parallel"
        is_metered = has_grid_meter or {"electric_kw", *powers.stores_kw} <= meters.keys()
        return Observed(
            first | first_charges, last | last_charges, powers, drawn_kw, scale, modelled_kw, is_metered
        )

    def _scale(self, heat: Heat, metered_kw: float | None, modelled_kw: float, hours: float) -> float:
        """Over the pump's recent runs, with their starts and defrosts."""
        if metered_kw is not None and is_delivering(self._model, abs(heat.pump_kw)):
            kept = _REMEMBERED_HOURS / (_REMEMBERED_HOURS + hours)
            self._metered_kwh = kept * self._metered_kwh + metered_kw * hours
            self._modelled_kwh = kept * self._modelled_kwh + modelled_kw * hours
        scale = self._metered_kwh / self._modelled_kwh if self._modelled_kwh else 1.0
        return min(max(scale, _LEAST_SCALE), _MOST_SCALE)

    def _with_stores(self, stretch: Stretch, powers: MeanPowers) -> MeanPowers:
        readings, known_kw = values_of(stretch.first), {**stretch.told, **stretch.meters}
        for part in movable_stores(self._model):
            if (power_kw := known_kw.get(part.power_key)) is None:
                power_kw = own_kw(part, readings, powers, stretch.start.timestamp(), stretch.hours)
            powers = powers.with_store(part.power_key, power_kw or 0.0)
        return powers

    def _follow_charges(
        self, stretch: Stretch, powers: MeanPowers
    ) -> tuple[dict[str, float], dict[str, float]]:
        """At the start and at the end. A reading that stands still under power is coarse or late."""
        before, after = values_of(stretch.first), values_of(stretch.last)
        first, last = dict[str, float](), dict[str, float]()
        for part in movable_stores(self._model):
            if all(key in before and key in after for key in part.states):
                first |= {key: self._charges.get(key, before[key]) for key in part.states}
                power_kw = powers.stores_kw[part.power_key]
                reckoned = (
                    charged(part, first, power_kw, stretch.hours) if abs(power_kw) > RUNNING_KW else first
                )
                last |= {
                    key: reckoned[key] if after[key] == before[key] else after[key] for key in part.states
                }
        self._charges = last
        return first, last
