"""One clock for every stage of a method, encoding included."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from itertools import chain, islice
from numbers import Real
from typing import TypeVar

from robust_cp.runtime.errors import MarketError, TimeLimitError, show
from robust_cp.runtime.loading import seconds_waited

T = TypeVar("T")

_STRIDE = 256


class Deadline:
    """A time limit in seconds, counted from now. `None` is no limit."""

    def __init__(self, seconds: float | None = None) -> None:
        given: object = seconds
        if given is not None and (not isinstance(given, (float, Real)) or not float(given) >= 0):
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


class Allowance(Deadline):
    """Some seconds for one part of the work, within the deadline of the whole.

    Loading and compiling do not count against them, so that the first run after installing says
    what every later one does.
    """

    def __init__(self, seconds: float, within: Deadline) -> None:
        super().__init__(seconds)
        self._within, self._waited_before = within, seconds_waited()
        self._safe_until = min(self._end, within._end)

    def remaining(self) -> float:
        own = self._end + seconds_waited() - self._waited_before - time.monotonic()
        return max(0.0, min(own, self._within.remaining()))

    def check(self) -> None:
        if time.monotonic() >= self._safe_until and self.remaining() == 0:
            raise self.error()


BATCH = 10_000  # small steps between two looks at the clock


def paced(rows: Iterable[T], deadline: Deadline) -> Iterable[T]:
    """`rows`, with a look at the clock before each. For items that may each be much work."""
    return rows if deadline.seconds == math.inf else _each(rows, deadline)


def paced_in_batches(entries: Iterable[T], deadline: Deadline) -> Iterable[T]:
    """`entries`, with a look at the clock before each batch. For small items, such as names."""
    if deadline.seconds == math.inf or (isinstance(entries, Sized) and len(entries) <= BATCH):
        return entries
    return chain.from_iterable(_batches(iter(entries), deadline))


def awaited(step: Callable[[], T], deadline: Deadline) -> T:
    """The result of a step that cannot look at the clock. Its thread is left behind if late."""
    if deadline.seconds == math.inf:
        return step()
    results: list[T] = []
    errors: list[Exception] = []

    def run() -> None:
        try:
            results.append(step())
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        if not deadline.remaining():
            raise deadline.error()
        thread.join(0.05)  # Short waits let Ctrl-C through on Windows.
    if errors:
        raise errors[0]
    return results[0]


def _each(rows: Iterable[T], deadline: Deadline) -> Iterator[T]:
    for row in rows:
        deadline.check()
        yield row


def _batches(entries: Iterator[T], deadline: Deadline) -> Iterator[Iterable[T]]:
    for first in entries:
        deadline.check()
        yield chain([first], islice(entries, BATCH - 1))


def earlier_by(deadline: Deadline, seconds: float) -> Deadline:
    """A deadline that passes so many seconds before this one, or at once if fewer are left.

    >>> earlier_by(Deadline(60), 90).remaining(), earlier_by(Deadline(), 90).remaining()
    (0.0, inf)
    """
    if math.isinf(deadline.seconds):
        return deadline
    return Deadline(max(0.0, deadline.remaining() - seconds))
