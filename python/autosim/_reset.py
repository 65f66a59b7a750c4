"""The `options` of an environment's `reset`."""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

from autosim import _native
from autosim.errors import InputError

NativeGoal = tuple[float, float] | bool | None
"""A place, or `True` for a random one."""

_SETTINGS = ("traffic", "mix", "cyclists", "parked", "pedestrians", "hour", "values")
_PLACEMENT = ("position", "yaw_deg", "speed")


def world_for(
    world: _native.World, cars: Sequence[str], options: Mapping[str, Any]
) -> _native.World:
    """The world that an episode with these options starts from.

    A placement at the top is every car's, and one under a car's name is that car's own.
    """
    _warn_of_unknown(options, [*_SETTINGS, *_PLACEMENT, "goal", *cars])
    if len(cars) > 1 and options.get("position") is not None:
        example = f'{{"{cars[0]}": {{"position": (x, y)}}}}'
        raise InputError(f"cars cannot share one `position`; give each its own, as {example}")
    world = world.changed({it: options[it] for it in _SETTINGS if options.get(it) is not None})
    for car in cars:
        own = options.get(car, {})
        if not isinstance(own, Mapping):
            raise InputError(f"`{car}` takes a dictionary of {', '.join(_PLACEMENT)}")
        _warn_of_unknown(own, [*_PLACEMENT, "goal"])
        world = _with_placement(world, car, {**options, **own})
    return world


def goals_for(cars: Sequence[str], options: Mapping[str, Any], usual: object) -> list[NativeGoal]:
    """Each car's goal: its own in the options, or that of all, or else the `usual` one."""
    return [_native_goal({"goal": usual, **options, **options.get(it, {})}["goal"]) for it in cars]


def _native_goal(goal: Any) -> NativeGoal:
    if goal is None:
        return None
    if isinstance(goal, str):
        if goal == "random":
            return True
    else:
        with suppress(TypeError, ValueError):
            x, y = map(float, goal)
            if math.isfinite(x) and math.isfinite(y):
                return x, y
    raise InputError(f'`goal` takes (x, y) or "random", not {goal!r}')


def _with_placement(world: _native.World, car: str, options: Mapping[str, Any]) -> _native.World:
    position, yaw_deg, speed = (options.get(name) for name in _PLACEMENT)
    try:
        position = None if position is None else [float(it) for it in position]
        yaw = None if yaw_deg is None else math.radians(yaw_deg)
        speed = None if speed is None else float(speed)
    except (TypeError, ValueError):
        wanted = "`position` takes (x, y) or (x, y, z), and `yaw_deg` and `speed` a number each"
        raise InputError(wanted) from None
    return world.with_placement(car, position, yaw, speed)


def _warn_of_unknown(options: Mapping[str, Any], known: Sequence[str]) -> None:
    for name in options:
        if name not in known:
            nearest = get_close_matches(str(name), known, 1)
            hint = f"did you mean `{nearest[0]}`?" if nearest else f"it takes {', '.join(known)}"
            warnings.warn(f"`reset` has no option `{name}`, and ignores it; {hint}", stacklevel=5)
