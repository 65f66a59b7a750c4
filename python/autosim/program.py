"""What a Python file is given when it is the PROGRAM of `run`, `serve`, `drive` or `test`."""

from collections.abc import Callable
from typing import TypeVar

from autosim import _native
from autosim._clock import Clock
from autosim.errors import InputError
from autosim.tree import Robot, Settable

_T = TypeVar("_T")


class ProgramRobot(Robot, Clock):
    """A program's robot. A path is looked up within it first, and then in the whole tree.

    What it sets takes effect once every program has stepped.
    """

    arguments: list[str]
    """As the world file or `--arg` gave them."""
    seed: int
    """Made from the world's seed and the robot's name. Seed all randomness with it."""

    def __init__(self, handle: _native.RobotHandle) -> None:
        name, self.arguments, self.seed = handle.identity()
        super().__init__(handle, name)
        self._prefix = ""
        self._handle = handle
        self._clock = handle.clock

    def list(self, path: str = "") -> list[str]:
        """The names one level below `path`; by default, the robot's parts."""
        return super().list(path or self.name)

    def argument(self, key: str, convert: Callable[[str], _T], default: _T) -> _T:
        """The value of the last argument of the form `key=value`."""
        for argument in reversed(self.arguments):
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
