"""Learns to keep its lane in the town, from nothing but the reward, by the cross-entropy method.

    python python/examples/learn_lane_keeping.py --curve curve.png

The policy steers by a weighted sum of the state, while a fixed rule works the pedal. Each generation
tries a population of weights on the same roads, and moves toward the best of them.
"""

import argparse
import time
from pathlib import Path

import gymnasium
import numpy as np
from numpy.typing import NDArray

import autosim

POPULATION = 16
ELITE = 4
# With fewer, a generation may meet no sharp turn, and forget how to make one.
ROADS_EACH = 6
EPISODE_SECONDS = 30
# Keeps the search from settling before it has found anything.
LEAST_SPREAD = 0.05
# The seeds of training start here, and those below are kept for the test.
TEST_ROADS = 24
# Of the state: the wheels' angle, the offset, the heading error, and the route's bearings.
SEEN = [1, 2, 3, *range(9, 16)]

Array = NDArray[np.float64]
Envs = gymnasium.vector.VectorEnv[NDArray[np.float32], Array, Array]


def pedal(states: NDArray[np.float32]) -> Array:
    """Keeps to the safe speed, and stops where the rules say so."""
    wanted = np.minimum(40 * states[:, 5], np.sqrt(3 * np.maximum(100 * states[:, 8] - 1, 0)))
    return np.asarray(0.5 * (wanted - 40 * states[:, 0]) - 0.05, np.float64)


def drive(envs: Envs, policies: Array, seeds: list[int]) -> tuple[Array, Array]:
    """One episode for each policy. Gives its return, and whether it lasted to the end."""
    states, _ = envs.reset(seed=seeds)  # type: ignore[arg-type]
    returns, lasted, driving = np.zeros(len(seeds)), np.zeros(len(seeds)), np.ones(len(seeds), bool)
    while driving.any():
        actions = np.column_stack(
            [np.tanh((policies * states[:, SEEN]).sum(axis=1)), pedal(states)]
        )
        states, rewards, terminated, truncated, _ = envs.step(actions)
        returns += rewards * driving
        lasted += truncated * driving
        driving &= np.logical_not(terminated + truncated)
    return returns, lasted


def learn(generations: int) -> list[tuple[int, float, float]]:
    """Gives each generation's number, its return on the test roads, and the share that it finishes."""
    town = autosim.World("town")
    training, testing = (
        gymnasium.make_vec("autosim/Drive-v0", count, world=town, seconds=EPISODE_SECONDS)
        for count in (POPULATION * ROADS_EACH, TEST_ROADS)
    )
    random, started, curve = np.random.default_rng(0), time.monotonic(), []
    mean, spread = np.zeros(len(SEEN)), np.ones(len(SEEN))
    for generation in range(generations + 1):
        returns, lasted = drive(testing, np.stack([mean] * TEST_ROADS), list(range(TEST_ROADS)))
        curve.append((generation, returns.mean(), 100 * lasted.mean()))
        print(
            f"generation {generation:2}: return {returns.mean():5.1f}, "
            f"{lasted.mean():4.0%} stay in lane, after {time.monotonic() - started:3.0f} s"
        )
        if generation == generations:
            break
        population = random.normal(mean, spread, (POPULATION, *mean.shape))
        roads = random.integers(TEST_ROADS, 2**31, ROADS_EACH).tolist()
        returns, _ = drive(training, population.repeat(ROADS_EACH, axis=0), roads * POPULATION)
        elite = population[returns.reshape(POPULATION, -1).mean(axis=1).argsort()[-ELITE:]]
        mean, spread = elite.mean(axis=0), elite.std(axis=0) + LEAST_SPREAD
    return curve


def plot(curve: list[tuple[int, float, float]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure((8, 2.8), layout="constrained")
    titles = ["Return of an episode (m)", "Episodes that last to the end (%)"]
    generations, *series = np.transpose(curve)
    for axes, values, title in zip(figure.subplots(1, 2), series, titles, strict=True):
        axes.plot(generations, values, marker=".")
        axes.set(title=title, xlabel="Generation", ylim=(min(0, values.min()), None))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Learns to keep its lane.")
    parser.add_argument("--generations", type=int, default=10)
    parser.add_argument("--curve", metavar="FILE.png", help="draw the curve; needs matplotlib")
    arguments = parser.parse_args()
    if arguments.curve:
        Path(arguments.curve).parent.mkdir(parents=True, exist_ok=True)
    curve = learn(arguments.generations)
    if arguments.curve:
        plot(curve, arguments.curve)
