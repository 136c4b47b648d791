"""The feeds that a site file turns on. Nothing here loads httpx until one of them is made."""

from datetime import UTC, datetime

from controller.core import Knowledge
from controller.errors import InputError
from controller.settings.feeds import OpenAdr, PriceService, WeatherService
from controller.settings.site import Site
from drivers.site_inputs import feed_names
from drivers.web.feed import Feed, Update


def configured_feeds(site: Site) -> dict[str, OpenAdr | PriceService | WeatherService]:
    """By their key in the site file, which is also their name in `state.problems`."""
    sections: dict[str, OpenAdr | PriceService | WeatherService | None] = {
        "openadr": site.openadr,
        "feeds.prices": site.feeds.prices,
        "feeds.weather": site.feeds.weather,
    }
    return {name: section for name, section in sections.items() if section}


def make_feed(site: Site, name: str) -> Feed:
    """Raises `InputError` if the feed's secret or certificates are missing."""
    match configured_feeds(site).get(name):
        case OpenAdr() as section:
            from drivers.web.openadr.ven import Ven

            return Ven(section, site)
        case PriceService() as section:
            from drivers.web.prices import PriceFeed

            return PriceFeed(section, site)
        case WeatherService() as section:
            from drivers.web.weather import WeatherFeed

            return WeatherFeed(section, "irradiance" in feed_names(site))
    raise InputError(f"{name} is not set in the site file")


def fetch_once(site: Site, name: str, now: datetime | None = None) -> Update:
    """All that a feed has now. Raises `InputError` with the fix; a partial fault is in `problem`."""
    return make_feed(site, name).fetch(Knowledge(), now or datetime.now(UTC))
