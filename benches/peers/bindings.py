"""Times the formulas from Python, beside the same calls in Rust and beside pyworkforce and LINE.

Standard input is what the example `kernel_timings` prints. The exit status is 1 if any answer differs from the peers'.
"""

import math
import sys
import timeit
from dataclasses import dataclass

import numpy as np
from compare import show
from line_solver.api.qsys import abandonment, mol, qed
from python_peers import line_network
from pyworkforce.queuing import ErlangC

import qplan

ELEMENTS = 1_000
# A shared machine is slow for seconds at a time, so the calls take turns, each in short rounds of so many seconds.
TURNS = 30
TURN = 0.06
ROUND = 0.002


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


class Cell:
    """The best time of an expression, which must give this answer."""

    def __init__(self, expression: str, x: object, answer: float) -> None:
        names = NAMES | {"x": x}
        values = eval(expression, names)
        if not np.allclose(values, answer, rtol=1e-7, atol=0):
            sys.exit(f"{expression} does not give {answer}")
        self.elements = np.size(values)
        self.timer = timeit.Timer(expression, globals=names)
        self.best = self.timer.timeit(1)

    def take_turn(self) -> None:
        calls = math.ceil(ROUND / self.best)
        rounds = self.timer.repeat(math.ceil(TURN / (calls * self.best)), calls)
        self.best = min(self.best, min(rounds) / calls)


def main() -> None:
    # LINE also exponentiates the logarithm that we use, which overflows.
    np.seterr(over="ignore")
    rows: dict[str, list[Cell | None]] = {}
    for name, written, rust in map(str.split, sys.stdin.readlines()):
        call = CALLS[name]
        answer = float(written)
        ours = [Cell(call.ours, x, answer) for x in (call.x, np.full(ELEMENTS, call.x))]
        peers = [Cell(peer, call.x, answer) if peer else None for peer in (call.line, call.pyworkforce)]
        rows[f"{call.title} | {show(float(rust))}"] = [*ours, *peers]
    for cell in [cell for cells in rows.values() for cell in cells if cell] * TURNS:
        cell.take_turn()

    print("| Formula | Rust | Python, a number | Python, an element of an array | LINE | pyworkforce |")
    print("| --- " * 6 + "|")
    for start, cells in rows.items():
        print(f"| {start} | {' | '.join(show(cell.best / cell.elements) if cell else '–' for cell in cells)} |")


if __name__ == "__main__":
    main()
