"""The answer to a question."""

import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Literal, Protocol, get_args

from . import _frames
from ._errors import AnswerWarning, ArgumentError
from ._native import Rendering

Format = Literal["table", "json", "csv", "html"]
RENDERINGS = {name.lower(): value for name, value in vars(Rendering).items() if isinstance(value, Rendering)}


def check_format(format: object) -> None:
    if format not in get_args(Format):
        raise ArgumentError(f"format must be one of {', '.join(get_args(Format))}, not {format!r}")


class _Renderer(Protocol):
    def render(self, rendering: Rendering) -> str: ...


class _Rendered:
    """Every rendering of an answer, which can be pickled where the answer cannot."""

    def __init__(self, answer: _Renderer) -> None:
        self.texts = {int(rendering): answer.render(rendering) for rendering in RENDERINGS.values()}

    def render(self, rendering: Rendering) -> str:
        return self.texts[int(rendering)]


class Report(Mapping[str, Any]):
    """What a command found. It prints as the command does, and shows its tables and chart in a notebook.

    `report["holdout"]` is any field of the command's JSON, where times are in seconds and shares from 0 to 1.
    """

    def __init__(self, answer: _Renderer, format: Format = "table") -> None:
        self._answer = answer
        self._format = format

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    def __getitem__(self, field: str) -> Any:
        return self._fields[field]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    @property
    def headline(self) -> str:
        """The answer in a sentence or two."""
        return self._answer.render(Rendering.HEADLINE)

    @property
    def model(self) -> str | None:
        """The model that answered, if one did."""
        return self._fields.get("model")

    @property
    def method(self) -> str | None:
        """Its method."""
        return self._fields.get("method")

    @property
    def accuracy(self) -> str | None:
        """`exact`, `approximation`, `asymptotic` or `simulation`."""
        return self._fields.get("accuracy")

    @property
    def inputs(self) -> dict[str, Any]:
        """The question, with what was read from any file."""
        return dict(self["inputs"])

    @property
    def resources(self) -> dict[str, int]:
        """`servers`, and any `capacity` or `buffer`. For a schedule, its peaks."""
        return dict(self["resources"])

    @property
    def metrics(self) -> dict[str, float]:
        """The performance with those resources. For a schedule, what `verify` found."""
        return dict(self["verification" if "verification" in self else "metrics"])

    @property
    def intervals(self) -> dict[str, list[float]]:
        """The 95% interval of each simulated metric, and of the `servers` that logs like this one would need."""
        return dict(self._fields.get("intervals", {}))

    @property
    def details(self) -> dict[str, Any]:
        """The method's own quantities."""
        return dict(self["details"])

    @property
    def warnings(self) -> list[AnswerWarning]:
        """The warnings that were issued with it."""
        return [AnswerWarning(**fields) for fields in json.loads(self._answer.render(Rendering.WARNINGS))]

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON."""
        return dict(json.loads(self.render("json")))

    def to_frame(self, library: _frames.Library | None = None, *, dates: bool = False) -> Any:
        """The rows that the command's CSV has. The library is pandas if that is installed, and otherwise Polars.

        Dates are ISO 8601 text, unless `dates` asks for the library's own type.
        """
        columns, rows = json.loads(self._answer.render(Rendering.ROWS))
        return _frames.from_rows(columns, _frames.with_dates(rows) if dates else rows, library)

    def to_html(self) -> str:
        """One page that needs no other file."""
        return self.render("html")

    def to_svg(self) -> str | None:
        """Its chart, if there is anything to draw."""
        return self._answer.render(Rendering.SVG) or None

    def render(self, format: Format) -> str:
        """What the command prints with this `--format`."""
        check_format(format)
        return self._answer.render(RENDERINGS[format])

    def __str__(self) -> str:
        return self.render(self._format)

    def __repr__(self) -> str:
        return self.render("table")

    def _repr_html_(self) -> str:
        return self._answer.render(Rendering.FRAGMENT)

    def __reduce__(self) -> tuple[Any, ...]:
        return Report, (_Rendered(self._answer), self._format)
