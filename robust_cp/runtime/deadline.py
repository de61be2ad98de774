"""Limits on time and on work, and loops that respect them.

One `Deadline` is handed to every stage of a method, encoding included. An `Allowance` gives one
stage a share of the time, and a `Budget` limits its work in steps. Both can stand in for the
deadline, so the code that they limit does not need to know which of the three it has.
"""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from itertools import chain, islice
from numbers import Real
from typing import TypeVar

from robust_cp.runtime.errors import MarketError, TimeLimitError, TooLargeError, show
from robust_cp.runtime.loading import seconds_waited

T = TypeVar("T")

BATCH = 256  # the number of small steps between two checks of the clock


class Deadline:
    """A time limit in seconds, counted from now. `None` is no limit."""

    def __init__(self, seconds: float | None = None) -> None:
        given: object = seconds
        if given is not None and (not isinstance(given, (float, Real)) or not float(given) >= 0):
            raise MarketError(f"The time limit is {show(seconds)}. Give seconds, 0 or more.")
        self.seconds = math.inf if seconds is None else float(seconds)
        self.can_expire = self.seconds != math.inf  # If not, loops need not call `check`.
        self._end = time.monotonic() + self.seconds

    def remaining(self) -> float:
        """Seconds left; infinite without a limit."""
        return max(0.0, self._end - time.monotonic())

    def check(self) -> None:
        """Raise `TimeLimitError` once the limit has passed."""
        if time.monotonic() >= self._end:
            raise self.error()

    def spend(self, steps: int) -> None:
        """Check the clock after so many steps of work. Only a `Budget` counts them."""
        self.check()

    def error(self) -> TimeLimitError:
        return TimeLimitError(f"The time limit of {self.seconds:g} s passed.")


class Allowance(Deadline):
    """Some seconds for one part of the work, within the deadline of the whole.

    Time spent on loading libraries and compiling loops does not count against these seconds, so
    the first run after installing gives the same answer as every later one.
    """

    def __init__(self, seconds: float, within: Deadline) -> None:
        super().__init__(seconds)
        self.can_expire = self.can_expire or within.can_expire
        self._within, self._waited_before = within, seconds_waited()
        self._safe_until = min(self._end, within._end)

    def remaining(self) -> float:
        own = self._end + seconds_waited() - self._waited_before - time.monotonic()
        return max(0.0, min(own, self._within.remaining()))

    def check(self) -> None:
        if time.monotonic() >= self._safe_until and self.remaining() == 0:
            raise self.error()


def with_default_limit(deadline: Deadline, seconds: float) -> Deadline:
    """The deadline itself or, if the user set no time limit, an allowance of so many seconds."""
    return Allowance(seconds, deadline) if math.isinf(deadline.seconds) else deadline


def earlier_by(deadline: Deadline, seconds: float) -> Deadline:
    """A deadline that passes so many seconds before this one, or at once if fewer are left.

    It keeps time back for the work that follows. So, unlike an `Allowance`, it is not extended
    when a library is slow to load.

    >>> earlier_by(Deadline(60), 90).remaining(), earlier_by(Deadline(), 90).remaining()
    (0.0, inf)
    """
    if math.isinf(deadline.seconds):
        return deadline
    return Deadline(max(0.0, deadline.remaining() - seconds))


class Budget(Deadline):
    """Counts the steps of some work, and holds it to a `limit` on them and to the `deadline`.

    A search that stops after a number of steps gives the same result on a slow machine as on a
    fast one. If the deadline is itself a budget, the steps count against that one too.

    >>> whole = Budget(Deadline())
    >>> part = Budget(whole, 10, "That is too much work.")
    >>> part.spend(4)
    >>> part.left, whole.spent
    (6, 4)
    """

    def __init__(self, deadline: Deadline, limit: float = math.inf, refusal: str = "") -> None:
        super().__init__(deadline.remaining())
        self.deadline, self.limit, self.spent = deadline, limit, 0
        self._refusal = refusal

    @property
    def left(self) -> float:
        """The steps that may still be spent."""
        return self.limit - self.spent

    def remaining(self) -> float:
        return self.deadline.remaining()

    def check(self) -> None:
        self.deadline.check()

    def spend(self, steps: int) -> None:
        """Count the steps. Past the limit, raise `TooLargeError` with the `refusal` as its text."""
        self.spent += steps
        self.deadline.spend(steps)
        if self.spent > self.limit:
            raise TooLargeError(self._refusal)

    def error(self) -> TimeLimitError:
        return self.deadline.error()


def paced(items: Iterable[T], deadline: Deadline) -> Iterable[T]:
    """The items, with a check of the deadline before each. Use it if one item can be much work."""
    return _checking_each(items, deadline) if deadline.can_expire else items


def paced_in_batches(items: Iterable[T], deadline: Deadline) -> Iterable[T]:
    """The items, with a check of the deadline before each batch. Use it if each is little work."""
    if not deadline.can_expire:
        return items
    if isinstance(items, Sized) and len(items) <= BATCH:
        if len(items):
            deadline.check()
        return items
    return chain.from_iterable(_checking_each(_batches(iter(items)), deadline))


def _checking_each(items: Iterable[T], deadline: Deadline) -> Iterator[T]:
    for item in items:
        deadline.check()
        yield item


def _batches(items: Iterator[T]) -> Iterator[Iterable[T]]:
    for first in items:
        yield chain([first], islice(items, BATCH - 1))


def awaited(step: Callable[[], T], deadline: Deadline) -> T:
    """Run a step that cannot check the clock itself, and give up on it at the deadline.

    The step runs on a thread, which is left running if the deadline passes first.
    """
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
