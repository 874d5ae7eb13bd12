"""Installs the peers, times them and qplan on the same work on one thread, and prints a Markdown table.

A second table, from `bindings.py`, times the formulas from Python. A third, from `jobs.py`, times whole commands.
`--tenfold` repeats that on files ten times the size (5 GB), and adds `growth.py`. `--released` adds `released.py`.
Every answer is checked. The exit status is 1 if one of qplan's is wrong.
"""

import os
import shutil
import subprocess
import sys
import venv
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
VENV = ROOT / "target" / "peers"
SECONDS = 60
ONE_THREAD = {name: "1" for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")}
OUR_CUSTOMERS = 50e6

Timings = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Work:
    title: str
    answer: float
    # For a simulation, four standard errors at one customer; it shrinks with the root of their number.
    noise: float = 0.0

    def is_right(self, answer: float, customers: float, tolerance: float) -> bool:
        return bool(abs(answer / self.answer - 1) <= (self.noise / customers**0.5 if self.noise else tolerance))


# The answers are from 30-digit sums, dense solves and closed forms.
WORK = {
    "erlang_b": Work("Erlang B at 10⁶ servers", 2.87421375776868e-04),
    "staffing": Work("Least servers at load 999,000", 1_000_062),
    "mmck": Work("M/M/c/K at 10⁶ servers", 8.94443553593147e-05),
    "network": Work("Exact network at N = 12,300", 0.00302757954285114),
    "product_form": Work("Product-form sum at N = 10⁹", 1.12661693828127e-5),
    "h2": Work("Exact M/H₂/100", 0.0499530873778616),
    "h3": Work("Exact M/H₃/30", 0.0622857031789157),
    "mm1": Work("Simulated M/M/1, per customer", 4.0, noise=45),
    "mm100": Work("Simulated M/M/100, per customer", 0.0216940480906366, noise=220),
}

# The work, the peer, where its timing comes from, and its customers.
PEERS = [
    ("erlang_b", "queueing-theory", "rust:erlang_b", 1),
    ("staffing", "LINE", "python:line_staffing", 1),
    ("staffing", "pyworkforce", "python:pyworkforce_staffing", 1),
    ("mmck", "pyqueueing", "python:pyqueueing_mmck", 1),
    ("network", "LINE `pfqn_gldsingle`", "python:line_network", 1),
    ("network", "octave-queueing", "octave:network", 1),
    ("product_form", "our scalar windowed sum", "qplan:windowed_sum", 1),
    ("h2", "most-queue", "python:most_queue_h2", 1),
    ("h3", "most-queue", "python:most_queue_h3", 1),
    ("mm1", "bare numba loop", "python:numba_mm1", 20e6),
    ("mm1", "simu-des", "rust:mm1", 2e6),
    ("mm1", "SimPy", "python:simpy_mm1", 2e5),
    ("mm1", "Ciw", "python:ciw_mm1", 1e5),
    ("mm100", "bare numba loop", "python:numba_mm100", 20e6),
    ("mm100", "simu-des", "rust:mm100", 2e6),
    ("mm100", "SimPy", "python:simpy_mm100", 2e5),
    ("mm100", "Ciw", "python:ciw_mm100", 1e5),
]

OCTAVE = (
    "pkg load queueing; tic; [~, ~, ~, X] = qncsmva(12300, [1 200 12000], [1 1 1], [1 214 -1]);"
    'printf("network %.15g %g\\n", 1 - X(1), toc);'
)


def timings(command: list[str], limit: int | None = None) -> Timings:
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, text=True, timeout=limit, check=True
    )
    lines = [line.split() for line in done.stdout.splitlines()]
    return {words[0]: (float(words[1]), float(words[2])) for words in lines if len(words) == 3}


def measure(origin: str, known: dict[str, Timings]) -> tuple[float, float] | str:
    """The answer and the seconds, or why there are none."""
    side, name = origin.split(":")
    try:
        if side == "python":
            return timings([str(VENV / "bin" / "python"), str(HERE / "python_peers.py"), name], SECONDS)[name]
        if side == "octave":
            if not shutil.which("octave-cli"):
                return "not installed"
            return timings(["octave-cli", "--eval", OCTAVE], SECONDS)[name]
    except subprocess.TimeoutExpired:
        return f"over {SECONDS} s"
    except subprocess.CalledProcessError:
        return "failed"
    return known[side][name]


def show(seconds: float) -> str:
    factor, unit = next(pair for pair in [(1, "s"), (1e-3, "ms"), (1e-6, "µs"), (0, "ns")] if seconds >= pair[0])
    return f"{seconds / (factor or 1e-9):.3g} {unit}"


def main() -> int:
    if not (VENV / "bin" / "pip").exists():
        venv.create(VENV, with_pip=True)
    subprocess.run(
        [VENV / "bin" / "pip", "install", "-q", "-r", HERE / "requirements.txt", ROOT / "python"], check=True
    )
    cargo = ["cargo", "run", "--release", "-q"]
    known = {
        "qplan": timings([*cargo, "-p", "benches", "--example", "peer_timings"]),
        "rust": timings(
            [*cargo, "--manifest-path", str(HERE / "rust" / "Cargo.toml"), "--target-dir", str(VENV / "rust")]
        ),
    }
    print("| Work | qplan | Against | Its time | Ratio |\n| --- | --- | --- | --- | --- |")
    all_right = True
    for key, peer, origin, customers in PEERS:
        work, (answer, ours) = WORK[key], known["qplan"][key]
        ours /= OUR_CUSTOMERS if work.noise else 1
        is_right = work.is_right(answer, OUR_CUSTOMERS, 1e-9)
        all_right &= is_right
        theirs, ratio = measure(origin, known), "–"
        if not isinstance(theirs, str):
            seconds = theirs[1] / customers
            if work.is_right(theirs[0], customers, 1e-7):
                theirs, ratio = show(seconds), f"{seconds / ours:,.{1 if seconds < 100 * ours else 0}f}"
            else:
                theirs = f"wrong ({theirs[0]:.3g})"
        cells = [
            work.title,
            show(ours) if is_right else f"wrong ({answer})",
            peer,
            theirs,
            ratio,
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
    print(flush=True)
    kernels = subprocess.check_output([*cargo, "-p", "benches", "--example", "kernel_timings"], cwd=ROOT)
    bindings = subprocess.run([VENV / "bin" / "python", HERE / "bindings.py"], input=kernels, check=False)
    all_right &= bindings.returncode == 0
    subprocess.run(["cargo", "build", "--release", "-q", "-p", "cli-shim"], cwd=ROOT, check=True)
    files = [ROOT / "target" / "release" / "qplan", VENV / "files"]
    scripts: list[list[str | Path]] = [[HERE / "jobs.py", *files, "1"]]
    if "--tenfold" in sys.argv:
        scripts += [[HERE / "jobs.py", *files, "10"], [HERE / "growth.py", *files]]
    if "--released" in sys.argv:
        scripts += [[HERE / "released.py", VENV / "released"]]
    for script in scripts:
        print(flush=True)
        all_right &= subprocess.run([VENV / "bin" / "python", *script], check=False).returncode == 0
    return int(not all_right)


if __name__ == "__main__":
    sys.exit(main())
