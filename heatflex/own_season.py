"""The season on which an owner's saving is estimated: their own prices, climate and model."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta

import numpy as np

from controller.core import DAY_S, PublishedPrices, Series, floats, instant
from controller.errors import InputError
from controller.forecast.draw_profile import kwh_per_litre
from controller.forecast.price_problems import problems_without_spot
from controller.settings.site import Site
from drivers.files.gaps import longest_stretch
from drivers.files.series_file import Window
from drivers.state.folder import state_folder
from drivers.state.recorded import Recorded, read_recorded
from heatflex.own_model import own_model
from heatflex.own_sources import RECORDS, Found, Need, OwnSources, Source, sells_at_spot
from heatflex.seasons import Season, SeasonRequest, check_days, completed, synthetic_season
from heatflex.unstated_fees import PriceKind, check_fees
from sim_plant.scenarios.irradiance import needs_irradiance
from sim_plant.scenarios.scenario import Scenario, days_between, local_midnight
from sim_plant.scenarios.synthetic import SEASON

_YEAR = timedelta(365)
_ENOUGH = 0.9  # of the season; synthetic irradiance or draws make up the rest
_SYNTHETIC = PriceKind("synthetic prices", Series.empty())


@dataclass(frozen=True)
class OwnSeason:
    site: Site  # with the learned values
    season: Season
    sources: Mapping[str, str]  # by series, and of the model: where it came from
    learned: Mapping[str, float]


def own_season(
    site: Site,
    request: SeasonRequest,
    overrides: Sequence[str] = (),
    synthetic: bool = False,
    simulated: bool = False,
    now: datetime | None = None,
) -> OwnSeason:
    """The latest year, or what there is. `simulated` takes the records of a run on `heatflex plant`.

    Prices and weather are synthetic only on request, or if the site has no file, record or feed of either.
    """
    check_days(request.first, request.last)
    if synthetic and (request.weather or request.prices):
        raise InputError("--synthetic takes the place of --weather and --prices; leave out one or the other")
    stem, now = state_folder(site) / (site.site.id + ".simulated" * simulated), now or datetime.now(UTC)
    model = own_model(site, stem, overrides)
    recorded = Recorded() if synthetic else read_recorded(stem, site.step_s)
    search = _Search(model.site, request, recorded, simulated, now)
    season = search.made_up() if synthetic or not (simulated or search.has_sources) else search.real()
    notes = [*model.notes, *season.notes]
    if search.sources["prices"] == RECORDS and any(text.lstrip().startswith("tariff") for text in overrides):
        notes.append("the recorded prices hold the fees of their time, which --set does not change")
    if (length := season.end - season.start) < _YEAR - timedelta(1):
        notes.append(f"the answer is for these {length / timedelta(1):.0f} days, and not for a year")
    season = replace(season, notes=tuple(dict.fromkeys(notes)))
    return OwnSeason(search.site, season, {**search.sources, "model": model.origin}, model.learned)


class _Search:
    """Takes one series after the other, each of which may narrow the window."""

    def __init__(
        self, site: Site, request: SeasonRequest, recorded: Recorded, simulated: bool, now: datetime
    ) -> None:
        self.site, self._request, self._recorded, self._simulated = site, request, recorded, simulated
        self._own = OwnSources(site, request, recorded, simulated, now)
        self._today_s = self._midnight_s(now.astimezone(site.zone).date())
        self._asked = (
            self._midnight_s(request.first) if request.first else -math.inf,
            self._midnight_s(request.last + timedelta(1)) if request.last else math.inf,
        )
        self._window = self._asked
        needs_prices = site.tariff.needs_prices or (sells_at_spot(site) and not request.export_prices)
        self._prices = self._own.prices(self._asked) if needs_prices or request.prices else None
        self._weather = self._own.weather(self._asked)
        self._notes: list[str] = []
        self.sources = {"prices": "the tariff"}

    @property
    def has_sources(self) -> bool:
        feeds = self.site.feeds
        return bool(feeds.weather or (self._prices and feeds.prices)) or any(
            need.sources for need in self._needs
        )

    @property
    def _needs(self) -> list[Need]:
        return [need for need in (self._prices, self._weather) if need]

    def made_up(self) -> Season:
        first, last, year = self._request.first, self._request.last, _YEAR - timedelta(1)
        first = first or (last - year if last else SEASON[0])
        season = synthetic_season(self.site, first, last or first + year, self._request.seed)
        notes = (*self._recorded.problems, *check_fees(self.site, _SYNTHETIC, for_owner=True))
        if self._prices:
            self.sources["prices"] = "synthetic"
        self.sources["weather"] = "synthetic"
        self._name_the_rest(season.scenario)
        return completed(self.site, replace(season, notes=notes), self._request)

    def real(self) -> Season:
        site = self.site
        if lacking := [need for need in self._needs if not need.sources]:
            raise self._refusal(*lacking)
        self._window = self._first_window()
        prices = self._take("prices", self._prices) if self._prices else None
        if prices and prices.tariff:
            self.site = site = site.model_copy(update={"tariff": prices.tariff})
        weather = self._take("weather", self._weather).series
        free = PublishedPrices(replace(weather, values=0.0 * weather.values))
        published = self._with_exports(prices.prices if prices else free)
        season = Season(
            Scenario.of(weather, published, ""), instant(self._window[0]), instant(self._window[1])
        )
        self._name_the_rest(season.scenario)
        season = completed(site, season, self._request)
        scenario = self._with_own_draws(self._with_own_sun(season.scenario))
        is_synthetic = self._simulated or "synthetic" in self.sources.values()
        scenario = replace(scenario, label=_label(self.sources), synthetic=is_synthetic)
        return replace(season, scenario=scenario, notes=(*self._notes, *season.notes))

    def _first_window(self) -> Window:
        """Within the days of every series that has but one source, so that no feed is asked for others."""
        start_s, end_s = self._asked
        for need in self._needs:
            if len(need.sources) == 1 and (span := (source := need.sources[0]).span):
                if problem := self._shortfall(source.name, span, (start_s, end_s)):
                    need.lacks.append(problem)
                    raise self._refusal(need)
                start_s, end_s = max(start_s, span[0]), min(end_s, span[1])
        first, last = self._request.first, self._request.last
        if math.isinf(end_s):
            end_s = max(self._today_s, start_s + DAY_S)
        if (first and last) or end_s - start_s <= (_YEAR.days + 1.5) * DAY_S:
            return start_s, end_s
        if first:
            return start_s, self._midnight_s(first + _YEAR)
        day = instant(end_s).astimezone(self.site.zone).date()
        return self._midnight_s(day - _YEAR), self._midnight_s(day)

    def _take(self, key: str, need: Need) -> Found:
        if not (best := self._best(need, self._window)):
            raise self._refusal(need)
        source, found, self._window = best
        self.sources[key] = source.name
        self._notes += found.notes
        return found

    def _best(self, need: Need, window: Window) -> tuple[Source, Found, Window] | None:
        """The first source that covers the window, or else the one that covers most of it."""
        candidates, failures = [], []
        for source in need.sources:
            try:
                found = source.read(window)
            except InputError as error:
                if source.is_file:
                    raise
                failures.append(f"{source.name} cannot be used: {error}")
                continue
            span = longest_stretch(found.series, window)
            span = span if source.is_file or span == window else self._whole_days(span)
            if problem := self._shortfall(source.name, span if span[0] < span[1] else source.span, window):
                need.lacks.append(problem)
                continue
            candidates.append((source, found, span))
            if span == window:
                break
        need.lacks += failures
        self._notes += failures
        return max(candidates, key=lambda each: each[2][1] - each[2][0], default=None)

    def _shortfall(self, name: str, span: Window | None, window: Window) -> str | None:
        """A span must hold a day of the window, and the days that the user has named."""
        if span:
            start_s, end_s = max(span[0], window[0]), min(span[1], window[1])
            is_as_asked = self._asked[0] in (-math.inf, start_s) and self._asked[1] in (math.inf, end_s)
            if is_as_asked and end_s - start_s >= 23 * 3600:
                return None
            return f"in {name} they run {self._days(span)}, so choose --from and --to within that"
        return f"there are none in {name} {self._days(window)}"

    def _refusal(self, *needs: Need) -> InputError:
        parts = [
            f"the {need.name} are missing: {'; '.join(need.lacks)}. To fix it, {need.fix}" for need in needs
        ]
        with suppress(InputError):
            check_fees(self.site, _SYNTHETIC, for_owner=True)
            parts.append("with --synthetic, the estimate rests on synthetic prices and weather instead")
        return InputError("\n".join(parts))

    def _with_exports(self, published: PublishedPrices) -> PublishedPrices:
        site, need = self.site, self._own.export_prices()
        if not site.household:
            return replace(published, export=Series.empty())
        if self._request.export_prices or not (site.pv or site.battery):
            return published
        if longest_stretch(published.export, self._window) == self._window:
            return published
        if need.sources:
            return replace(published, export=self._take("export_prices", need).series)
        are_sent = self._recorded.heard_exports or site.inputs.export_prices.is_remapped
        if are_sent and not site.tariff.pays_for_exports:
            need.lacks.append("they come over MQTT, and are not recorded")
        start_s = self._window[0]
        if problem := problems_without_spot(site, published, start_s, start_s + DAY_S).get("export_prices"):
            need.lacks.append(problem)
        if need.lacks:
            raise self._refusal(need)
        return published

    def _name_the_rest(self, scenario: Scenario) -> None:
        site, request = self.site, self._request
        if site.pv or site.battery:
            source = self.sources["prices"] if scenario.export_prices else "the tariff"
            self.sources.setdefault(
                "export_prices", request.export_prices.name if request.export_prices else source
            )
        if needs_irradiance(site):
            self.sources["irradiance"] = request.irradiance.name if request.irradiance else "synthetic"
        if site.hot_water:
            self.sources["draws"] = request.draws.name if request.draws else "synthetic"
        if site.household:
            self.sources["load"] = "household.load_kw"

    def _with_own_sun(self, scenario: Scenario) -> Scenario:
        if self.sources.get("irradiance") != "synthetic":
            return scenario
        need = self._own.irradiance(self._window)
        for source in need.sources:
            try:
                found = source.read(self._window)
            except InputError as error:
                self._notes.append(f"{source.name} cannot be used: {error}")
                continue
            if self._is_enough("irradiance", source.name, found.series):
                self._notes += found.notes
                return replace(scenario, irradiance=scenario.irradiance.updated(found.series))
        self._notes.append(f"the irradiance is synthetic; {need.fix}")
        return scenario

    def _with_own_draws(self, scenario: Scenario) -> Scenario:
        taps, drawn_kw = self.site.hot_water, self._recorded.hot_water_kw
        if not taps or self._request.draws or not self._is_enough("draws", self._own.records, drawn_kw):
            return scenario
        litres_per_h = replace(drawn_kw, values=drawn_kw.values / kwh_per_litre(taps))
        return replace(scenario, draws=scenario.draws.updated(litres_per_h))

    def _is_enough(self, key: str, name: str, series: Series) -> bool:
        """If it is, `name` becomes the source of `key`."""
        start_s, end_s = self._window
        share = float(np.sum(series.integrate(floats([start_s]), floats([end_s]))[1])) / (end_s - start_s)
        if share >= _ENOUGH:
            self.sources[key] = name
        if _ENOUGH <= share < 0.995:
            self._notes.append(f"{1 - share:.0%} of the {key} in {name} is missing, and synthetic")
        return share >= _ENOUGH

    def _whole_days(self, span: Window) -> Window:
        first, last = days_between(self.site.zone, *map(instant, span))
        return self._midnight_s(first), self._midnight_s(last + timedelta(1))

    def _midnight_s(self, day: date) -> float:
        return local_midnight(day, self.site.zone).timestamp()

    def _days(self, span: Window) -> str:
        start, end = (instant(seconds).astimezone(self.site.zone) for seconds in span)
        return f"from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"


def _label(sources: Mapping[str, str]) -> str:
    """Such as `prices and weather from the daemon's records, synthetic draws`."""
    by_source: dict[str, list[str]] = {}
    for key, source in sources.items():
        if key != "load" and source != "the tariff":
            by_source.setdefault(source, []).append(key.replace("_", " "))
    series = {source: " and ".join(keys) for source, keys in by_source.items()}
    return ", ".join(
        f"synthetic {keys}" if source == "synthetic" else f"{keys} from {source}"
        for source, keys in series.items()
    )
