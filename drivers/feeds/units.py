"""Units of price, temperature, irradiance and power, as options, headings and payloads spell them."""

import re
from dataclasses import dataclass

from controller.errors import InputError
from drivers.feeds.cells import name_words, shown, words
from drivers.feeds.options import Kind

# Roughly what a euro buys. These only set how large a plausible price is; nothing is converted with them.
PER_EURO = {"EUR": 1, "GBP": 1, "CHF": 1, "USD": 1, "CAD": 1.5, "AUD": 2, "NZD": 2, "BGN": 2, "PLN": 4}
PER_EURO |= {"RON": 5, "DKK": 7.5, "SEK": 11, "NOK": 11, "CZK": 25, "TRY": 50, "UAH": 50, "RSD": 120}
PER_EURO |= {"ISK": 150, "JPY": 170, "HUF": 400}

_CURRENCY_WORDS = {code.lower(): code for code in PER_EURO}
_CURRENCY_WORDS |= {"euro": "EUR", "euros": "EUR", "kr": "SEK", "kc": "CZK", "ft": "HUF", "zł": "PLN"}
_HUNDREDTHS: dict[str, str | None] = dict.fromkeys(("c", "ct", "cts", "cent", "cents", "snt", "centesimi"))
_HUNDREDTHS |= {"eurocent": "EUR", "eurocents": "EUR", "eurct": "EUR", "p": "GBP", "pence": "GBP"}
_HUNDREDTHS |= {"gbx": "GBP", "ore": "SEK", "øre": "NOK", "rp": "CHF", "rappen": "CHF", "gr": "PLN"}
_SYMBOLS = str.maketrans({"€": " eur ", "£": " gbp ", "$": " usd ", "¢": " ct "})
_KWH_IN = {"kwh": 1.0, "mwh": 1000.0, "wh": 0.001, "megawatt": 1000.0, "kilowatt": 1.0}


@dataclass(frozen=True)
class Unit:
    """A value in this unit is `(value - zero) / divisor` per kWh, °C, W/m² or kW."""

    name: str
    divisor: float = 1.0
    zero: float = 0.0
    currency: str | None = None
    is_energy: bool = False  # of a whole slot, so that it is also divided by the slot's hours


PER_KWH = Unit("per kWh")
CELSIUS = Unit("°C")
_FAHRENHEIT = Unit("°F", 1.8, 32.0)
_KELVIN = Unit("K", 1.0, 273.15)
_TEMPERATURES = dict.fromkeys(("c", "degc", "oc", "celsius"), CELSIUS)
_TEMPERATURES |= dict.fromkeys(("f", "degf", "fahrenheit"), _FAHRENHEIT)
_TEMPERATURES |= dict.fromkeys(("k", "kelvin"), _KELVIN)
_IRRADIANCES = {
    "wm2": Unit("W/m²"),
    "kwm2": Unit("kW/m²", 0.001),
    "whm2": Unit("Wh/m²", is_energy=True),
    "kwhm2": Unit("kWh/m²", 0.001, is_energy=True),
    "jm2": Unit("J/m²", 3600.0, is_energy=True),
    "kjm2": Unit("kJ/m²", 3.6, is_energy=True),
    "mjm2": Unit("MJ/m²", 0.0036, is_energy=True),
    "jcm2": Unit("J/cm²", 0.36, is_energy=True),
}
_POWERS = {"kw": Unit("kW"), "w": Unit("W", 1000.0), "mw": Unit("MW", 0.001)}
_POWERS |= {"kwh": Unit("kWh", is_energy=True), "wh": Unit("Wh", 1000.0, is_energy=True)}
_POWERS |= {"mwh": Unit("MWh", 0.001, is_energy=True), "watt": _POWERS["w"], "watts": _POWERS["w"]}

OWN_UNITS: dict[Kind, Unit] = {
    "prices": PER_KWH,
    "weather": CELSIUS,
    "irradiance": _IRRADIANCES["wm2"],
    "pv": _POWERS["kw"],
}
EXAMPLES: dict[Kind, str] = {
    "prices": "EUR/MWh, EUR/kWh, ct/kWh or SEK/kWh",
    "weather": "C, F or K",
    "irradiance": "W/m2, kW/m2, Wh/m2 or J/cm2",
    "pv": "kW, W, kWh or Wh",
}


