import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


class Command:
    """The program that cargo built, or else the one that the package has."""

    def __init__(self):
        built = os.environ.get("QPLAN_COMMAND")
        self.program = [os.path.abspath(built)] if built else [sys.executable, "-m", "qplan"]

    def run(self, line):
        return subprocess.run([*self.program, *shlex.split(line)], capture_output=True, encoding="utf-8", check=False)

    def text(self, line):
        done = self.run(line)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def json(self, line):
        return json.loads(self.text(f"{line} --format json"))


@pytest.fixture(scope="session")
def command():
    return Command()


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Every test runs in an empty folder with a copy of the example files."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
