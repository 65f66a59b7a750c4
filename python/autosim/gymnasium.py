"""`autosim/Drive-v0`: one car in one world, or in each of many."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import Env
from gymnasium.error import ResetNeeded
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from autosim.drive import _checked_render_mode, _draw_seed, _EnvBatch
from autosim.errors import InputError
from autosim.tree import Tree
from autosim.world import PathLike, World

_METADATA = {"render_modes": ["rgb_array"], "render_fps": 10}


class DriveEnv(Env[Any, ArrayLike]):
    """Follow the lane. `options` are the fields of `autosim.drive.Task`, and a world's settings."""

    metadata = _METADATA

    def __init__(
        self, world: World | PathLike = "town", render_mode: str | None = None, **options: Any
    ) -> None:
        self.render_mode = _checked_render_mode(render_mode)
        self._batch = _EnvBatch(world, options, None)
        self.metadata = self.metadata | {"render_fps": 1 / self._batch.task.decision_period}
        self.observation_space = self._batch.observation_space()
        self.action_space = self._batch.action_space()
        if options.get("seed") is not None:
            super().reset(seed=options["seed"])

    @property
    def tree(self) -> Tree:
        """Every value of the present episode, for a reward or an observation of your own."""
        return self._batch.tree(0)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """`options` may place the car, and set its goal and the traffic, for this episode alone."""
        super().reset(seed=seed)
        outcome = self._batch.advance(None, [_draw_seed(self.np_random)], options)
        observation, *_, info = outcome.of_car(0)
        return observation, info

    def step(self, action: ArrayLike) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        return self._batch.advance(action, [None]).of_car(0)

    def render(self) -> Any:
        return self._batch.chase_view(0, self._batch.cars[0]) if self.render_mode else None

    def close(self) -> None:
        self._batch.close()


class DriveVectorEnv(VectorEnv[Any, ArrayLike, NDArray[Any]]):
    """Many `DriveEnv`s that share one World, stepped on `threads` native threads in one call.

    It gives just what Gymnasium's `SyncVectorEnv` of them would.
    """

    metadata = _METADATA | {"autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(
        self,
        num_envs: int,
        world: World | PathLike = "town",
        render_mode: str | None = None,
        threads: int | None = None,
        **options: Any,
    ) -> None:
        if num_envs < 1 or (threads is not None and threads < 1):
            raise InputError("`num_envs` and `threads` must be at least 1")
        self.num_envs, self.render_mode = num_envs, _checked_render_mode(render_mode)
        threads = min(threads or os.cpu_count() or 1, num_envs)
        self._batch = _EnvBatch(world, options, None, num_envs, threads)
        self.metadata = self.metadata | {"render_fps": 1 / self._batch.task.decision_period}
        self.single_observation_space = self._batch.observation_space()
        self.single_action_space = self._batch.action_space()
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._randoms = [np_random(seed)[0] for seed in self._seeds(options.get("seed"))]
        self._have_ended: list[bool] | None = None

    def tree(self, index: int) -> Tree:
        """Every value of one world's present episode."""
        return self._batch.tree(index)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Any, dict[str, Any]]:
        """World i gets `seed + i`, or `seed[i]`. `options["reset_mask"]` resets only some."""
        options = dict(options or {})
        mask = options.pop("reset_mask", [True] * self.num_envs)
        for index, own in enumerate(self._seeds(seed)):
            if own is not None and mask[index]:
                self._randoms[index] = np_random(own)[0]
        observations, *_, info = self._advance(None, mask, options)
        return observations, info

    def step(
        self, actions: ArrayLike
    ) -> tuple[Any, NDArray[Any], NDArray[Any], NDArray[Any], dict[str, Any]]:
        """A world whose episode ended at the last step is reset, and its action is ignored."""
        if self._have_ended is None:
            raise ResetNeeded("call `reset` before `step`")
        return self._advance(actions, self._have_ended)

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        return tuple(
            self._batch.chase_view(index, self._batch.cars[0]) for index in range(self.num_envs)
        )

    def close_extras(self, **_: Any) -> None:
        self._batch.close()

    def _advance(
        self, actions: ArrayLike | None, resets: Sequence[bool], options: Any = None
    ) -> tuple[Any, NDArray[Any], NDArray[Any], NDArray[Any], dict[str, Any]]:
        pairs = zip(self._randoms, resets, strict=True)
        seeds = [_draw_seed(it) if on else None for it, on in pairs]
        outcome = self._batch.advance(actions, seeds, options)
        self._have_ended = [ending > 0 for ending in outcome.endings]
        return outcome.of_all()

    def _seeds(self, seed: int | Sequence[int | None] | None) -> list[int | None]:
        if seed is None or isinstance(seed, int | np.integer):
            return [None if seed is None else int(seed) + it for it in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise InputError(f"give one seed, or {self.num_envs}")
        return [None if it is None else int(it) for it in seed]
