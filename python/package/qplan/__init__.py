"""How much cloud capacity do I need?

Each command of `qplan` is a function here, with its flags as keyword arguments:

>>> import qplan
>>> qplan.size(arrival_rate="200/h", service="3min", max={"wait_p95": "20s"}).resources
{'servers': 16}
"""

from ._asking import run
from ._commands import autoscale, compare, eval, fit, models, plan, replay, simulate, size, split, sweep
from ._errors import (
    AnswerWarning,
    ArgumentError,
    Error,
    FileError,
    InfeasibleError,
    InputError,
    InternalError,
    NoAnswerError,
    UnstableError,
    WriteError,
)
from ._formulas import ErlangA, Network, erlang_a, erlang_b, erlang_c, network, psi
from ._native import VERSION as _VERSION
from ._report import Report

__version__ = _VERSION

__all__ = [
    "AnswerWarning",
    "ArgumentError",
    "ErlangA",
    "Error",
    "FileError",
    "InfeasibleError",
    "InputError",
    "InternalError",
    "Network",
    "NoAnswerError",
    "Report",
    "UnstableError",
    "WriteError",
    "autoscale",
    "compare",
    "erlang_a",
    "erlang_b",
    "erlang_c",
    "eval",
    "fit",
    "models",
    "network",
    "plan",
    "psi",
    "replay",
    "run",
    "simulate",
    "size",
    "split",
    "sweep",
]

# Tracebacks and pickles then name these where users find them.
for _name in __all__:
    globals()[_name].__module__ = __name__
