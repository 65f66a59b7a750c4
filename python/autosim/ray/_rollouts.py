import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import ray
from numpy.typing import ArrayLike, NDArray
from ray import cloudpickle
from ray.exceptions import RayError

from autosim.errors import Error
from autosim.gymnasium import DriveEnv
from autosim.ray._shipping import Shipment, Shipper, in_order
from autosim.world import PathLike, World


@dataclass(frozen=True)
class Rollout:
    """One episode of `autosim/Drive-v0`."""

    seed: int
    ending: str
    distance: float
    rewards: NDArray[np.float64] = field(repr=False)
    actions: NDArray[np.float64] = field(repr=False)
    observations: list[Any] = field(repr=False)
    """From the reset on, so one more than the actions; empty unless they were asked for."""


def rollouts(
    policy: Callable[[Any], ArrayLike],
    seeds: Iterable[int],
    world: World | PathLike = "town",
    *,
    keep_observations: bool = False,
    files: Sequence[PathLike] = (),
    retries: int = 3,
    **options: Any,
) -> list[Rollout]:
    """One episode for each seed, in their order. `options` are the environment's.

    Each episode gets a fresh copy of `policy`, so what it remembers cannot depend on which worker
    ran what. `files` go with the programs of the world's own file.
    """
    shipper = Shipper(files)
    world = world if isinstance(world, World) else World(world)
    # A mistake should show here, and not once for each task.
    DriveEnv(world, **options).close()
    task = ray.put((shipper.ship(world._native), options))
    shipper.check_that_all_files_went()
    copy = ray.put(cloudpickle.dumps(policy))  # type: ignore[no-untyped-call]
    run = ray.remote(max_retries=retries)(_run)
    episodes = []
    for it in in_order([run.remote([task], copy, int(it), keep_observations) for it in seeds]):
        if isinstance(it, RayError):
            raise Error(f"an episode was lost {retries + 1} times") from it
        episodes.append(it)
    return episodes


@functools.lru_cache(1)
def _environment(task: "ray.ObjectRef[tuple[Shipment, dict[str, Any]]]") -> DriveEnv:
    shipment, options = ray.get(task)
    return DriveEnv(World._of(shipment.unpack()), **options)


def _run(task: list[Any], pickled: bytes, seed: int, keeps_observations: bool) -> Rollout:
    env, policy = _environment(*task), cloudpickle.loads(pickled)
    observation, info = env.reset(seed=seed)
    observations, actions, rewards = [observation] * keeps_observations, [], []
    while not info["ending"]:
        actions.append(np.array(policy(observation), np.float64))
        observation, reward, _, _, info = env.step(actions[-1])
        observations += [observation] * keeps_observations
        rewards.append(reward)
    ending, distance = info["ending"], info["distance"]
    return Rollout(seed, ending, distance, np.array(rewards), np.array(actions), observations)
