"""Spawning, placing and removing, for a simulation and for a program alike."""

import os
from collections.abc import Sequence

from autosim import _native
from autosim.tree import Robot
from autosim.world import PathLike, Point


def _place(
    position: Point | None, yaw: float | None, speed: float
) -> tuple[Sequence[float] | None, float | None, float]:
    return None if position is None else [float(it) for it in position], yaw, speed


class Editing:
    """Changes who is in the world, and where. A program's changes show from the next tick on.

    A position is x and y, and perhaps the height of the road that is meant. Without one, an entity
    gets a free place in a lane. A place that is taken raises an error.
    """

    _editor: _native.Simulation | _native.RobotHandle

    def spawn(
        self,
        name: str,
        type: PathLike = "sedan",
        *,
        position: Point | None = None,
        yaw: float | None = None,
        speed: float = 0.0,
        traffic: bool = False,
    ) -> Robot:
        """Adds a robot. With `traffic`, it drives or walks as the simulation's own road users do."""
        self._editor.spawn(name, os.fspath(type), _place(position, yaw, speed), traffic)
        return Robot(self._editor, name)

    def place(
        self,
        name: str,
        position: Point | None = None,
        *,
        yaw: float | None = None,
        speed: float = 0.0,
    ) -> None:
        """Sets a robot, a traffic car or a pedestrian down elsewhere. Its actuators stay set."""
        self._editor.place(name, _place(position, yaw, speed))

    def remove(self, name: str) -> None:
        """Takes a robot, a traffic car or a pedestrian out of the world."""
        self._editor.remove(name)
