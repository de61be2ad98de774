"""Has methods list the robust matchings, and takes the set that most of them give as true."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice

import numpy as np

from robust_cp.market import Problem
from robust_cp.market.assignments import as_key
from robust_cp.verify.comparison.evidence import MatchingKey, size_of
from robust_cp.verify.comparison.record import AGREED, SKIPPED, Comparison
from robust_cp.verify.subjects import ALL_METHODS


def compare_listings(comparison: Comparison) -> dict[str, MatchingKey]:
    """Run the schedule's first listings, and settle the evidence if they are short enough.

    Returns the first matching that each method listed.
    """
    schedule, limit = comparison.schedule, comparison.schedule.list_limit
    firsts: dict[str, MatchingKey] = {}
    listings: dict[str, list[MatchingKey]] = {}
    for method in schedule.listers:
        keys, ended = list_matchings(comparison, method, comparison.problem, limit)
        if keys:
            firsts[method] = keys[0]
        if ended and not listings and len(set(keys)) > limit:
            # The list is too long. Its smallest and largest matchings are likeliest to be wrong.
            extremes = [min(keys, key=size_of), max(keys, key=size_of)]
            _all_robust(comparison, method, keys if schedule.checks_long_listing else extremes)
            return firsts
        if ended:
            listings[method] = keys
    if schedule.large:  # Few methods list there, too few to outvote a wrong one.
        listings = {
            subject: keys
            for subject, keys in listings.items()
            if _all_robust(comparison, subject, keys)
        }
    if listings:
        votes = Counter(frozenset(keys) for keys in listings.values())
        # What is left on a large market is all robust, so there the longest list is the truth.
        truth = set(max(votes, key=len if schedule.large else votes.__getitem__))
        listers = {name for name, keys in listings.items() if set(keys) == truth}
        comparison.evidence.settle(truth, listers)
        comparison.count = len(truth)
        for name, keys in listings.items():
            judge_listing(comparison, name, keys, truth)
            if listers == {name}:  # It would only be agreeing with itself.
                comparison.mark(name, SKIPPED)
    return firsts


def join_listings(comparison: Comparison, methods: Sequence[str]) -> None:
    """Hold these methods' listings against the evidence, if that is complete."""
    evidence = comparison.evidence
    for method in methods if evidence.complete else ():
        keys, ended = list_matchings(comparison, method, comparison.problem, len(evidence.known))
        if ended:
            judge_listing(comparison, method, keys, evidence.known)
            evidence.listers.add(method)


def list_matchings(
    comparison: Comparison, method: str, problem: Problem, limit: int
) -> tuple[list[MatchingKey], bool]:
    """Up to `limit` + 1 matchings, and whether the method ran without a crash or a time-out."""
    keys: list[MatchingKey] = []
    if comparison.can_ask(method):
        with comparison.attempt(method, "listing") as deadline:
            for assignment in islice(ALL_METHODS[method].matchings(problem, deadline), limit + 1):
                keys.append(as_key(assignment))
            return keys, True
    return keys, False


def judge_listing(
    comparison: Comparison,
    subject: str,
    keys: Sequence[MatchingKey],
    truth: Collection[MatchingKey],
    context: str = "",
) -> None:
    """Give the subject a fault unless `keys` holds each of `truth` once, and nothing else."""
    if extra := set(keys).difference(truth):
        comparison.add_fault(subject, "set", f"{context}lists {comparison.describe(min(extra))}")
    elif missing := set(truth).difference(keys):
        comparison.add_fault(subject, "set", f"{context}misses {comparison.describe(min(missing))}")
    elif len(keys) != len(truth):
        comparison.add_fault(
            subject, "count", f"{context}lists {len(keys)} with repeats; there are {len(truth)}"
        )
    else:
        comparison.mark(subject, AGREED)


def _all_robust(comparison: Comparison, subject: str, keys: Sequence[MatchingKey]) -> bool:
    """Whether the definition accepts every matching. If not, the subject gets a fault."""
    with comparison.attempt(subject) as deadline:
        for key in keys:
            deadline.check()
            if not comparison.evidence.accepts(np.array(key, np.int32)):
                comparison.add_fault(subject, "set", f"lists {comparison.describe(key)}")
                return False
        return True
    return False
