"""The rooms of a building with mass, which store heat within their comfort band."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from controller.core import HOUR_S, Floats, Forecast, Inputs, Quantity, Value
from controller.plant.building import BuildingModel
from controller.plant.comfort import min_at_ends_c
from controller.plant.component import CIRCUIT, Component, Limit, Prices, Values
from controller.plant.heat_load import served_at_once
from controller.plant.heating_curve import holding_kw
from controller.plant.model import PlantModel
from controller.plant.own_controls import usual_room_c
from controller.plant.rules import Bound, Commands, Rank, Reason
from controller.plant.situation import Situation
from controller.settings.daily_hours import local_hours
from controller.settings.heat_stores import Mass

BIAS_FADE_HOURS = 168.0
COLD_ROOM_K = 0.5  # below the band, a room gets heat whatever the plan says
LAGGING_ROOM = "lagging_room_c"  # among the guard's readings, while `room_c` is of the others, all too warm
_VERY_COLD_ROOM_K = 1.5  # and the boiler no longer counts on the pump
_THERMOSTAT_DROOP_K = 0.1
_COLD, _WARM = 50.0, 10.0  # for each kWh that the house would lose by a kelvin outside the band
_KEPT_BY_MASS = 0.85  # a warmer house loses the rest before the heat is needed
_TOO_COLD = Reason("the house is heated", "the room is too cold")
_ONE_TOO_COLD = Reason(
    "the house gets the heating curve's heat", "one room is too cold and the rest too warm"
)
_TOO_WARM = Reason("the house is not heated", "the room is at its maximum")


class Zone(Component):
    section = "building.mass"
    quantities = (
        Quantity("room_c", "level", "Room", (-10.0, 45.0), tile="Rooms"),
        Quantity("flow_c", "meter", plausible=(-5.0, 105.0)),  # of the water to the emitters
        Quantity("mass_c", "estimate", "Estimated building mass"),
        Quantity("heat_bias_kw", "estimate", "Estimated extra heat gain"),
        Quantity("space_kw", "setpoint", "Space heating setpoint"),
    )
    states = ("room_c", "mass_c")
    columns = ("room_c", "mass_c", "room_min_c", "room_max_c", "room_margin_k")
    settings: Mass

    def __init__(self, model: PlantModel) -> None:
        super().__init__(model)
        self._building = cast(BuildingModel, model.building)

    def start(self, inputs: Inputs, forecast: Forecast) -> dict[str, float | None]:
        if estimate := inputs.estimates.estimate:
            return {"room_c": estimate.room_c, "mass_c": estimate.mass_c}
        return dict.fromkeys(self.states, inputs.value("room_c"))

    def usual_levels(self) -> dict[str, float]:
        return {"room_c": self.settings.comfort.min_c + 2 * self.settings.comfort.margin_k}

    def with_disturbances(self, forecast: Forecast, inputs: Inputs) -> Forecast:
        """The demand becomes the heat that would just hold the band's lower edge."""
        site, comfort, edges_s = self.model.site, self.settings.comfort, forecast.edges_s
        hours = local_hours((edges_s[:-1] + edges_s[1:]) / 2, site.zone)
        gain_kw = self._building.gain_kw(forecast.columns["irradiance_w_m2"], hours)
        if estimate := inputs.estimates.estimate:
            gain_kw += estimate.bias_kw * np.exp((edges_s[0] - edges_s[:-1]) / HOUR_S / BIAS_FADE_HOURS)
        min_c = min_at_ends_c(site, comfort, inputs.known.wishes.in_force(forecast.start), edges_s)
        steady_kw = np.maximum(self._building.steady_kw(min_c, forecast.outdoor_c, gain_kw), 0.0)
        forecast = replace(forecast, demand_kw=steady_kw + forecast.taps_kw)
        max_c = np.full(len(min_c), comfort.max_c)
        margin_k = np.full(len(min_c), self._margin_k(inputs.estimates.margin_k))
        return forecast.adding(gain_kw=gain_kw, room_min_c=min_c, room_max_c=max_c, room_margin_k=margin_k)

    def _margin_k(self, learned_k: float | None) -> float:
        """Above the thermostat of a pump that takes signals, only boost after boost could hold a margin."""
        comfort = self.settings.comfort
        margin_k = comfort.margin_k if learned_k is None else learned_k
        if (device := self.model.signalled_pump) and not self.model.tank:
            kept_k = usual_room_c(device, self.settings) - comfort.min_c - _THERMOSTAT_DROOP_K
            return min(margin_k, max(kept_k, comfort.margin_k))
        return margin_k

    def step(self, state: Values, now: Values) -> dict[str, Value]:
        given = now[CIRCUIT], now["outdoor_c"], now["gain_kw"], now["hours"]
        room_c, mass_c = self._building.after(state["room_c"], state["mass_c"], *given)
        return {"room_c": room_c, "mass_c": mass_c}

    def limits(self, forecast: Forecast, start: Values) -> Iterator[Limit]:
        margin_k = forecast.columns["room_margin_k"]
        kwh_per_k = self._building.loss_kw_per_k * forecast.hours
        yield Limit("room_c", lower=forecast.columns["room_min_c"] + margin_k, weight=_COLD * kwh_per_k)
        yield Limit("room_c", upper=forecast.columns["room_max_c"] - margin_k, weight=_WARM * kwh_per_k)
        yield Limit(CIRCUIT, upper=self.model.most_space_kw)

    def terminal_value(self, forecast: Forecast, prices: Prices) -> dict[str, float]:
        model, building = self.model, self._building
        sink_c = model.circuit_sink_c(model.tank.supply_c if model.tank else 0.0, forecast.demand_kw.mean())
        per_kwh = prices.heat(sink_c, kept=_KEPT_BY_MASS)
        return {"room_c": per_kwh * building.room_kwh_per_k, "mass_c": per_kwh * building.mass_kwh_per_k}

    def outputs(self, course: Values) -> dict[str, Floats]:
        """A cold room lacks the heat that it would lose if it were warm."""
        below_k = np.maximum(course["room_min_c"] - course["room_c"] - 1e-3, 0.0)
        return {"shortfall_kw": self._building.loss_kw_per_k * below_k, "heat_demand_kw": course[CIRCUIT]}

    def rules(self, s: Situation, given: Commands) -> Iterator[Bound]:
        model, room_c = self.model, s.readings.get("room_c")
        most_kw = max(model.most_space_kw, model.stated.most_space_kw)
        lagging_kw = self._for_lagging_room_kw(s)
        if s.below_band_k > COLD_ROOM_K:
            yield Bound("space_kw", Rank.COMFORT, _TOO_COLD, low=s.rescue_kw)
        elif lagging_kw:
            most_kw = min(most_kw, lagging_kw)
            yield Bound("space_kw", Rank.COMFORT, _ONE_TOO_COLD, low=most_kw, high=most_kw)
            yield Bound("boiler_kw", Rank.ROUTINE, high=0.0)
        elif room_c is not None and room_c > self.settings.comfort.max_c:
            most_kw = 0.0
            yield Bound("space_kw", Rank.ROUTINE, _TOO_WARM, high=0.0)
            yield Bound("boiler_kw", Rank.ROUTINE, high=0.0)
        yield Bound("space_kw", Rank.STOP, high=most_kw)
        if not model.tank:
            yield Bound("circuit_kw", Rank.STOP, high=most_kw)
        if s.below_band_k > _VERY_COLD_ROOM_K:
            yield Bound("boiler_kw", Rank.COMFORT, low=given["space_kw"])
        if room_c is None or s.below_band_k > COLD_ROOM_K or lagging_kw:  # else its mass keeps it warm
            yield from served_at_once(model, given)

    def _for_lagging_room_kw(self, s: Situation) -> float:
        """Too little to overheat the others, yet enough if it is a stove or the sun that warms them."""
        if s.readings.get(LAGGING_ROOM, np.inf) >= s.room_min_c:
            return 0.0
        model = self.model
        heat_kw = max(float(holding_kw(self._building, s.room_min_c, s.assumed_outdoor_c(model))), 0.0)
        least_kw = 0.0 if model.tank else s.heat_range(model).least_kw
        return replace(s, progress=s.now.minute / 60).sliced_kw(heat_kw, least_kw)
