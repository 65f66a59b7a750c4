"""The tests use the installed package, and the command that AUTOSIM names or cargo has built."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import autosim

ROOT = Path(__file__).parents[2]
BINARY = Path(os.environ.get("AUTOSIM", ROOT / "target/release/autosim")).absolute()
PATIENCE = 120


@pytest.fixture(scope="session", autouse=True)
def environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUTOSIM_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("AUTOSIM_PYTHON", sys.executable)
        yield


@pytest.fixture(autouse=True)
def ctrl_c():
    """Handles SIGINT, which a background job and its children would otherwise ignore."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def town(environment):
    return autosim.World("town")


@pytest.fixture
def start():
    """Starts commands that are ended with the test."""
    started = []

    def start(*words):
        pipe = subprocess.PIPE
        started.append(subprocess.Popen(words, stdout=pipe, stderr=pipe, text=True))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def serve(start):
    """Starts a lockstep server, whose URLs are then in the files `url` and `admin`."""

    def serve(line):
        fixed = "--listen 127.0.0.1:0 --url-file url --admin-url-file admin --timeout 100 --json"
        server = start(BINARY, "serve", "--mode=lockstep", *f"{line} {fixed}".split())
        wait_until(lambda: Path("url").exists() and Path("admin").exists())
        return server

    return serve


def wait_until(holds):
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def run(line, status=0):
    done = subprocess.run(
        [BINARY, *line.split()], check=False, capture_output=True, text=True, timeout=PATIENCE
    )
    assert done.returncode == status, done.stderr
    return done


def result(line):
    return json.loads(run(f"{line} --json").stdout)


def result_of(process):
    out, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0, errors
    return json.loads(out)
