import json
import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import ray
from ray.exceptions import RayError

from autosim import _native
from autosim.ray._shipping import Shipment, Shipper, in_order
from autosim.world import PathLike, _paths

# One for all robots under test, or one for each by its name, where `None` names all others.
_Choice: TypeAlias = PathLike | Mapping[Any, PathLike] | None


@dataclass(frozen=True)
class CaseResult:
    name: str
    """Such as `ncap::stopped_car[speed=10]`."""
    problems: list[str]
    """A line for each failure."""
    driving_score: float | None
    details: dict[str, Any] = field(repr=False)
    """All that `autosim test --results` writes of it, with its `hash` and its `recording`."""

    @property
    def passed(self) -> bool:
        return not self.problems


def sweep(
    scenarios: PathLike | Sequence[PathLike],
    *,
    program: _Choice = None,
    arguments: Mapping[str, Sequence[str]] | None = None,
    robot: _Choice = None,
    files: Sequence[PathLike] = (),
    junit: PathLike | None = None,
    report: PathLike | None = None,
    results: PathLike | None = None,
    recordings: PathLike | None = None,
    timeout: float = 10.0,
    retries: int = 3,
    on_result: Callable[[CaseResult], object] | None = None,
) -> list[CaseResult]:
    """Runs each case as a task, and writes what `autosim test` would with the same options.

    A Python program is sent with the modules and packages beside it, and with `files`, which lie in
    its folder. Failed cases leave their recordings in `recordings`, or else in `report`.
    """
    shipper, folder = Shipper(files), recordings or report
    outputs = [junit, report and Path(report, "index.html"), results]
    for path in filter(None, outputs):
        _native.write_file(path, None)
    cases = _native.find_cases(
        [os.fspath(it) for it in _paths(scenarios)],
        _chosen(program),
        [(name, it) for name, own in (arguments or {}).items() for it in own],
        _chosen(robot),
    )
    run = ray.remote(max_retries=retries)(_run)
    shipped = [(case, shipper.ship(world)) for case, world, _ in cases if world is not None]
    shipper.check_that_all_files_went()
    records = folder is not None
    images = report is not None
    outcomes = in_order([run.remote(*it, records, timeout, images) for it in shipped])
    finished = []
    for case, world, why in cases:
        outcome = why if world is None else next(outcomes)
        if isinstance(outcome, RayError):
            outcome = f"it was lost {retries + 1} times: {str(outcome).splitlines()[0]}"
        text, tape = (
            (_native.fail_case(case, outcome), None) if isinstance(outcome, str) else outcome
        )
        details = json.loads(text)
        if tape is not None and folder is not None:
            details["recording"] = str(Path(folder, Path(details["recording"]).name))
            _native.write_file(details["recording"], tape)
        finished.append(CaseResult(*_native.report(f"[{text}]", [None] * 3)[0], details))
        if on_result is not None:
            on_result(finished[-1])
    next(outcomes, None)
    _native.report(json.dumps([it.details for it in finished]), outputs)
    return finished


def _chosen(choice: _Choice) -> list[tuple[str | None, str]]:
    by_name = choice if isinstance(choice, Mapping) else {None: choice}
    return [(name, os.fspath(it)) for name, it in by_name.items() if it is not None]


def _run(
    case: str, shipment: Shipment, records: bool, timeout: float, images: bool
) -> tuple[str, bytes | None]:
    with tempfile.TemporaryDirectory(prefix="autosim-") as folder:
        recordings = folder if records else None
        result = _native.run_case(case, shipment.unpack(), recordings, timeout, images)
        tapes = [path.read_bytes() for path in Path(folder).iterdir()]
    return shipment.home_paths(result), next(iter(tapes), None)
