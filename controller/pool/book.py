"""One site's offers as the pool holds them: in columns, as a fleet has a million."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.core import Flags, Floats

OFFER = np.dtype(
    [
        ("start_s", "f8"),
        ("end_s", "f8"),
        ("expires_s", "f8"),
        ("power_kw", "f8"),
        ("price", "f8"),
        ("reduces", "?"),
    ]
)
Offers = NDArray[Any]  # rows of `OFFER`
Span = tuple[float, float]  # from and until, in Unix seconds


@dataclass(frozen=True)
class Promise:
    """Something that the site has already committed to."""

    id: str
    span: Span
    is_offer: bool  # and not a price event or a request
    honoured: bool


@dataclass(frozen=True, eq=False)
class SiteBook:
    issued: datetime
    currency: str
    ids: NDArray[np.bytes_]  # of the offers, in UTF-8
    offers: Offers
    confidence: Floats  # of each offer; NaN where the site states none
    is_even: Flags  # whether each gives about its mean power throughout
    promises: Sequence[Promise] = ()
    for_sale: bool = True

    def has(self, offer_id: str) -> bool:
        return bool((self.ids == offer_id.encode()).any())

    def promise(self, offer_id: str) -> Promise | None:
        return next((promise for promise in self.promises if promise.id == offer_id), None)

    def clear_of(self, spans: Sequence[Span]) -> NDArray[np.bool_]:
        """The offers that touch none of the spans, nor another promise: both would claim the same kWh."""
        start_s, end_s = self.offers["start_s"], self.offers["end_s"]
        clear = np.ones(len(start_s), dtype=bool)
        for first_s, last_s in spans:
            clear &= (end_s <= first_s) | (start_s >= last_s)
        for promise in self.promises:
            first_s, last_s = promise.span
            clear &= (end_s <= first_s) | (start_s >= last_s) | (self.ids == promise.id.encode())
        return clear
