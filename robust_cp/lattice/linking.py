"""Links the profiles' rotation posets so that they all give the same matching.

docs/methods.md has the proof.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import TypeVar

import numpy as np

from robust_cp.compiled import across_cores
from robust_cp.deadline import Deadline
from robust_cp.lattice.chains import FIRST_ELEMENT, StablePairs, compact, locate, stable_pairs
from robust_cp.lattice.contested_pairs import Mask, View, contested_pairs, unsteady_pairs
from robust_cp.lattice.linked import Linked, settle
from robust_cp.lattice.mixes import blocking_mix, stable_in_every_mix
from robust_cp.lattice.poset import distinct_edges
from robust_cp.lattice.reductions import leaves_out_mixes, strict_profiles
from robust_cp.lattice.rotations import rotations_below
from robust_cp.lattice.worker_optimal import WorkerOptimal, worker_optimal
from robust_cp.market import UNMATCHED, Ints, Lists, Pair, Problem

Job = TypeVar("Job")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Linking:
    linked: Linked | None  # None where the precedences alone rule out every matching
    contested: tuple[Pair, ...] = ()


def worker_optima(problem: Problem, deadline: Deadline) -> list[WorkerOptimal]:
    """The worker-optimal matching of each strict profile. If they are all one, it is robust."""

    def top(lists: tuple[Lists, Lists]) -> WorkerOptimal:
        return worker_optimal(*lists, problem.market.capacities)

    found = _each(top, strict_profiles(problem, deadline), problem.market.entries, deadline)
    all_one = all((other.firm_of == found[0].firm_of).all() for other in found[1:])
    if all_one and leaves_out_mixes(problem) and (mix := blocking_mix(found, deadline)):
        found.append(top(mix))
    return found


def link(
    problem: Problem, deadline: Deadline, starts: Sequence[WorkerOptimal] | None = None
) -> Linking:
    """Link the strict profiles, whose `tops` may be given. Ties are read as under `super`."""
    market = problem.market
    starts = worker_optima(problem, deadline) if starts is None else starts
    # Within one profile, the same workers are placed and the same seats filled throughout.
    placed = starts[0].firm_of != UNMATCHED
    if any(
        (placed != (top.firm_of != UNMATCHED)).any() or (top.free != starts[0].free).any()
        for top in starts[1:]
    ) or not all(placed[worker] for worker, _ in problem.require):
        return Linking(None)

    chains, edges, size = _chains(starts, market.entries, deadline)
    shared, views, forbidden = _common(problem, chains, size, deadline)
    edges += forbidden
    del chains

    rows = [np.zeros((0, 4), np.int32)]
    disputed = np.zeros(len(shared), bool)
    for one, other, unsteady, contested in _spanning_tree(shared, views, size, deadline):
        deadline.check()
        for equal in _equalities(one, other, unsteady, size):
            edges += [equal, equal[:, ::-1]]
        ends = (one.enter, one.leave, other.enter, other.leave)
        rows.append(np.array([end[contested] for end in ends]).T)
        disputed[contested] = True
    workers = len(market.workers)
    linked = settle(workers, size, np.concatenate(edges), shared, np.concatenate(rows), deadline)
    if linked is not None and leaves_out_mixes(problem):
        linked = stable_in_every_mix(linked, starts, deadline)
    named = zip(shared.worker[disputed].tolist(), shared.firm[disputed].tolist(), strict=True)
    return Linking(linked, tuple(deadline.watch(named)))


def _each(
    function: Callable[[Job], Result], jobs: Sequence[Job], work: int, deadline: Deadline
) -> list[Result]:
    def in_time(job: Job) -> Result:
        deadline.check()
        return function(job)

    return across_cores(in_time, jobs, work)


def _chains(
    starts: Sequence[WorkerOptimal], work: int, deadline: Deadline
) -> tuple[list[StablePairs], list[Ints], int]:
    """Each profile's stable pairs and precedences, in one numbering of all the rotations."""
    posets = _each(rotations_below, starts, work, deadline)
    *firsts, size = np.cumsum([FIRST_ELEMENT, *map(len, posets)]).tolist()
    numbered = list(zip(posets, firsts, strict=True))
    chains = _each(lambda job: stable_pairs(*job), numbered, work, deadline)
    return chains, [rotations.poset.edges + first for rotations, first in numbered], size


