"""One API for a simulation in this process and for one on a server."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from autosim import _native
from autosim._clock import Clock
from autosim._editing import Editing, _place
from autosim.errors import InputError
from autosim.tree import Robot, Tree
from autosim.world import PathLike, Point, Settings, World, _with_settings

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack


@dataclass(frozen=True)
class Summary:
    """Where a run stands."""

    time: float
    vehicles: int
    collisions: int
    hash: str
    """As `autosim run` prints it. Equal hashes mean equal states, bit for bit."""
    distances: dict[str, float]
    """The metres that each robot has driven."""


@dataclass(frozen=True)
class Verdict:
    """Where a scenario's case stands."""

    name: str
    ended: bool
    """Until it has, more failures may come."""
    failures: list[dict[str, Any]]
    """Each has its `kind`, `robot`, `what`, `time` and `position`."""
    warnings: list[str]
    driving_score: float | None

    @property
    def passed(self) -> bool:
        """Whether it has ended with no failure."""
        return self.ended and not self.failures


class Simulation(Tree, Clock, Editing):
    """A running world. Its values are read and set by their whole paths."""

    def __init__(
        self, world: World | PathLike, *, case: str | None = None, **settings: Unpack[Settings]
    ) -> None:
        """Starts one in this process, with the robots and programs of the world's file.

        Of a scenario, it runs the first case whose name holds `case`.
        """
        self._begin(_native.Simulation.start(_with_settings(world, settings, case)))

    @classmethod
    def resume(cls, path: PathLike) -> Self:
        """Starts one in this process from a file that `save`, or `autosim run --save`, wrote."""
        return cls.__new__(cls)._begin(_native.Simulation.resume(path))

    def _begin(self, native: _native.Simulation) -> Self:
        super().__init__(native)
        self._native = native
        self._clock = native.clock
        self._editor = native
        return self

    def add_robot(
        self,
        name: str,
        type: PathLike = "sedan",
        *,
        position: Point | None = None,
        yaw: float | None = None,
        speed: float = 0.0,
        program: PathLike | None = None,
        arguments: Sequence[str] = (),
    ) -> Robot:
        """Adds a bundled robot or a robot `.toml`, by default at a free place in a lane.

        With a `program`, as `autosim run` takes one, it drives itself.
        """
        place = _place(position, yaw, speed)
        plan = None if program is None else (os.fspath(program), arguments)
        self._native.add_robot(name, os.fspath(type), place, plan)
        return Robot(self._native, name)

    def claim(self, name: str) -> Robot:
        """Gives a robot, traffic car, pedestrian or signal to drive.

        On a server no one else can then drive it, and in lockstep each tick waits for `step`.
        """
        self._native.claim(name)
        return Robot(self._native, name)

    def remove_robot(self, name: str) -> None:
        """The same as `remove`."""
        self.remove(name)

    def step(self, ticks: int = 1) -> None:
        """Runs control ticks. Other threads run meanwhile, and Ctrl-C stops it between two."""
        if ticks < 0:
            raise InputError("time cannot go back; `restore` returns to a snapshot")
        self._native.step(ticks)

    def run(self, seconds: float) -> None:
        """Steps until that many more seconds have been simulated."""
        if not math.isfinite(seconds):
            raise InputError("give a finite number of seconds")
        self.step(math.ceil(seconds / self.period - 1e-6))

    def summary(self) -> Summary:
        return Summary(*self._native.summary())

    def verdict(self) -> Verdict | None:
        """Its scenario's result so far, or `None` if it has no scenario."""
        if (found := self._native.verdict()) is None:
            return None
        text, score, ended = found
        result = json.loads(text)
        name = f"{result['suite']}::{result['name']}"
        return Verdict(name, ended, result["failures"], result["warnings"], score)

    def messages(self) -> list[str]:
        """The run's latest messages: collisions, offences, and what programs have logged."""
        return self._native.messages()

    def snapshot(self) -> bytes:
        """The present state, with the programs' own, for `restore` in the same world."""
        return self._native.snapshot()

    def save(self, path: PathLike) -> None:
        """Writes the state and the world, for `restore`, `resume` and `autosim run --resume`."""
        self._native.save(path)

    def restore(self, state: bytes | PathLike) -> None:
        """Goes on, bit for bit, from a snapshot or a saved file. It ends any recording."""
        if isinstance(state, bytes):
            self._native.restore(state)
        else:
            self._native.load(state)

    def record(self, path: PathLike, sensors: Sequence[str] = ()) -> None:
        """Records from now until `close` as MCAP, with the values at or below `sensors`."""
        self._native.record(path, sensors)

    def close(self) -> None:
        """Ends its programs and its recording, or leaves the server."""
        self._native.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def connect(url: PathLike, *, name: str = "python", timeout: float = 8.0) -> Simulation:
    """Joins a server by its URL, or a file that holds it. Its messages call this client `name`."""
    native = _native.Simulation.connect(os.fspath(url), name, timeout)
    return Simulation.__new__(Simulation)._begin(native)
