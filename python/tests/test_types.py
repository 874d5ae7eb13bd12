"""The types that the package ships, against the module itself."""

import runpy
import subprocess
import sys
from pathlib import Path

import qplan

PROGRAM = """
from datetime import timedelta
import numpy as np
import qplan

report = qplan.size("jackson", service=timedelta(seconds=40), hold=["1min", 5], max={"p_wait": 0.2})
servers: int = report.resources["servers"]
qplan.sweep(vary={"servers": range(5, 9)}, metric=["p_wait"])
qplan.replay(["a.csv", "b.csv"], schedule=qplan.plan("a.csv", rates=True))
share: float = qplan.erlang_c(10, 8.0) + qplan.erlang_a(10, 8, 2).p_abandon
shape: tuple[int, ...] = qplan.erlang_c(np.arange(9, 12), 8).shape
qplan.size("a.csv", max={"p95": "1s"}, survive="33%")
qplan.size(3)  # type: ignore[arg-type]
qplan.size(arival_rate=1)  # type: ignore[call-arg]
qplan.fit(3)  # type: ignore[arg-type]
"""


def passes(*arguments):
    done = subprocess.run([sys.executable, "-m", *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_stubs_of_the_commands_are_up_to_date(root):
    stubs = runpy.run_path(str(root / "python" / "write_stubs.py"))["stubs"]()
    shipped = Path(qplan.__file__).with_name("_commands.pyi").read_text(encoding="utf-8")
    assert shipped == stubs, "run python/write_stubs.py"


def test_the_stubs_match_the_module(root):
    passes("mypy.stubtest", "--mypy-config-file", root / "mypy.ini", "qplan._native", "qplan._commands")


def test_a_users_program_is_checked():
    """In strict mode, an `ignore` that hides no error is itself one."""
    passes("mypy", "--strict", "-c", PROGRAM)
