"""The peers from PyPI. Given a name, prints `name answer seconds` for that piece of work."""

import heapq
import math
import random
import sys
import time
from collections.abc import Callable, Generator
from typing import Any

Work = Callable[[], float]


def line_staffing() -> Work:
    from line_solver.api.qsys.qed import qsys_mmk_qed_staffing

    return lambda: float(qsys_mmk_qed_staffing(999_000.0, 1.0, 0.2, exact=True)["numServers"])


def pyworkforce_staffing() -> Work:
    from pyworkforce.queuing import ErlangC

    # With an answer time of almost 0, a service level of 0.8 is p_wait ≤ 0.2.
    centre = ErlangC(transactions=999_000, aht=1, asa=1e-12, interval=1)
    return lambda: float(centre.required_positions(service_level=0.8)["raw_positions"])


def pyqueueing_mmck() -> Work:
    from pyqueueing.models.mmck import MMcK

    return lambda: float(MMcK(arrival_rate=999_000.0, service_rate=1.0, servers=10**6, capacity=1_001_000).prob_block())


def line_network(servers: int, capacity: int, load: float, held_load: float) -> Work:
    import numpy as np
    from line_solver.api.pfqn.ncld import pfqn_gldsingle

    def ln_constant(slots: int) -> float:
        # A closed network: the source of free slots, the servers and the hold.
        counts = np.arange(1.0, slots + 1)
        rates = np.vstack([np.ones(slots), np.minimum(counts, servers), counts])
        return float(pfqn_gldsingle(np.array([[1.0], [load], [held_load]]), np.array([slots]), rates).lG)

    return lambda: -math.expm1(ln_constant(capacity - 1) - ln_constant(capacity))


def most_queue(rate: float, weights: list[float], means: list[float], servers: int) -> Work:
    import numpy as np
    from most_queue.random.map_ph import MAPParams, PHParams
    from most_queue.theory.matrix.map_phc import MapPhCCalc

    def solve() -> float:
        calculator = MapPhCCalc(servers)
        calculator.set_sources(MAPParams(np.array([[-rate]]), np.array([[rate]])))
        calculator.set_servers(PHParams(np.array(weights), np.diag(-1 / np.array(means))))
        return float(calculator.get_w()[0])

    return solve


def numba_loop(load: float, servers: int) -> Work:
    import numba
    import numpy as np

    def lindley(rng: Any, customers: int) -> float:
        work = total = 0.0
        for _ in range(customers):
            wait = max(work - rng.standard_exponential() / load, 0.0)
            total += wait
            work = wait + rng.standard_exponential()
        return total / customers

    def heap(rng: Any, customers: int) -> float:
        free = [0.0] * servers
        now = total = 0.0
        for _ in range(customers):
            now += rng.standard_exponential() / load
            start = max(now, free[0])
            total += start - now
            heapq.heapreplace(free, start + rng.standard_exponential())
        return total / customers

    compiled = numba.njit(lindley if servers == 1 else heap)
    compiled(np.random.default_rng(1), 10)
    return lambda: float(compiled(np.random.default_rng(1), 20_000_000))


def simpy_queue(load: float, servers: int) -> Work:
    import simpy

    def run() -> float:
        env, rng, waits = simpy.Environment(), random.Random(1), []
        pool = simpy.Resource(env, servers)

        def customer() -> Generator[Any, Any, None]:
            arrived = env.now
            with pool.request() as turn:
                yield turn
                waits.append(env.now - arrived)
                yield env.timeout(rng.expovariate(1))

        def source() -> Generator[Any, Any, None]:
            for _ in range(200_000):
                yield env.timeout(rng.expovariate(load))
                env.process(customer())

        env.process(source())
        env.run()
        return float(sum(waits) / len(waits))

    return run


def ciw_queue(load: float, servers: int) -> Work:
    import ciw

    def run() -> float:
        ciw.seed(1)
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(load)],
            service_distributions=[ciw.dists.Exponential(1)],
            number_of_servers=[servers],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_customers(100_000)
        waits = [record.waiting_time for record in simulation.get_all_records()]
        return float(sum(waits) / len(waits))

    return run


WORK: dict[str, Callable[[], Work]] = {
    "line_staffing": line_staffing,
    "pyworkforce_staffing": pyworkforce_staffing,
    "pyqueueing_mmck": pyqueueing_mmck,
    "line_network": lambda: line_network(214, 12_300, 200.0, 12_000.0),
    "most_queue_h2": lambda: most_queue(90, [0.9, 0.1], [0.5, 5.5], 100),
    "most_queue_h3": lambda: most_queue(40, [0.6, 0.25, 0.15], [1, 0.125, 0.05], 30),
    "numba_mm1": lambda: numba_loop(0.8, 1),
    "numba_mm100": lambda: numba_loop(90, 100),
    "simpy_mm1": lambda: simpy_queue(0.8, 1),
    "simpy_mm100": lambda: simpy_queue(90, 100),
    "ciw_mm1": lambda: ciw_queue(0.8, 1),
    "ciw_mm100": lambda: ciw_queue(90, 100),
}


def main(name: str) -> None:
    """Times the work, without imports and compilation, up to five times or for three seconds."""
    work, answer = WORK[name](), math.nan
    times: list[float] = []
    while len(times) < 5 and sum(times) < 3:
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    print(name, answer, min(times))


if __name__ == "__main__":
    main(sys.argv[1])
