#!/usr/bin/env python3
"""Compares a build of AutoSim with an earlier release's binary.

It runs both on the same worlds and suites and compares their hashes. Then it has the release write
a world, a save and a recording of each run, and checks that this build goes on from them exactly.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

STREET_SETUP = (
    "--traffic 40 --pedestrians 60 --robot ego=sedan --program ego=autopilot "
    "--robot rig=car_and_trailer --program rig=autopilot"
)
ENDLESS_SETUP = "--traffic 4 --robot ego=sedan --program ego=autopilot"
SECONDS = 60

Check = tuple[str, bool]


def run(binary: Path, line: str) -> dict[str, Any]:
    """The JSON result of a command. A failed verdict is a result too."""
    words = [str(binary), *line.split(), "--json"]
    ended = subprocess.run(words, check=False, capture_output=True, text=True, timeout=600)
    if ended.returncode not in (0, 1):
        sys.exit(f"{' '.join(words)}\n{ended.stderr}")
    result: dict[str, Any] = json.loads(ended.stdout)
    return result


def compare_runs(release: Path, build: Path, world: str, setup: str) -> Iterator[Check]:
    whole = f"{setup} --seconds {SECONDS}"
    half = f"--seconds {SECONDS / 2}"
    expected = run(release, f"run {world} {whole} --record old.mcap")["hash"]
    yield f"{world}: the same run", run(build, f"run {world} {whole}")["hash"] == expected

    replayed = run(build, "replay old.mcap --verify")
    yield f"{world}: its recording", replayed["hash"] == expected

    run(release, f"run {world} {setup} {half} --save old.save")
    yield f"{world}: its save", run(build, f"run --resume old.save {half}")["hash"] == expected

    run(release, f"world build {world} --out old.world")
    hashes = {run(binary, f"run old.world {whole}")["hash"] for binary in (release, build)}
    yield f"{world}: its built world", len(hashes) == 1


def compare_suite(release: Path, build: Path, suite: str) -> Check:
    def hashes(binary: Path) -> dict[str, str]:
        run(binary, f"test {suite} --results results.json")
        cases = json.loads(Path("results.json").read_text())["cases"]
        return {case["name"]: case["hash"] for case in cases}

    expected = hashes(release)
    return f"{suite}: {len(expected)} cases", hashes(build) == expected


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path, help="the earlier release's binary")
    parser.add_argument("build", type=Path, help="the binary to check")
    parser.add_argument("maps", type=Path, nargs="*", help="OpenStreetMap files to try too")
    args = parser.parse_args()
    release: Path = args.release.resolve()
    build: Path = args.build.resolve()
    maps = [path.resolve() for path in args.maps]

    checks: list[Check] = []
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["AUTOSIM_CACHE"] = str(Path(folder, "cache"))
        for path in maps:
            Path(path.name).symlink_to(path)
        for world in ["town", *(path.name for path in maps)]:
            checks += compare_runs(release, build, world, STREET_SETUP)
        checks += compare_runs(release, build, "endless", ENDLESS_SETUP)
        checks += [compare_suite(release, build, suite) for suite in ("ncap", "urban")]
    for name, is_equal in checks:
        print("same   " if is_equal else "DIFFERS", name)
    return 0 if all(is_equal for _, is_equal in checks) else 1


if __name__ == "__main__":
    sys.exit(main())
