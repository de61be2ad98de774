"""The budget of the search for an optional proof, such as that of an optimum."""

from robust_cp.runtime.deadline import Budget, Deadline

MOST_EFFORT = 30_000_000  # in steps of about a microsecond each
_STEPS_PER_CHECK = 3  # about what the eliminator does between two checks of the clock


class ProofEffort(Budget):
    """A budget in which each check of the clock counts as work too.

    So it also limits code that takes a plain deadline and does not count its own steps.
    """

    def __init__(self, deadline: Deadline, steps: int | None = None) -> None:
        refusal = "That proof would pass the limit on the effort of its search."
        super().__init__(deadline, MOST_EFFORT if steps is None else steps, refusal)
        self.can_expire = True

    def check(self) -> None:
        self.spend(_STEPS_PER_CHECK)
