"""The JSON rows of known publishers, told by their fields."""

from collections.abc import Collection
from dataclasses import dataclass

from controller.errors import InputError
from drivers.feeds.fees import Role
from drivers.feeds.options import Kind


@dataclass(frozen=True)
class Shape:
    name: str
    start: str
    end: str | None
    values: tuple[str, ...]  # the first that the rows have is read
    unit: str | None = None
    role: Role | None = None  # of the first of `values`, where its name does not tell


OCTOPUS = Shape("Octopus", "valid_from", "valid_to", ("value_inc_vat", "value_exc_vat"), "p/kWh")
AMBER = Shape("Amber", "starttime", "endtime", ("perkwh",), "AUD ct/kWh", "all_in")
AMBER_SENSOR = Shape("Home Assistant, Amber", "start_time", "end_time", ("per_kwh",), "AUD/kWh", "all_in")
HOME_ASSISTANT = Shape("Home Assistant forecast", "datetime", None, ("temperature",))
MET_NO = Shape("met.no", "time", None, ("air_temperature",), "C")
ENDING = "period_end"  # Solcast's own service marks each row by its end
SHAPES: dict[Kind, tuple[Shape, ...]] = {
    "prices": (
        Shape("aWATTar", "start_timestamp", "end_timestamp", ("marketprice",), "EUR/MWh"),
        OCTOPUS,
        Shape("Tibber", "startsat", None, ("total", "energy")),
        AMBER,
        AMBER_SENSOR,
        Shape("ComEd", "millisutc", None, ("price",), "USD ct/kWh"),
    ),
    "weather": (MET_NO, HOME_ASSISTANT),
    "irradiance": (Shape("Solcast", ENDING, None, ("ghi",), "W/m2"),),
    "pv": (
        Shape("Solcast", "period_start", "period_end", ("pv_estimate",), "kW"),
        Shape("Solcast", ENDING, None, ("pv_estimate", "pv_power_rooftop"), "kW"),
    ),
}
PLAIN_VALUES = {
    "prices": ("value", "price", "price_per_kwh", "price_ct_per_kwh", "price_eur_per_mwh"),
    "weather": ("value", "outdoor_c", "temperature"),
    "irradiance": ("value", "irradiance_w_m2", "irradiance", "ghi"),
    "pv": ("value", "pv_kw", "pv_w", "watts"),
}
_PLAIN_STARTS = ("start", "time", "datetime", "timestamp", "start_time")


def _known(keys: Collection[str], kind: Kind) -> Shape | None:
    timed = (shape for shape in SHAPES[kind] if shape.start in keys)
    return next((shape for shape in timed if any(key in keys for key in shape.values)), None)


def check_kind(keys: Collection[str], kind: Kind) -> None:
    """Refuses a publisher's prices that are given as something else."""
    if kind != "prices" and (shape := _known(keys, "prices")):
        raise InputError(f"holds {shape.name}'s prices, not {kind}")


def shape_of(keys: Collection[str], kind: Kind) -> Shape:
    """`keys` are in lower case. Rows of no known publisher may have no `start`."""
    if shape := _known(keys, kind):
        return shape
    if areas := tuple(key for key in keys if key.startswith("entryperarea.") and kind == "prices"):
        return Shape("Nord Pool", "deliverystart", "deliveryend", areas if len(areas) == 1 else (), "per MWh")
    if "datetime_utc" in keys and "geo_id" in keys and kind == "prices":
        return Shape("ESIOS", "datetime_utc", None, ("value",), "EUR/MWh")
    start = next((key for key in _PLAIN_STARTS if key in keys), "")
    return Shape(
        "JSON rows",
        start,
        next((key for key in ("end", "end_time") if key in keys), None),
        PLAIN_VALUES[kind],
    )
