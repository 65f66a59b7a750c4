"""Steps one car through SUMO's TraCI, and prints the CPU and wall seconds that it took.

Each step sets a speed, advances, and reads the subscribed pose: the least that a driver does.
"""

import importlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

traci = importlib.import_module("traci")
sumolib = importlib.import_module("sumolib")
QUIET = ["--no-warnings", "--xml-validation", "never"]


def cpu_seconds(server: int) -> float:
    fields = Path(f"/proc/{server}/stat").read_text().rpartition(")")[2].split()
    return time.process_time() + sum(map(int, fields[11:13])) / os.sysconf("SC_CLK_TCK")


def measure(network: Path, steps: int) -> list[float]:
    port = sumolib.miscutils.getFreeSocketPort()
    sumo = [
        sumolib.checkBinary("sumo"),  # PyPI's command is a launcher, whose CPU time is not SUMO's
        "-n",
        str(network),
        "--step-length",
        "0.05",
        "--no-step-log",
        *QUIET,
    ]
    server = subprocess.Popen([*sumo, "--remote-port", str(port)], stdout=subprocess.DEVNULL)
    try:
        time.sleep(1)
        link = traci.connect(port, host="127.0.0.1", proc=server)
        link.route.add("road", link.edge.getIDList()[-1:])
        link.vehicle.add("ego", "road")
        link.simulationStep()
        names = traci.constants
        link.vehicle.subscribe("ego", [names.VAR_POSITION, names.VAR_ANGLE, names.VAR_SPEED])
        cpu, wall = cpu_seconds(server.pid), time.perf_counter()
        for _ in range(steps):
            speed = link.vehicle.getSubscriptionResults("ego")[names.VAR_SPEED]
            link.vehicle.setSpeed("ego", min(10.0, speed + 0.1))
            link.simulationStep()
        return [cpu_seconds(server.pid) - cpu, time.perf_counter() - wall]
    finally:
        server.kill()
        server.wait()


def main() -> None:
    steps = int(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        network = Path(folder, "road.net.xml")
        grid = ["--grid", "--grid.number", "2", "--grid.length", str(steps)]
        subprocess.run(["netgenerate", *grid, "-o", network], check=True, capture_output=True)
        result, sys.stdout = sys.stdout, sys.stderr
        print(measure(network, steps), file=result)


main()
