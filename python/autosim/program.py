"""What a Python file is given when it is the PROGRAM of `run`, `serve`, `drive` or `test`."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from autosim import _native
from autosim._clock import Clock
from autosim._editing import Editing
from autosim.errors import InputError
from autosim.map import ProgramMap
from autosim.tree import Robot, Settable

_T = TypeVar("_T")
_Frame: TypeAlias = Literal["world", "robot"]
_ORANGE = (255, 140, 0)


class ProgramRobot(Robot, Clock, Editing):
    """A program's robot. A path is looked up within it first, and then in the whole tree.

    What it sets takes effect once every program has stepped.
    """

    seed: int
    """Made from the world's seed and the robot's name. Seed all randomness with it."""
    map: ProgramMap
    """The world's lanes, signs, signals and routes."""

    def __init__(self, handle: _native.RobotHandle) -> None:
        name, self._arguments, self.seed = handle.identity()
        handle.note_argument("")
        super().__init__(handle, name)
        self.map = ProgramMap(handle.query_map)
        self._prefix = ""
        self._handle = handle
        self._clock = handle.clock
        self._editor = handle

    @cached_property
    def arguments(self) -> list[str]:
        """As the world file or `--arg` gave them."""
        self._handle.note_argument(None)
        return self._arguments

    def list(self, path: str = "") -> list[str]:
        """The names one level below `path`; by default, the robot's parts."""
        return super().list(path or self.name)

    def argument(self, key: str, convert: Callable[[str], _T], default: _T) -> _T:
        """The value of the last argument of the form `key=value`."""
        self._handle.note_argument(key)
        for argument in reversed(self._arguments):
            if argument.startswith(f"{key}="):
                try:
                    return convert(argument.removeprefix(f"{key}=").strip())
                except ValueError as error:
                    raise InputError(f"the argument `{argument}`: {error}") from None
        return default

    def claim(self, entity: str) -> None:
        """Takes control of one more robot, traffic car, pedestrian or signal."""
        self._handle.claim(entity)

    def publish(self, name: str, value: Settable) -> None:
        """Shows `value` to everyone as `ROBOT.program.NAME`, from the next tick on."""
        self._handle.publish(name, value)

    def log(self, text: object) -> None:
        """Adds a line to the run's messages."""
        self._handle.log(str(text))

    def draw_line(
        self, points: ArrayLike, *, color: Sequence[int] = _ORANGE, frame: _Frame = "world"
    ) -> None:
        """Shows a line through points of x, y and z, until the program's next step.

        Shapes show in the viewer, in recordings and in `render`, and no sensor sees them. The frame
        "robot" is x forward, y left and z up from the centre of mass of the robot's first part.
        """
        self._draw("line", points, color, frame)

    def draw_points(
        self, points: ArrayLike, *, color: Sequence[int] = _ORANGE, frame: _Frame = "world"
    ) -> None:
        """Shows a dot at each point, as `draw_line` shows a line."""
        self._draw("points", points, color, frame)

    def draw_box(
        self,
        centre: ArrayLike,
        size: ArrayLike,
        yaw: float = 0.0,
        *,
        color: Sequence[int] = _ORANGE,
        frame: _Frame = "world",
    ) -> None:
        """Shows the edges of an upright box, whose `size` is its length, width and height."""
        sizes = _triples(size)
        if len(sizes) != 1:
            raise InputError("a box's size is its length, width and height")
        self._draw("box", centre, color, frame, size=sizes[0], yaw=yaw)

    def draw_text(
        self,
        position: ArrayLike,
        text: object,
        *,
        color: Sequence[int] = _ORANGE,
        frame: _Frame = "world",
    ) -> None:
        """Shows one line of text, which faces the viewer."""
        self._draw("text", position, color, frame, text=str(text))

    def _draw(
        self, kind: str, points: ArrayLike, color: Sequence[int], frame: _Frame, **more: Any
    ) -> None:
        if frame not in ("world", "robot"):
            raise InputError(f'a frame is "world" or "robot", not {frame!r}')
        if isinstance(color, str) or len(color) != 3 or not all(0 <= it <= 255 for it in color):
            raise InputError("a color is red, green and blue, each from 0 to 255")
        shape = {
            "kind": kind,
            "points": _triples(points),
            "size": [0.0, 0.0, 0.0],
            "yaw": 0.0,
            "text": "",
            "color": [int(it) for it in color],
            "in_robot_frame": frame == "robot",
        }
        self._handle.draw(shape | more)


def _triples(points: ArrayLike) -> list[Any]:
    array = np.asarray(points, dtype=float)
    if array.size and array.shape[-1:] != (3,):
        raise InputError("a point is x, y and z")
    return list(array.reshape(-1, 3).tolist())
