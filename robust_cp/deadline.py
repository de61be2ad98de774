"""One clock for every stage of a method, encoding included."""

import math
import time
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import TypeVar

from robust_cp.errors import MarketError, TimeLimitError, show

T = TypeVar("T")

_STRIDE = 256


class Deadline:
    """A time limit in seconds, counted from now. `None` is no limit."""

    def __init__(self, seconds: float | None = None) -> None:
        given: object = seconds
        if given is not None and (not isinstance(given, Real) or not float(given) >= 0):
            raise MarketError(f"The time limit is {show(seconds)}. Give seconds, 0 or more.")
        self.seconds = math.inf if seconds is None else float(seconds)
        self._end = time.monotonic() + self.seconds

    def remaining(self) -> float:
        """Seconds left; infinite without a limit."""
        return max(0.0, self._end - time.monotonic())

    def check(self) -> None:
        """Raise `TimeLimitError` once the limit has passed."""
        if time.monotonic() >= self._end:
            raise self.error()

    def watch(self, items: Iterable[T]) -> Iterator[T]:
        """The items, with a `check` now and then: for a loop whose steps are small."""
        for position, item in enumerate(items):
            if position % _STRIDE == 0:
                self.check()
            yield item

    def error(self) -> TimeLimitError:
        return TimeLimitError(f"The time limit of {self.seconds:g} s passed.")
