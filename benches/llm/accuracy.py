"""How far the highest passing rate of `qplan size llm` is from that of measured sweeps.

usage: accuracy.py QPLAN SWEEP.csv[:FLAG=VALUE]...

Each sweep is a table of levels in rising order of rate, with `ttft_p95_ms` and `tpot_p95_ms`. A rate passes while the
first stays within 5 times its value at the lightest level, and the second within 1.5 or 2 times. The true rate is
interpolated between the levels. Sweeps whose names agree up to `-i<tokens>` are taken to be of one replica.
"""

import csv
import json
import math
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

Row = dict[str, str]
Limits = dict[str, float]
PARTS: dict[str, Callable[[list[Row]], list[Row]]] = {
    "the even levels": lambda rows: rows[::2],
    "the odd levels": lambda rows: rows[1::2],
    "the lower half": lambda rows: rows[: len(rows) // 2],
    "the two extremes": lambda rows: [rows[0], rows[-1]],
}


@dataclass
class Sweep:
    name: str
    rows: list[Row]
    flags: list[str]

    @staticmethod
    def read(argument: str) -> "Sweep":
        path, *flags = argument.split(":")
        with open(path, newline="") as file:
            return Sweep(Path(path).stem, list(csv.DictReader(file)), [f"--{flag}" for flag in flags])

    def crossing(self, limits: Limits) -> float | None:
        def excess(row: Row, metric: str) -> float:
            return math.log(float(row[f"{metric}_ms"]) / limits[metric])

        for below, above in pairwise(self.rows):
            missed = [metric for metric in limits if excess(above, metric) > 0]
            if missed:
                share = min(excess(below, own) / (excess(below, own) - excess(above, own)) for own in missed)
                return float(below["rate"]) + share * (float(above["rate"]) - float(below["rate"]))
        return None

    def questions(self) -> Iterator[tuple[Limits, float]]:
        lightest = self.rows[0]
        for factor in (1.5, 2):
            limits = {
                "ttft_p95": 5 * float(lightest["ttft_p95_ms"]),
                "tpot_p95": factor * float(lightest["tpot_p95_ms"]),
            }
            if truth := self.crossing(limits):
                yield limits, truth


def highest_rate(qplan: str, fitted: list[Row], asked: Sweep, limits: Limits) -> float:
    """0 stands for a refusal."""
    level = asked.rows[0]
    with tempfile.NamedTemporaryFile("w", suffix=".csv", newline="") as file:
        writer = csv.DictWriter(file, list(level))
        writer.writeheader()
        writer.writerows(fitted)
        file.flush()
        command = [qplan, "size", "--benchmark", file.name, "--servers=1", "--solve=arrival-rate", "--format=json"]
        command += [
            f"--{name.replace('_', '-')}={level[name]}" for name in ("arrivals", "input_tokens", "output_tokens")
        ]
        command += [f"--max={metric}={limit}ms" for metric, limit in limits.items()]
        run = subprocess.run(command + asked.flags, capture_output=True, text=True, check=False)
    return 0.0 if run.returncode else float(json.loads(run.stdout)["inputs"]["arrival_rate"])


def report(name: str, qplan: str, cases: list[tuple[list[Row], Sweep]]) -> None:
    began = time.perf_counter()
    errors = [
        highest_rate(qplan, fitted, asked, limits) / truth - 1
        for fitted, asked in cases
        for limits, truth in asked.questions()
    ]
    if len(errors) > 1:
        sizes = [abs(error) for error in errors]
        tenth = statistics.quantiles(sizes, n=10, method="inclusive")[-1]
        seconds = (time.perf_counter() - began) / len(errors)
        print(
            f"| {name} | {len(errors)} | {statistics.median(sizes):.1%} | {tenth:.1%} "
            f"| {min(errors):+.0%} to {max(errors):+.0%} | {seconds:.2f} s |"
        )


def main() -> None:
    qplan, *arguments = sys.argv[1:]
    sweeps = [Sweep.read(argument) for argument in arguments]
    print("| Fitted on | Cases | Median error | 90th percentile | Range | Each command |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, part in PARTS.items():
        report(name, qplan, [(part(sweep.rows), sweep) for sweep in sweeps])

    def replica(sweep: Sweep) -> str:
        return re.sub(r"-i\d+.*", "", sweep.name)

    pairs = [(one, other) for one in sweeps for other in sweeps if one is not other and replica(one) == replica(other)]
    report("other lengths", qplan, [(one.rows, other) for one, other in pairs[::5]])


if __name__ == "__main__":
    main()
