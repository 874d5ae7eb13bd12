# The types of arguments. Only type checkers read this, so importing qplan does not import NumPy.

import os
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any, Protocol, TypeAlias

import numpy as np

from ._report import Report

class Frame(Protocol):
    """A frame or series of pandas or Polars, described so that neither need be installed."""

    def head(self) -> Any: ...

Path: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = Path | Frame | Mapping[str, Any] | Report
Number: TypeAlias = str | float | np.integer[Any] | np.floating[Any]
Duration: TypeAlias = Number | timedelta | np.timedelta64
Rate: TypeAlias = Duration
Pairs: TypeAlias = str | Mapping[str, Duration | Iterable[Duration]]
Settings: TypeAlias = str | Mapping[str, Duration]
