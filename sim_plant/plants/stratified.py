"""A tank in layers, with one water loop from the pump and one to the house."""

from collections.abc import Sequence

from controller.model import TankModel

LAYERS = 6


class StratifiedTank:
    """Layers run from the bottom up. Flows are heat capacity rates, in kW/K."""

    def __init__(self, model: TankModel, start_c: float) -> None:
        self._model = model
        self.layer_kwh_per_k = model.capacity_kwh_per_k / LAYERS
        self.layers_c = [start_c] * LAYERS

    @property
    def mean_c(self) -> float:
        return sum(self.layers_c) / LAYERS

    @property
    def probe_c(self) -> float:
        """A sensor pocket half way up."""
        return (self.layers_c[LAYERS // 2 - 1] + self.layers_c[LAYERS // 2]) / 2

    def advance(
        self,
        hours: float,
        pump_kw: float,
        pump_flow: float,
        loads: Sequence[tuple[float, float]],
        coil_kw: float = 0.0,
    ) -> float:
        """The pump heats water from the bottom into the top. Returns the heat lost to the room.

        Each load, given as its power and its return temperature, does the reverse. A coil heats the bottom.
        """
        old, model = self.layers_c, self._model
        gains_kw = [(model.ambient_c - layer_c) * model.loss_kw_per_k / LAYERS for layer_c in old]
        lost_kwh = -sum(gains_kw) * hours
        gains_kw[-1] += pump_kw + pump_flow * (old[0] - old[-1])
        gains_kw[0] += coil_kw
        downward = pump_flow
        for load_kw, return_c in loads:
            load_flow = load_kw / (old[-1] - return_c) if load_kw else 0.0
            gains_kw[0] += load_flow * (return_c - old[0])
            downward -= load_flow
        for lower in range(LAYERS - 1):
            moved_kw = downward * (old[lower + 1] - old[lower])
            gains_kw[lower if downward > 0 else lower + 1] += moved_kw
        k_per_kw = hours / self.layer_kwh_per_k
        self.layers_c = _settled([layer_c + kw * k_per_kw for layer_c, kw in zip(old, gains_kw, strict=True)])
        return lost_kwh


def _settled(layers_c: list[float]) -> list[float]:
    """Warm water below cooler water rises and mixes with it."""
    if layers_c == sorted(layers_c):
        return layers_c
    blocks: list[tuple[float, int]] = []
    for layer_c in layers_c:
        total, count = layer_c, 1
        while blocks and blocks[-1][0] / blocks[-1][1] > total / count:
            below_total, below_count = blocks.pop()
            total, count = total + below_total, count + below_count
        blocks.append((total, count))
    return [total / count for total, count in blocks for _ in range(count)]
