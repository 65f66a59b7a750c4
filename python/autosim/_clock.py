"""The simulated time, as a simulation and a program both give it."""

from collections.abc import Callable


class Clock:
    _clock: Callable[[], tuple[int, float, float]]

    @property
    def tick(self) -> int:
        """Control ticks since the run began."""
        return self._clock()[0]

    @property
    def time(self) -> float:
        """Simulated seconds since the run began."""
        return self._clock()[1]

    @property
    def period(self) -> float:
        """Simulated seconds from one control tick to the next."""
        return self._clock()[2]
