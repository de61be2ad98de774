"""Has each method list the robust matchings, and takes the set that most give as the truth."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice

import numpy as np

from robust_cp.market import Problem
from robust_cp.solver.method_table import Method
from robust_cp.verify.comparison.evidence import MatchingKey, key_of, size_of
from robust_cp.verify.comparison.record import AGREED, SKIPPED, Comparison

# Past this many matchings the sets are not compared.
LIST_LIMIT = 1_000
# Without rotations each matching costs a search, and a market that has dozens has thousands.
SEARCHED_LIMIT = 200
LARGE_LIST_LIMIT, LARGE_SEARCHED_LIMIT = 100, 10


def compare_listings(
    comparison: Comparison, methods: Sequence[Method], thorough: bool
) -> dict[str, MatchingKey]:
    """Settle the evidence if the listings are short. Returns each row's first matching."""
    limit = _limit(comparison, thorough)
    firsts: dict[str, MatchingKey] = {}
    listings: dict[str, list[MatchingKey]] = {}
    for method in _in_order(comparison, methods):
        keys, ended = listing(comparison, method, comparison.problem, limit)
        if keys:
            firsts[method.name] = keys[0]
        if ended and not listings and len(set(keys)) > limit:
            # Of a list that is too long, the smallest and the largest matching test the most.
            extremes = [min(keys, key=size_of), max(keys, key=size_of)]
            _all_robust(comparison, method.name, keys if comparison.at_scale else extremes)
            return firsts
        if ended:
            listings[method.name] = keys
    if comparison.large:  # Few methods list there, too few to outvote a wrong one.
        listings = {
            row: keys for row, keys in listings.items() if _all_robust(comparison, row, keys)
        }
    if listings:
        votes = Counter(frozenset(keys) for keys in listings.values())
        # What is left on a large market is all robust, so there the longest list is the truth.
        truth = set(max(votes, key=len if comparison.large else votes.__getitem__))
        listers = {name for name, keys in listings.items() if set(keys) == truth}
        comparison.evidence.settle(truth, listers)
        comparison.count = len(truth)
        for name, keys in listings.items():
            judge_listing(comparison, name, keys, truth)
            if listers == {name}:  # It would only be agreeing with itself.
                comparison.mark(name, SKIPPED)
    return firsts


def join_listings(comparison: Comparison, methods: Sequence[Method]) -> None:
    """Hold more listings against the settled one, if there is one."""
    evidence = comparison.evidence
    for method in methods if evidence.complete else ():
        keys, ended = listing(comparison, method, comparison.problem, len(evidence.known))
        if ended:
            judge_listing(comparison, method.name, keys, evidence.known)
            evidence.listers.add(method.name)


def listing(
    comparison: Comparison, method: Method, problem: Problem, limit: int
) -> tuple[list[MatchingKey], bool]:
    """Up to `limit` + 1 matchings, and whether the method got that far or to the end."""
    keys: list[MatchingKey] = []
    if comparison.can_ask(method.name):
        with comparison.attempt(method.name, "listing") as deadline:
            for assignment in islice(method.matchings(problem, deadline), limit + 1):
                keys.append(key_of(assignment))
            return keys, True
    return keys, False


def judge_listing(
    comparison: Comparison,
    row: str,
    keys: Sequence[MatchingKey],
    truth: Collection[MatchingKey],
    context: str = "",
) -> None:
    """Give the row a fault unless `keys` holds each of `truth` once, and nothing else."""
    if extra := set(keys).difference(truth):
        comparison.add_fault(row, "set", f"{context}lists {comparison.describe(min(extra))}")
    elif missing := set(truth).difference(keys):
        comparison.add_fault(row, "set", f"{context}misses {comparison.describe(min(missing))}")
    elif len(keys) != len(truth):
        comparison.add_fault(
            row, "count", f"{context}lists {len(keys)} with repeats; there are {len(truth)}"
        )
    else:
        comparison.mark(row, AGREED)


def _limit(comparison: Comparison, thorough: bool) -> int:
    """How many matchings a listing may have, and still be compared."""
    if comparison.at_scale:
        return LARGE_SEARCHED_LIMIT
    if comparison.problem.has_rotations:
        return LARGE_LIST_LIMIT if comparison.large else LIST_LIMIT
    if comparison.large:
        return LARGE_SEARCHED_LIMIT
    return LIST_LIMIT if thorough else SEARCHED_LIMIT


def _in_order(comparison: Comparison, methods: Sequence[Method]) -> list[Method]:
    """The order of listing. The first finds out if the list is too long, and wins an even vote."""
    if comparison.large:  # An oracle would be slow to find that out.
        return sorted(methods, key=lambda method: not method.counts)
    return sorted(methods, key=lambda method: (method.name != "brute", not method.oracle))


def _all_robust(comparison: Comparison, row: str, keys: Sequence[MatchingKey]) -> bool:
    """Whether the definition accepts each. If it refuses one, the row has a fault."""
    with comparison.attempt(row) as deadline:
        for key in keys:
            deadline.check()
            if not comparison.evidence.accepts(np.array(key, np.int32)):
                comparison.add_fault(row, "set", f"lists {comparison.describe(key)}")
                return False
        return True
    return False
