"""The driving task that the Gymnasium and PettingZoo environments share."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from autosim import _native
from autosim._reset import goals_for, world_for
from autosim.errors import InputError
from autosim.tree import Settable, Tree
from autosim.world import PathLike, World, _with_settings

ENDINGS = (
    "",
    "collision",
    "off_lane",
    "wrong_way",
    "overturned",
    "failed",
    "goal",
    "end_of_road",
    "time_up",
)
"""What `info["ending"]` can be. The last two truncate an episode, and the others terminate it."""

_FIRST_TRUNCATION = ENDINGS.index("end_of_road")
_ENDING_NAMES = np.array(ENDINGS, dtype=object)
_KINDS = ("state", "lidar", "camera", "birds_eye")
_MAX_PIXELS = 4096
_MAX_SPAN = 2000
_DEFAULT_CAR = "ego"


@dataclass(frozen=True)
class Task:
    """The environments' options, besides the world and its settings."""

    observation: str | Sequence[str] = "state"
    """`state`, `lidar`, `camera` or `birds_eye`, or several of them for a dictionary."""
    robot: PathLike | None = None
    """The car's type; by default that of the world's own robot of its name, or else `sedan`."""
    speed: float | None = None
    """At the start, in m/s."""
    decision_period: float = 0.1
    seconds: float = 100.0
    max_offset: float = 2.0
    """From the lane's centre, in metres."""
    lidar: str = "chassis.scanner"
    lidar_range: float = 50.0
    camera: str = "chassis.front"
    camera_size: tuple[int, int] = (96, 96)
    """Width and height."""
    birds_eye_size: tuple[int, int] = (96, 96)
    """Width and height."""
    birds_eye_span: float = 48.0
    """From the image's left edge to its right, in metres."""
    goal: Sequence[float] | str | None = None
    """The x and y that the route leads to, or `random` for a new place in each episode."""

    def __post_init__(self) -> None:
        if not self.kinds or not set(self.kinds) <= set(_KINDS):
            wanted = f"one or more of {', '.join(_KINDS)}"
            raise InputError(f"`observation` takes {wanted}, not {self.observation!r}")
        for name in ("decision_period", "seconds", "max_offset", "lidar_range"):
            if not getattr(self, name) > 0:
                raise InputError(f"`{name}` must be above 0")
        if math.isinf(self.decision_period):
            raise InputError("`decision_period` must be finite")
        for name in ("camera_size", "birds_eye_size"):
            size = getattr(self, name)
            if len(size) != 2 or not all(1 <= it <= _MAX_PIXELS for it in size):
                raise InputError(f"`{name}` is a width and a height from 1 to {_MAX_PIXELS}")
        width, height = self.birds_eye_size
        if not 0 < self.birds_eye_span * max(1, height / width) <= _MAX_SPAN:
            wanted = f"above 0, and show at most {_MAX_SPAN} m either way"
            raise InputError(f"`birds_eye_span` must be {wanted}")

    @property
    def kinds(self) -> tuple[str, ...]:
        return (self.observation,) if isinstance(self.observation, str) else (*self.observation,)


class _Outcome(NamedTuple):
    """Each has a row for each car of each world."""

    observations: Any
    rewards: list[float]
    distances: list[float]
    endings: bytes

    def of_car(self, row: int) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        seen, ending = self.observations, self.endings[row]
        return (
            {kind: it[row] for kind, it in seen.items()} if isinstance(seen, dict) else seen[row],
            self.rewards[row],
            0 < ending < _FIRST_TRUNCATION,
            ending >= _FIRST_TRUNCATION,
            {"distance": self.distances[row], "ending": ENDINGS[ending]},
        )

    def of_all(self) -> tuple[Any, Any, NDArray[np.bool_], NDArray[np.bool_], dict[str, Any]]:
        endings = np.frombuffer(self.endings, np.uint8)
        truncated = endings >= _FIRST_TRUNCATION
        info = {"distance": np.array(self.distances), "ending": _ENDING_NAMES[endings]}
        masks = {f"_{key}": np.ones(len(endings), dtype=bool) for key in info}
        terminated = (endings > 0) & ~truncated
        return self.observations, np.array(self.rewards), terminated, truncated, info | masks


