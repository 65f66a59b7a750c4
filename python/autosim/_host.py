"""The process in which the `autosim` command runs a Python file."""

import importlib.util
import itertools
import os
import sys
import traceback
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from autosim import _native
from autosim.errors import Error, InputError
from autosim.program import ProgramRobot

_PACKAGE = str(Path(__file__).parent)
_module_numbers = itertools.count()
_program_files: set[str] = set()


class _Driver:
    """One robot's controller: an instance of the file's class, or else the file itself."""

    def __init__(self, module: ModuleType, handle: _native.RobotHandle) -> None:
        self._robot = ProgramRobot(handle)
        kind = getattr(module, "Controller", None)
        self._controller: Any = module
        if kind is not None:
            self._controller = kind() if kind.__init__ is object.__init__ else kind(self._robot)

    def step(self) -> None:
        self._controller.step(self._robot)

    def save(self) -> bytes:
        state = self._controller.save() if hasattr(self._controller, "save") else b""
        if not isinstance(state, bytes):
            raise InputError(f"`save` must give bytes, not {type(state).__name__}")
        return state

    def restore(self, state: bytes) -> None:
        if hasattr(self._controller, "restore"):
            self._controller.restore(state)


def _run(path: Path) -> ModuleType:
    """Runs the file afresh, so that no two robots and no two worlds share its globals."""
    loader = _UncachedLoader(f"autosim_program_{next(_module_numbers)}", str(path))
    spec = importlib.util.spec_from_file_location(loader.name, path, loader=loader)
    assert spec is not None
    module = sys.modules[loader.name] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    if not callable(getattr(getattr(module, "Controller", module), "step", None)):
        wanted = "a function `step(robot)`, or a class `Controller` with such a method"
        raise InputError(f"{path}: a program needs {wanted}")
    return module


class _UncachedLoader(SourceFileLoader):
    """As for a script, no bytecode is written beside the file."""

    def path_stats(self, path: str) -> dict[str, Any]:
        raise OSError


def _load(path: Path) -> Callable[[_native.RobotHandle], _Driver]:
    # The native host has its own copy of the socket, which `input` must not read.
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)
    _program_files.add(str(path))
    sys.argv = [str(path)]
    sys.path.insert(0, str(path.parent))
    unused = [_run(path)]
    return lambda handle: _Driver(unused.pop() if unused else _run(path), handle)


def describe(error: BaseException) -> str:
    """Prints the traceback through the user's code, and gives one line for the run's messages."""
    frames = traceback.extract_tb(error.__traceback__)
    frames[:] = [it for it in frames if not it.filename.startswith((_PACKAGE, "<frozen "))]
    places = [f"{it.filename}:{it.lineno}: " for it in frames if it.filename in _program_files]
    if isinstance(error, SyntaxError) and error.filename:
        return f"{error.filename}:{error.lineno}: {type(error).__name__}: {error.msg}"
    text = str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"
    if len(frames) > 1:
        print(
            "Traceback (most recent call last):\n", *frames.format(), text, sep="", file=sys.stderr
        )
    return "".join(places[-1:]) + text


def check_syntax(path: str) -> None:
    try:
        compile(Path(path).read_bytes(), path, "exec")
    except (SyntaxError, ValueError, OSError) as error:
        sys.exit(describe(error))


def main() -> None:
    try:
        _native.host(_load)
    except Error as error:
        sys.exit(f"error: {error}")
