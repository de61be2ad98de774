"""Bounds the search for a proof that an answer can do without, by work done and not by time."""

from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError

MOST_EFFORT = 30_000_000  # a unit takes about a microsecond
_CHECK_EFFORT = 3  # about what the eliminator does between two looks at the clock


class ProofEffort(Deadline):
    """Work that may still be done, and the `deadline` that it must meet too.

    It can stand in for that deadline, and then each look at the clock counts as work.
    """

    def __init__(self, deadline: Deadline, units: int | None = None) -> None:
        super().__init__(deadline.remaining())
        self.deadline = deadline
        self.left = MOST_EFFORT if units is None else units

    def spend(self, units: int) -> None:
        """Raises `TooLargeError` if that is more than is left."""
        self.deadline.check()
        self.left -= units
        if self.left < 0:
            raise TooLargeError("That proof would pass the limit on the effort of its search.")

    def check(self) -> None:
        self.spend(_CHECK_EFFORT)
