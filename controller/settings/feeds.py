"""What the daemon fetches over HTTP: prices, weather and OpenADR events. All are off unless set."""

import re
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from controller.settings.base import NonNegative, Number, Positive, Section, Whole, spelt
from controller.settings.links import Text, Url, web_address

_Region = Annotated[str, spelt("[A-HJ-NP]", "be the last letter of the tariff's code, A to P")]
_Product = Annotated[str, spelt(r"[A-Z0-9-]{3,64}", "be a code such as AGILE-24-10-01")]


class Service(Section):
    timeout_seconds: Annotated[Positive, Field(le=300)] = 30.0  # for one whole request
    ca_file: Text | None = None


class _Provided(Service):
    """A section in which some keys belong to one provider."""

    NEEDS: ClassVar[dict[str, dict[str, str]]]  # by provider: the keys that it needs, with an example
    TAKES: ClassVar[dict[str, tuple[str, ...]]]  # by key: the providers that have a use for it

    provider: str
    url: Url | None = None

    @model_validator(mode="after")
    def _keys_suit_the_provider(self) -> Self:
        for key, example in self.NEEDS.get(self.provider, {}).items():
            if getattr(self, key) is None:
                raise ValueError(f"{self.provider} needs {key}, such as {example}")
        for key, providers in self.TAKES.items():
            if self.provider not in providers and getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"{key} is for {' and '.join(providers)}, not {self.provider}; remove it")
        return self


class PriceService(_Provided):
    NEEDS: ClassVar = {
        "energy_charts": {"zone": "DE-LU"},
        "awattar": {"country": "de or at"},
        "octopus": {"product": "AGILE-24-10-01", "region": "C"},
        "entsoe": {"zone": "10YNL----------L"},
    }
    TAKES: ClassVar = {
        "zone": ("energy_charts", "entsoe"),
        "country": ("awattar",),
        "product": ("octopus",),
        "region": ("octopus",),
        "export_product": ("octopus",),
        "home": ("tibber",),
        "resolution": ("tibber",),
        "with_taxes": ("octopus", "tibber"),
        "token_env": ("tibber", "entsoe"),
        "token_file": ("tibber", "entsoe"),
    }

    provider: Literal["energy_charts", "awattar", "octopus", "tibber", "entsoe"]
    zone: Annotated[str, spelt(r"[\w-]{2,32}", "be a bidding zone's code, such as DE-LU")] | None = None
    country: Literal["de", "at"] | None = None
    product: _Product | None = None
    export_product: _Product | None = None  # the outgoing tariff's
    region: _Region | None = None
    home: Annotated[Whole, Field(ge=1)] | None = None
    resolution: Literal["quarter_hourly", "hourly"] = "quarter_hourly"
    with_taxes: bool = True
    includes_fees: bool | None = None  # by default, as `includes_taxes`
    token_env: Text = "HEATFLEX_PRICES_TOKEN"
    token_file: Text | None = None
    unit: Text | None = None
    exchange_rate: Positive | None = None  # what one unit of the feed's currency costs in the site's
    publication_hour: Annotated[Number, Field(ge=0, lt=24)] | None = None  # in central European time
    retry_minutes: Annotated[Number, Field(ge=1, le=240)] = 15.0

    @model_validator(mode="after")
    def _entsoe_has_an_area_code(self) -> Self:
        if self.provider == "entsoe" and not re.fullmatch(r"[0-9]{2}[A-Z0-9-]{14}", self.zone or ""):
            raise ValueError("entsoe needs zone as an EIC code of 16 characters, such as 10YNL----------L")
        return self

    @property
    def includes_taxes(self) -> bool:
        return self.with_taxes and self.provider in self.TAKES["with_taxes"]

    @property
    def is_all_in(self) -> bool:
        return self.includes_taxes if self.includes_fees is None else self.includes_fees

    @property
    def holds_fees(self) -> bool:
        """Whether its prices are a supplier's, even if the tariff adds to them."""
        return self.is_all_in or self.includes_taxes or self.provider == "octopus"


class WeatherService(_Provided):
    NEEDS: ClassVar = {"met_no": {"contact": "your e-mail address, which its terms ask for"}}
    TAKES: ClassVar = {"contact": ("met_no",)}

    provider: Literal["open_meteo", "met_no"]
    latitude: Annotated[Number, Field(ge=-90, le=90)]
    longitude: Annotated[Number, Field(ge=-180, le=180)]
    altitude_m: Annotated[Number, Field(ge=-500, le=9000)] | None = None
    contact: Annotated[str, spelt(r"[!-~]{4,200}", "be an e-mail or web address, in ASCII")] | None = None
    refresh_minutes: Annotated[Number, Field(ge=15, le=720)] = 60.0


class WebFeeds(Section):
    prices: PriceService | None = None
    weather: WeatherService | None = None


class SimpleCaps(Section):
    """The pump's electric power at each SIMPLE level. Level 0, and a level left out, set no cap."""

    level_1: NonNegative | None = None
    level_2: NonNegative | None = None
    level_3: NonNegative | None = None


class OpenAdr(Service):
    url: Url
    version: Annotated[Literal["3.0", "3.1"], BeforeValidator(str)] = "3.1"
    client_id: Text | None = None  # none for a public server
    client_secret_env: Text = "HEATFLEX_OPENADR_SECRET"
    client_secret_file: Text | None = None
    client_auth: Literal["body", "basic"] = "body"
    token_url: Text | None = None
    scope: Text | None = None
    program_id: Text | None = None
    targets: Annotated[tuple[Text, ...], Field(max_length=8)] = ()
    poll_seconds: Annotated[Number, Field(ge=1, le=3600)] = 60.0
    page_size: Annotated[Whole, Field(ge=1, le=50)] = 50
    only_active: bool = False
    now_means: Literal["created", "received"] = "created"
    use_prices: bool = True
    price_unit: Text | None = None
    simple_caps_kw: SimpleCaps | None = None
    other_load_kw: NonNegative = 1.0

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if not self.client_id and (self.client_secret_file or self.token_url or self.scope):
            raise ValueError("client_secret_file, token_url and scope need client_id")
        if self.only_active and self.version == "3.0":
            raise ValueError("only_active needs version 3.1")
        if self.token_url:  # checked here, so that the message does not repeat a password in it
            try:
                web_address(self.token_url)
            except ValueError as error:
                raise ValueError(f"token_url {error}") from None
        return self
