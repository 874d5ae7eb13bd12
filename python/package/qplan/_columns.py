"""Arrays of NumPy and lists of values, as the columns of a native frame."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from ._native import Frame

# Numbers that are all this large are epoch times, which 32 bits round to two minutes.
EPOCH = 1e9
TICKS_IN_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def holds_only(values: Iterable[object], kind: type) -> bool:
    """Whether every value is of this kind, or is missing."""
    return all(value is None or isinstance(value, kind) for value in values)


def add_texts(frame: Frame, name: str, values: list[Any]) -> None:
    """Adds any values, as they print."""
    try:
        joined = "\0".join(values)
    except TypeError:
        joined = None
    if joined is None or joined.count("\0") >= len(values):
        joined = "\0".join("" if value is None else str(value).replace("\0", " ") for value in values)
    frame.add_texts(name, (joined + "\0" if values else "").encode(errors="replace"))


def add_array(frame: Frame, name: str, array: Any, is_utc: bool = False) -> None:
    """Adds an array of one dimension. Its dates are in an unknown zone, unless they are in UTC."""
    import numpy as np

    kind = array.dtype.kind
    if kind == "M":
        unit, _ = np.datetime_data(array.dtype)
        unit = unit if unit in TICKS_IN_A_SECOND else "ns" if unit in ("ps", "fs", "as") else "s"
        frame.add_times(
            name, array.astype(f"datetime64[{unit}]", copy=False).tobytes(), TICKS_IN_A_SECOND[unit], is_utc
        )
    elif kind == "m":
        frame.add_seconds(name, (array / np.timedelta64(1, "s")).tobytes())
    elif kind == "f" and array.dtype.itemsize <= 4:
        if np.fmin.reduce(array.astype("float64"), initial=np.nan) >= EPOCH:
            raise ValueError(
                f"{name!r} is float32, which is too coarse for epoch times; load it as float64, or drop it"
            )
        frame.add_singles(name, array.astype("float32", copy=False).tobytes())
    elif kind == "f":
        frame.add_numbers(name, array.astype("float64", copy=False).tobytes())
    elif kind in "iu" and np.can_cast(array.dtype, "int64"):
        frame.add_integers(name, array.astype("int64", copy=False).tobytes())
    elif kind == "O" and holds_only(array, timedelta):
        add_array(frame, name, array.astype("timedelta64[us]"))
    elif kind == "S":
        add_texts(frame, name, [value.decode(errors="replace") for value in array.tolist()])
    else:
        add_texts(frame, name, array.tolist())
