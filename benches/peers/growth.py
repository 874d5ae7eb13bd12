"""Times commands on a log, and on ten times as many weeks of the same traffic, and prints a Markdown table.

`growth.py QPLAN FOLDER` makes its files in FOLDER. `compare.py --tenfold` runs it. The same traffic needs about the
same servers, and the exit status is 1 if it does not.
"""

import json
import sys
from pathlib import Path

import numpy as np
import polars as pl
from jobs import TIME_FORMAT, Json, run, weeks

ROWS = 1_000_000
TOLERANCE = 0.1

# The title, the further columns of its log, and the command.
CASES = [
    ("`size`", [], "size --log {} --max p_wait=5%"),
    ("In round-robin replicas", [], "size --log {} --max p_wait=5% --concurrency 4 --routing round-robin"),
    ("On shared cores", [], "size --log {} --max p_wait=5% --cores 24 --cpu-share 50%"),
    ("With a class that goes first", ["tier"], "size --log {} --class-col tier --priority gold --max mean_wait=1s"),
    ("With backfill", ["nodes"], "size --log {} --scheduler backfill --max mean_wait=1s"),
    (
        "For a language model",
        ["input_tokens", "output_tokens"],
        "size --log {} --engine step=20ms,token=1ms,context=1us --max ttft_p95=5s",
    ),
    ("`plan`", [], "plan {} --no-capacity --step 10min --max p_wait=5%"),
    ("One run under an HPA", [], "autoscale {} --concurrency 4 --startup 60s --policy hpa:70%"),
    ("Tuning every policy", [], "autoscale {} --concurrency 4 --startup 60s --max p_wait=5%"),
]


def whole_log(rows: int) -> pl.DataFrame:
    rng = np.random.default_rng(2)
    return weeks(rows).with_columns(
        tier=np.where(rng.random(rows) < 0.3, "gold", "bulk"),
        nodes=2 ** rng.integers(0, 4, rows),
        input_tokens=rng.integers(500, 1_500, rows),
        output_tokens=rng.integers(100, 300, rows),
    )


def answer(report: Json, rows: int) -> float:
    hours = report["details"].get("replica_hours") or report.get("server_hours")
    return float(hours / rows if hours else report["resources"]["servers"])


def main(program: str, folder: Path) -> int:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "growth.csv"
    logs = {rows: whole_log(rows) for rows in (ROWS, 10 * ROWS)}
    print("| Work | 10⁶ requests | 10⁷ requests | Times the time | Times the memory |\n" + "| --- " * 5 + "|")
    all_right = True
    for title, columns, arguments in CASES:
        runs = []
        for rows, log in logs.items():
            log.select("timestamp", "duration_ms", *columns).write_csv(path, datetime_format=TIME_FORMAT)
            text, seconds, megabytes = run([program, *arguments.format(path).split(), "--format", "json"])
            runs.append((answer(json.loads(text), rows), seconds, megabytes))
        growths = [more / few for few, more in zip(*runs, strict=True)]
        all_right &= abs(growths[0] - 1) <= TOLERANCE
        cells = [f"{seconds:.1f} s, {megabytes:,.0f} MB" for _, seconds, megabytes in runs]
        wrong = "" if abs(growths[0] - 1) <= TOLERANCE else f" (wrong: {growths[0]:.2f} times the answer)"
        print(f"| {title}{wrong} | {' | '.join(cells)} | {growths[1]:.1f} | {growths[2]:.1f} |", flush=True)
    path.unlink()
    return int(not all_right)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))
