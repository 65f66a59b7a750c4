#!/usr/bin/env python3
"""Plots the sedan's responses over those of a reference model.

usage: plot_sedan.py REFERENCE.json OUT.png

The reference has `models.multi_body.CASE.series`, with `t` and a list for each quantity.
AUTOSIM names the binary, by default target/release/autosim.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

SETTLING_SECONDS = 2.0
GRAVITY = 9.81
# The pedal that gives the reference's brake torque: its mass, its wheels' radius, and 6 m/s².
BRAKE = 1093.3 * 0.344 * 6.0 / 7200.0
LABELS = {
    "yaw_rate": "Yaw rate, rad/s",
    "roll": "Roll, rad",
    "lateral_acceleration": "Lateral acceleration, m/s²",
    "speed": "Speed, m/s",
    "pitch": "Pitch, rad",
}

Series = dict[str, list[float]]


@dataclass
class Case:
    key: str
    title: str
    speed: float
    seconds: float
    # From the start of the manoeuvre: the time, the steering angle and the brake.
    commands: list[tuple[float, float, float]]
    shown: tuple[str, str]


def step_steer(angle: float, speed: int) -> Case:
    key, title = f"step_steer_{angle}rad_{speed}mps", f"{angle} rad step at {speed} m/s"
    # A command holds for a whole tick, so the first is already the ramp's end.
    return Case(key, title, speed, 2.0, [(0.0, angle, 0.0)], ("yaw_rate", "roll"))


CASES = [
    step_steer(0.02, 20),
    step_steer(0.04, 15),
    Case(
        "steering_ramp_15mps",
        "0.01 rad/s ramp at 15 m/s",
        15,
        11.1,
        [(0.0, 0.0, 0.0), (11.1, 0.111, 0.0)],
        ("lateral_acceleration", "roll"),
    ),
    Case(
        "braking_6mps2_25mps",
        "Braking from 25 m/s",
        25,
        4.1,
        [(0.0, 0.0, BRAKE)],
        ("speed", "pitch"),
    ),
]


def simulate(case: Case, folder: Path) -> Series:
    rows = [(0.0, 0.0, 0.0), (SETTLING_SECONDS - 0.001, 0.0, 0.0)]
    rows += [(SETTLING_SECONDS + time, steer, brake) for time, steer, brake in case.commands]
    lines = ["time,chassis.drive.steer,chassis.drive.brake,chassis.drive.target_speed"]
    lines += [f"{time},{steer},{brake},{case.speed}" for time, steer, brake in rows]
    (folder / "inputs.csv").write_text("\n".join(lines))
    robot = f'name = "ego"\ntype = "sedan"\nspeed = {case.speed}\nprogram = "inputs.csv"'
    (folder / "world.toml").write_text(f"[[robot]]\n{robot}\n")
    binary = os.environ.get("AUTOSIM", "target/release/autosim")
    command = [binary, "run", str(folder / "world.toml"), "--trace", str(folder / "trace.csv")]
    command += ["--seconds", str(SETTLING_SECONDS + case.seconds)]
    command += ["--log", "ego.chassis.gyroscope.z", "--log", "ego.chassis.accelerometer.y"]
    subprocess.run(command, check=True, capture_output=True)
    with (folder / "trace.csv").open() as file:
        trace = [row for row in csv.DictReader(file) if float(row["time"]) >= SETTLING_SECONDS]

    def column(name: str) -> list[float]:
        return [float(row[name]) for row in trace]

    felt = zip(column("ego.chassis.accelerometer.y"), column("roll"), strict=True)
    return {
        "t": [time - SETTLING_SECONDS for time in column("time")],
        "yaw_rate": column("ego.chassis.gyroscope.z"),
        # The accelerometer leans with the body, and feels that much of gravity.
        "lateral_acceleration": [sideways - GRAVITY * roll for sideways, roll in felt],
        **{name: column(name) for name in ("roll", "pitch", "speed")},
    }


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    references = json.loads(Path(sys.argv[1]).read_text())["models"]["multi_body"]
    figure = Figure(figsize=(12, 5.2), layout="constrained")
    for place, case in enumerate(CASES):
        with tempfile.TemporaryDirectory() as folder:
            ours = simulate(case, Path(folder))
        theirs = references[case.key]["series"]
        for row, quantity in enumerate(case.shown):
            axes = figure.add_subplot(2, len(CASES), 1 + place + row * len(CASES))
            axes.plot(theirs["t"], theirs[quantity], color="0.7", linewidth=4, label="Reference")
            axes.plot(ours["t"], ours[quantity], color="#c42024", label="AutoSim")
            axes.set(xlim=(0, case.seconds), ylabel=LABELS[quantity])
            axes.set(title="" if row else case.title, xlabel="Seconds" if row else "")
            axes.grid(alpha=0.3)
    figure.axes[0].legend()
    figure.savefig(sys.argv[2], dpi=90)


if __name__ == "__main__":
    main()
