"""Python values, as the words that a flag would take."""

import keyword
import numbers
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any
from zoneinfo import ZoneInfo

from ._errors import ArgumentError
from ._frames import library_of
from ._native import Key, Kind


def argument_name(key: Key) -> str:
    """The key as a keyword argument: `arrival_rate`, `class_`."""
    name = key.name.replace("-", "_")
    return f"{name}_" if keyword.iskeyword(name) else name


def refusal(name: str, value: object, expected: str) -> ArgumentError:
    return ArgumentError(f"{name} takes {expected}, not {type(value).__name__}")


def items(value: Any) -> list[Any]:
    """The values in a list or the like, or else the value alone."""
    is_single = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0
    return list(value) if isinstance(value, Iterable) and not is_single else [value]


def _word(key: Key, value: Any) -> str:
    numpy_kind = getattr(getattr(value, "dtype", None), "kind", None) if getattr(value, "ndim", 0) == 0 else None
    # NumPy counts its timedelta as an integer, so this must come before the numbers.
    if isinstance(value, timedelta) or numpy_kind == "m":
        second = timedelta(seconds=1) if isinstance(value, timedelta) else value.dtype.type(1, "s")
        try:
            return f"{'1/' if key.kind == Kind.RATE else ''}{value / second}s"
        except TypeError as error:
            raise ArgumentError(f"{argument_name(key)} cannot be {value}, whose length varies") from error
    if isinstance(value, bool) or numpy_kind == "b":
        return str(value).lower()
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Number | ZoneInfo):
        return str(value)
    raise refusal(argument_name(key), value, "text, numbers or timedelta")


def _pairs(key: Key, pairs: Mapping[Any, Any], keys: Mapping[str, Key]) -> list[str]:
    # What is varied is itself a key, and takes that key's kind of value.
    kinds = keys if key.kind == Kind.LISTING else {}
    values = {
        name: [_word(kinds.get(str(name).replace("_", "-"), key), item) for item in items(value)]
        for name, value in pairs.items()
    }
    for name, own in values.items():
        # With no word at all, a filter or a target would silently vanish.
        if not own:
            raise ArgumentError(f"{argument_name(key)} has no value for {name!r}")
    if key.kind == Kind.PAIR:
        return [f"{name}={word}" for name, own in values.items() for word in own]
    written = [f"{name}={','.join(own)}" for name, own in values.items()]
    return written if key.separator is None else [key.separator.join(written)]


def words(key: Key, value: object, keys: Mapping[str, Key]) -> list[str]:
    """The words for one of a command's `keys` that is not a file."""
    if key.alone is not None and isinstance(value, bool):
        return [key.alone] if value else []
    if library_of(value) and len(getattr(value, "shape", (0, 0))) > 1:
        raise ArgumentError(f"{argument_name(key)} cannot be a frame; give a log as log=")
    takes_pairs = key.kind in (Kind.PAIR, Kind.LISTING, Kind.SETTINGS)
    return [
        word
        for item in items(value)
        for word in (_pairs(key, item, keys) if takes_pairs and isinstance(item, Mapping) else [_word(key, item)])
    ]
