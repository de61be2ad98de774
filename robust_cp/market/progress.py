"""What a search tells its caller on the way, so that stopping it loses nothing."""

from robust_cp.market.model import Assignment


class Progress:
    """Hears of a search's findings. This one ignores them; `solving` has one that keeps the best.

    A method may call these in any order, as often as it likes, on the caller's thread.
    """

    def found(self, assignment: Assignment) -> None:
        """This matching is robust. It need not be better than an earlier one."""

    def placed_at_most(self, workers: int) -> None:
        """No robust matching places more workers than this."""

    def value_at_least(self, value: int) -> None:
        """The optimum's value, as `scoring.objective_value` counts it, is no less than this."""


UNHEARD = Progress()
