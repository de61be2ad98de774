"""Counts a search's work in steps, so that its result does not depend on the clock."""

from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.jit import BREAK_EVEN, SMALL

# A loop comes back after about this many steps, for a look at the clock and at Ctrl-C.
SLICE = 300_000
# What calling a compiled loop costs, with the arrays that are made for it.
_STEPS_A_CALL = 4_000


class Effort:
    """The steps spent so far on a graph of this size. A step is about one list entry looked at."""

    def __init__(self, graph_size: int, deadline: Deadline) -> None:
        self.graph_size, self.deadline = graph_size, deadline
        self.steps = 0

    def spend(self, steps: int) -> None:
        """Count a call's steps; raises `TimeLimitError` once the deadline has passed."""
        self.steps += steps + min(_STEPS_A_CALL, self.graph_size)
        self.deadline.check()

    @property
    def work(self) -> int:
        """What to tell `Loop.sized`.

        A search makes hundreds of passes, so compiling pays on a graph that is not small, and on a
        small one that proves hard.
        """
        return BREAK_EVEN if self.graph_size >= SMALL or self.steps > 2 * SLICE else 0
