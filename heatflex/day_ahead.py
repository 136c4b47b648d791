"""One plan from a forecast file, outside the control loop."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from controller.errors import InputError
from controller.flexibility.book import OfferBook, make_book
from controller.flexibility.events import price_events
from controller.flexibility.response import Response
from controller.flexibility.you2021 import priced, published_offers
from controller.hot_water.outlook import HotWaterOutlook
from controller.inputs.sensors import PLAUSIBLE
from controller.model import PlantModel
from controller.planning.plan import Plan
from controller.planning.planner import Planner
from controller.planning.problem import Problem
from controller.series import Series
from controller.settings.site import Site
from controller.settings.tariff import Tariff
from drivers.feeds.options import NO_OPTIONS, ReadOptions
from drivers.files.forecast_file import read_forecast


@dataclass(frozen=True)
class DayAhead:
    planner: Planner
    problem: Problem
    plan: Plan

    def offers(self, method: Literal["heatflex", "you2021"] = "heatflex") -> OfferBook:
        site, forecast, baseline = (
            self.problem.model.site,
            self.problem.forecast,
            Response(self.problem, self.plan),
        )
        if method == "you2021":
            offers = (
                priced(self.planner, baseline, offer) for offer in published_offers(self.problem, self.plan)
            )
            return OfferBook(forecast.start, site.site.currency, tuple(offers))
        prices = Series(forecast.edges_s[:-1], forecast.edges_s[1:], forecast.price)
        as_retail = site.model_copy(update={"tariff": Tariff()})  # the file's prices are final
        return make_book(
            self.planner, baseline, price_events(as_retail, prices, forecast.start, forecast.end)
        )


def check_tank_c(tank_c: float | None) -> None:
    low, high = PLAUSIBLE["tank_c"]
    if tank_c is not None and not low <= tank_c <= high:
        raise InputError(f"--tank-c must lie between {low:g} and {high:g} °C (got {tank_c:g})")


def plan_from_file(
    site: Site,
    forecast: Path,
    tank_c: float | None,
    options: ReadOptions = NO_OPTIONS,
    remark: Callable[[str], None] = lambda _: None,
) -> DayAhead:
    """The file's rows set the step and the horizon. The pump starts off, and free to run."""
    if site.tank and tank_c is None:
        raise InputError("this site has a tank; give its temperature with --tank-c")
    check_tank_c(tank_c)
    options = replace(options, default_timezone=site.site.timezone, currency=site.site.currency)
    steps = read_forecast(forecast, PlantModel(site), options, remark=remark)
    controller = site.controller.model_copy(update={"step_minutes": round(steps.hours[-1] * 60)})
    model = PlantModel(site.model_copy(update={"controller": controller}))
    steps = HotWaterOutlook(model).added_to(steps, Series.empty())
    planner, problem = Planner(model, time.perf_counter), Problem.of(model, steps, tank_c)
    return DayAhead(planner, problem, planner.solve(problem))
