"""Keeps the market's bare prices from standing in for those of a site whose tariff states no fees."""

from dataclasses import dataclass, replace

from controller.core import Series
from controller.errors import InputError
from controller.settings.site import Site
from drivers.feeds.options import ReadOptions
from drivers.feeds.units import PER_EURO
from drivers.files.series_file import SeriesFile

ASSUMED_FEES_EUR, ASSUMED_VAT_PERCENT = 0.15, 20  # a kWh, in a simulation that stands in for a supplier

_MOST_VAT_FACTOR = 1.3  # a larger `spot_factor` stands for fees too
_LEAST_RETAIL_EUR = 0.15  # a mean price below this is more likely a market's
_STATE_THEM = "state the fees and VAT with tariff.fixed_per_kwh and tariff.vat_percent"


@dataclass(frozen=True)
class PriceKind:
    """What is known of whether some prices hold a supplier's fees."""

    name: str  # in the plural
    prices: Series
    hold_fees: bool | None = False
    said_bare: bool = False  # by the user
    fix: str = "give your own prices with --prices and --weather"

    @classmethod
    def of_file(cls, name: str, file: SeriesFile, options: ReadOptions) -> "PriceKind":
        said_bare, hold_fees = options.includes_fees is False, None
        if file.prices.all_in or file.role in ("all_in", "net"):
            hold_fees = True
        elif said_bare or file.role == "bare":
            hold_fees = False
        fix = "say that they are what you pay with --prices-includes-fees true"
        return cls(f"the prices in {name}", file.series, hold_fees, said_bare, fix)


def check_fees(site: Site, kind: PriceKind, for_owner: bool = False) -> list[str]:
    """Refuses what would give a wrong bill, and returns notes. An owner's estimate tolerates less doubt."""
    if not _lacks_fees(site, kind):
        return []
    supplier = _supplier(site)
    if is_far_too_cheap(site, kind) or (for_owner and (supplier or not _states_no_fees(site, kind))):
        stated = "none of the supplier's fees" if site.tariff.add_fees_to_all_in else "no fees"
        why = f", as the prices of {supplier} hold them, but" if supplier else ", and"
        held = "do not say whether they hold any" if kind.hold_fees is None else "hold none"
        raise InputError(f"the tariff states {stated}{why} {kind.name} {held}; {kind.fix}, or {_STATE_THEM}")
    if _seem_bare(site, kind):
        return [f"the tariff adds no fees to {kind.name}, so a saving in percent is too high; {_STATE_THEM}"]
    return [f"the tariff adds no fees, so {kind.name} are taken to hold them"]


def is_far_too_cheap(site: Site, kind: PriceKind) -> bool:
    """Whether bare prices would take the place of a supplier's."""
    is_bare = site.tariff.add_fees_to_all_in or _seem_bare(site, kind)  # as bare, they would be taxed again
    return _lacks_fees(site, kind) and bool(_supplier(site) and is_bare)


def with_assumed_fees(spot: Series, currency: str = "EUR") -> Series:
    fees = ASSUMED_FEES_EUR * PER_EURO.get(currency.upper(), 1)
    return replace(spot, values=((spot.values + fees) * (1 + ASSUMED_VAT_PERCENT / 100)).round(5))


def _lacks_fees(site: Site, kind: PriceKind) -> bool:
    tariff = site.tariff.of_supplier
    is_stated = tariff.states_fees or tariff.spot_factor > _MOST_VAT_FACTOR
    return tariff.follows_spot and not is_stated and not kind.hold_fees


def _supplier(site: Site) -> str | None:
    """The source of the site's prices, if they hold the fees or may well do so."""
    if feed := site.feeds.prices:
        return f"feeds.prices ({feed.provider})" if feed.holds_fees else None
    topic, tariff = site.inputs.prices, site.tariff.of_supplier
    adds_nothing = tariff.spot_factor * tariff.with_vat == 1
    may_hold_them = tariff.add_fees_to_all_in is not None or (topic.is_remapped and adds_nothing)
    holds_them = may_hold_them if topic.includes_fees is None else topic.includes_fees
    return "inputs.prices" if holds_them else None


def _seem_bare(site: Site, kind: PriceKind) -> bool:
    if kind.hold_fees is not None:
        return not kind.hold_fees
    per_euro = PER_EURO.get(site.site.currency.upper(), 1)
    return bool(kind.prices.values.mean() < _LEAST_RETAIL_EUR * per_euro)


def _states_no_fees(site: Site, kind: PriceKind) -> bool:
    """A fee that is written as 0 may also mean that the prices which come over MQTT hold it."""
    tariff = site.tariff.of_supplier
    is_source_bare = kind.said_bare or site.feeds.prices or site.inputs.prices.includes_fees is False
    is_meant = is_source_bare or tariff.vat_percent or not _seem_bare(site, kind)
    return "fixed_per_kwh" in tariff.model_fields_set and bool(is_meant)
