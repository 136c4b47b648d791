"""Prices per kWh, °C, W/m² or kW of PV, from any payload that heatflex knows.

An empty list, or one of nulls, gives an empty series. Anything wrong raises `InputError` and nothing else.
"""

from codecs import BOM_UTF8
from typing import Any

from controller.core import Series
from drivers.feeds.json_shapes import read_json
from drivers.feeds.options import NO_OPTIONS, Kind, ReadOptions
from drivers.feeds.samples import Samples, to_series
from drivers.feeds.xml_shapes import read_xml
from drivers.safe_json import MAX_PAYLOAD_BYTES, check_size, decode_json


def parse_series(document: Any, kind: Kind, options: ReadOptions = NO_OPTIONS) -> Series:
    """`document` is decoded JSON."""
    return to_series(read_json(document, kind, options, []), kind, options, [])


def parse_payload(payload: bytes, kind: Kind, options: ReadOptions = NO_OPTIONS) -> Series:
    """`payload` is JSON or XML, of at most 1 MiB."""
    return to_series(read_payload(payload, kind, options), kind, options, [])


def read_payload(payload: bytes, kind: Kind, options: ReadOptions) -> Samples:
    """The rows as they stand, for a caller that needs their unit."""
    check_size(payload, MAX_PAYLOAD_BYTES)
    if payload.removeprefix(BOM_UTF8).lstrip().startswith(b"<"):
        return read_xml([payload], kind, options, [])
    return read_json(decode_json(payload), kind, options, [])
