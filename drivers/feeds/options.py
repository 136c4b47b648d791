"""What a user can say about a file or payload that does not say it itself."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from controller.core import PublishedPrices
from controller.errors import InputError
from controller.settings.site import Site

Kind = Literal["prices", "weather", "irradiance", "pv"]
SOLAR: tuple[Kind, ...] = ("irradiance", "pv")  # global horizontal in W/m², and the panels' power in kW

DATE_ORDERS = ("dmy", "mdy", "ymd")
_DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    column: str | None = None  # a column, JSON field or market area
    timezone: str | None = None  # of times that have no offset
    unit: str | None = None  # such as EUR/MWh, ct/kWh or F
    date_order: str | None = None  # dmy, mdy or ymd
    decimal: str | None = None  # point or comma
    encoding: str | None = None  # of a file that has no byte-order mark
    default_timezone: str | None = None  # the site's, for when neither the format nor `timezone` gives one
    currency: str | None = None  # the site's, which sets how large a plausible price is
    window: tuple[datetime, datetime] | None = None  # a file's gaps outside it do not matter
    prefix: str = "--"  # how messages spell an option: "--", "--prices-" or "inputs.prices."
    pv_peak_kw: float | None = None  # the site's, which sets how large a plausible PV power is
    includes_fees: bool | None = None  # whether prices are all-in; by default, as the source tells
    time_field: str | None = None  # the JSON field or the column that says when a row starts
    for_export: bool = False  # the prices are wanted as what exports earn
    site: Site | None = None  # whose tariff the prices are for
    known_prices: PublishedPrices = field(default_factory=PublishedPrices)  # those that a payload updates

    def __post_init__(self) -> None:
        if self.date_order is not None and self.date_order.lower() not in DATE_ORDERS:
            raise InputError(f"{self.flag('date_order')} must be dmy, mdy or ymd (got {self.date_order!r})")
        if self.decimal is not None and self.decimal.lower() not in _DECIMAL_MARKS:
            raise InputError(f"{self.flag('decimal')} must be point or comma (got {self.decimal!r})")

    @property
    def decimal_mark(self) -> str | None:
        return _DECIMAL_MARKS[self.decimal.lower()] if self.decimal else None

    def flag(self, name: str) -> str:
        """An option as the user has to write it."""
        return self.prefix + (name.replace("_", "-") if self.prefix.startswith("-") else name)


NO_OPTIONS = ReadOptions()
