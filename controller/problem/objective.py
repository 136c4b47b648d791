"""What energy costs, and what is left in the stores at the horizon's end is worth."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from controller.core import Floats, Forecast, Rates, Value
from controller.plant.bill import bill_per_h
from controller.plant.component import Component, Prices
from controller.plant.model import PlantModel


def cost_per_h(model: PlantModel, net_kw: Value, heating_kw: Value, boiler_kw: Value, rates: Rates) -> Value:
    """Electricity plus gas (D'Ettorre 2019, Eq. 8), with the powers that `bill_per_h` takes."""
    return bill_per_h(model.site, net_kw, heating_kw, rates) + model.boiler_cost_per_kwh * boiler_kw


def weighted_price(model: PlantModel, price: Floats) -> Floats:
    """What the solvers pay for a kWh from the grid: its price, and the owner's weight on its CO2."""
    return price + float(model.site.controller.co2_cost_per_kg * model.co2_kg(1.0, 0.0))


def weighted_boiler_price(model: PlantModel) -> float:
    """The same for a kWh of the boiler's heat."""
    co2_kg = float(model.co2_kg(0.0, model.gas_per_heat))
    return model.boiler_cost_per_kwh + model.site.controller.co2_cost_per_kg * co2_kg


class ReplacementPrices:
    """The cost of making a kWh again, in the cheapest quarter of the forecast."""

    def __init__(self, model: PlantModel, forecast: Forecast, weighted: bool = False) -> None:
        self._model, self._forecast = model, forecast
        self._price, self._pump_price = forecast.marginal_price, forecast.marginal_heat_pump_price
        self._by_boiler = model.boiler_cost_per_kwh
        if weighted:
            self._price = weighted_price(model, self._price)
            self._pump_price = weighted_price(model, self._pump_price)
            self._by_boiler = weighted_boiler_price(model)

    @property
    def electricity(self) -> float:
        return _cheapest_quarter(self._price)

    def heat(self, sink_c: float, for_house: bool = True, kept: float = 1.0) -> float:
        model, outdoor_c = self._model, self._forecast.outdoor_c
        if for_house and not self._forecast.demand_kw.any():
            return 0.0
        by_pump = self._pump_price / model.best_cop(sink_c, outdoor_c)
        otherwise = self._by_boiler if for_house and model.boiler_max_kw else by_pump.max()
        cost = np.where(model.pump_can_run(outdoor_c), np.minimum(by_pump, otherwise), otherwise)
        return kept * _cheapest_quarter(cost)


@dataclass(frozen=True)
class FixedPrices:
    """As the site file states them."""

    electricity: float
    per_kwh: float

    def heat(self, sink_c: float, for_house: bool = True, kept: float = 1.0) -> float:
        return self.per_kwh


@dataclass(frozen=True)
class InElectricity:
    """Prices whose currency is the kWh of electricity."""

    model: PlantModel
    forecast: Forecast
    electricity: float = 1.0

    def heat(self, sink_c: float, for_house: bool = True, kept: float = 1.0) -> float:
        return 1 / float(self.model.best_cop(sink_c, self.forecast.outdoor_c).mean())


def terminal_prices(model: PlantModel, forecast: Forecast, weighted: bool) -> Prices:
    prices, fixed = ReplacementPrices(model, forecast, weighted), model.site.controller.terminal_value
    if fixed == "auto":
        return prices
    return FixedPrices(prices.electricity if fixed else 0.0, fixed)


def terminal_values(parts: Iterable[Component], forecast: Forecast, prices: Prices) -> dict[str, float]:
    return {key: value for part in parts for key, value in part.terminal_value(forecast, prices).items()}


def _cheapest_quarter(cost: Floats) -> float:
    cheapest = sorted(cost.tolist())[: max(len(cost) // 4, 1)]
    return max(float(sum(cheapest)) / len(cheapest), 0.0)
