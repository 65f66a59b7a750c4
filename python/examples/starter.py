"""Keeps to its lane, at a speed that suits the road. It heeds no traffic or signals yet.

The argument `speed=8` keeps it below 8 m/s.
"""

import math

from autosim import ProgramRobot


class Controller:
    def __init__(self, robot: ProgramRobot) -> None:
        self.top_speed = robot.argument("speed", float, math.inf)

    def step(self, robot: ProgramRobot) -> None:
        """Called every 0.05 simulated seconds."""
        # The route has a point every 2 m. The faster the car goes, the further it looks.
        route = robot["chassis.lane.ahead"]
        index = int(2 + 0.2 * robot["chassis.speedometer.speed"])
        if index >= len(route):
            robot["chassis.drive.brake"] = 1
            return
        # Pure pursuit: steer onto the circle from the rear axle through that point.
        x, y, _ = route[index]
        x += robot["chassis.drive.rear_axle"]
        curvature = 2 * y / (x * x + y * y)
        robot["chassis.drive.steer"] = math.atan(robot["chassis.drive.wheelbase"] * curvature)

        wanted = min(robot["chassis.lane.safe_speed"], self.top_speed)
        robot.publish("wanted_speed", wanted)
        robot["chassis.drive.brake"] = 0
        robot["chassis.drive.target_speed"] = wanted
