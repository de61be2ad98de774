"""Lists, counts and samples the robust matchings of a problem."""

import random
import sys
from collections.abc import Callable, Iterator
from itertools import islice

from robust_cp.market import Assignment, Problem
from robust_cp.market.features import supports
from robust_cp.market.values import whole_number
from robust_cp.methods.lattice import method as poset
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, TooLargeError, show
from robust_cp.solver.dispatch import SMALL_MARKET, choose
from robust_cp.solver.results import confirm

# A check costs as much as listing dozens of matchings, so a long list is only spot-checked.
CHECK_FIRST, CHECK_EVERY = 100, 1_000
MAX_HELD = 100_000_000  # matchings times workers, in a list to sample from


def assignments(problem: Problem, deadline: Deadline, method: str = "auto") -> Iterator[Assignment]:
    """Each robust matching once. A method that cannot list is refused at once, not on iterating."""
    chosen = choose(problem, method, listing=True)
    lister = _lister_that_decides_first(problem, method) or chosen.matchings

    def checked() -> Iterator[Assignment]:
        for position, assignment in enumerate(lister(problem, deadline)):
            if position < CHECK_FIRST or position % CHECK_EVERY == 0:
                confirm(problem, assignment, chosen.name)
            yield assignment

    return checked()


def total(problem: Problem, deadline: Deadline, method: str = "auto") -> int:
    """How many robust matchings there are."""
    if _lister_that_decides_first(problem, method) is not None:
        return sum(1 for _ in assignments(problem, deadline, method))
    return choose(problem, method, listing=True).count(problem, deadline)


def draws(
    problem: Problem, deadline: Deadline, size: int, seed: int | None
) -> Iterator[Assignment]:
    """So many robust matchings, drawn uniformly; none if there is none."""
    rng = _generator(seed)
    drawn: Iterator[Assignment]
    if problem.has_rotations and supports(problem, "method", "poset"):
        drawn = islice(poset.samples(problem, deadline, rng), min(size, sys.maxsize))
    else:  # Without a poset, the only way to draw uniformly is from a full list.
        listed = _all_in_order(problem, deadline)
        drawn = (rng.choice(listed) for _ in range(size if listed else 0))
    for assignment in drawn:
        deadline.check()
        confirm(problem, assignment, "poset")
        yield assignment


def _lister_that_decides_first(
    problem: Problem, method: str
) -> Callable[[Problem, Deadline], Iterator[Assignment]] | None:
    """A way to list that has a faster method find the first matching, or None if `sat` will do.

    Under weak and strong ties `sat` can be slow to find even one matching, or to refute them all.
    """
    decider = choose(problem, method).name if method in ("auto", "poset") else None
    if decider == "cutoffs" and problem.market.entries > SMALL_MARKET:
        from robust_cp.solver import weak_ties

        return weak_ties.matchings
    if decider in ("deferred", "flow"):
        from robust_cp.solver import with_features

        return with_features.matchings
    if decider == "critical":
        from robust_cp.solver import strong_ties

        return strong_ties.matchings
    return None


def _all_in_order(problem: Problem, deadline: Deadline) -> list[Assignment]:
    """Every robust matching, in an order that does not depend on the solver."""
    most = MAX_HELD // max(1, len(problem.market.workers))
    listed = list(islice(assignments(problem, deadline), most + 1))
    if len(listed) > most:
        raise TooLargeError(
            f"Under these ties a sample is drawn from a list of all the robust matchings, and the "
            f"limit is {most:,} of this size. Narrow the list with require= or forbid=."
        )
    return sorted(listed, key=lambda found: (found + 1).astype(">u4").tobytes())


def _generator(seed: int | None) -> random.Random:
    number = whole_number(seed)
    try:
        return random.Random(seed if number is None else number)
    except TypeError:
        raise MarketError(f"seed: {show(seed)} is no seed. Give a whole number.") from None
