#!/usr/bin/env python3
"""Runs a real-time server while clients join, lose packets, leave and are killed. Linux only.

It fails if the server's memory, threads or files grow, if it falls behind the wall clock, or if its
recording does not verify. AUTOSIM names the binary, by default target/release/autosim.
"""

import argparse
import json
import os
import random
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

AUTOSIM = os.path.abspath(os.environ.get("AUTOSIM", "target/release/autosim"))
LOOPBACK = "127.0.0.1"
CARS = 4
SAMPLING_SECONDS = 5.0


@dataclass
class Sample:
    megabytes: float
    threads_and_files: int
    # Wall seconds less simulated ones.
    lag: float


def drive_lossily(url: str, car: str, dice: random.Random) -> None:
    """One visit by a client, through a relay that drops packets, until it is ended by a signal."""
    server = (LOOPBACK, urlsplit(url).port)
    loss, end = dice.choice([0.0, 0.05, 0.2]), time.monotonic() + dice.uniform(2, 40)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as relay:
        relay.bind((LOOPBACK, 0))
        relayed = url.replace(f":{server[1]}/", f":{relay.getsockname()[1]}/")
        command = [AUTOSIM, "drive", relayed, "--robot", f"{car}=sedan", "--headless"]
        quiet = subprocess.DEVNULL
        client = subprocess.Popen([*command, "--program", "autopilot"], stdout=quiet, stderr=quiet)
        address, ending = server, dice.choice([signal.SIGINT, signal.SIGKILL])
        while client.poll() is None:
            if time.monotonic() > end:
                client.send_signal(ending)
                end += 10
            if select.select([relay], [], [], 0.1)[0]:
                packet, sender = relay.recvfrom(65536)
                address = address if sender == server else sender
                if dice.random() >= loss:
                    relay.sendto(packet, address if sender == server else server)


def keep_visiting(url: str, seed: int, end: float, visits: list[int]) -> None:
    dice = random.Random(seed)
    while time.monotonic() < end:
        drive_lossily(url, f"car{seed}", dice)
        visits.append(seed)


def sample(pid: int, admin: Path) -> Sample:
    status = subprocess.check_output([AUTOSIM, "ctl", admin, "status", "--json"], timeout=30)
    lag = time.monotonic() - json.loads(status)["time"]
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    held = sum(len(os.listdir(f"/proc/{pid}/{folder}")) for folder in ("task", "fd"))
    return Sample(pages * os.sysconf("SC_PAGE_SIZE") / 1e6, held, lag)


def soak(world: str, seconds: float, folder: Path) -> tuple[list[Sample], int]:
    url, admin = folder / "url", folder / "admin"
    command = [AUTOSIM, "serve", world, "--traffic", "40", "--listen", f"{LOOPBACK}:0"]
    command += ["--url-file", str(url), "--admin-url-file", str(admin)]
    server = subprocess.Popen([*command, "--record", folder / "run.mcap"], stdout=sys.stderr)
    samples: list[Sample] = []
    visits: list[int] = []
    try:
        while not (url.exists() and admin.exists()):
            if server.poll() is not None:
                sys.exit("the server did not start")
            time.sleep(0.1)
        end = time.monotonic() + seconds
        jobs = [(url.read_text().strip(), car, end, visits) for car in range(CARS)]
        visitors = [threading.Thread(target=keep_visiting, args=job) for job in jobs]
        for visitor in visitors:
            visitor.start()
        while any(visitor.is_alive() for visitor in visitors):
            time.sleep(SAMPLING_SECONDS)
            samples.append(sample(server.pid, admin))
    finally:
        server.terminate()
        server.wait()
    return samples, len(visits)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--world", default="town")
    parser.add_argument("--minutes", type=float, default=20)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        samples, visits = soak(options.world, 60 * options.minutes, Path(name))
        replay = subprocess.run([AUTOSIM, "replay", f"{name}/run.mcap", "--verify"], check=False)
    # The first quarter is left out, as the map's tiles are indexed when cars first reach them.
    quarter = max(1, len(samples) // 4)
    early, late = samples[quarter : 2 * quarter], samples[-quarter:]
    before, after = (max(it.megabytes for it in part) for part in (early, late))
    held = min(it.threads_and_files for it in late) - min(it.threads_and_files for it in early)
    lag = min(it.lag for it in late) - min(it.lag for it in samples)
    print(f"{visits} visits; {before:.1f} MB, then {after:.1f} MB; {held:+} threads and files")
    print(f"{lag:.2f} s behind the wall clock")
    sys.exit(after > 1.1 * before or held > 0 or lag > 1.0 or replay.returncode != 0)


if __name__ == "__main__":
    main()
