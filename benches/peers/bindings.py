"""Times the formulas from Python, beside the same calls in Rust and beside pyworkforce and LINE.

Standard input is what the example `kernel_timings` prints. The exit status is 1 if any answer differs from the peers'.
"""

import sys
import timeit
from dataclasses import dataclass

import numpy as np
from compare import show
from line_solver.api.qsys import abandonment, mol, qed
from python_peers import line_network
from pyworkforce.queuing import ErlangC

import qplan

ELEMENTS = 100_000


NAMES = {
    "qplan": qplan,
    "mol": mol,
    "qed": qed,
    "abandonment": abandonment,
    "centre": ErlangC(transactions=100, aht=1, asa=1, interval=1),
    "line_network": line_network(25, 1_260, 20.0, 1_200.0),
}


@dataclass(frozen=True)
class Call:
    """Expressions, so that no further function is timed with them. In ours, `x` is a number or an array of it."""

    title: str
    x: float
    ours: str
    line: str
    pyworkforce: str | None = None


CALLS = {
    "erlang_b": Call("Erlang B, 120 servers", 100.0, "qplan.erlang_b(120, x)", "mol.erlang_b(120, x)"),
    "erlang_c": Call(
        "Erlang C, 120 servers",
        100.0,
        "qplan.erlang_c(120, x)",
        "mol.erlang_c(120, x)",
        "centre.waiting_probability(120)",
    ),
    "erlang_a": Call(
        "Erlang A, 120 servers",
        100.0,
        "qplan.erlang_a(120, x, 2.0).p_abandon",
        "abandonment.qsys_erlanga(x, 1.0, 0.5, 120)['probAbandon']",
    ),
    "psi": Call("ψ", 0.2, "qplan.psi(x)", "qed.qsys_mmk_qed_staffing(100.0, 1.0, x)['betaTarget']"),
    "network": Call("The network, 1,260 slots", 20.0, "qplan.network(25, 1260, x, 1200.0).p_block", "line_network()"),
}


def seconds(expression: str, x: object, answer: float) -> float:
    """The best of nine rounds, if the expression gives this answer."""
    names = NAMES | {"x": x}
    if not np.allclose(eval(expression, names), answer, rtol=1e-7, atol=0):
        sys.exit(f"{expression} does not give {answer}")
    timer = timeit.Timer(expression, globals=names)
    calls, _ = timer.autorange()
    return min(timer.repeat(9, calls)) / calls


def main() -> None:
    print("| Formula | Rust | Python, a number | Python, an element of an array | LINE | pyworkforce |")
    print("| --- " * 6 + "|")
    for name, written, rust in map(str.split, sys.stdin.readlines()):
        call = CALLS[name]
        answer = float(written)
        times = [float(rust), seconds(call.ours, call.x, answer)]
        times.append(seconds(call.ours, np.full(ELEMENTS, call.x), answer) / ELEMENTS)
        cells = [show(time) for time in times]
        cells += [show(seconds(peer, call.x, answer)) if peer else "–" for peer in (call.line, call.pyworkforce)]
        print(f"| {call.title} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
