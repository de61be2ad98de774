"""Counts a search's work in steps, so that its result does not depend on the clock."""

from robust_cp.runtime.deadline import Budget, Deadline
from robust_cp.runtime.jit import BREAK_EVEN, SMALL

# A compiled loop returns after about this many steps, so that the clock and Ctrl-C are checked.
SLICE = 300_000
# The overhead, in steps, of calling a compiled loop and allocating its arrays.
_STEPS_A_CALL = 4_000


class Effort(Budget):
    """The steps spent so far on a graph of this size. A step is about one list entry looked at."""

    def __init__(self, graph_size: int, deadline: Deadline) -> None:
        super().__init__(deadline)
        self.graph_size = graph_size

    def spend(self, steps: int) -> None:
        """Count the steps of one call of a loop, and the cost of the call itself."""
        super().spend(steps + min(_STEPS_A_CALL, self.graph_size))

    @property
    def work(self) -> int:
        """The amount of work to tell `Loop.sized`, which decides whether a loop is compiled.

        A search makes hundreds of passes, so compiling pays on a graph that is not small, and on a
        small one that proves hard.
        """
        return BREAK_EVEN if self.graph_size >= SMALL or self.spent > 2 * SLICE else 0
