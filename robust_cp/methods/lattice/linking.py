"""Links the profiles' rotation posets so that they all give the same matching.

A pair that is not common to all the profiles is forbidden. Along each edge of a spanning tree on
the profiles, a pair that is not open must enter together in both posets, and leave together. A
contested pair gets clauses instead. docs/methods.md has the proof.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import NamedTuple, TypeVar

import numpy as np

from robust_cp.market import UNMATCHED, Ints, Lists, Pair, Problem
from robust_cp.market.features import require_support
from robust_cp.market.problem_cache import prepared
from robust_cp.methods.lattice.contested_pairs import ProfileView, contested_pairs, open_pairs
from robust_cp.methods.lattice.linked_poset import Linked, condense_linked
from robust_cp.methods.lattice.mixes import blocking_mix, stable_in_every_mix
from robust_cp.methods.lattice.poset import Mask, distinct_edges
from robust_cp.methods.lattice.reductions import leaves_out_mixes, strict_profiles
from robust_cp.methods.lattice.rotations import rotations_below
from robust_cp.methods.lattice.stable_pairs import (
    FIRST_ELEMENT,
    StablePairs,
    compact,
    locate,
    stable_pairs,
)
from robust_cp.methods.lattice.symmetry import symmetry_rows
from robust_cp.methods.lattice.worker_optimal import WorkerOptimal, worker_optimal
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.jit import across_cores

_Job = TypeVar("_Job")
_Outcome = TypeVar("_Outcome")


@dataclass(frozen=True)
class Linking:
    """The linked posets, and the (worker, firm) pairs that needed clauses."""

    linked: Linked | None  # None where the precedences alone rule out every matching
    contested: tuple[Pair, ...] = ()


class _Link(NamedTuple):
    """An edge of the spanning tree: two profiles, and their open and contested pairs."""

    one: ProfileView
    other: ProfileView
    is_open: Mask
    contested: Ints


def worker_optima(problem: Problem, deadline: Deadline) -> list[WorkerOptimal]:
    """The worker-optimal matching of each strict profile. If they all coincide, it is robust.

    To keep that true, a mix that blocks the shared matching is added if `strict_profiles` left it
    out.
    """
    require_support(problem, "method", "poset")
    return prepared("worker optima", problem, lambda: _worker_optima(problem, deadline))


def _worker_optima(problem: Problem, deadline: Deadline) -> list[WorkerOptimal]:
    def optimum_of(lists: tuple[Lists, Lists]) -> WorkerOptimal:
        return worker_optimal(*lists, problem.market.capacities)

    optima = _map_in_time(
        optimum_of, strict_profiles(problem, deadline), problem.market.entries, deadline
    )
    if all_coincide(optima) and leaves_out_mixes(problem):
        mix = blocking_mix(optima, deadline)
        if mix is not None:
            optima.append(optimum_of(mix))
    return optima


def all_coincide(optima: Sequence[WorkerOptimal]) -> bool:
    """Whether the profiles have the same worker-optimal matching."""
    return all((other.firm_of == optima[0].firm_of).all() for other in optima[1:])


def link(
    problem: Problem, deadline: Deadline, optima: Sequence[WorkerOptimal] | None = None
) -> Linking:
    """Link the strict profiles. Ties are read as under `super`.

    `optima` may give their `worker_optima`, if the caller has them already.
    """
    require_support(problem, "method", "poset")
    return prepared("linking", problem, lambda: _link(problem, deadline, optima))


def _link(problem: Problem, deadline: Deadline, optima: Sequence[WorkerOptimal] | None) -> Linking:
    market = problem.market
    optima = worker_optima(problem, deadline) if optima is None else optima
    if not _may_share_a_matching(problem, optima):
        return Linking(None)

    by_profile, edges, size = _stable_pairs_by_profile(optima, market.entries, deadline)
    # The first profile has the same lists on both sides, and the others follow its matching.
    rows = [np.zeros((0, 4), np.int32) if market.people is None else symmetry_rows(by_profile[0])]
    shared, views, forbidden = _common_pairs(problem, by_profile, size, deadline)
    edges += forbidden
    del by_profile

    is_contested = np.zeros(len(shared), bool)
    for one, other, is_open, contested in _spanning_tree(shared, views, size, deadline):
        deadline.check()
        for equal in _equated_rotations(one, other, is_open, size):
            edges += [equal, equal[:, ::-1]]
        ends = (one.enter, one.leave, other.enter, other.leave)
        rows.append(np.array([end[contested] for end in ends]).T)
        is_contested[contested] = True
    workers = len(market.workers)
    linked = condense_linked(
        workers, size, np.concatenate(edges), shared, np.concatenate(rows), deadline
    )
    if linked is not None and leaves_out_mixes(problem):
        linked = stable_in_every_mix(linked, optima, deadline)
    named = zip(
        shared.worker[is_contested].tolist(), shared.firm[is_contested].tolist(), strict=True
    )
    return Linking(linked, tuple(paced_in_batches(named, deadline)))


def _may_share_a_matching(problem: Problem, optima: Sequence[WorkerOptimal]) -> bool:
    """Whether all profiles place the same workers and fill the same number of each firm's seats.

    By the rural hospitals theorem, all the stable matchings of one profile agree on both. So no
    matching is robust if two profiles differ, or if a worker with a required pair is unplaced.
    """
    first = optima[0]
    placed = first.firm_of != UNMATCHED
    for other in optima[1:]:
        if (placed != (other.firm_of != UNMATCHED)).any() or (other.free != first.free).any():
            return False
    return all(placed[worker] for worker, _ in problem.require)


def _map_in_time(
    function: Callable[[_Job], _Outcome], jobs: Sequence[_Job], work: int, deadline: Deadline
) -> list[_Outcome]:
    """Apply `function` to each job, across the cores, and check the deadline before each."""

    def in_time(job: _Job) -> _Outcome:
        deadline.check()
        return function(job)

    return across_cores(in_time, jobs, work)


def _stable_pairs_by_profile(
    optima: Sequence[WorkerOptimal], work: int, deadline: Deadline
) -> tuple[list[StablePairs], list[Ints], int]:
    """Each profile's stable pairs and precedences, in one numbering of all the rotations.

    The third result is the size of that numbering, with ALWAYS_APPLIED and NEVER_APPLIED included.
    """
    posets = _map_in_time(rotations_below, optima, work, deadline)
    *firsts, size = np.cumsum([FIRST_ELEMENT, *map(len, posets)]).tolist()
    numbered = list(zip(posets, firsts, strict=True))
    by_profile = _map_in_time(lambda job: stable_pairs(*job), numbered, work, deadline)
    return by_profile, [rotations.poset.edges + first for rotations, first in numbered], size


def _common_pairs(
    problem: Problem, by_profile: list[StablePairs], size: int, deadline: Deadline
) -> tuple[StablePairs, list[ProfileView], list[Ints]]:
    """The common pairs that pass the filters, each profile's view of them, and some precedences.

    The precedences forbid every other stable pair. The arrays of `by_profile[0]` are overwritten.
    """
    first = by_profile[0]
    firms = len(problem.market.firms)
    indices = _map_in_time(
        lambda other: locate(first, other, firms), by_profile[1:], len(first), deadline
    )
    common = _allowed_by_filters(problem, first)
    for index in indices:
        common &= index >= 0

    def forbidding(pairs: StablePairs, dropped: Mask) -> Ints:
        """Precedences by which a dropped pair cannot enter unless it has also left."""
        return distinct_edges(pairs.leave[dropped], pairs.enter[dropped], size)

    def view(job: tuple[StablePairs, Ints]) -> tuple[ProfileView, Ints]:
        pairs, located = job
        index = compact(located, common)
        dropped = np.ones(len(pairs), bool)
        dropped[index] = False
        own_view = ProfileView(pairs.enter[index], pairs.leave[index], index)
        return own_view, forbidding(pairs, dropped)

    later = _map_in_time(
        view, list(zip(by_profile[1:], indices, strict=True)), len(first), deadline
    )
    edges = [forbidding(first, ~common)]
    columns = (first.worker, first.firm, first.enter, first.leave)
    shared = StablePairs(*(compact(column, common) for column in columns))
    views = [ProfileView(shared.enter, shared.leave, None)]
    for later_view, later_edges in later:
        views.append(later_view)
        edges.append(later_edges)
    return shared, views, edges


def _equated_rotations(
    one: ProfileView, other: ProfileView, is_open: Mask, size: int
) -> list[Ints]:
    """Rotations that must be applied together, as rows (one profile's, the other's).

    For each pair that is not open, they are the two at which it enters and the two at which it
    leaves.
    """
    not_open = ~is_open if is_open.any() else slice(None)

    def edges_between(ends: tuple[Ints, Ints]) -> Ints:
        in_one, in_other = ends
        return distinct_edges(in_one[not_open], in_other[not_open], size)

    jobs = [(one.enter, other.enter), (one.leave, other.leave)]
    return across_cores(edges_between, jobs, len(is_open))


def _allowed_by_filters(problem: Problem, pairs: StablePairs) -> Mask:
    """Which of the pairs `require` and `forbid` allow."""

    def pairs_of(worker: int) -> slice:
        first, end = np.searchsorted(pairs.worker, np.array([worker, worker + 1], np.int32))
        return slice(first, end)

    allowed = np.ones(len(pairs), bool)
    for worker, firm in problem.require:
        own = pairs_of(worker)
        allowed[own] &= pairs.firm[own] == firm
    for worker, firm in problem.forbid:
        own = pairs_of(worker)
        allowed[own] &= pairs.firm[own] != firm
    return allowed


def _spanning_tree(
    pairs: StablePairs, views: list[ProfileView], size: int, deadline: Deadline
) -> list[_Link]:
    """Prim's algorithm: the spanning tree on the profiles that has the fewest contested pairs."""
    tree = []
    nearest: dict[int, _Link] = {}  # each profile's best link into the tree so far
    outside, newest = set(range(1, len(views))), 0
    uncontested: list[int] = []  # a heap of the profiles whose best link has no contested pair
    while outside or uncontested:
        for other in sorted(outside):
            deadline.check()
            is_open = open_pairs(pairs, views[newest], views[other], size)
            contested = contested_pairs(pairs, is_open)
            if other not in nearest or len(contested) < len(nearest[other].contested):
                nearest[other] = _Link(views[newest], views[other], is_open, contested)
            if not len(contested):
                outside.remove(other)
                heappush(uncontested, other)
        if uncontested:
            newest = heappop(uncontested)
        else:
            newest = min(outside, key=lambda other: (len(nearest[other].contested), other))
            outside.remove(newest)
        tree.append(nearest.pop(newest))
    return tree
