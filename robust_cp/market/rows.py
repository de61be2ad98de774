"""A matching as the rows of a table for people."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from robust_cp.market.assignments import UNMATCHED, Assignment
from robust_cp.market.model import Market


class Rows:
    """A row for each matched pair, and one for each worker who has no firm, in the workers' order.

    With one place each, that is a row for each worker. With `once`, the later of two roommates
    has no row.

    >>> rows = Rows(np.array([[4, 6], [-1, -1], [5, -1]]))
    >>> rows.workers.tolist(), rows.firms.tolist()
    ([0, 0, 1, 2], [4, 6, -1, 5])
    """

    def __init__(self, assignment: Assignment, *, once: bool = False) -> None:
        self._has_row = np.ones(assignment.shape, bool)
        if assignment.ndim == 2:
            self._has_row[:, 1:] = assignment[:, 1:] != UNMATCHED
        elif once:
            self._has_row = (assignment == UNMATCHED) | (assignment > np.arange(len(assignment)))
        self.workers = self._has_row.nonzero()[0]
        self.firms = self.column(assignment)

    def __len__(self) -> int:
        return len(self.workers)

    def column(self, by_place: NDArray[Any]) -> NDArray[Any]:
        """Each row's entry of an array that has the assignment's shape, such as its ranks."""
        return by_place[self._has_row]


def pairs_once(market: Market, assignment: Assignment) -> Rows:
    """The rows of a table that gives both ranks of a pair, and so needs each pair only once."""
    return Rows(assignment, once=market.people is not None)
