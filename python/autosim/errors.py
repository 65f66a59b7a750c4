"""All that the package raises."""


class Error(Exception):
    """The base of the others."""


class InputError(Error, ValueError):
    """A file, a setting or a value is wrong."""


class PathError(Error, LookupError):
    """A path names nothing in the tree, or its entity has left the world."""


class RefusedError(Error):
    """It is not for this caller to do: the value is read-only, or the robot is another's."""


class ConnectionLostError(Error, ConnectionError):
    """The server cannot be reached, has gone, or has dropped this client."""


class RunEnded(Error):
    """The server's run is over. `Simulation.summary` still says how it ended."""


class ProgramError(Error):
    """A robot's program has failed, crashed or hung. Its robot brakes, and the run can go on."""


class NoRoadError(Error):
    """No road keeps the limits. The message says which one to relax."""
