"""Has each method list the robust matchings, and takes the set that most give as the truth."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice

import numpy as np

from robust_cp.market import Problem
from robust_cp.methods import Method
from robust_cp.verify.comparison.evidence import Key, key_of, size_of
from robust_cp.verify.comparison.record import AGREED, SKIPPED, Exam

# Past this many matchings the sets are not compared.
LIST_LIMIT = 1_000
# Without rotations each matching costs a search, and a market that has dozens has thousands.
SEARCHED_LIMIT = 200
LARGE_LIST_LIMIT, LARGE_SEARCHED_LIMIT = 100, 10


def compare_listings(exam: Exam, methods: Sequence[Method], thorough: bool) -> dict[str, Key]:
    """Settle the evidence if the listings are short. Returns each row's first matching."""
    limit = _limit(exam, thorough)
    firsts: dict[str, Key] = {}
    listings: dict[str, list[Key]] = {}
    for method in _in_order(exam, methods):
        keys, ended = listing(exam, method, exam.problem, limit)
        if keys:
            firsts[method.name] = keys[0]
        if ended and not listings and len(set(keys)) > limit:
            _learn_the_extremes(exam, method.name, keys)
            return firsts
        if ended:
            listings[method.name] = keys
    if listings:
        truth = set(Counter(map(frozenset, listings.values())).most_common(1)[0][0])
        listers = {name for name, keys in listings.items() if set(keys) == truth}
        exam.evidence.settle(truth, listers)
        exam.count = len(truth)
        for name, keys in listings.items():
            judge_listing(exam, name, keys, truth)
            if listers == {name}:  # It would only be agreeing with itself.
                exam.mark(name, SKIPPED)
    return firsts


def listing(exam: Exam, method: Method, problem: Problem, limit: int) -> tuple[list[Key], bool]:
    """Up to `limit` + 1 matchings, and whether the method got that far or to the end."""
    keys: list[Key] = []
    if exam.sound(method.name):
        with exam.attempt(method.name, "listing") as deadline:
            for assignment in islice(method.matchings(problem, deadline), limit + 1):
                keys.append(key_of(assignment))
            return keys, True
    return keys, False


def judge_listing(
    exam: Exam, row: str, keys: Sequence[Key], truth: Collection[Key], context: str = ""
) -> None:
    if extra := set(keys).difference(truth):
        exam.fault(row, "set", f"{context}lists {exam.describe(min(extra))}")
    elif missing := set(truth).difference(keys):
        exam.fault(row, "set", f"{context}misses {exam.describe(min(missing))}")
    elif len(keys) != len(truth):
        exam.fault(row, "count", f"{context}lists {len(keys)} with repeats; there are {len(truth)}")
    else:
        exam.mark(row, AGREED)


def _limit(exam: Exam, thorough: bool) -> int:
    if exam.problem.has_rotations:
        return LARGE_LIST_LIMIT if exam.large else LIST_LIMIT
    if exam.large:
        return LARGE_SEARCHED_LIMIT
    return LIST_LIMIT if thorough else SEARCHED_LIMIT


def _in_order(exam: Exam, methods: Sequence[Method]) -> list[Method]:
    """The first finds out whether the list is too long, and decides an even vote."""
    if exam.large:  # An oracle would be slow to find that out.
        return sorted(methods, key=lambda method: not method.counts)
    return sorted(methods, key=lambda method: (method.name != "brute", not method.oracle))


def _learn_the_extremes(exam: Exam, row: str, keys: Sequence[Key]) -> None:
    """Of a list that is too long, the smallest and the largest matching test the most."""
    with exam.attempt(row):
        for key in (min(keys, key=size_of), max(keys, key=size_of)):
            if not exam.evidence.accepts(np.array(key, np.int32)):
                exam.fault(row, "set", f"lists {exam.describe(key)}")
