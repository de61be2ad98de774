"""A line on a terminal that shows a search's best matching and its bound as they move."""

import shutil
import sys
import time
from collections.abc import Callable
from typing import Self

from robust_cp.market.phrases import can_be, placed_word
from robust_cp.solver.results import BestSoFar
from robust_cp.stability.scoring import only_counts_placed, placed_count


class StatusLine:
    """A context manager whose `show` is the progress callback of a search.

    It writes nothing unless standard error is a terminal, and erases the line on exit. `record` is
    the last state that the search reported.
    """

    def __init__(self, wording: Callable[[BestSoFar], str] | None = None) -> None:
        self.record: BestSoFar | None = None
        self._wording = wording or describe
        self._began = time.monotonic()
        self._width = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            self._write("")

    def show(self, record: BestSoFar) -> None:
        self.record = record
        if sys.stderr.isatty():
            self._write(f"[{time.monotonic() - self._began:.0f} s] {self._wording(record)}")

    def _write(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        sys.stderr.write(f"\r{text:<{self._width}}\r{text}")
        sys.stderr.flush()
        self._width = len(text)


def describe(record: BestSoFar) -> str:
    """The state of a search in a few words, which fit a line of 80 columns."""
    market = record.problem.market
    placed = placed_word(market)
    if record.assignment is None:
        can = can_be(market) if market.worker_capacities is None else placed
        most = f"{record.placed_bound:,} {can}"
        return f"No matching yet; at most {most}"
    text = f"Best: {placed_count(record.assignment):,} {placed} (bound {record.placed_bound:,})"
    if record.objective is not None and not only_counts_placed(record.problem, record.objective):
        text += f", value {record.value:,} (bound {record.bound:,})"
    return text
