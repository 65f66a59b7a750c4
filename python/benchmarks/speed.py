"""Measures AutoSim from Python, and MetaDrive beside it in the same run.

    python python/benchmarks/speed.py --autosim target/release/autosim --peer "COMMAND"

COMMAND is given one more word: `ego-all-rays`, `traffic` or `reset`. Its last line is JSON, with
`sim_s_per_cpu_s` for the first two, and `{no_traffic,traffic}.same_map.median_cpu_ms` for `reset`.

As for the peer, the CPU time of `env.step` or `env.reset` alone is counted, on all threads.
"""

import argparse
import json
import math
import resource
import shlex
import statistics
import subprocess
import sys
import time
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from numpy.typing import NDArray

import autosim

TRAFFIC = 36
CRUISE = 30 / 3.6
RESETS = 200
RUN_SECONDS = 600


class Row(NamedTuple):
    name: str
    unit: str
    ours: float
    peer: float | None
    target: float
    """How many times as fast as the peer."""

    @property
    def ratio(self) -> float | None:
        if self.peer is None:
            return None
        return self.peer / self.ours if self.unit == "CPU ms" else self.ours / self.peer


def make(world: autosim.World, traffic: int) -> gymnasium.Env[Any, Any]:
    """One car with a 240-ray lidar, and a decision every 0.1 s."""
    observation = ["state", "lidar"]
    return gymnasium.make("autosim/Drive-v0", world=world, traffic=traffic, observation=observation)


def keep_lane(state: NDArray[np.float32]) -> NDArray[np.float32]:
    """Steers at the route 4 m on, and cruises unless there is something to stop for."""
    speed, safe_speed, room = 40 * state[0], 40 * state[5], 100 * min(state[6] - 0.03, state[8])
    wanted = min(CRUISE, safe_speed, math.sqrt(3 * max(room - 1, 0)))
    return np.array([2.2 * state[9], 0.5 * (wanted - speed) - 0.05], np.float32).clip(-1, 1)


def steps(world: autosim.World, traffic: int, seconds: float) -> float:
    """Simulated seconds for each CPU second."""
    env = make(world, traffic)
    observation, _ = env.reset(seed=0)
    count, episodes, cpu, speeds = 0, 1, 0.0, 0.0
    while cpu < seconds:
        action = keep_lane(observation["state"])
        before = time.process_time()
        observation, _, terminated, truncated, _ = env.step(action)
        cpu += time.process_time() - before
        count, speeds = count + 1, speeds + 40 * float(observation["state"][0])
        if terminated or truncated:
            episodes += 1
            observation, _ = env.reset()
    note(f"traffic {traffic}: {count} steps in {episodes} episodes, at {speeds / count:.1f} m/s")
    return 0.1 * count / cpu


def resets(world: autosim.World, traffic: int) -> float:
    """The median CPU milliseconds, each for a new seed."""
    env, times = make(world, traffic), []
    for seed in range(RESETS):
        before = time.process_time()
        env.reset(seed=seed)
        times.append(1000 * (time.process_time() - before))
    return statistics.median(times)


def command(binary: str, world: str) -> float:
    """Simulated seconds for each CPU second of a whole `autosim run`, with its start."""
    setup = f"--robot ego=sedan --program ego=autopilot --traffic {TRAFFIC} --json".split()
    last_json([binary, "run", world, *setup, "--seconds=0"])
    before = children_cpu()
    result = last_json([binary, "run", world, *setup, f"--seconds={RUN_SECONDS}"])
    return float(result["sim_seconds"]) / (children_cpu() - before)


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def last_json(words: list[str]) -> Any:
    done = subprocess.run(words, check=False, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"`{shlex.join(words)}` failed:\n{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])


def note(text: str) -> None:
    print(text, file=sys.stderr)


def measure(arguments: argparse.Namespace) -> list[Row]:
    cases = ["ego-all-rays", "traffic", "reset"] if arguments.peer else []
    peers = {case: last_json([*shlex.split(arguments.peer), case]) for case in cases}

    def peer(*keys: str) -> float | None:
        found: Any = peers
        for key in keys if peers else ():
            found = found[key]
        return float(found) if peers else None

    world, seconds, speed = autosim.World(arguments.world), arguments.seconds, "sim s/CPU s"
    alone, busy = (peer(case, "sim_s_per_cpu_s") for case in ("ego-all-rays", "traffic"))
    empty, full = (
        peer("reset", it, "same_map", "median_cpu_ms") for it in ("no_traffic", "traffic")
    )
    rows = [
        Row("one car, 240 rays", speed, steps(world, 0, seconds), alone, 10),
        Row("and 36 more cars", speed, steps(world, TRAFFIC, seconds), busy, 15),
        Row("reset", "CPU ms", resets(world, 0), empty, 40),
        Row("reset with traffic", "CPU ms", resets(world, TRAFFIC), full, 40),
    ]
    if arguments.autosim:
        rows.append(
            Row("run, 37 cars", speed, command(arguments.autosim, arguments.world), busy, 20)
        )
    return rows


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--peer", metavar="COMMAND", help="MetaDrive's benchmark")
    parser.add_argument("--autosim", metavar="BINARY", help="also measure `autosim run`")
    parser.add_argument("--world", default="town")
    parser.add_argument("--seconds", type=float, default=5.0, help="CPU seconds for each case")
    rows = measure(parser.parse_args())
    print(f"{'':20}{'':13}{'AutoSim':>10}{'MetaDrive':>11}{'times':>8}{'target':>8}")
    for row in rows:
        beside = "" if row.peer is None else f"{row.peer:11.1f}{row.ratio:8.1f}{row.target:8.0f}"
        print(f"{row.name:20}{row.unit:13}{row.ours:10.4g}{beside}")
    return int(any(row.ratio is not None and row.ratio < row.target for row in rows))


if __name__ == "__main__":
    sys.exit(main())
