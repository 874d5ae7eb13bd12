"""Times this checkout beside the last release, in turns, and prints a Markdown table.

`released.py FOLDER` builds both in FOLDER and in `target`, which takes some minutes, and makes its files there.
`compare.py --released` runs it. The exit status is 1 if an answer differs, or if tuning finds dearer settings.
"""

import json
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from compare import ROOT, show
from jobs import TIME_FORMAT, Json, run, weeks

RELEASE = "701d0c6"
TURNS = 3
# Work that takes the release longer than so many seconds has only one turn.
LONG = 20

Timing = tuple[float, list[float]]

# It prints the seconds and the answer of a call, with the package in the folder that it is given.
PYTHON = """
import json, sys, timeit, warnings
sys.path.insert(0, sys.argv[1])
warnings.simplefilter("ignore")
import pandas as pd, polars as pl, qplan
LOG = sys.argv[2]
given = {given}
call = lambda: {call}
number = 1 if given is not None else 300
print(json.dumps([min(timeit.repeat(call, number=number, repeat=2)) / number, [call().metrics["p_wait"]]]))
"""


@dataclass(frozen=True)
class Build:
    folder: Path

    @staticmethod
    def of(source: Path, folder: Path) -> "Build":
        command = ["cargo", "build", "--release", "-q", "-p", "cli-shim", "-p", "qplan-python"]
        subprocess.run(command, cwd=source, check=True)
        built = source / "target" / "release"
        shutil.copytree(source / "python" / "package" / "qplan", folder / "qplan", dirs_exist_ok=True)
        shutil.copy(built / "libqplan_native.so", folder / "qplan" / "_native.abi3.so")
        shutil.copy(built / "qplan", folder / "command")
        return Build(folder)


@dataclass(frozen=True)
class Case:
    title: str
    time: Callable[[Build], Timing]
    may_be_lower: bool = False


def sizes(report: Json) -> list[float]:
    return list(report["resources"].values())


def hours(report: Json) -> list[float]:
    return [row["replica_hours"] for row in report.get("policies", [report["details"]]) if row.get("status") != "bound"]


def command(title: str, arguments: str, answer: Callable[[Json], list[float]] = sizes) -> Case:
    def time(build: Build) -> Timing:
        text, seconds, _ = run([str(build.folder / "command"), *arguments.split(), "--format", "json"])
        return seconds, answer(json.loads(text))

    return Case(title, time, may_be_lower="--policy" not in arguments and answer is hours)


def python(title: str, log: Path, call: str, given: str = "None") -> Case:
    def time(build: Build) -> Timing:
        program = PYTHON.format(given=given, call=call)
        seconds, answer = json.loads(subprocess.check_output([sys.executable, "-c", program, build.folder, log]))
        return seconds, answer

    return Case(title, time)


def cases(log: Path) -> list[Case]:
    fleet = f"autoscale {log} --concurrency 4 --startup 60s"
    target = "--max p_wait=5%"
    size = 'qplan.size(log=given, max="p_wait=5%")'
    queue = '"mmc", arrival_rate=100, service=1'
    batch = "size batch --arrival-rate 100 --batch geometric:mean=4,max=16 --max p_block=0.001"
    forecast = f"plan {ROOT / 'examples' / 'forecast.csv'} --service 40s --hold 40min --max p_wait=0.2"
    return [
        command("Tuning every policy", f"{fleet} {target}", hours),
        command("One run under an HPA", f"{fleet} --policy hpa:70%", hours),
        command("`size --log`", f"size --log {log} {target}"),
        command("The same in round-robin replicas", f"size --log {log} {target} --concurrency 4 --routing round-robin"),
        command("`plan`", f"plan {log} --no-capacity {target}"),
        python("`qplan.size` in Python, from the file", log, size, "LOG"),
        python("The same from pandas", log, size, 'pd.read_csv(LOG, parse_dates=["timestamp"])'),
        python("The same from Polars", log, size, "pl.read_csv(LOG, try_parse_dates=True)"),
        python("`qplan.eval` of M/M/c", log, f"qplan.eval({queue}, servers=110)"),
        python("`qplan.size` of M/M/c", log, f'qplan.size({queue}, max="p_wait=0.1")'),
        command("`plan --verify`, with `p_block` near a limit of 10⁻⁴", f"{forecast} --max p_block=1e-4 --verify"),
        command("`size batch` for blocking alone", f"{batch} --service 1"),
        command("The same with lognormal service", f"{batch} --service lognormal:mean=1,cv=2"),
    ]


def row(case: Case, old: Build, new: Build) -> tuple[bool, str]:
    turns = [(case.time(old), case.time(new))]
    (first, expected), (_, answer) = turns[0]
    turns += [(case.time(old), case.time(new)) for _ in range(1, TURNS) if first < LONG]
    before, after = (min(seconds for seconds, _ in timings) for timings in zip(*turns, strict=True))
    changes = [own / other - 1 for own, other in zip(answer, expected, strict=True)]
    is_right = all(change < 1e-9 and (case.may_be_lower or change > -1e-9) for change in changes)
    ours = show(after) if is_right else f"{show(after)}, with {answer} for {expected}"
    return is_right, f"| {case.title} | {ours} | {show(before)} | {before / after:.1f} |"


def main(folder: Path) -> int:
    source = folder / RELEASE
    if not source.exists():
        source.mkdir(parents=True)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
    old, new = Build.of(source, folder / "old"), Build.of(ROOT, folder / "new")
    log = folder / "weeks.csv"
    weeks(1_000_000).write_csv(log, datetime_format=TIME_FORMAT)
    print(f"| Work | Time | At {RELEASE} | Ratio |\n| --- | --- | --- | --- |")
    all_right = True
    for case in cases(log):
        is_right, line = row(case, old, new)
        all_right &= is_right
        print(line, flush=True)
    return int(not all_right)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
