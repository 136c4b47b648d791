"""Problems cut from the real season, and a closed loop that treats every planner alike."""

from dataclasses import dataclass, field
from datetime import date, timedelta

from controller.core import Knowledge
from controller.forecast.horizon import make_forecast
from controller.ports import Setpoint
from controller.problem import Problem
from heatflex.seasons import load_season
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.scenarios.scenario import local_midnight
from tests.support.cases import model_of

FIRST_DAY, DAYS = date(2016, 10, 15), 183
RUN_TIMES = ("heat_pump.min_on_minutes=60", "heat_pump.min_off_minutes=60")


def model_for(steps, *overrides):
    """24 hourly steps, or more of a quarter of an hour."""
    minutes = 60 if steps == 24 else 15
    horizon = f"controller.horizon_hours={steps * minutes // 60}"
    return model_of(f"controller.step_minutes={minutes}", horizon, *overrides)


@dataclass
class Loop:
    cost: float = 0.0  # less what the heat added to the tank would cost to make on the next day
    unasked_kwh: float = 0.0  # that the boiler gave by itself: without it the house would have gone cold
    short_runs: int = 0  # runs and rests shorter than their minimum
    failures: int = 0
    seconds: list = field(default_factory=list)


class Season:
    def __init__(self, test_data):
        site, folder = model_of().site, test_data / "trieste"
        self.scenario = load_season(site, folder / "weather.csv", folder / "prices.csv").scenario
        self._known, self._zone = Knowledge(self.scenario.prices, self.scenario.weather), site.zone

    def midnights(self, count):
        """Of days spread evenly over the season, whatever their weather and prices."""
        days = (FIRST_DAY + timedelta(int((k + 0.5) * DAYS / count)) for k in range(count))
        return [local_midnight(day, self._zone) for day in days]

    def problem(self, model, start, tank_c, running=False, held_s=0.0):
        return Problem.of(
            model, make_forecast(model, start, self._known, None), {"tank_c": tank_c}, running, held_s
        )

    def pairs(self, model, count):
        """A problem, and the one a step later. Their hours and tank temperatures vary."""
        step = timedelta(seconds=model.site.step_s)
        for k, midnight in enumerate(self.midnights(count)):
            start, tank_c = midnight + timedelta(hours=7 * k % 24), 45.0 + 3 * k % 10
            yield self.problem(model, start, tank_c), self.problem(model, start + step, tank_c)

    def closed_loop(self, model, planner, starts):
        """A day from each start, with a tank at the supply temperature and a new plan every hour."""
        loop, site, step = Loop(), model.site, timedelta(seconds=model.site.step_s)
        for now in starts:
            plant, running, held_s = SimulatedPlant(site), False, 0.0
            stored_kwh = plant.stored_kwh
            for _ in range(24):
                answer = planner.plan(self.problem(model, now, plant.tank_c, running, held_s))
                loop.seconds.append(answer.seconds)
                loop.failures += not answer.solved
                for k in range(timedelta(hours=1) // step):
                    flows, price = self._advance(plant, now, now := now + step, answer, k)
                    loop.cost += price * flows.electricity_kwh + site.tariff.gas_price * flows.gas_kwh
                    asked_kwh = answer.boiler_kw[k] * step.total_seconds() / 3600
                    loop.unasked_kwh += max(flows.boiler_kwh - asked_kwh, 0.0) + flows.unmet_kwh
                    if running != (flows.heat_pump_kwh > 0):
                        loop.short_runs += held_s > 0
                        running = not running
                        held_s = model.min_on_s if running else model.min_off_s
                    held_s = max(held_s - site.step_s, 0.0)
            loop.cost -= (
                (plant.stored_kwh - stored_kwh)
                * self.problem(model, now, 0.0).terminal["tank_c"]
                / model.tank.capacity_kwh_per_k
            )
        return loop

    def _advance(self, plant, start, end, answer, k):
        outdoor_c, price, _ = self.scenario.between(plant.site, start, end)
        plant.heat_pump.command(start, Setpoint(float(answer.heat_pump_kw[k]), end))
        plant.boiler.command(start, Setpoint(float(answer.boiler_kw[k]), end))
        return plant.advance(start, end, outdoor_c), price
