"""Functions made from the commands' own keys, so that a new flag is a new argument."""

import inspect
import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from . import _frames, _native
from ._errors import ArgumentError, InputError
from ._native import Command, Frame, Key, Kind, Question
from ._report import Report, check_format
from ._words import argument_name, items, refusal, words

COMMANDS = {command.name: command for command in _native.commands()}
KEYS = {name: {key.name: key for key in command.keys} for name, command in COMMANDS.items()}

DESTINATIONS = {
    "save": "Also keep the question as a scenario file, for `run`",
    "plot": "Also draw the chart, as an SVG file",
    "output": "Also write the result: a Kubernetes manifest for .yaml, JSON for .json, a page for .html, else CSV",
}


def destinations(command: Command) -> list[str]:
    """The files that this command can write."""
    is_offered = {"plot": command.has_chart, "output": command.has_output}
    return [name for name in DESTINATIONS if is_offered.get(name, True)]


def _path(name: str, value: object, expected: str = "a path") -> str:
    if not isinstance(value, str | os.PathLike):
        raise refusal(name, value, expected)
    return os.path.expanduser(os.fsdecode(value))


def _files(key: Key, value: object, inputs: dict[str, Frame | bytes]) -> list[str]:
    """The names of a key's files. A frame or a report is given one, under which it is put in `inputs`."""
    # A frame, or a file that is open, could be taken for a list of paths.
    parts = [value] if _frames.library_of(value) or hasattr(value, "read") else items(value)
    names = []
    for place, part in enumerate(parts, 1):
        name = f"<{key.name} {place}>" if len(parts) > 1 else f"<{key.name}>"
        if isinstance(part, Report):
            inputs[name] = part.render("csv").encode()
        elif _frames.library_of(part) or isinstance(part, Mapping):
            inputs[name] = _frames.to_native(name, part)
        else:
            name = _path(key.name, part, "a path, a pandas or Polars frame, or a dict of arrays")
        names.append(name)
    return names


def _ask(question: Question, arguments: dict[str, Any]) -> Report:
    given = {name: value for name, value in arguments.items() if value is not None}
    format = given.pop("format", "table")
    check_format(format)
    paths = {name: _path(name, given.pop(name)) for name in DESTINATIONS if name in given}
    keys = KEYS[question.command]
    inputs: dict[str, Frame | bytes] = {}
    for name, value in given.items():
        key = keys.get(name.removesuffix("_").replace("_", "-"))
        if key is None:
            # The command refuses it, and lists the keys that it has.
            question.set(name, [])
            continue
        try:
            question.set(key.name, _files(key, value, inputs) if key.kind == Kind.FILE else words(key, value, keys))
        except UnicodeEncodeError as error:
            raise InputError(f"{name} is not valid text: {error}") from error
    if inputs and "save" in paths:
        raise InputError(f"a scenario file cannot hold {next(iter(inputs))}; write it to a file, and give its path")

    report = Report(question.ask(inputs, **paths), format)
    for warning in report.warnings:
        warnings.warn(warning, stacklevel=3)
    return report


def shown_keys(command: Command) -> list[Key]:
    """The keys that a function lists, with the one that needs no name first."""
    return sorted((key for key in command.keys if not key.is_hidden), key=lambda key: not key.is_positional)


def _parameter(key: Key) -> inspect.Parameter:
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD if key.is_positional else inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(argument_name(key), kind, default=inspect.Parameter.empty if key.is_required else None)


def function(name: str) -> Callable[..., Report]:
    """The function for the command of this name."""
    command = COMMANDS[name]
    keys = shown_keys(command)
    unnamed = [argument_name(key) for key in keys if key.is_positional]

    def ask(*values: Any, **arguments: Any) -> Report:
        if len(values) > len(unnamed):
            allowed = f"only {unnamed[0]}" if unnamed else "nothing"
            raise ArgumentError(f"{name} takes {allowed} without its name; give several files as a list")
        for argument, value in zip(unnamed, values, strict=False):
            # Only text can name a model, and the command tells that from the name of a file.
            if argument == "model" and not isinstance(value, str | None):
                argument = "log"
            if argument in arguments:
                raise ArgumentError(f"{argument} is given twice")
            arguments[argument] = value
        return _ask(Question.named(name), arguments)

    results = {own: DESTINATIONS[own] for own in destinations(command)}
    results["format"] = "What str() of the report gives: table (the default), json, csv or html"
    helps = {argument_name(key): key.help for key in keys} | results
    parameters = [_parameter(key) for key in keys]
    parameters += [inspect.Parameter(own, inspect.Parameter.KEYWORD_ONLY, default=None) for own in results]

    ask.__name__ = ask.__qualname__ = name
    ask.__doc__ = f"{command.summary}.\n\nArgs:\n" + "".join(f"    {own}: {text}.\n" for own, text in helps.items())
    vars(ask)["__signature__"] = inspect.Signature(parameters, return_annotation=Report)
    return ask


def run(file: str | os.PathLike[str], **arguments: Any) -> Report:
    """Run a scenario file. Further arguments are those of its command, and add to the file's or replace them."""
    return _ask(Question.load(_path("file", file)), arguments)
