"""Files of prices, weather, irradiance and PV power: delimited text, xlsx, EPW, JSON, XML and ZIP."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from controller.core import DAY_S, PublishedPrices, Series
from controller.errors import InputError
from drivers.feeds.fees import Role
from drivers.feeds.options import NO_OPTIONS, SOLAR, Kind, ReadOptions
from drivers.feeds.prices import to_prices
from drivers.feeds.samples import to_series, unit_of
from drivers.files.contents import samples_in
from drivers.files.epw import lay_on
from drivers.files.gaps import fill_gaps, fill_nights, span
from drivers.files.text import naming

Window = tuple[float, float]


@dataclass(frozen=True)
class SeriesFile:
    series: Series  # per kWh, °C, W/m² or kW
    notes: tuple[str, ...]  # what was assumed, filled or left out
    typical_year: bool
    shape: str  # the format, in words
    column: str
    unit: str | None  # as the values were written, if that is stated
    prices: PublishedPrices = field(
        default_factory=PublishedPrices
    )  # `series` is the first of all-in, bare, export
    has_only_vat: bool = False  # the prices include VAT, and are not all-in
    role: Role | None = None  # what the prices' name says that they hold


@dataclass(frozen=True)
class OpenFile:
    """Read, but with its gaps, for a caller that chooses the days by what several sources hold."""

    path: Path
    whole: SeriesFile
    offset_s: float | None  # of a typical year's calendar

    @property
    def span(self) -> Window | None:
        """None for a typical year, which suits any days."""
        return None if self.whole.typical_year else _span(self.whole.series)

    def within(self, window: Window) -> SeriesFile:
        return _finished(self.path, self.whole, self.offset_s, window)


def open_series(path: Path, kind: Kind, options: ReadOptions = NO_OPTIONS) -> OpenFile:
    return OpenFile(path, *_read(path, kind, options))


def read_series(path: Path, kind: Kind, options: ReadOptions = NO_OPTIONS) -> SeriesFile:
    """The whole file. A typical year stays on a year of its own, unless there is a window to lay it on."""
    return _finished(path, *_read(path, kind, options), _window(options))


def read_season(
    weather: Path,
    prices: Path,
    weather_options: ReadOptions = NO_OPTIONS,
    price_options: ReadOptions = NO_OPTIONS,
) -> tuple[SeriesFile, SeriesFile]:
    """The weather and the prices. A typical year is laid on the prices' dates.

    Gaps matter only where the two files overlap, and within their windows.
    """
    weather_file, offset_s = _read(weather, "weather", weather_options)
    price_file, _ = _read(prices, "prices", price_options)
    price_span, weather_span = _span(price_file.series), _span(weather_file.series)
    shared = price_span if offset_s is not None else _overlap(price_span, weather_span)
    if shared[0] >= shared[1]:
        raise InputError(
            f"{weather} runs {span(*weather_span)} and {prices} {span(*price_span)}; "
            "give files of the same days, or a typical year's weather as an EPW file"
        )
    weather_window = _overlap(shared, _window(weather_options) or shared)
    return (
        _finished(weather, weather_file, offset_s, weather_window, lay_over=shared),
        _finished(prices, price_file, None, _overlap(shared, _window(price_options) or shared)),
    )


def _read(path: Path, kind: Kind, options: ReadOptions) -> tuple[SeriesFile, float | None]:
    """The file with its gaps, and the UTC offset of its calendar if it is a typical year."""
    notes: list[str] = []
    with naming(path):
        samples = samples_in(path, kind, options, notes)
        prices = to_prices(samples, options, notes) if kind == "prices" else PublishedPrices()
        series = (
            prices.all_in or prices.bare or prices.export
            if kind == "prices"
            else to_series(samples, kind, options, notes)
        )
        if not len(series):
            raise InputError("holds no values" + (f" under {samples.column!r}" if samples.column else ""))
    if kind in SOLAR:
        series = fill_nights(series, notes)
    outside = (samples.start_s < series.start_s[0]) | (samples.start_s >= series.end_s[-1])
    if count := int(np.count_nonzero(outside)):
        notes.append(f"rows without a value at the start or the end are left out: {count}")
    unit, offset_s = unit_of(samples, kind, options), samples.typical_offset_s
    name = unit.name if unit else None
    said = tuple(dict.fromkeys(notes))
    is_typical = offset_s is not None
    has_only_vat = samples.role == "taxed" and not prices.all_in
    file = SeriesFile(
        series, said, is_typical, samples.shape, samples.column, name, prices, has_only_vat, samples.role
    )
    return file, offset_s


def _finished(
    path: Path,
    file: SeriesFile,
    offset_s: float | None,
    window: Window | None,
    lay_over: Window | None = None,
) -> SeriesFile:
    series, notes = file.series, list(file.notes)
    with naming(path):
        if offset_s is not None and (days := lay_over or window):
            # A window may be open-ended; a century is more than any replay.
            days = (max(days[0], 0.0), min(days[1], max(days[0], 0.0) + 36525 * DAY_S))
            series = lay_on(series, offset_s, *days) if days[0] < days[1] else Series.empty()
            if not len(series):
                raise InputError(f"has none of the calendar days {span(*days)}")
            notes.append(f"the typical year is laid on the days {span(*_span(series))}")
        elif offset_s is not None:
            notes.append("this is a typical year, which a replay lays on the prices' dates")
        series = fill_gaps(series, window, notes)
        filled = {
            name: series if part is file.series else _filled_if_possible(part, name, window, notes)
            for name, part in vars(file.prices).items()
        }
    return replace(file, series=series, notes=tuple(notes), prices=PublishedPrices(**filled))


def _filled_if_possible(prices: Series, name: str, window: Window | None, notes: list[str]) -> Series:
    """Prices that stand beside those asked for are no reason to refuse a file."""
    try:
        return fill_gaps(prices, window, [])
    except InputError as error:
        notes.append(f"the {name} prices are left out, as the file {str(error).partition(';')[0]} for them")
        return Series.empty()


def _window(options: ReadOptions) -> Window | None:
    return (options.window[0].timestamp(), options.window[1].timestamp()) if options.window else None


def _span(series: Series) -> Window:
    return float(series.start_s[0]), float(series.end_s[-1])


def _overlap(one: Window, other: Window) -> Window:
    return max(one[0], other[0]), min(one[1], other[1])
