"""Times whole commands on every core, beside Polars and numba where they can do the same, and prints a Markdown table.

`jobs.py QPLAN FOLDER SCALE` makes its files in FOLDER, at SCALE times the usual size. `compare.py` runs it. It needs
GNU time. The exit status is 1 if an answer is wrong.
"""

import heapq
import json
import math
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numba
import numpy as np
import polars as pl

START = datetime(2026, 1, 5)
RATE = 125.0
MEAN_MS = 400.0
P_WAIT = 0.01
TIME_FORMAT = "%Y-%m-%dT%H:%M:%S%.3fZ"
Json = dict[str, Any]


@dataclass(frozen=True)
class Peer:
    name: str
    answer: Callable[[], float]


@dataclass(frozen=True)
class Job:
    title: str
    arguments: str
    answer: Callable[[Json], float]
    expected: float | Peer
    tolerance: float = 0.0


def write_log(path: Path, rows: int) -> None:
    """Poisson arrivals with lognormal durations, to the millisecond."""
    rng = np.random.default_rng(1)
    now = (START - datetime(1970, 1, 1)).total_seconds() * 1e3
    with path.open("wb") as file:
        for first in range(0, rows, 1_000_000):
            times = now + rng.exponential(1e3 / RATE, min(rows - first, 1_000_000)).cumsum()
            now = times[-1]
            durations = np.ceil(rng.lognormal(math.log(MEAN_MS) - 0.5, 1.0, len(times))).astype(np.int64)
            stamps = pl.Series(times.astype(np.int64)).cast(pl.Datetime("ms"))
            frame = pl.DataFrame({"timestamp": stamps, "route": "/api/items", "duration_ms": durations})
            frame.write_csv(file, include_header=first == 0, datetime_format=TIME_FORMAT)


def weeks(rows: int) -> pl.DataFrame:
    """Two weeks for each million requests, with daily and weekly waves. A request takes 20 s on average."""
    rng = np.random.default_rng(1)
    days = rng.uniform(0, 14 * rows / 1e6, int(1.9 * rows))
    is_kept = rng.uniform(0, 1.8, len(days)) < 1 + 0.7 * np.sin(math.tau * days) + 0.1 * np.sin(math.tau * days / 7)
    times = (START - datetime(1970, 1, 1)).total_seconds() * 1e3 + 86_400e3 * np.sort(days[is_kept][:rows])
    durations = np.ceil(rng.lognormal(math.log(20_000) - 0.5, 1.0, rows)).astype(np.int64)
    stamps = pl.Series(times.astype(np.int64)).cast(pl.Datetime("ms"))
    return pl.DataFrame({"timestamp": stamps, "duration_ms": durations})


def write_series(path: Path, rows: list[tuple[int, float]]) -> None:
    lines = (f"{(START + timedelta(seconds=second)).isoformat()}Z,{count:.0f}\n" for second, count in rows)
    path.write_text("timestamp,requests\n" + "".join(lines))


def read_log(path: Path) -> pl.DataFrame:
    """Naming the format is three times as fast as letting Polars find it."""
    times = pl.col("timestamp").str.to_datetime(TIME_FORMAT, cache=False)
    return pl.scan_csv(path).select(times, "duration_ms").collect(engine="streaming")


def polars_mean(path: Path) -> float:
    return float(read_log(path)["duration_ms"].to_numpy().mean()) / 1e3


def share_waiting(arrivals: Any, durations: Any, servers: int) -> float:
    free = [0] * servers
    waited = 0
    for index in range(len(arrivals)):
        waited += free[0] > arrivals[index]
        heapq.heapreplace(free, max(free[0], arrivals[index]) + durations[index])
    return waited / len(arrivals)


def bisection(path: Path, replay: Callable[[Any, Any, int], float]) -> float:
    frame = read_log(path)
    arrivals = frame["timestamp"].to_physical().to_numpy(writable=True)
    durations = frame["duration_ms"].to_numpy(writable=True)
    low = int(durations.sum() / (arrivals[-1] - arrivals[0]))
    high = 2 * low
    while high - low > 1:
        middle = (low + high) // 2
        if replay(arrivals, durations, middle) <= P_WAIT:
            high = middle
        else:
            low = middle
    return high


def servers(report: Json) -> float:
    return float(report["resources"]["servers"])


def server_hours(report: Json) -> float:
    return float(report["server_hours"])


def erlang_c_servers(load: float, limit: float) -> int:
    """The fewest servers whose `p_wait` is within the limit, by the recursion for Erlang B."""
    count = 0
    blocking = 1.0
    while count <= load or count * blocking / (count - load + load * blocking) > limit:
        count += 1
        blocking = load * blocking / (count + load * blocking)
    return count


def log_jobs(folder: Path, scale: int) -> list[Job]:
    log = folder / f"log-{scale}.csv"
    if not log.exists():
        write_log(log, 10_000_000 * scale)
    replay = numba.njit(share_waiting)
    replay(np.zeros(1, np.int64), np.zeros(1, np.int64), 1)
    return [
        Job(
            f"`fit` on {10 * scale} million rows",
            f"fit {log}",
            lambda report: report["metrics"]["mean_service"],
            Peer("Polars, only reading", lambda: polars_mean(log)),
            1e-9,
        ),
        Job(
            f"`replay --max` on {10 * scale} million rows",
            f"replay {log} --max p_wait={P_WAIT}",
            servers,
            Peer("Polars and a bisection in numba", lambda: bisection(log, replay)),
        ),
    ]


