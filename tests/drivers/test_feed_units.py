import pytest

from controller.errors import InputError
from drivers.feeds.options import ReadOptions
from drivers.feeds.shapes import parse_series
from drivers.feeds.units import unit_within
from tests.support.feeds import at, own_rows


@pytest.mark.parametrize(
    ("heading", "divisor"),
    [
        ("price_eur_per_mwh", 1000),
        ("PriceEurPerMWh", 1000),
        ("Preis [€/MWh]", 1000),
        ("GR (EUR/MWh)", 1000),
        ("P (EUR/kWh)", 1),
        ("Zone C, SEK/kWh", 1),
        ("price (p/kWh)", 100),
        ("Price Ct Per K Wh", 100),
        ("prix (c€/kWh)", 100),
        ("öre/kWh", 100),
        ("price_cents", 100),
        ("EUR/Wh", 0.001),
    ],
)
def test_a_heading_names_its_price_unit(heading, divisor):
    assert unit_within(heading, "prices").divisor == divisor


@pytest.mark.parametrize(
    ("heading", "name"),
    [("outdoor_c", "°C"), ("temp (°F) at 2 m", "°F"), ("T [K]", "K"), ("station F temperature", None)],
)
def test_a_heading_names_its_temperature_unit(heading, name):
    assert getattr(unit_within(heading, "weather"), "name", None) == name


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([87.0, 91.5], "prices"),
        ([8.7, 9.1], "prices"),
        ([2.5, 3.0, 4.0] * 8, "prices"),
        ([0.1, -200], "prices"),
        ([50, 59, 68], "weather"),
        ([33, 36, 40], "weather"),
        ([4, -127, 4], "weather"),
        ([4, 85, 4], "weather"),
        ([275, 276], "weather"),
    ],
)
def test_implausible_values_name_the_option_that_settles_them(values, kind):
    with pytest.raises(InputError, match=r"item \d.*inputs\.feed\.unit"):
        parse_series(own_rows(values), kind, ReadOptions(prefix="inputs.feed."))


def test_a_frosty_forecast_in_unmarked_fahrenheit_is_refused():
    forecast = [{"datetime": at(60 * i), "temperature": value} for i, value in enumerate([27, 28, 30])]
    with pytest.raises(InputError, match="Fahrenheit"):
        parse_series(forecast, "weather")


def test_prices_per_kwh_taken_for_per_mwh_are_refused():
    with pytest.raises(InputError, match="too small"):
        parse_series(own_rows([0.1] * 72), "prices", ReadOptions(unit="EUR/MWh"))


@pytest.mark.parametrize(
    ("values", "kind", "options", "expected"),
    [
        ([-0.5] * 5 + [0.1] * 14 + [4] * 5, "prices", {}, None),
        ([4, 4, 4], "prices", {}, None),
        ([2.5] * 24, "prices", {"unit": "SEK/kWh"}, None),
        ([2.5] * 24, "prices", {"currency": "SEK"}, None),
        ([2500] * 24, "prices", {"unit": "CZK/MWh"}, [2.5] * 24),
        ([45, 380] * 12, "prices", {"unit": "HUF/kWh"}, None),
        ([8.7], "prices", {"unit": "ct/kWh"}, [0.087]),
        ([-45, -40], "weather", {}, None),
        ([33, 41], "weather", {"unit": "C"}, None),
        ([32, 50], "weather", {"unit": "F"}, [0, 10]),
        ([273.15], "weather", {"unit": "K"}, [0]),
    ],
)
def test_real_extremes_and_stated_units_pass(values, kind, options, expected):
    assert parse_series(own_rows(values), kind, ReadOptions(**options)).values.tolist() == (
        expected or values
    )


def test_an_unknown_unit_is_refused_with_examples():
    with pytest.raises(InputError, match=r"--unit: 'EUR' .* EUR/MWh"):
        parse_series(own_rows([0.1]), "prices", ReadOptions(unit="EUR"))
