"""Arrays and instants as the rest of the code hands them on."""

from datetime import UTC, datetime
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator

HOUR_S = 3600.0
DAY_S = 86400.0

# The annotations let a frozen value that holds arrays be stored as JSON, where no limit is null.
Floats = Annotated[
    NDArray[np.float64],
    PlainValidator(lambda values: floats([np.inf if v is None else v for v in values])),
    PlainSerializer(lambda array: [None if v == np.inf else v for v in array.tolist()]),
]
Flags = Annotated[
    NDArray[np.bool_],
    PlainValidator(lambda values: np.array(values, dtype=bool)),
    PlainSerializer(lambda array: array.tolist()),
]
Indices = NDArray[np.intp]
Value = Any  # a float, a numpy array or a CasADi expression


def floats(values: Any) -> Floats:
    return np.asarray(values, dtype=np.float64)


def instant(seconds: float) -> datetime:
    """The UTC time of a Unix timestamp."""
    return datetime.fromtimestamp(seconds, UTC)


def iso(time: datetime) -> str:
    """A time as it appears in every payload and file: UTC, to the second, with its offset."""
    return time.astimezone(UTC).isoformat(timespec="seconds")
