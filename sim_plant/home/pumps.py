"""A home's heat pump, whose valve turns to the cylinder for a share of the time."""

from dataclasses import dataclass

from controller.model import PlantModel
from sim_plant.home.houses import Moment
from sim_plant.plants.compressor import Compressor

_REST_HOURS = 10 / 60  # after it has stopped because nothing takes its least heat


@dataclass(slots=True)
class Duty:
    heat_kw: float
    cylinder_share: float
    circuit_c: float  # the water that it makes for the tank or the house
    coil_c: float
    max_electric_kw: float | None


class IdealPump:
    def __init__(self, model: PlantModel) -> None:
        self._model, self.running = model, False

    def run(self, at: Moment, duty: Duty) -> tuple[float, float]:
        """The heat and the electric power. Below its minimum it runs for a part of the step."""
        self.running = duty.heat_kw > 0
        if not self.running:
            return 0.0, 0.0
        level_kw = max(duty.heat_kw, self._model.min_heat_kw)
        electric_kw = self._model.shared_electric_kw(
            level_kw, duty.cylinder_share, duty.circuit_c, duty.coil_c, at.outdoor_c
        )
        return duty.heat_kw, float(electric_kw) * duty.heat_kw / level_kw


class RealisticPump:
    def __init__(self, model: PlantModel) -> None:
        self._least_kw, self._compressor, self._rest_hours = model.min_heat_kw, Compressor(model), 0.0

    @property
    def running(self) -> bool:
        return self._compressor.running

    def run(self, at: Moment, duty: Duty) -> tuple[float, float]:
        if self.running and 0 < duty.heat_kw < self._least_kw - 1e-9:
            self._rest_hours = _REST_HOURS
        heat_kw = 0.0 if self._rest_hours > 1e-9 else duty.heat_kw
        self._rest_hours -= at.hours
        flow_c = duty.circuit_c + duty.cylinder_share * (duty.coil_c - duty.circuit_c)
        return self._compressor.run(at.hours, heat_kw, duty.max_electric_kw, flow_c, at.outdoor_c)
