"""AutoSim: a deterministic driving simulator for real maps.

Importing it registers `autosim/Drive-v0` with Gymnasium. `autosim.pettingzoo` and `autosim.ray`
need the extras of those names.
"""

import os
import sys

import gymnasium

from autosim._native import VERSION as __version__
from autosim.errors import (
    ConnectionLostError,
    Error,
    InputError,
    NoRoadError,
    PathError,
    ProgramError,
    RefusedError,
    RunEnded,
)
from autosim.map import Map, ProgramMap
from autosim.program import ProgramRobot
from autosim.simulation import Simulation, Summary, Verdict, connect
from autosim.tree import Motion, Robot, Tree
from autosim.world import Road, World, plan_road

__all__ = [
    "ConnectionLostError",
    "Error",
    "InputError",
    "Map",
    "Motion",
    "NoRoadError",
    "PathError",
    "ProgramError",
    "ProgramMap",
    "ProgramRobot",
    "RefusedError",
    "Road",
    "Robot",
    "RunEnded",
    "Simulation",
    "Summary",
    "Tree",
    "Verdict",
    "World",
    "__version__",
    "connect",
    "plan_road",
]

# Outside a desktop session, Mesa's device-choosing layer prints two false errors as Vulkan starts.
if sys.platform == "linux" and "XDG_RUNTIME_DIR" not in os.environ:
    os.environ.setdefault("NODEVICE_SELECT", "1")

gymnasium.register(
    "autosim/Drive-v0",
    entry_point="autosim.gymnasium:DriveEnv",
    vector_entry_point="autosim.gymnasium:DriveVectorEnv",
)
