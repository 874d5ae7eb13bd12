"""Frames of pandas and Polars, to and from tables. Neither library is imported until one of its frames is used."""

import importlib.util
import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any, Literal

from ._columns import add_array, add_texts, holds_only
from ._errors import ArgumentError, FileError
from ._native import Frame

Library = Literal["pandas", "polars"]
LIBRARIES: tuple[Library, ...] = ("pandas", "polars")

# How a report writes a date.
DATE = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z?")


def library_of(value: object) -> Library | None:
    """The library whose frame, series or index this is, if any."""
    for kind in type(value).__mro__:
        package = kind.__module__.partition(".")[0]
        if package in LIBRARIES and kind.__name__ in ("DataFrame", "LazyFrame", "Series", "Index"):
            return package
    return None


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


def _add_pandas(frame: Frame, name: str, column: Any) -> None:
    import numpy as np
    import pandas as pd

    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.categories.dtype.kind in "Mm":
        column = column.astype(column.dtype.categories.dtype)
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    kind = column.dtype.kind
    if kind == "M" and column.dtype.name.startswith(("datetime", "timestamp")):
        is_utc = column.dt.tz is not None
        local = column.dt.tz_convert(None) if is_utc else column
        add_array(frame, name, local.to_numpy(f"datetime64[{column.dt.unit}]", na_value=np.datetime64("NaT")), is_utc)
    elif kind == "m":
        add_array(frame, name, column.to_numpy(f"timedelta64[{column.dt.unit}]", na_value=np.timedelta64("NaT")))
    elif kind == "f":
        add_array(frame, name, column.to_numpy(f"float{8 * column.dtype.itemsize}", na_value=np.nan))
    elif kind == "i" or (kind == "u" and column.dtype.itemsize < 8):
        add_array(frame, name, column.astype("Int64").to_numpy("int64", na_value=np.iinfo("int64").min))
    else:
        add_texts(frame, name, column.to_numpy(object, na_value="").tolist())


def _polars_columns(name: str, column: Any) -> list[Any]:
    """The column, and then any fields that it has, as `outer.inner`. One that a cell cannot hold is left empty."""
    import polars as pl

    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary):
        fields = column.struct.unnest() if column.dtype == pl.Struct else []
        inner = [own for field in fields for own in _polars_columns(f"{name}.{field.name}", field)]
        return [pl.repeat(None, len(column), dtype=pl.Float64, eager=True).alias(name), *inner]
    return [column.alias(name)]


def _add_polars(frame: Frame, column: Any) -> None:
    import numpy as np
    import polars as pl

    if column.dtype in (pl.Datetime, pl.Duration, pl.Float32, pl.Float64):
        add_array(frame, column.name, column.to_numpy(), getattr(column.dtype, "time_zone", None) is not None)
    elif column.dtype.is_integer() and str(column.dtype) not in ("UInt64", "Int128", "UInt128"):
        add_array(frame, column.name, column.cast(pl.Int64).fill_null(np.iinfo("int64").min).to_numpy())
    else:
        # A cast would drop the fractions of a second.
        texts = column.dt.to_string("%H:%M:%S%.f") if column.dtype == pl.Time else column.cast(pl.String)
        texts = texts.fill_null("").str.replace_all("\0", " ", literal=True)
        frame.add_texts(column.name, (texts + "\0").str.join("").cast(pl.Binary).item())


def _of_polars(table: Any) -> Frame:
    import polars as pl

    if isinstance(table, pl.Series):
        table = table.to_frame(table.name or ("timestamp" if table.dtype.is_temporal() else "value"))
    groups = [_polars_columns(column.name, column) for column in table.lazy().collect()]
    frame = Frame()
    # Every column keeps its position, by which it may be named.
    for column in [group[0] for group in groups] + [field for group in groups for field in group[1:]]:
        _add_polars(frame, column)
    return frame


def _dimensions(values: Any) -> int | None:
    """Lists of unequal lengths have none."""
    import numpy as np

    try:
        return np.ndim(values)
    except ValueError:
        return None


def _of_arrays(arrays: Mapping[Any, Any]) -> Frame:
    import numpy as np

    indexes = [
        values.index for values in arrays.values() if library_of(values) == "pandas" and hasattr(values, "index")
    ]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise ValueError("its series have different indexes; make them a pandas frame, which lines up their rows")
    frame = Frame()
    for name, values in arrays.items():
        if not isinstance(name, str):
            raise ValueError(f"its columns need names that are text, and one is {name!r}")
        if library_of(values) == "pandas":
            import pandas as pd

            _add_pandas(frame, name, pd.Series(values).infer_objects())
        elif library_of(values):
            _add_polars(frame, _polars_columns(name, values)[0])
        elif _dimensions(values) != 1:
            raise ValueError(f"{name!r} must be a list or an array of one dimension")
        elif np.ma.is_masked(values) and values.dtype.kind in "Mm":
            add_array(frame, name, values.filled(values.dtype.type("NaT")))
        elif np.ma.is_masked(values):
            add_texts(frame, name, values.tolist())
        else:
            add_array(frame, name, np.asarray(values))
    return frame


def to_native(name: str, table: object) -> Frame:
    """The columns of a frame or of a dict of arrays, to be read by the same rules as a file's."""
    try:
        if isinstance(table, Mapping):
            return _of_arrays(table)
        if library_of(table) == "polars":
            return _of_polars(table)
        frame = Frame()
        for label, column in _pandas_table(table).items():
            _add_pandas(frame, label, column)
        return frame
    except Exception as error:
        raise FileError(f"{name}: {error}") from error


def with_dates(rows: list[list[Any]]) -> list[list[Any]]:
    """The same rows, with a `datetime` in each cell of the columns that hold only dates."""

    def converted(column: tuple[Any, ...]) -> list[Any]:
        if not holds_only(column, str) or not all(cell is None or DATE.fullmatch(cell) for cell in column):
            return list(column)
        # Before Python 3.11, a fraction must have 3 digits or 6, and a zone cannot be Z.
        padded = (cell and re.sub(r"\.\d+", lambda own: own[0].ljust(7, "0")[:7], cell) for cell in column)
        return [cell and datetime.fromisoformat(cell.replace("Z", "+00:00")) for cell in padded]

    return [list(row) for row in zip(*map(converted, zip(*rows, strict=True)), strict=True)]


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
