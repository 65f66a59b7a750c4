"""Measures what depends on the stored formats: loading a cached world, snapshots and resets.

    python python/benchmarks/storage.py MAP --beside FOLDER

FOLDER holds another release's `autosim` package. The two are measured in turns, each in a process
of its own, and the least of each one's median times is shown.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

import gymnasium

import autosim

TURNS = 5
TRAFFIC = 100
PEDESTRIANS = 100


def median_milliseconds(work: Callable[[], object], count: int) -> float:
    times = []
    for _ in range(count):
        before = time.process_time()
        work()
        times.append(1000 * (time.process_time() - before))
    return statistics.median(times)


def measure(name: str) -> dict[str, float]:
    world = autosim.World(name)
    sim = autosim.Simulation(world, traffic=TRAFFIC, pedestrians=PEDESTRIANS, seed=1)
    sim.add_robot("ego", "sedan")
    for _ in range(200):
        sim.step()
    snapshot = sim.snapshot()
    env = gymnasium.make("autosim/Drive-v0", world=world, traffic=36)
    env.reset(seed=0)
    return {
        "load a cached world": median_milliseconds(lambda: autosim.World(name), 10),
        "take a snapshot": median_milliseconds(sim.snapshot, 200),
        "restore a snapshot": median_milliseconds(lambda: sim.restore(snapshot), 100),
        "reset Drive-v0": median_milliseconds(env.reset, 100),
    }


def measure_in_child(name: str, variables: dict[str, str]) -> dict[str, float]:
    words = [sys.executable, __file__, name]
    done = subprocess.run(words, env=os.environ | variables, check=True, stdout=subprocess.PIPE)
    figures: dict[str, float] = json.loads(done.stdout)
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("world")
    parser.add_argument("--beside", metavar="FOLDER")
    arguments = parser.parse_args()
    if arguments.beside is None:
        print(json.dumps(measure(arguments.world)))
        return
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as cache:
        variables = {"AUTOSIM_CACHE": cache}
        for _ in range(TURNS):
            ours.append(measure_in_child(arguments.world, variables))
            beside = variables | {"PYTHONPATH": arguments.beside}
            theirs.append(measure_in_child(arguments.world, beside))
    print(f"{'CPU ms':22}{'this':>9}{'beside':>9}{'times':>7}")
    for name in ours[0]:
        this, other = (min(turn[name] for turn in turns) for turns in (ours, theirs))
        print(f"{name:22}{this:9.3f}{other:9.3f}{this / other:7.2f}")


if __name__ == "__main__":
    main()