def unit_within(text: str, kind: Kind) -> Unit | None:
    """The unit that a heading such as `price_eur_per_mwh` or `temperature (°F)` names."""
    readers = {
        "prices": _price_unit,
        "weather": _temperature_unit,
        "irradiance": _irradiance_unit,
        "pv": _power_unit,
    }
    return readers[kind](_parted(text[:200]).lower())


def _parted(text: str) -> str:
    """`PriceCtPerKWh` and `tempF` as words."""
    whole = re.sub(r"(?i:[km]wh)|[kKM]W", lambda unit: f" {unit[0].lower()}", text)
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", whole)


def currency_within(text: str) -> str | None:
    """The currency whose code or sign a heading such as `SpotPriceDKK` has."""
    return next(
        (word.upper() for word in name_words(text.translate(_SYMBOLS)) if word.upper() in PER_EURO), None
    )


def is_unit_word(word: str) -> bool:
    """Whether it may be a part of a price's unit."""
    return word in _CURRENCY_WORDS or word in _HUNDREDTHS or word.endswith("wh") or word in ("cp", "pp")


def _irradiance_unit(text: str) -> Unit | None:
    found = re.search(r"\b(k?wh?|[km]?j) ?(?:per )?(c?m) ?2\b", " ".join(words(text)))
    return _IRRADIANCES.get(f"{found[1]}{found[2]}2") if found else None


def _power_unit(text: str) -> Unit | None:
    names = [] if _irradiance_unit(text) else words(text.replace("watt_hours", "wh"))
    return next((_POWERS[name] for name in reversed(names) if name in _POWERS), None)


def _temperature_unit(text: str) -> Unit | None:
    # A single letter is a unit only after a degree sign, in brackets, or as the last word.
    marked = re.findall(r"(?:[°º(\[]|deg(?:rees?)?)[ _]?([cfk])(?![a-z0-9])", text)
    parts = words(text.replace("º", "°"))
    names = [*marked, *(word for word in parts if len(word) > 1), *parts[-1:]]
    return next((_TEMPERATURES[name] for name in names if name in _TEMPERATURES), None)


def _price_unit(text: str) -> Unit | None:
    text = re.sub(r"(?:per ?)?([km])[ _]?wh", r" \1wh", re.sub(r"\bc ?(€|eur\b)|€ ?c\b", " eur ct ", text))
    text = re.sub(r"(?<![a-z])(c|ct|p|eur|gbp|usd|aud)p(?= +[km]wh)", r"\1", text)  # as in cpkWh
    parts = [word for word in words(text.translate(_SYMBOLS)) if word not in ("per", "pro")]
    at = next((index for index, word in enumerate(parts) if word in _KWH_IN), len(parts))
    kwh = _KWH_IN[parts[at]] if at < len(parts) else 1.0
    # P, C and GR also name areas and columns, so they count only as in p/kWh.
    names = [word for word in parts if len(word) > 2 or word == "ct"] if kwh == 1 else []
    if kwh == 1 and (at < len(parts) or len(parts) == 1):
        names += parts[:at][-1:]
    small = next((name for name in names if name in _HUNDREDTHS), None)
    if at == len(parts) and small is None:
        return None
    currency = next((_CURRENCY_WORDS[word] for word in reversed(parts) if word in _CURRENCY_WORDS), None)
    currency = currency or _HUNDREDTHS.get(small or "")
    per, money = {1.0: "kWh", 1000.0: "MWh"}.get(kwh, "Wh"), small or currency
    return Unit(f"{money}/{per}" if money else f"per {per}", 100.0 if small else kwh, currency=currency)


def unit_named(text: object, kind: Kind, source: str) -> Unit:
    """A unit that `source`, an option or a field, gives on its own."""
    if isinstance(text, str) and (unit := unit_within(text, kind)):
        return unit
    raise InputError(f"{source}: {shown(text)} is not a unit of {kind}; give one such as {EXAMPLES[kind]}")
