"""The formulas, against sums over their states that are written out here."""

import math
from dataclasses import asdict
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import qplan


def birth_and_death(load, departures):
    """The stationary law of a chain with these rates of departure from 1, 2, … requests."""
    weights = np.cumprod([1.0, *(load / rate for rate in departures)])
    return weights / weights.sum()


@pytest.mark.parametrize(("servers", "load"), [(1, 0.5), (12, 10.0), (200, 170.5)])
def test_the_erlang_family(servers, load):
    counts = np.arange(3_000)
    busy = np.minimum(counts, servers)
    assert qplan.erlang_b(servers, load) == pytest.approx(birth_and_death(load, range(1, servers + 1))[-1], rel=1e-10)
    assert qplan.erlang_c(servers, load) == pytest.approx(birth_and_death(load, busy[1:])[servers:].sum(), rel=1e-10)

    patience = 2.5
    law = birth_and_death(load, (busy + (counts - busy) / patience)[1:])
    wait = law @ (counts - busy) / load
    expected = {"p_wait": law[servers:].sum(), "p_abandon": wait / patience, "mean_wait": wait}
    expected["utilization"] = law @ busy / servers
    assert asdict(qplan.erlang_a(servers, load, patience)) == pytest.approx(expected, rel=1e-9)


def test_psi_inverts_the_halfin_whitt_function():
    normal = NormalDist()
    margins = np.array([0.1, 1.0, 3.0])
    shares = [1 / (1 + beta * normal.cdf(beta) / normal.pdf(beta)) for beta in margins]
    assert qplan.psi(shares) == pytest.approx(margins, rel=1e-10)


def test_the_network_is_its_product_form():
    servers, capacity, load, held = 3, 9, 2.5, 4.0
    states = [(x, y) for x in range(capacity + 1) for y in range(capacity + 1 - x)]
    weights = {
        (x, y): load**x / math.prod(min(k, servers) for k in range(1, x + 1)) * held**y / math.factorial(y)
        for x, y in states
    }

    def mean(value):
        return sum(weight * value(x, y) for (x, y), weight in weights.items()) / sum(weights.values())

    admitted = mean(lambda x, y: x + y < capacity)
    expected = {
        "p_block": 1 - admitted,
        "p_wait": mean(lambda x, y: x + y < capacity and x >= servers) / admitted,
        "mean_wait": mean(lambda x, y: max(x - servers, 0)) / (load * admitted),
        "utilization": mean(lambda x, y: min(x, servers)) / servers,
    }
    assert asdict(qplan.network(servers, capacity, load, held)) == pytest.approx(expected, rel=1e-10)


def test_arrays_broadcast_and_agree_with_numbers():
    servers = np.arange(40, 10, -10, dtype=np.uint8)[:, np.newaxis]
    loads = pd.Series([1.5, 7.0]).to_numpy(dtype=">f4")
    assert qplan.erlang_c(servers, loads).tolist() == [[qplan.erlang_c(n, a) for a in (1.5, 7)] for n in (40, 30, 20)]
    assert qplan.erlang_a(servers, loads, 2).p_abandon[2, 1] == qplan.erlang_a(20, 7, 2).p_abandon
    assert qplan.erlang_b(np.empty((0, 2)), 1).shape == (0, 2)
    for number in [2, 2.0, np.int32(2), np.float32(2), np.array(2.0)]:
        assert isinstance(qplan.erlang_b(number, 1), float)


def test_a_long_array_is_right_in_every_place():
    loads = np.linspace(0, 9, 50_000)
    assert qplan.erlang_b(1, loads) == pytest.approx(loads / (1 + loads), rel=1e-12)


@pytest.mark.parametrize(
    ("call", "kind", "cause"),
    [
        (lambda: qplan.erlang_c(10, 10), qplan.UnstableError, "at least 11 servers are needed$"),
        (lambda: qplan.erlang_c([[12], [10]], [1, 2, 10]), qplan.UnstableError, r"at index \[1, 2\]"),
        (lambda: qplan.erlang_b(2.5, 1), qplan.InputError, "servers 2.5"),
        (lambda: qplan.erlang_b(-1, 1), qplan.InputError, "servers -1"),
        (lambda: qplan.erlang_b(10**30, 1), qplan.InputError, "int"),
        (lambda: qplan.erlang_b(2, [1, np.nan]), qplan.InputError, r"load NaN.*at index \[1\]"),
        (lambda: qplan.erlang_b([1, 2], [1, 2, 3]), qplan.InputError, "broadcast"),
        (lambda: qplan.erlang_b("2", 1), qplan.ArgumentError, "expected numbers"),
        (lambda: qplan.erlang_a(2, 1, np.timedelta64(5, "ns")), qplan.ArgumentError, "timedelta64"),
        (lambda: qplan.erlang_a(2, 1, 0), qplan.InputError, "patience 0"),
        (lambda: qplan.psi(1), qplan.InputError, "p_wait 1"),
        (lambda: qplan.network(5, 4, 1, 1), qplan.InputError, "capacity 4"),
    ],
)
def test_what_is_out_of_range_is_refused(call, kind, cause):
    with pytest.raises(kind, match=cause):
        call()
