"""The node tree: values by path."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from autosim.errors import PathError

Settable: TypeAlias = float | str | Sequence[float] | NDArray[Any] | np.generic

_IMAGES = {"color", "depth", "class", "instance"}
_SCANS = {"ranges", "class", "instance"}
_ROW_LENGTHS = {
    "points": 3,
    "ahead": 3,
    "behind": 3,
    "centres": 3,
    "sizes": 3,
    "velocities": 3,
    "boxes": 6,
}


class Motion(NamedTuple):
    """The true state of a part, as `PART.motion` gives it."""

    position: NDArray[np.float64]
    """Of the centre of mass, in the world frame."""
    rotation: NDArray[np.float64]
    """A unit quaternion: x, y, z, w."""
    speed: float
    steer: float
    phase: float
    lamps: int


class _Source(Protocol):
    def get(self, path: str) -> Any: ...
    def set(self, path: str, value: Settable) -> None: ...
    def list(self, path: str) -> list[str]: ...


class Tree:
    """Values by path: `tree[path]` reads one, and `tree[path] = value` sets it."""

    # Python would otherwise iterate by trying the paths 0, 1, 2 and so on.
    __iter__ = None

    def __init__(self, source: _Source, prefix: str = "") -> None:
        self._source = source
        self._prefix = prefix

    def __getitem__(self, path: str) -> Any:
        """A flag, a number, a text, a `Motion`, or a NumPy array that is the caller's own."""
        path = self._prefix + path
        value = self._source.get(path)
        return self._shaped(path, value) if isinstance(value, np.ndarray) else value

    def __setitem__(self, path: str, value: Settable) -> None:
        """Sets an actuator. A number is clamped to its range."""
        self._source.set(self._prefix + path, value)

    def __contains__(self, path: str) -> bool:
        """Whether there is a value at or below `path`. It switches no sensor on."""
        try:
            self.list(path)
        except PathError:
            return False
        return True

    def list(self, path: str = "") -> list[str]:
        """The names one level below `path`."""
        return self._source.list((self._prefix + path).removesuffix("."))

    def _shaped(self, path: str, flat: NDArray[Any]) -> NDArray[Any]:
        device, _, name = path.rpartition(".")
        if "program" in device.split(".")[:2]:
            return flat
        if name in _ROW_LENGTHS:
            return flat.reshape(-1, _ROW_LENGTHS[name])
        if flat.dtype == np.float64 or name not in _IMAGES | _SCANS:
            return flat
        if name == "ranges" or (name in _SCANS and "elevations" in self._source.list(device)):
            beams = len(self._source.get(f"{device}.elevations"))
            return flat.reshape(beams, -1) if beams > 1 else flat
        size = [self._source.get(f"{device}.{side}") for side in ("height", "width")]
        return flat.reshape([*size, 3] if name == "color" else size)


class Robot(Tree):
    """The values of one entity, by their paths within it, such as `chassis.drive.steer`."""

    def __init__(self, source: _Source, name: str) -> None:
        super().__init__(source, f"{name}.")
        self.name = name

    def __repr__(self) -> str:
        return f"<Robot {self.name}>"
