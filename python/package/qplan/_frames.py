"""Frames of pandas and Polars, to and from tables. Neither library is imported until one of its frames is used."""

import importlib.util
import io
from typing import Any, Literal

from ._errors import ArgumentError, FileError

Library = Literal["pandas", "polars"]
LIBRARIES: tuple[Library, ...] = ("pandas", "polars")

# Before a number of seconds, this reads as a time or a duration, whatever unit the column's name may suggest.
ELAPSED = "0 days 00:00:"


def library_of(value: object) -> Library | None:
    """The library whose frame, series or index this is, if any."""
    for kind in type(value).__mro__:
        package = kind.__module__.partition(".")[0]
        if package in LIBRARIES and kind.__name__ in ("DataFrame", "LazyFrame", "Series", "Index"):
            return package
    return None


def _pandas_table(frame: Any) -> Any:
    """The frame with its index among its columns, and a name for whatever has none."""
    import pandas as pd

    def usual_name(values: Any, otherwise: str) -> str:
        return "timestamp" if values.dtype.kind == "M" or isinstance(values.dtype, pd.PeriodDtype) else otherwise

    if isinstance(frame, pd.Index):
        frame = pd.Series(frame)
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name if isinstance(frame.name, str) else usual_name(frame, "value"))
    for label in frame.columns:
        if not isinstance(label, str):
            raise ValueError(f"its columns need names that are text, and one is {label!r}")
    table = frame.reset_index(drop=True)
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name is None:
            # Any other index without a name only numbers the rows.
            name = usual_name(values, "time" if values.dtype.kind == "m" else "")
        if name and name not in table.columns:
            table.insert(0, str(name), values)
        elif name and values.name is not None and not table[name].equals(values.to_series(index=table.index)):
            # As after groupby("time")["time"].count().
            table = table.rename(columns={name: "value"})
            table.insert(0, name, values)
    return table


def _pandas_csv(frame: Any) -> bytes:
    import numpy as np
    import pandas as pd

    table = _pandas_table(frame)
    for place, dtype in enumerate(table.dtypes):
        column = table.iloc[:, place]
        if isinstance(dtype, pd.PeriodDtype):
            table.isetitem(place, column.dt.to_timestamp())
        elif dtype.kind == "m":
            table.isetitem(place, (ELAPSED + column.dt.total_seconds().astype(str)).where(column.notna()))
        elif isinstance(dtype, pd.DatetimeTZDtype):
            # pandas writes these one object at a time, which takes several times as long.
            instants = np.datetime_as_string(column.dt.tz_convert(None).to_numpy(), timezone="UTC")
            table.isetitem(place, pd.Series(instants, dtype=object).where(column.notna()))
    out = io.BytesIO()
    table.to_csv(out, index=False, errors="replace")
    return out.getvalue()


def _polars_csv(frame: Any) -> bytes:
    import polars as pl

    if isinstance(frame, pl.Series):
        frame = frame.to_frame(frame.name or ("timestamp" if frame.dtype.is_temporal() else "value"))
    columns = []
    for place, (name, dtype) in enumerate(frame.collect_schema().items()):
        if dtype == pl.Duration:
            seconds = pl.nth(place).dt.total_nanoseconds() / 1e9
            columns.append((ELAPSED + seconds.cast(pl.String)).alias(name))
        elif not dtype.is_nested() and dtype not in (pl.Object, pl.Binary):
            columns.append(pl.nth(place))
    out = io.BytesIO()
    frame.lazy().select(columns).collect().write_csv(out)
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
