"""A toy store: a swimming pool with an electric heater. It is copied to `controller/plant/`."""

from controller.core import Quantity
from controller.plant.component import ELECTRIC, Appliance, Limit
from controller.plant.rules import Bound, Rank, Reason


class PoolHeater(Appliance):
    section = "pool"
    quantities = (
        Quantity("pool_c", "level", "Pool", (0.0, 45.0), tile="Pool"),
        Quantity("pool_kw", "meter", plausible=(0.0, 100.0), sleeps=True),
        Quantity("pool_kw", "setpoint", "Pool setpoint"),
    )
    states = ("pool_c",)
    inputs = {"pool_kw": {ELECTRIC: 1}}  # noqa: RUF012
    columns = ("pool_kw", "pool_c")

    def __init__(self, model):
        super().__init__(model)
        self.most_kw = self.settings.heater_kw

    def usual_levels(self):
        return {"pool_c": self.settings.min_c}

    def step(self, state, now):
        net_kw = now["pool_kw"] - self.settings.loss_kw
        return {"pool_c": state["pool_c"] + net_kw * now["hours"] / self.settings.kwh_per_k}

    def limits(self, forecast, start):
        yield Limit("pool_kw", upper=self.most_kw)
        yield Limit("pool_c", upper=max(self.settings.max_c, start["pool_c"]))
        yield Limit("pool_c", lower=self.settings.min_c, weight=10 * self.settings.kwh_per_k * forecast.hours)

    def terminal_value(self, forecast, prices):
        return {"pool_c": 0.9 * prices.electricity * self.settings.kwh_per_k}

    def rules(self, s, given):
        if s.readings.get("pool_c", 0.0) > self.settings.max_c:
            yield Bound(
                "pool_kw", Rank.STOP, Reason("the pool is not heated", "it is at its maximum"), high=0.0
            )
