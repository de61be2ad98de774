"""Method `brute` for roommates: the first person left takes each possible partner, or none.

A pair is tested as soon as both of its people are settled, so a branch with a blocking pair ends
there. The search is over unordered pairs, and makes no use of the doubled market.
"""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Problem
from robust_cp.runtime.deadline import Deadline

WouldMove = Callable[[int, int], bool]


def matchings(
    problem: Problem,
    deadline: Deadline,
    tables: list[list[dict[int, int]]],
    conditions: list[tuple[WouldMove, WouldMove]],
) -> Iterator[Assignment]:
    """Each robust matching once.

    `tables[profile][a][b]` is a's rank of b. Two people block if they pass the two tests of some
    item of `conditions`.
    """
    people = range(len(tables[0]))
    mixes = list(product(tables, tables)) if problem.independent else [(own, own) for own in tables]
    forbidden = {frozenset(pair) for pair in problem.forbid}
    required = [*problem.require, *((b, a) for a, b in problem.require)]

    def may_pair(a: int, b: int) -> bool:
        is_acceptable = all(b in table[a] and a in table[b] for table in tables)
        return is_acceptable and {a, b} not in forbidden

    def would_move(ranks: dict[int, int], to: int, held: int, test: WouldMove) -> bool:
        return to in ranks and (held == UNMATCHED or test(ranks[to], ranks[held]))

    def block(a: int, b: int, partner: dict[int, int]) -> bool:
        deadline.check()
        return partner[a] != b and any(
            would_move(a_table[a], b, partner[a], a_test)
            and would_move(b_table[b], a, partner[b], b_test)
            for a_table, b_table in mixes
            for a_test, b_test in conditions
        )

    stack: list[dict[int, int]] = [{}]  # A branch has the partner of each person who is settled.
    while stack:
        deadline.check()
        settled = stack.pop()
        if any(settled.get(a, b) != b for a, b in required):
            continue
        if len(settled) == len(people):
            yield np.array([settled[a] for a in people], np.int32)
            continue
        a = next(a for a in people if a not in settled)
        pairings = [{a: b, b: a} for b in tables[0][a] if b not in settled and may_pair(a, b)]
        for newly in [{a: UNMATCHED}, *pairings]:
            partner = settled | newly
            if not any(block(new, old, partner) for new in newly for old in settled):
                stack.append(partner)
