"""The season on which an owner's saving is estimated: their own prices, climate and model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from controller.core import DAY_S, PublishedPrices, Series, instant
from controller.errors import InputError
from controller.forecast.draw_profile import kwh_per_litre
from controller.forecast.price_problems import problems_without_spot
from controller.settings.site import Site
from drivers.files.gaps import known_s, longest_stretch
from drivers.state.folder import state_folder
from drivers.state.recorded import Recorded, read_recorded
from heatflex.own_model import own_model
from heatflex.own_period import YEAR, MissingError, Period
from heatflex.own_sources import RECORDS, Found, Need, OwnSources, sells_at_spot
from heatflex.seasons import Season, SeasonRequest, check_days, completed, synthetic_season
from heatflex.unstated_fees import PriceKind, check_fees
from sim_plant.scenarios.irradiance import needs_irradiance
from sim_plant.scenarios.scenario import Scenario
from sim_plant.scenarios.synthetic import SEASON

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
    try:
        season = search.made_up() if synthetic or not (simulated or search.has_sources) else search.real()
    except MissingError as error:
        raise InputError(f"{error}{_other_way(site)}") from None
    notes = [*model.notes, *season.notes]
    if search.sources["prices"] == RECORDS and any(text.lstrip().startswith("tariff") for text in overrides):
        notes.append("the recorded prices hold the fees of their time, which --set does not change")
    if (length := season.end - season.start) < YEAR - timedelta(1):
        days = round(length / timedelta(1))
        notes.append(
            f"the answer is for {f'these {days} days' if days > 1 else 'this day'}, and not for a year"
        )
        if site.tariff.peak:
            notes.append("each bill holds the whole peak charge of every month that the period touches")
    season = replace(season, notes=tuple(dict.fromkeys(notes)))
    return OwnSeason(search.site, season, {**search.sources, "model": model.origin}, model.learned)


class _Search:
    """Puts the season together, and keeps where each series came from."""

    def __init__(
        self, site: Site, request: SeasonRequest, recorded: Recorded, simulated: bool, now: datetime
    ) -> None:
        self.site, self._request, self._recorded, self._simulated = site, request, recorded, simulated
        self._own = OwnSources(site, request, recorded, simulated, now)
        self._period = Period(site.zone, request.first, request.last, now)
        needs_prices = site.tariff.needs_prices or (sells_at_spot(site) and not request.export_prices)
        self._prices = self._own.prices(self._period.window) if needs_prices or request.prices else None
        self._weather = self._own.weather(self._period.window)
        self._notes = self._period.notes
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
        first, last, year = self._request.first, self._request.last, YEAR - timedelta(1)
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
        self._period.open(self._needs)
        prices = self._take("prices", self._prices) if self._prices else None
        if prices and prices.tariff:
            self.site = site = site.model_copy(update={"tariff": prices.tariff})
        weather = self._take("weather", self._weather).series
        free = PublishedPrices(replace(weather, values=0.0 * weather.values))
        published = self._with_exports(prices.prices if prices else free)
        self._period.close()
        season = Season(
            Scenario.of(weather, published, ""),
            instant(self._period.window[0]),
            instant(self._period.window[1]),
        )
        self._name_the_rest(season.scenario)
        season = completed(site, season, self._request)
        scenario = self._with_own_draws(self._with_own_sun(season.scenario))
        is_synthetic = self._simulated or "synthetic" in self.sources.values()
        scenario = replace(scenario, label=_label(self.sources), synthetic=is_synthetic)
        return replace(season, scenario=scenario, notes=(*self._notes, *season.notes))

    def _take(self, key: str, need: Need) -> Found:
        self.sources[key], found = self._period.take(need)
        return found

    def _with_exports(self, published: PublishedPrices) -> PublishedPrices:
        site, need = self.site, self._own.export_prices()
        if not site.household:
            return replace(published, export=Series.empty())
        if self._request.export_prices or not (site.pv or site.battery):
            return published
        if longest_stretch(published.export, self._period.window) == self._period.window:
            return published
        if need.sources:
            return replace(published, export=self._take("export_prices", need).series)
        are_sent = self._recorded.heard_exports or site.inputs.export_prices.is_remapped
        if are_sent and not site.tariff.pays_for_exports:
            need.lacks.append("they come over MQTT, and are not recorded")
        start_s = self._period.window[0]
        if problem := problems_without_spot(site, published, start_s, start_s + DAY_S).get("export_prices"):
            need.lacks.append(problem)
        if need.lacks:
            raise MissingError(need)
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
        need = self._own.irradiance(self._period.window)
        for source in need.sources:
            try:
                found = source.read(self._period.window)
            except InputError as error:
                self._notes.append(f"{source.name} cannot be used: {error}")
                continue
            if self._is_enough("irradiance", source.name, found.series):
                self._notes += found.notes
                return replace(scenario, irradiance=scenario.irradiance.updated(found.series))
        self._notes.append(f"the irradiance is synthetic. {need.fix}")
        return scenario

    def _with_own_draws(self, scenario: Scenario) -> Scenario:
        taps, drawn_kw = self.site.hot_water, self._recorded.hot_water_kw
        if not taps or self._request.draws or not self._is_enough("draws", self._own.records, drawn_kw):
            return scenario
        litres_per_h = replace(drawn_kw, values=drawn_kw.values / kwh_per_litre(taps))
        return replace(scenario, draws=scenario.draws.updated(litres_per_h))

    def _is_enough(self, key: str, name: str, series: Series) -> bool:
        """If it is, `name` becomes the source of `key`."""
        start_s, end_s = self._period.window
        share = known_s(series, (start_s, end_s)) / (end_s - start_s)
        if share >= _ENOUGH:
            self.sources[key] = name
        if _ENOUGH <= share < 0.995:
            self._notes.append(f"{1 - share:.0%} of the {key} in {name} is missing, and synthetic")
        return share >= _ENOUGH


def _other_way(site: Site) -> str:
    try:
        check_fees(site, _SYNTHETIC, for_owner=True)
    except InputError:
        return ""
    return "\nWith --synthetic, the estimate rests on synthetic prices and weather instead."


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
