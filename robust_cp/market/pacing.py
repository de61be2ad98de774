"""Work on input of any size that stops at a deadline. Without a time limit it costs nothing."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sized
from itertools import chain, islice
from typing import TypeVar

from robust_cp.deadline import Deadline

T = TypeVar("T")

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