class _EnvBatch:
    """Episodes of one task in one world, each with the same cars."""

    def __init__(
        self,
        world: World | PathLike,
        options: dict[str, Any],
        cars: Sequence[str] | None,
        count: int = 1,
        threads: int = 1,
    ) -> None:
        """With no `cars`, there is one: a scenario's first robot under test, or else `ego`."""
        names = options.keys() & {field.name for field in fields(Task)}
        self.task = task = Task(**{name: options[name] for name in names})
        birds_eye = (task.birds_eye_size, task.birds_eye_span)
        settings = {name: value for name, value in options.items() if name not in names}
        case = settings.pop("case", None)
        native = _with_settings(world, settings, case)
        self.cars = cars = [native.subject() or _DEFAULT_CAR] if cars is None else cars
        rules = vars(task) | {
            "cars": cars,
            "robot": None if task.robot is None else os.fspath(task.robot),
            "lidar": (task.lidar, task.lidar_range) if "lidar" in task.kinds else None,
            "camera": (task.camera, *task.camera_size) if "camera" in task.kinds else None,
            "birds_eye": birds_eye if "birds_eye" in task.kinds else None,
            "goals": goals_for(cars, {}, task.goal),
        }
        self._native = _native.EnvBatch(native, rules, count, threads)
        self._rows = count * len(cars)
        first = self._native.advance(None, [None] * count, None, None)[0]
        sizes = {"camera": task.camera_size, "birds_eye": task.birds_eye_size}
        # Each kind's place among the native arrays, and its shape for all cars.
        self._layout: dict[str, tuple[int, tuple[int, ...]]] = {}
        for kind in task.kinds:
            place = _KINDS.index(kind)
            shape = (*sizes[kind][::-1], 3) if kind in sizes else (first[place].size // self._rows,)
            self._layout[kind] = place, (self._rows, *shape)

    def observation_space(self) -> spaces.Space[Any]:
        bounds = {"state": (-1, 1), "lidar": (0, 1), "camera": (0, 255), "birds_eye": (0, 255)}
        boxes: dict[str, spaces.Space[Any]] = {
            kind: spaces.Box(*bounds[kind], shape[1:], np.uint8 if len(shape) > 2 else np.float32)
            for kind, (_, shape) in self._layout.items()
        }
        chosen = self.task.observation
        return boxes[chosen] if isinstance(chosen, str) else spaces.Dict(boxes)

    def action_space(self) -> spaces.Box:
        return spaces.Box(-1, 1, (2,), np.float32)

    def advance(
        self,
        actions: ArrayLike | None,
        seeds: Sequence[int | None],
        options: Mapping[str, Any] | None = None,
    ) -> _Outcome:
        """Starts afresh each episode that has a seed, and steps the others if there are actions.

        `options` are those of `reset`, for the episodes that start.
        """
        start = world_for(self._native.world(), self.cars, options) if options else None
        goals = goals_for(self.cars, options, self.task.goal) if options else None
        flat = None if actions is None else np.asarray(actions, np.float64).ravel().tolist()
        if flat is not None and len(flat) != 2 * self._rows:
            raise InputError(f"an action is two numbers; {len(flat)} were given for {self._rows}")
        arrays, rewards, distances, endings = self._native.advance(flat, seeds, start, goals)
        seen = {kind: arrays[place].reshape(shape) for kind, (place, shape) in self._layout.items()}
        chosen = self.task.observation
        return _Outcome(
            seen[chosen] if isinstance(chosen, str) else seen, rewards, distances, endings
        )

    def tree(self, index: int) -> Tree:
        return Tree(_Episode(self._native, index))

    def chase_view(self, index: int, car: str) -> NDArray[np.uint8]:
        picture: NDArray[np.uint8] = self.tree(index)[f"{car}.chassis.chase.color"]
        return picture

    def close(self) -> None:
        self._native.close()


@dataclass(frozen=True)
class _Episode:
    batch: _native.EnvBatch
    index: int

    def get(self, path: str) -> Any:
        return self.batch.get(self.index, path)

    def set(self, path: str, value: Settable) -> None:
        self.batch.set(self.index, path, value)

    def list(self, path: str) -> list[str]:
        return self.batch.list(self.index, path)


def _draw_seed(random: np.random.Generator) -> int:
    return int(random.integers(2**63))


def _checked_render_mode(mode: str | None) -> str | None:
    if mode not in (None, "rgb_array"):
        raise InputError(f"the only `render_mode` is `rgb_array`, not {mode!r}")
    return mode
