"""What is raised, and that work can be stopped."""

import _thread
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from datetime import datetime

import numpy as np
import pytest

import qplan
from qplan import _native

MMC = {"arrival_rate": 8, "service": 1}
LINE = "mmc --arrival-rate 8 --service 1"
REFUSED = [
    (qplan.UnstableError, 1, f"eval {LINE} --servers 8", lambda: qplan.eval("mmc", **MMC, servers=8)),
    (
        qplan.InfeasibleError,
        1,
        f"size {LINE} --max response_p99=1",
        lambda: qplan.size("mmc", **MMC, max="response_p99=1"),
    ),
    (
        qplan.WriteError,
        1,
        f"eval {LINE} --servers 9 --plot no/x.svg",
        lambda: qplan.eval("mmc", **MMC, servers=9, plot="no/x.svg"),
    ),
    (qplan.InputError, 2, f"eval {LINE} --servers 9.5", lambda: qplan.eval("mmc", **MMC, servers=9.5)),
    (qplan.InputError, 2, f"size {LINE} --max p_wait=nan", lambda: qplan.size("mmc", **MMC, max={"p_wait": np.nan})),
    (qplan.InputError, 2, f"eval {LINE}", lambda: qplan.eval("mmc", **MMC)),
    (qplan.FileError, 2, "fit nowhere.csv", lambda: qplan.fit("nowhere.csv")),
    (qplan.FileError, 2, "run examples/week.csv", lambda: qplan.run("examples/week.csv")),
]
ENDLESS = {"model": "mmc", **MMC, "servers": 10, "customers": 1e11}


@pytest.mark.parametrize(("kind", "status", "line", "call"), REFUSED, ids=[case[2] for case in REFUSED])
def test_an_error_has_the_commands_message(command, kind, status, line, call):
    with pytest.raises(qplan.Error) as raised:
        call()
    done = command.run(line)
    assert type(raised.value) is kind
    assert (done.returncode, done.stderr) == (status, f"error: {raised.value}\n")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: qplan.size(arival_rate=1), "unknown key .arival-rate.; size takes .*arrival-rate"),
        (lambda: qplan.size(service=datetime(2026, 1, 1)), "service takes text, numbers or timedelta, not datetime"),
        (lambda: qplan.size(service={"mean": 1}), "not dict"),
        (lambda: qplan.size("mmc", "ghn"), "only model without its name"),
        (lambda: qplan.size("mmc", model="ghn"), "model is given twice"),
        (lambda: qplan.size(format="xml"), "one of table, json, csv, html"),
        (lambda: qplan.fit(3), "log takes a path, a pandas or Polars frame, or a dict of arrays, not int"),
        (lambda: qplan.fit("examples/week.csv", where={"duration_s": []}), "no value for 'duration_s'"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(call, cause):
    with pytest.raises(TypeError, match=cause) as raised:
        call()
    assert isinstance(raised.value, qplan.Error)


@pytest.mark.parametrize(
    "value",
    [True, -1, 1e999, 10**400, "", "\0", "\ud800", [1, 2], 1j, np.timedelta64("NaT", "s"), np.timedelta64(1, "M")],
)
def test_a_senseless_value_is_refused(value):
    for name in ["arrival_rate", "service", "servers"]:
        with pytest.raises(qplan.InputError):
            qplan.eval("mmc", **(MMC | {"servers": 10, name: value}))


def test_a_panic_is_an_ordinary_exception():
    with pytest.raises(qplan.InternalError, match="bug in qplan: on purpose"):
        _native.panic()
    assert qplan.eval("mmc", **MMC, servers=10).accuracy == "exact"


def threads():
    return set(os.listdir("/proc/self/task"))


@pytest.fixture
def ctrl_c():
    """A background job starts with SIGINT ignored, and hands that on to what it runs."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def interrupt(work):
    """The timer runs Python code, so it can only interrupt work that has released the GIL."""
    threading.Timer(0.5, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        work()


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
def test_ctrl_c_stops_the_work_and_writes_nothing(ctrl_c):
    before = threads()
    interrupt(lambda: qplan.simulate(**ENDLESS, save="stopped.toml"))
    deadline = time.monotonic() + 60
    while threads() - before and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not threads() - before and not os.path.exists("stopped.toml")


def test_ctrl_c_stops_a_formula_on_an_array(ctrl_c):
    # This is minutes of work, and its last element would be refused.
    loads = np.append(np.full(3_000_000, 1.6e7), -1)
    interrupt(lambda: qplan.network(16_004_000, 976_027_000, loads, 9.6e8))


def test_ctrl_c_stops_the_packages_command(ctrl_c):
    os.mkfifo("log.csv")
    with subprocess.Popen([sys.executable, "-m", "qplan", "fit", "log.csv"]) as process, open("log.csv", "w"):
        # The pipe opens only once the command is reading it.
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == -signal.SIGINT


def simulated(servers):
    return qplan.simulate("mmc", **MMC, servers=servers, customers=1e4)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_can_simulate():
    here = simulated(10)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(simulated, [10]).get(60).to_dict() == here.to_dict()


def drawn(rate):
    return qplan.size("mmc", arrival_rate=rate, service=1, max={"p_wait": 0.1}).to_html()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_can_draw():
    here = drawn(8)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(drawn, [8]).get(60) == here