def plan_jobs(folder: Path, scale: int) -> list[Job]:
    # Daily and weekly waves, and a ripple that keeps neighbours apart.
    steps = np.arange(288 * 365 * scale)
    rates = 8 + 5 * np.sin(math.tau * steps / 288) + np.sin(math.tau * steps / 2016) + 0.3 * np.sin(2.399 * steps)
    write_series(folder / "years.csv", [(300 * int(step), 300 * rate) for step, rate in zip(steps, rates, strict=True)])
    # A schedule has at most five million steps, so the gap is a tenth of that unless the scale is 10.
    gap = min(500_000 * scale, 4_999_990)
    write_series(folder / "gap.csv", [(second, 100) for second in [0, 1, 2, 3, gap, gap + 1, gap + 2]])
    return [
        Job(
            f"`plan` for {365 * scale:,} days in 5-minute steps",
            f"plan {folder / 'years.csv'} --service 40s --hold 40min --max p_wait=0.2 --max p_block=0.001",
            server_hours,
            # The Halfin–Whitt rule for this target is R + 1.06√R.
            float((40 * rates + 1.06 * np.sqrt(40 * rates)).sum() / 12),
            0.01,
        ),
        Job(
            f"`plan` for 7 rows with a gap of {gap / 1e6:.1f} million buckets",
            f"plan {folder / 'gap.csv'} --service 1s --no-capacity --max p_wait=0.2",
            server_hours,
            erlang_c_servers(100, 0.2) * (gap + 3) / 3600,
            # The table rounds to whole hours.
            1e-4,
        ),
    ]


def sizing_jobs() -> list[Job]:
    return [
        # No fewer than 384 can carry the load, and the batch at the head of the queue leaves about two idle.
        Job(
            "`size batch` for blocking alone",
            "size batch --arrival-rate 100 --service 1 --batch geometric:mean=4,max=16 --max p_block=0.001",
            servers,
            386,
            0.005,
        ),
        # So large a hold hardly feels its capacity.
        Job(
            "`size retrial` near 10⁶ slots",
            "size retrial --arrival-rate 16000 --service 1 --hold 60 --retry 10 --max p_wait=0.2 --max p_block=0.001",
            servers,
            erlang_c_servers(16_000, 0.2),
            1e-3,
        ),
        # An independent simulation gives a p_wait of 0.040 on 1,150 servers.
        Job(
            "`size ghn` with bursty gaps",
            "size ghn --arrival-rate 1000 --arrivals hyperexp:cv=3 --service erlang:mean=1,k=3 --max p_wait=0.04",
            servers,
            1150,
            0.01,
        ),
        Job(
            "`size --method simulation` at a load of 100",
            "size mmc --method simulation --arrival-rate 100 --service 1 --max p_wait=0.1",
            servers,
            erlang_c_servers(100, 0.1),
        ),
    ]


def run(command: list[str]) -> tuple[str, float, float]:
    """What it printed, the seconds, and the peak memory in megabytes."""
    # A child's peak memory starts from its parent's, so a small program starts it and reports that.
    start = time.perf_counter()
    done = subprocess.run(["time", "-f", "%M", *command], capture_output=True, text=True, check=True)
    return done.stdout, time.perf_counter() - start, float(done.stderr.split()[-1]) / 1024


def read_report(text: str) -> Json:
    """JSON as it is, and of a plan's table the one figure that is checked. Its JSON would hold every step."""
    if text.startswith("{"):
        return dict(json.loads(text))
    return {"server_hours": float(text.split("The schedule uses ")[1].split()[0])}


def row(program: str, job: Job) -> tuple[bool, str]:
    form = [] if job.answer is server_hours else ["--format", "json"]
    runs = [run([program, *job.arguments.split(), *form]) for _ in range(2)]
    text, seconds, megabytes = min(runs, key=lambda own: own[1])
    if isinstance(job.expected, Peer):
        start = time.perf_counter()
        expected = job.expected.answer()
        theirs = time.perf_counter() - start
        against = [job.expected.name, f"{theirs:.1f} s", f"{theirs / seconds:.1f}"]
    else:
        expected = job.expected
        against = ["", "", ""]
    answer = job.answer(read_report(text))
    is_right = abs(answer / expected - 1) <= job.tolerance
    ours = f"{seconds:.1f} s" if is_right else f"wrong ({answer} for {expected})"
    return is_right, f"| {' | '.join([job.title, ours, f'{megabytes:,.0f} MB', *against])} |"


def main(program: str, folder: Path, scale: int) -> int:
    folder.mkdir(parents=True, exist_ok=True)
    print("| Work | qplan | Peak memory | Against | Its time | Ratio |\n| --- | --- | --- | --- | --- | --- |")
    all_right = True
    for job in log_jobs(folder, scale) + plan_jobs(folder, scale) + (sizing_jobs() if scale == 1 else []):
        is_right, line = row(program, job)
        all_right &= is_right
        print(line, flush=True)
    return int(not all_right)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3])))
