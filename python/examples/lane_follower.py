"""Follows its lane: steers by pure pursuit, and slows for bends. It does not look for traffic.

    autosim run town --robot ego=sedan --program ego=python/examples/lane_follower.py

It gives the same commands as the Rust example of its name, to the last bit, and so the same hash.
The argument `speed=8` keeps it below 8 m/s.
"""

import math

from autosim import ProgramRobot

# It aims at the point this many metres ahead, and this many seconds further.
LOOKAHEAD = 3.0
LOOKAHEAD_TIME = 0.4
# In m/s².
CORNERING = 2.0
BRAKING = 1.5

Point = list[float]
HERE = [0.0, 0.0, 0.0]


class Controller:
    def __init__(self, robot: ProgramRobot) -> None:
        self.top_speed = robot.argument("speed", float, math.inf)

    def step(self, robot: ProgramRobot) -> None:
        route = robot["chassis.lane.ahead"].tolist()
        reach = LOOKAHEAD + LOOKAHEAD_TIME * robot["chassis.speedometer.speed"]
        aim = next((point for point in route if distance(HERE, point) >= reach), None)
        if aim is None:
            robot["chassis.drive.brake"] = 1.0
            return
        speed = min(speed_for_bends(route), robot["chassis.lane.speed_limit"], self.top_speed)
        robot["chassis.drive.brake"] = 0.0
        robot["chassis.drive.steer"] = steer_through(robot, aim)
        robot["chassis.drive.target_speed"] = speed


def steer_through(robot: ProgramRobot, point: Point) -> float:
    """The angle that puts the rear axle on a circle through a point."""
    ahead, left = point[0] + robot["chassis.drive.rear_axle"], point[1]
    tangent: float = robot["chassis.drive.wheelbase"] * 2.0 * left / (ahead * ahead + left * left)
    # A close stand-in for `atan`, whose last bits differ between machines, as the run's then would.
    return tangent / (1.0 + 0.28 * tangent * tangent)


def speed_for_bends(route: list[Point]) -> float:
    """The speed from which it can still brake for every bend in sight."""
    speed = math.inf
    for a, b, c in zip(route, route[1:], route[2:], strict=False):
        if bend := curvature(a, b, c):
            speed = min(speed, math.sqrt(CORNERING / bend + 2.0 * BRAKING * distance(HERE, a)))
    return speed


def curvature(a: Point, b: Point, c: Point) -> float:
    """Of the circle through three points, seen from above."""
    twice_the_area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
    if twice_the_area == 0.0:
        return 0.0
    return 2.0 * abs(twice_the_area) / (distance(a, b) * distance(b, c) * distance(a, c))


def distance(a: Point, b: Point) -> float:
    x, y = b[0] - a[0], b[1] - a[1]
    return math.sqrt(x * x + y * y)
