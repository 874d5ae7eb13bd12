"""Frames of pandas and Polars, to and from tables. Neither library is imported until one of its frames is used."""

import importlib.util
import io
from typing import Any, Literal

from ._errors import ArgumentError, FileError

Library = Literal["pandas", "polars"]
LIBRARIES: tuple[Library, ...] = ("pandas", "polars")

# A timedelta is written as "0 days 00:00:SECONDS", which reads as a time or a duration whatever unit the column's name
# suggests. Only the days can be negative.
DAY = 86_400
ELAPSED = " days 00:00:"
# Numbers that are all this large are epoch times, which 32 bits round to two minutes.
EPOCH = 1e9


def library_of(value: object) -> Library | None:
    """The library whose frame, series or index this is, if any."""
    for kind in type(value).__mro__:
        package = kind.__module__.partition(".")[0]
        if package in LIBRARIES and kind.__name__ in ("DataFrame", "LazyFrame", "Series", "Index"):
            return package
    return None


def _too_coarse(name: str) -> ValueError:
    return ValueError(f"{name!r} is float32, which is too coarse for epoch times; load it as float64, or drop it")


def _holds_dates(values: Any) -> bool:
    import pandas as pd

    return pd.api.types.infer_dtype(values) in ("date", "datetime", "datetime64", "period", "time")


def _pandas_table(frame: Any) -> Any:
    """The frame with its index after its columns, and a name for whatever has none."""
    import pandas as pd

    if isinstance(frame, pd.Index | pd.Series):
        series = pd.Series(frame)
        usual = "timestamp" if _holds_dates(series) else "value"
        frame = series.to_frame(series.name if isinstance(series.name, str) else usual)
    table = frame.reset_index(drop=True)
    unnamed = [label for label in table.columns if not isinstance(label, str)]
    if len(unnamed) == 1 and "value" not in table.columns:
        # As after size().reset_index().
        table = table.rename(columns={unnamed[0]: "value"})
    elif unnamed:
        raise ValueError(f"its columns need names that are text, and one is {unnamed[0]!r}")

    for level, own in enumerate(frame.index.names):
        values = pd.Series(frame.index.get_level_values(level))
        if own is None and not (_holds_dates(values) or values.dtype.kind == "m"):
            # It only labels the rows.
            continue
        if own is not None:
            name = str(own)
        else:
            # A name that we make up must not outrank a column of the user's own.
            name = "index" if any(_holds_dates(column) for _, column in frame.items()) else "timestamp"
        if name in table.columns and own is not None and not table[name].equals(values):
            # As after groupby("time")["time"].count().
            table = table.rename(columns={name: "value"})
        if name not in table.columns:
            table[name] = values
    return table.infer_objects()


def _pandas_csv(frame: Any) -> bytes:
    import numpy as np
    import pandas as pd

    table = _pandas_table(frame)
    for place, (name, column) in enumerate(list(table.items())):
        if isinstance(column.dtype, pd.PeriodDtype):
            table.isetitem(place, column.dt.to_timestamp())
        elif column.dtype.kind == "m":
            seconds = column.dt.total_seconds().fillna(0).astype(float)
            days = (seconds // DAY).clip(upper=0).astype(int)
            table.isetitem(
                place, (days.astype(str) + ELAPSED + (seconds - DAY * days).astype(str)).where(column.notna())
            )
        elif isinstance(column.dtype, pd.DatetimeTZDtype):
            # pandas writes these one object at a time, which takes several times as long.
            instants = np.datetime_as_string(column.dt.tz_convert(None).to_numpy(), timezone="UTC")
            table.isetitem(place, pd.Series(instants, dtype=object).where(column.notna()))
        elif column.dtype.kind == "f" and column.dtype.itemsize == 4 and column.astype(float).min() >= EPOCH:
            raise _too_coarse(name)
    out = io.BytesIO()
    table.to_csv(out, index=False, errors="replace")
    return out.getvalue()


def _polars_columns(name: str, column: Any) -> list[Any]:
    """The column as CSV can hold it, and then any fields that it has, as `outer.inner`."""
    import polars as pl

    if column.dtype == pl.Duration:
        seconds = column.dt.total_nanoseconds() / 1e9
        days = (seconds // DAY).clip(upper_bound=0).cast(pl.Int64)
        column = days.cast(pl.String) + ELAPSED + (seconds - DAY * days).cast(pl.String)
    elif column.dtype == pl.Float32 and (column.min() or 0) >= EPOCH:
        raise _too_coarse(name)
    elif column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary):
        fields = column.struct.unnest() if column.dtype == pl.Struct else []
        inner = [own for field in fields for own in _polars_columns(f"{name}.{field.name}", field)]
        return [pl.repeat(None, len(column), dtype=pl.String, eager=True).alias(name), *inner]
    return [column.alias(name)]


def _polars_csv(frame: Any) -> bytes:
    import polars as pl

    if isinstance(frame, pl.Series):
        frame = frame.to_frame(frame.name or ("timestamp" if frame.dtype.is_temporal() else "value"))
    groups = [_polars_columns(column.name, column) for column in frame.lazy().collect()]
    # Every column keeps its position, by which it may be named.
    columns = [group[0] for group in groups] + [field for group in groups for field in group[1:]]
    out = io.BytesIO()
    pl.DataFrame(columns).write_csv(out)
    return out.getvalue()


def to_csv(name: str, frame: object) -> bytes:
    """The frame as a file, so that it is read by the same rules as any other."""
    try:
        return _pandas_csv(frame) if library_of(frame) == "pandas" else _polars_csv(frame)
    except Exception as error:
        raise FileError(f"{name}: {error}") from error


def from_rows(columns: list[str], rows: list[list[Any]], library: Library | None) -> Any:
    """A frame of this library, or of the first that is installed."""
    if library is None:
        library = next((name for name in LIBRARIES if importlib.util.find_spec(name)), None)
    if library is None:
        raise ModuleNotFoundError("to_frame needs pandas or Polars; to_dict needs neither", name="pandas")
    if library == "pandas":
        import pandas as pd

        return pd.DataFrame(rows, columns=columns)
    if library == "polars":
        import polars as pl

        return pl.DataFrame(rows, schema=columns, orient="row", infer_schema_length=None)
    raise ArgumentError(f"the library must be pandas or polars, not {library!r}")
