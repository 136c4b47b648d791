"""What a dwelling buys, what that costs (Eq. 1-6), and the prices that its owner accepts (Eq. 21-23)."""

from dataclasses import dataclass

from sim_plant.sizing.settings import PumpModel, SizingSettings

_LEAST_KWH = 1e-6


@dataclass(frozen=True)
class Design:
    pump: PumpModel | None = None
    backup_kw: int = 0
    hot_water_store_kwh: float = 0.0
    space_heating_store_kwh: float = 0.0

    @property
    def store_kwh(self) -> float:
        return self.hot_water_store_kwh + self.space_heating_store_kwh

    def investment(self, settings: SizingSettings) -> float:
        """Without the boiler, which the dwelling already has."""
        pump = self.pump.heat_kw * self.pump.cost_per_kw if self.pump else 0.0
        backup = self.backup_kw * settings.backup.cost_per_kw
        return pump + backup + self.store_kwh * settings.store.cost_per_kwh


@dataclass(frozen=True)
class Use:
    """A year of the power-to-heat system."""

    served_kwh: float = 0.0  # the heat demand during requests, which the boiler is spared
    pump_kwh: float = 0.0  # heat, as are the next two
    backup_kwh: float = 0.0
    from_store_kwh: float = 0.0
    absorbed_kwh: float = 0.0  # electricity

    def maintenance(self, settings: SizingSettings) -> float:
        pump = self.pump_kwh * settings.heat_pump.maintenance_per_kwh
        return pump + self.from_store_kwh * settings.store.maintenance_per_kwh


def boiler_cost_per_kwh(settings: SizingSettings) -> float:
    """Fuel and maintenance, per kWh of heat."""
    return settings.tariff.gas_per_kwh / settings.boiler.efficiency + settings.boiler.maintenance_per_kwh


def per_kwh_absorbed(cost: float, use: Use) -> float | None:
    """In pence, and never below 0. A dwelling that absorbs nothing has no price."""
    return 100 * max(cost, 0.0) / use.absorbed_kwh if use.absorbed_kwh > _LEAST_KWH else None


def acceptable_prices(
    design: Design, use: Use, settings: SizingSettings
) -> tuple[float | None, float | None]:
    """The minimum (Eq. 22) counts what the boiler saves, and the maximum (Eq. 23) does not."""
    owning = design.investment(settings) * settings.finance.annuity_factor + use.maintenance(settings)
    saved = use.served_kwh * boiler_cost_per_kwh(settings)
    return per_kwh_absorbed(owning - saved, use), per_kwh_absorbed(owning, use)
