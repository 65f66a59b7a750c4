"""The task of `autosim/Drive-v0` for many cars in one world, as a PettingZoo environment."""

from typing import Any

from gymnasium.spaces import Space
from gymnasium.utils.seeding import np_random
from numpy.typing import ArrayLike
from pettingzoo import ParallelEnv

from autosim.drive import _checked_render_mode, _draw_seed, _EnvBatch
from autosim.errors import InputError
from autosim.tree import Tree
from autosim.world import PathLike, World


class DriveParallelEnv(ParallelEnv[str, Any, ArrayLike]):
    """Its agents are `car_0`, `car_1` and so on. One whose episode has ended leaves the world."""

    def __init__(
        self,
        world: World | PathLike = "town",
        cars: int = 2,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        if cars < 1:
            raise InputError("`cars` must be at least 1")
        self.render_mode = _checked_render_mode(render_mode)
        self.possible_agents = [f"car_{number}" for number in range(cars)]
        self.agents: list[str] = []
        self._batch = batch = _EnvBatch(world, options, self.possible_agents)
        self.metadata = {
            "name": "autosim_drive_v0",
            "render_modes": ["rgb_array"],
            "render_fps": 1 / batch.task.decision_period,
        }
        self.observation_spaces = {it: batch.observation_space() for it in self.possible_agents}
        self.action_spaces = {it: batch.action_space() for it in self.possible_agents}
        self._rows = {agent: row for row, agent in enumerate(self.possible_agents)}
        self._random = np_random(options.get("seed"))[0]
        self._followed = self.possible_agents[0]

    @property
    def tree(self) -> Tree:
        """Every value of the present episode."""
        return self._batch.tree(0)

    def observation_space(self, agent: str) -> Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        if seed is not None:
            self._random = np_random(seed)[0]
        # PettingZoo's own checker passes an option of this name, and means nothing by it.
        options = {name: it for name, it in (options or {}).items() if name != "options"}
        self.agents = list(self.possible_agents)
        observations, *_, infos = self._advance(None, _draw_seed(self._random), options)
        return observations, infos

    def step(
        self, actions: dict[str, ArrayLike]
    ) -> tuple[dict[str, Any], dict[str, float], dict[str, bool], dict[str, bool], dict[str, Any]]:
        rows: list[Any] = [(0.0, 0.0)] * len(self._rows)
        for agent in self.agents:
            if agent not in actions:
                raise InputError(f"`{agent}` has no action")
            rows[self._rows[agent]] = actions[agent]
        observations, rewards, terminated, truncated, infos = self._advance(rows, None)
        self.agents = [it for it in self.agents if not (terminated[it] or truncated[it])]
        return observations, rewards, terminated, truncated, infos

    def render(self) -> Any:
        """From behind the first car that drove at the last step."""
        return self._batch.chase_view(0, self._followed) if self.render_mode else None

    def close(self) -> None:
        self._batch.close()

    def _advance(
        self, actions: ArrayLike | None, seed: int | None, options: dict[str, Any] | None = None
    ) -> list[dict[str, Any]]:
        outcome = self._batch.advance(actions, [seed], options)
        self._followed = next(iter(self.agents), self._followed)
        results = {agent: outcome.of_car(self._rows[agent]) for agent in self.agents}
        return [{agent: result[part] for agent, result in results.items()} for part in range(5)]


parallel_env = DriveParallelEnv