def _common(
    problem: Problem, chains: list[StablePairs], size: int, deadline: Deadline
) -> tuple[StablePairs, list[View], list[Ints]]:
    """The pairs stable in every profile, their views, and edges that forbid the rest.

    It uses up the first of `chains`.
    """
    first = chains[0]
    firms = len(problem.market.firms)
    indices = _each(lambda other: locate(first, other, firms), chains[1:], len(first), deadline)
    common = _allowed(problem, first)
    for index in indices:
        common &= index >= 0

    def against(pairs: StablePairs, dropped: Mask) -> Ints:
        return distinct_edges(pairs.leave[dropped], pairs.enter[dropped], size)

    def view(job: tuple[StablePairs, Ints]) -> tuple[View, Ints]:
        pairs, index = job[0], compact(job[1], common)
        dropped = np.ones(len(pairs), bool)
        dropped[index] = False
        return View(pairs.enter[index], pairs.leave[index], index), against(pairs, dropped)

    later = _each(view, list(zip(chains[1:], indices, strict=True)), len(first), deadline)
    edges = [against(first, ~common), *(own for _, own in later)]
    columns = (first.worker, first.firm, first.enter, first.leave)
    shared = StablePairs(*(compact(column, common) for column in columns))
    return shared, [View(shared.enter, shared.leave, None), *(own for own, _ in later)], edges


def _equalities(one: View, other: View, unsteady: Mask, size: int) -> list[Ints]:
    """The rotations that make a steady pair in both profiles, and those that break it."""
    steady = ~unsteady if unsteady.any() else slice(None)
    ends = [(one.enter, other.enter), (one.leave, other.leave)]
    return across_cores(
        lambda e: distinct_edges(e[0][steady], e[1][steady], size), ends, len(unsteady)
    )


def _allowed(problem: Problem, pairs: StablePairs) -> Mask:
    """The pairs that `require` and `forbid` leave."""
    allowed = np.ones(len(pairs), bool)
    for wanted, filters in ((True, problem.require), (False, problem.forbid)):
        for worker, firm in filters:
            own = slice(*np.searchsorted(pairs.worker, np.array([worker, worker + 1], np.int32)))
            allowed[own] &= (pairs.firm[own] == firm) == wanted
    return allowed


def _spanning_tree(
    pairs: StablePairs, views: list[View], size: int, deadline: Deadline
) -> list[tuple[View, View, Mask, Ints]]:
    """Prim's algorithm over the profiles, for the fewest contested pairs."""
    tree = []
    nearest: dict[int, tuple[View, Mask, Ints]] = {}
    outside, newest = set(range(1, len(views))), 0
    uncontested: list[int] = []  # a heap of profiles whose link cannot be bettered
    while outside or uncontested:
        for other in sorted(outside):
            deadline.check()
            unsteady = unsteady_pairs(pairs, views[newest], views[other], size)
            contested = contested_pairs(pairs, unsteady)
            if other not in nearest or len(contested) < len(nearest[other][2]):
                nearest[other] = views[newest], unsteady, contested
            if not len(contested):
                outside.remove(other)
                heappush(uncontested, other)
        if uncontested:
            newest = heappop(uncontested)
        else:
            newest = min(outside, key=lambda other: (len(nearest[other][2]), other))
            outside.remove(newest)
        parent, unsteady, contested = nearest.pop(newest)
        tree.append((parent, views[newest], unsteady, contested))
    return tree
