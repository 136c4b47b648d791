"""One plan from a forecast, outside the control loop."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from controller.core import Estimates, Forecast, Inputs, Knowledge, PublishedPrices, Reading, Series
from controller.errors import InputError
from controller.estimation.kalman import first_estimate
from controller.flexibility.book import OfferBook, make_book
from controller.flexibility.events import price_events
from controller.flexibility.response import Response
from controller.flexibility.sizing import rated
from controller.flexibility.you2021 import priced, published_offers
from controller.forecast.final_prices import tells_spot, with_other_rates
from controller.forecast.horizon import completed
from controller.forecast.hot_water import HotWaterForecast
from controller.forecast.peak import DayPeak, peak_tariff
from controller.plant.catalogue import stores
from controller.plant.command_history import CommandHistory, SetpointState
from controller.plant.model import PlantModel
from controller.plant.setpoint_response import usual_setpoints
from controller.problem import PeakSoFar, Plan, Problem
from controller.settings.site import Site
from controller.settings.tariff import Tariff
from controller.solvers.planner import Planner
from drivers.feeds.options import NO_OPTIONS, ReadOptions
from drivers.files.forecast_file import ForecastFile, read_forecast
from heatflex.day_start import Start

Remark = Callable[[str], None]

_MOST_PEAK_KW = 1500.0


@dataclass(frozen=True)
class DayAhead:
    planner: Planner
    problem: Problem
    plan: Plan

    @property
    def site(self) -> Site:
        return self.problem.model.site

    def offers(self, method: Literal["heatflex", "you2021"] = "heatflex") -> OfferBook:
        book = self._book(method)
        return replace(book, offers=rated(book.offers, self.problem), for_sale=self.site.mode != "shadow")

    def _book(self, method: str) -> OfferBook:
        site, forecast, baseline = self.site, self.problem.forecast, Response(self.problem, self.plan)
        if method == "you2021":
            if not stores(self.problem.model) <= {"tank_c"}:
                raise InputError(
                    "--method you2021 covers a pump with one tank, and this site has building.mass, "
                    "a cylinder or another store; leave --method out"
                )
            offers = (
                priced(self.planner, baseline, offer) for offer in published_offers(self.problem, self.plan)
            )
            return OfferBook(forecast.start, site.site.currency, tuple(offers))
        prices = PublishedPrices(Series(forecast.edges_s[:-1], forecast.edges_s[1:], forecast.price))
        as_retail = site.model_copy(update={"tariff": Tariff()})  # the file's prices are final
        return make_book(
            self.planner, baseline, price_events(as_retail, prices, forecast.start, forecast.end)
        )


def plan_from_file(
    site: Site,
    forecast: Path,
    start: Start,
    options: ReadOptions = NO_OPTIONS,
    remark: Remark = lambda _: None,
    peak_kw: float = 0.0,
) -> DayAhead:
    return plan_day(site, read_forecast(forecast, PlantModel(site), options, remark), start, remark, peak_kw)


def plan_day(
    site: Site, given: ForecastFile, start: Start, remark: Remark = lambda _: None, peak_kw: float = 0.0
) -> DayAhead:
    """The forecast sets the step and the horizon. The pump starts off, and free to run.

    `remark` is told what is assumed. `peak_kw` is the month's peak so far.
    """
    steps, readings = given.steps, start.readings(site, remark)
    controller = site.controller.model_copy(update={"step_minutes": round(steps.hours[-1] * 60)})
    model = PlantModel(site.model_copy(update={"controller": controller}))
    for assumption in _assumptions(site, given):
        remark(assumption)
    steps = with_other_rates(site, steps)
    steps = HotWaterForecast(model).added_to(steps, Series.empty())
    steps, levels = completed(model, steps, _inputs(model, given, readings))
    planner = Planner(model, time.perf_counter)
    problem = Problem.of(model, steps, levels, peak_so_far=_peak_so_far(site, steps, peak_kw, remark))
    if model.setpoint_pump:
        at_the_panel = {name: SetpointState(value, value) for name, value in usual_setpoints(model).items()}
        problem = replace(problem, history=CommandHistory(setpoints=at_the_panel))
    return DayAhead(planner, problem, planner.solve(problem))


def _peak_so_far(site: Site, steps: Forecast, peak_kw: float, remark: Remark) -> PeakSoFar:
    """Each of the days that are billed has reached it, and none of them is among the plan's first."""
    if not 0 <= peak_kw <= _MOST_PEAK_KW:
        raise InputError(f"--peak-kw must lie between 0 and {_MOST_PEAK_KW:g} kW (got {peak_kw:g})")
    if (tariff := peak_tariff(site)) is None:
        if peak_kw:
            remark("not used, as the site has no tariff.peak: --peak-kw")
        return PeakSoFar()
    today = tariff.window_at(steps.edges_s[0]).day
    days = (today.replace(day=(today.day - 2 - ago) % 28 + 1) for ago in range(tariff.days))
    return PeakSoFar(tuple(DayPeak(day, peak_kw) for day in days))


def _assumptions(site: Site, given: ForecastFile) -> Iterator[str]:
    mass, is_dark = site.building.mass, given.irradiance_w_m2 is None
    if site.pv and is_dark and given.pv_kw is None:
        yield "with neither pv_kw nor irradiance_w_m2, the panels make nothing"
    if mass and mass.solar_m2 and is_dark:
        yield "without irradiance_w_m2, the sun does not warm the house"
    if site.household and given.load_kw is None:
        yield f"without load_kw, the other load is {site.household.load_kw:g} kW throughout"
    if (site.pv or site.battery) and given.steps.export_price is None:
        yield "without export_price, it follows from " + (
            "price and the site's tariff" if tells_spot(site) else "tariff.export_per_kwh alone"
        )


def _inputs(model: PlantModel, given: ForecastFile, readings: Mapping[str, float]) -> Inputs:
    """The forecast and the start, as if the daemon had heard them."""
    edges_s, now = given.steps.edges_s, given.steps.start
    irradiance, pv_kw, load_kw = (
        Series.empty() if values is None else Series(edges_s[:-1], edges_s[1:], values)
        for values in (given.irradiance_w_m2, given.pv_kw, given.load_kw)
    )
    fresh = {name: Reading(value, now, now) for name, value in readings.items()}
    known = Knowledge(irradiance=irradiance, pv_forecast=pv_kw)
    estimate = None
    if building := model.building:  # at rest, so a heated floor is warmer than the room
        room_c = readings["room_c"]
        heat_kw = building.steady_kw(room_c, given.steps.outdoor_c[0], building.gain_kw(0.0))
        estimate = first_estimate(building, now, room_c, max(heat_kw, 0.0))
    return Inputs(known, fresh, {}, estimates=Estimates(estimate, load_kw=load_kw))
