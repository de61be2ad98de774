"""Finds a bound from the rotations, where a program over all the live pairs would be too large.

A small linear program has a variable for each rotation of each strict profile. Its rows order the
rotations, and make the profiles agree on the matching. `rotation_walk` turns its dual values into
multipliers of combs, which the checker can verify without knowing of rotations.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, product
from typing import NamedTuple

from robust_cp.certificates.checker.bounds import Bound, Comb, Target
from robust_cp.certificates.checker.pairs import LivePairs
from robust_cp.certificates.prover.comb_bound import SCALE, in_lowest_terms, whole_dual
from robust_cp.certificates.prover.effort import ProofEffort
from robust_cp.certificates.prover.elimination import Scenario
from robust_cp.certificates.prover.rotation_walk import CombWalk, Precedence
from robust_cp.market import Lists
from robust_cp.methods.lattice.reductions import break_ties
from robust_cp.runtime.engines.glop import IncrementalProgram

MOST_SCENARIOS = 16

# A linear sum of the a(m) that `rotation_walk` defines. Its keys are (walk, move), and None for the
# constant 1.
_Sum = Counter[tuple[int, int] | None]


class _Row(NamedTuple):
    """The constraint that `terms` is 0; or at least 0, if it is a `precedence` of a `walk`."""

    terms: _Sum
    walk: CombWalk | None = None
    precedence: Precedence | None = None


def rotation_bound(
    pairs: LivePairs, target: Target, scenarios: Sequence[Scenario], effort: ProofEffort
) -> Bound | None:
    """A bound that refutes the target, or None. No elimination step may be left to take."""
    walks = [
        CombWalk(pairs, views, workers, firms, effort)
        for views, _ in scenarios[:MOST_SCENARIOS]
        for workers, firms in product(*(_strict_versions(view.lists) for view in views))
    ]
    common = {
        pair
        for pair in walks[0].stays
        if pairs.alive[pair] and all(pair in walk.stays for walk in walks)
    }
    total = _Sum()
    for pair in common:
        total.update(_pair_indicator(walks, 0, pair, target.weights.item(pair)))
    duals = _solve_for_duals(walks, total, _rows(walks, common), effort)
    if duals is None:
        return None

    multipliers = Counter[Comb]()
    rest = _Sum({move: SCALE * amount for move, amount in total.items()})
    for row, dual in duals:
        rest.subtract({move: dual * sign for move, sign in row.terms.items()})
        if row.walk is not None and row.precedence is not None:
            for comb, times in row.walk.comb_for(row.precedence, dual):
                multipliers[comb] += times
    for index, walk in enumerate(walks):
        for comb, times in walk.gather_by_rotation(
            [rest[index, m] for m in range(len(walk.rotation_of))]
        ):
            multipliers[comb] += times
    # The padding must outweigh whatever a pair can gain from all the other multipliers.
    heaviest = SCALE * int(abs(target.weights[pairs.alive]).max(initial=0))
    ample = 4 * (sum(map(abs, multipliers.values())) + sum(abs(dual) for _, dual in duals))
    for walk in walks:
        for comb, times in walk.padding(ample + 2 * heaviest):
            multipliers[comb] += times
    bound = in_lowest_terms(Bound(value=SCALE, combs=list(multipliers.items())))
    effort.spend(sum(20 + 10 * len(comb.suitors) for comb in multipliers))
    return bound if bound.refutes(pairs, target, effort.deadline) else None


def _strict_versions(lists: Lists) -> list[Lists]:
    """The lists if they are strict, and otherwise with their ties broken in two opposite orders.

    That is sound under `super`, where a comb of the tied lists is no weaker than one of the strict.
    """
    return [lists] if lists.strict else [break_ties(lists), break_ties(lists, backwards=True)]


def _pair_indicator(walks: list[CombWalk], index: int, pair: int, times: int = 1) -> _Sum:
    """The sum that is `times` if walk `index` has the pair matched, and otherwise 0.

    The pair is matched from the move that creates it until the move that ends it.
    """
    enters, leaves = walks[index].stays[pair]
    terms = _Sum({None if leaves is None else (index, leaves): times})
    if enters is not None:
        terms[index, enters] = -times
    return terms


def _rows(walks: list[CombWalk], common: set[int]) -> Iterator[_Row]:
    """The precedences of each walk, and the rows that make all walks match the same pairs.

    Those pairs must be among the `common` ones.
    """
    for index, walk in enumerate(walks):
        for precedence in walk.precedences():
            terms = _Sum({(index, precedence.later): 1, (index, precedence.earlier): -1})
            yield _Row(terms, walk, precedence)
        for pair in walk.stays:
            if index > 0 or pair not in common:
                terms = _pair_indicator(walks, index, pair)
                if pair in common:
                    terms.subtract(_pair_indicator(walks, 0, pair))
                yield _Row(terms)


def _solve_for_duals(
    walks: list[CombWalk], total: _Sum, rows: Iterator[_Row], effort: ProofEffort
) -> list[tuple[_Row, int]] | None:
    """Minimise `total`, with one variable for all the moves of a rotation.

    Returns each row that has a non-zero dual value, with that value; None if there is no optimum.
    """
    first = [0, *accumulate(walk.rotations for walk in walks)]

    def by_rotation(terms: _Sum) -> Counter[int]:
        merged = Counter[int]()
        for move, amount in terms.items():
            if move is not None:
                index, number = move
                merged[first[index] + walks[index].rotation_of[number]] += amount
        return merged

    costs = by_rotation(total)
    program = IncrementalProgram(max(map(abs, costs.values()), default=1), effort)
    for rotation in range(first[-1]):
        program.add_variable(costs[rotation])
    distinct = {}
    for row in rows:
        effort.spend(8)
        terms, least = by_rotation(row.terms), -row.terms[None]
        most = math.inf if row.precedence else least
        key = frozenset(terms.items()), least, most
        if key not in distinct:
            distinct[key] = row, program.add_row(terms, least, most)
    if program.minimise() is None:
        return None
    duals = ((row, whole_dual(program, number)) for row, number in distinct.values())
    return [(row, dual) for row, dual in duals if dual > 0 or (dual and not row.precedence)]
