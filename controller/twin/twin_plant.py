"""The twin's plant. It is held as its lead over the real home, so all that disturbs one disturbs the other.

Weather, sun, draws, trips and whatever the model misses therefore need not be known. The model only has to
tell what the difference between the two sides' powers does.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from controller.plant.inverter import ac_limit_kw
from controller.plant.model import PlantModel, TankModel
from controller.plant.situation import Heat
from controller.plant.thermostat import flat_out_kw, left_for_cylinder_kw
from controller.ports import PowerSetpoint
from controller.twin.physics import (
    Levels,
    MeanPowers,
    charged,
    movable_stores,
    own_kw,
    pump_electric_kw,
    sink_c,
)
from controller.twin.real_home import Observed

_COLDEST_K = 10.0  # below supply_c; the real pump has then shown that it can do more than its map says


class Orders(NamedTuple):
    heat: Heat
    appliances: Mapping[str, PowerSetpoint]  # by device; one that is left out is on its own controls


class TwinStep(NamedTuple):
    start_s: float
    hours: float
    outdoor_c: float
    real: Observed
    readings: Mapping[str, float]  # the twin's, at the start
    curtailed_kw: float  # the PV that the real inverter held back


class TwinPlant:
    def __init__(self, model: PlantModel, lead: Levels) -> None:
        self._model, self.lead = model, dict(lead)

    def levels(self, real: Levels) -> dict[str, float]:
        return {key: level + self.lead.get(key, 0.0) for key, level in real.items()}

    def run(self, step: TwinStep, orders: Orders) -> MeanPowers:
        powers = self._heated(step, orders.heat)
        unmade_kw = self._unmade_kw(step.real.powers.pv_kw, orders.appliances.get("pv"))
        powers = replace(powers, other_kw=powers.other_kw - step.curtailed_kw + unmade_kw)
        for part in movable_stores(self._model):
            by_itself_kw = own_kw(part, step.readings, powers, step.start_s, step.hours)
            if (power_kw := _drawn_kw(orders.appliances.get(part.section), by_itself_kw)) is not None:
                powers = powers.with_store(part.power_key, power_kw)
        own, like_real = self._after(step, powers), self._after(step, step.real.powers, self.lead)
        self.lead |= {key: own[key] - like_real[key] for key in own}
        return powers

    def _heated(self, step: TwinStep, asked: Heat) -> MeanPowers:
        """The pump draws what the real one did, and the difference that the scaled model finds."""
        real, heat = step.real, self._given(step, asked)
        warmed = self._warmed(step.readings, heat, step)
        middle = {key: (step.readings[key] + level) / 2 for key, level in warmed.items()}
        extra_kw = pump_electric_kw(self._model, heat, middle, step.outdoor_c) - real.modelled_kw
        return replace(real.powers, heat=heat, electric_kw=real.powers.electric_kw + real.scale * extra_kw)

    def _unmade_kw(self, pv_kw: float, limit: PowerSetpoint | None) -> float:
        return max(min(pv_kw, ac_limit_kw(self._model.site)) - limit.power_kw, 0.0) if limit else 0.0

    def _given(self, step: TwinStep, asked: Heat) -> Heat:
        """A house without mass takes what the real one took."""
        model, real, outdoor_c = self._model, step.real.powers, step.outdoor_c
        if self._fills_unasked(step, asked):
            full_kw = flat_out_kw(model, outdoor_c, asked.circuit_kw)
            water_kw = float(left_for_cylinder_kw(model, full_kw, asked.circuit_kw))
            asked = replace(asked, pump_kw=full_kw, cylinder_kw=water_kw)
        if asked.pump_kw:
            asked = asked.scaled_to(
                model.given_kw(asked.pump_kw, sink_c(model, asked, step.readings), outdoor_c)
            )
        if model.tank:
            space_kw = (asked.space_kw or 0.0) if model.building else real.space_kw
            return self._through_tank(model.tank, step, replace(asked, space_kw=space_kw))
        if model.building:
            return replace(asked, space_kw=asked.circuit_kw + asked.boiler_kw)
        shares = asked if asked.circuit_kw + asked.boiler_kw > 0 else real.heat
        circuit_kw = real.space_kw
        if shares.boiler_kw:
            circuit_kw *= shares.circuit_kw / max(shares.circuit_kw + shares.boiler_kw, 1e-9)
        if model.boiler_max_kw:
            circuit_kw = min(
                circuit_kw, max(flat_out_kw(model, outdoor_c, real.space_kw), real.heat.circuit_kw)
            )
        pump_kw, boiler_kw = circuit_kw + asked.cylinder_kw, real.space_kw - circuit_kw
        return replace(asked, pump_kw=pump_kw, boiler_kw=boiler_kw, space_kw=real.space_kw)

    def _fills_unasked(self, step: TwinStep, expected: Heat) -> bool:
        """A pump on its own controls fills a cold cylinder, even where its controller expects no fill."""
        model = self._model
        if not (model.autonomous_pump and model.cylinder and model.pump_can_run(step.outdoor_c)):
            return False
        return (
            expected.pump_kw > expected.cylinder_kw == 0
            and step.readings["cylinder_c"] < model.cylinder.supply_c
        )

    def _through_tank(self, tank: TankModel, step: TwinStep, heat: Heat) -> Heat:
        """The boiler makes up for an empty tank. Without one the tank runs cold, so that the heat is owed."""
        wanted_kw = max((heat.space_kw or 0.0) + step.real.drawn_kw, 0.0)
        lacking_kw = (
            wanted_kw
            - heat.circuit_kw
            + tank.net_to_reach(step.readings["tank_c"], tank.supply_c, step.hours)
        )
        boiler_kw = min(max(heat.boiler_kw, lacking_kw), wanted_kw, self._model.boiler_max_kw)
        beyond_kw = max(lacking_kw - boiler_kw - _COLDEST_K / tank.k_per_kw(step.hours), 0.0)
        return replace(heat, pump_kw=heat.pump_kw + beyond_kw, boiler_kw=float(boiler_kw))

    def _after(self, step: TwinStep, powers: MeanPowers, behind: Levels | None = None) -> dict[str, float]:
        """The twin's levels after these powers, or those of a home that starts so far `behind` it."""
        levels = {key: level - (behind or {}).get(key, 0.0) for key, level in step.readings.items()}
        after = self._warmed(levels, powers.heat, step)
        for part in movable_stores(self._model):
            if all(key in levels for key in part.states):
                after |= charged(part, levels, powers.stores_kw[part.power_key], step.hours)
        return after

    def _warmed(self, levels: Levels, heat: Heat, step: TwinStep) -> dict[str, float]:
        """Without the gains and the cylinder's draws, which are the same on both sides."""
        model, hours, space_kw, after = self._model, step.hours, heat.space_kw or 0.0, {}
        if model.tank:
            net_kw = heat.circuit_kw + heat.boiler_kw - space_kw - step.real.drawn_kw
            after["tank_c"] = model.tank.after(levels["tank_c"], net_kw, hours)
        if model.cylinder:
            after["cylinder_c"] = model.cylinder.after(
                levels["cylinder_c"], heat.cylinder_kw + heat.immersion_kw, hours
            )
        if model.building:
            house_c = model.building.after(
                levels["room_c"], levels["mass_c"], space_kw, step.outdoor_c, 0.0, hours
            )
            after["room_c"], after["mass_c"] = house_c
        return {key: float(level) for key, level in after.items()}


def _drawn_kw(told: PowerSetpoint | None, by_itself_kw: float | None) -> float | None:
    """Within its leeway, an appliance follows the meter as it would by itself."""
    if told is None:
        return by_itself_kw
    if told.leeway_kw is None or by_itself_kw is None:
        return told.power_kw
    return min(max(by_itself_kw, told.leeway_kw[0]), told.leeway_kw[1])
