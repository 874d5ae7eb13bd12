"""Writes the types of the commands' functions, from the keys of the module that is built. A test holds them to it."""

from pathlib import Path

import qplan
from qplan._asking import COMMANDS, destinations, shown_keys
from qplan._native import Command, Key, Kind
from qplan._words import argument_name

STUBS = Path(__file__).parent / "package" / "qplan" / "_commands.pyi"
HEADER = """\
# Written by python/write_stubs.py.

from collections.abc import Iterable
from typing import Literal

from ._report import Format, Report
from ._types import Data, Duration, Number, Pairs, Path, Rate, Settings
"""
LINE_LENGTH = 120
TYPES = {
    Kind.SWITCH: "bool",
    Kind.FILE: "Data",
    Kind.TEXT: "str",
    Kind.NUMBER: "Number",
    Kind.DURATION: "Duration",
    Kind.RATE: "Rate",
    Kind.PAIR: "Pairs",
    Kind.LISTING: "Pairs",
    Kind.SETTINGS: "Settings",
}


def parameter(key: Key) -> str:
    words = ", ".join(f'"{word}"' for word in key.choices)
    kinds = [f"Literal[{words}]" if words else TYPES[key.kind]]
    if key.name == "model" and not key.is_required:
        kinds.append("Data")
    if key.takes_many:
        kinds.append(f"Iterable[{kinds[0]}]")
    if key.alone is not None:
        kinds.append("bool")
    if not key.is_required:
        kinds.append("None = None")
    line = f"{argument_name(key)}: {' | '.join(kinds)}"
    # A long one is broken as the formatter would break it.
    return line if len(f"    {line},") <= LINE_LENGTH else line.replace(" | ", "\n    | ")


def stub(command: Command) -> str:
    keys = shown_keys(command)
    parameters = [parameter(key) for key in keys]
    parameters.insert(sum(key.is_positional for key in keys), "*")
    parameters += [f"{name}: Path | None = None" for name in destinations(command)]
    parameters.append("format: Format | None = None")
    listed = "".join(f"    {own},\n" for own in parameters)
    return f'def {command.name}(\n{listed}) -> Report:\n    """{command.summary}."""\n'


def stubs() -> str:
    return "\n".join([HEADER, *(stub(command) for name, command in COMMANDS.items() if name in qplan.__all__)])


if __name__ == "__main__":
    STUBS.write_text(stubs(), encoding="utf-8")
