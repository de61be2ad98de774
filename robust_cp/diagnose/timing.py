"""Keeps part of a time limit back, for work that follows a search and cannot be cut short."""

import math

from robust_cp.deadline import Deadline


def earlier_by(deadline: Deadline, seconds: float) -> Deadline:
    """A deadline that passes so many seconds before this one, or at once if fewer are left.

    >>> earlier_by(Deadline(60), 90).remaining(), earlier_by(Deadline(), 90).remaining()
    (0.0, inf)
    """
    if math.isinf(deadline.seconds):
        return deadline
    return Deadline(max(0.0, deadline.remaining() - seconds))
