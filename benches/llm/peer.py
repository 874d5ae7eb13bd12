"""The time to replay a list of requests through four replicas, in qplan and in vllm-sr-sim.

usage: peer.py QPLAN, after `pip install vllm-sr-sim`

The question is the same, and the models are not: the peer fixes a request's times when it is admitted, and qplan
follows the steps. So only the count of completed requests is checked. qplan's time includes starting it and reading
the log.
"""

import importlib
import json
import random
import subprocess
import sys
import time

REQUESTS = 200_000
RATE = 10.0
REPLICAS = 4


def main() -> None:
    generator = random.Random(1)
    times = sorted(generator.uniform(0, REQUESTS / RATE) for _ in range(REQUESTS))
    rows = [(arrival, generator.randint(500, 1500), generator.randint(100, 300)) for arrival in times]

    log = "time,input_tokens,output_tokens\n" + "".join(
        f"{time:.4f},{prompt},{answer}\n" for time, prompt, answer in rows
    )
    flags = ["--engine=step=8ms,token=70us,context=150ns", f"--servers={REPLICAS}", "--log=-", "--format=json"]
    began = time.perf_counter()
    run = subprocess.run([sys.argv[1], "eval", *flags], input=log, capture_output=True, text=True, check=True)
    ours = time.perf_counter() - began
    assert json.loads(run.stdout)["inputs"]["requests"] == REQUESTS

    fleets = importlib.import_module("fleet_sim.core.fleet")
    request = importlib.import_module("fleet_sim.core.request").Request
    profile = importlib.import_module("fleet_sim.gpu_profiles.profiles").A100_80GB
    arrivals = [
        (row[0], request(req_id=place, arrival_time=row[0], l_in=row[1], l_out=row[2]))
        for place, row in enumerate(rows)
    ]
    began = time.perf_counter()
    result = fleets.Fleet(fleets.FleetConfig(pools=[fleets.PoolConfig("all", profile, REPLICAS, 8192)])).run(arrivals)
    result.p99_ttft_ms()
    theirs = time.perf_counter() - began
    assert len(result.completed) == REQUESTS
    print(f"qplan {ours:.3f} s, vllm-sr-sim {theirs:.3f} s: {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    main()
