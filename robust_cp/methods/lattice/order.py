"""The order of one profile's stable matchings, by the definitions of the paper's Section 3.1.

Everything is defined by the workers' preferences alone, so lists may be incomplete and firms may
have capacities. The meet gives each worker the better of two partners, and the join the worse.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Ints, Pair, Profile
from robust_cp.methods.lattice.rotations import Rotations

# Matched pairs in a cycle: each worker moves to the firm of the next pair.
Rotation: TypeAlias = tuple[Pair, ...]
Operation: TypeAlias = Literal["meet", "join"]
OPERATIONS: tuple[Operation, ...] = get_args(Operation)


@dataclass(frozen=True, eq=False)
class ClosureWitness:
    """Two members of a set, whose `operation` ("meet" or "join") gives a `result` outside it."""

    operation: Operation
    first: Assignment
    second: Assignment
    result: Assignment


def dominates(profile: Profile, first: Assignment, second: Assignment) -> bool:
    """Whether every worker does at least as well in `first`."""
    _, (mine, theirs) = _partner_positions(profile, [first, second])
    return bool((mine <= theirs).all())


def meet(profile: Profile, first: Assignment, second: Assignment) -> Assignment:
    """Each worker's better partner."""
    return _meet_or_join(profile, first, second, "meet")


def join(profile: Profile, first: Assignment, second: Assignment) -> Assignment:
    """Each worker's worse partner."""
    return _meet_or_join(profile, first, second, "join")


def sublattice_witness(
    profile: Profile,
    assignments: Iterable[Assignment],
    operations: Sequence[Operation] = OPERATIONS,
) -> ClosureWitness | None:
    """Two of these stable matchings whose meet or join is not among them, or None.

    With one operation this tests for a meet or a join semi-sublattice. It takes O(m^2 n) time for m
    matchings.
    """
    members = list(assignments)
    workers, positions = _partner_positions(profile, members)
    if not len(workers):
        return None
    known = set(_rows_as_bytes(positions))
    for operation in operations:
        choose = np.minimum if operation == "meet" else np.maximum
        for i, first in enumerate(members):
            results = _rows_as_bytes(choose(positions[i], positions[i + 1 :]))
            if not known.issuperset(results):
                outside = next(j for j, key in enumerate(results) if key not in known)
                second = members[i + 1 + outside]
                return ClosureWitness(
                    operation, first, second, _meet_or_join(profile, first, second, operation)
                )
    return None


def orders_agree(profiles: Sequence[Profile], assignments: Iterable[Assignment]) -> bool:
    """Whether dominance among these matchings is the same in every profile. O(k m^2 n)."""
    return order_witness(profiles, assignments) is None


def order_witness(
    profiles: Sequence[Profile], assignments: Iterable[Assignment]
) -> tuple[Assignment, Assignment] | None:
    """Two matchings of which the first dominates the second in some profiles only, or None."""
    members = list(assignments)
    base, *others = (_partner_positions(profile, members)[1] for profile in profiles)
    others = [positions for positions in others if not np.array_equal(positions, base)]
    if not others:
        return None
    for i, first in enumerate(members):
        dominated = (base[i] <= base).all(axis=1)
        for positions in others:
            unlike = np.flatnonzero((positions[i] <= positions).all(axis=1) != dominated)
            if len(unlike):
                return first, members[unlike[0]]
    return None


def exposed(profile: Profile, capacities: Ints, assignment: Assignment) -> list[Rotation]:
    """The rotations exposed in a stable matching, each from its lowest worker (Appendix A).

    A worker points to the first firm past its own that would take it, and so to the worst worker
    there. The cycles are the rotations. A firm with a free seat ends the worker's search.
    """
    firm_of = assignment.tolist()
    cycles = _cycles(_pointers(profile, capacities, firm_of))
    return sorted(
        _start_at_lowest([(worker, firm_of[worker]) for worker in cycle]) for cycle in cycles
    )


def _pointers(profile: Profile, capacities: Ints, firm_of: list[int]) -> dict[int, int | None]:
    """For each placed worker, the worker whom it would displace at its next firm, if any."""
    wanted: list[set[int]] = []  # for each firm, the workers whom it would take
    worst: list[int | None] = []
    for firm, row in enumerate(profile.firms.rows()):
        held = [position for position, worker in enumerate(row) if firm_of[worker] == firm]
        free = len(held) < capacities[firm]
        wanted.append(set(row if free else row[: max(held, default=0)]))
        worst.append(row[held[-1]] if held and not free else None)
    points_to: dict[int, int | None] = {}
    for worker, row in enumerate(profile.workers.rows()):
        if firm_of[worker] != UNMATCHED:
            later = row[row.index(firm_of[worker]) + 1 :]
            points_to[worker] = next((worst[f] for f in later if worker in wanted[f]), None)
    return points_to


def _cycles(points_to: dict[int, int | None]) -> list[list[int]]:
    """The cycles of a graph in which each node has at most one pointer. It empties `points_to`."""
    found = []
    for root in list(points_to):
        path: list[int] = []
        at: int | None = root
        while at is not None and at in points_to:
            path.append(at)
            at = points_to.pop(at)
        if at is not None and at in path:
            found.append(path[path.index(at) :])
    return found


def eliminate(assignment: Assignment, rotation: Rotation) -> Assignment:
    """The matching after an exposed rotation.

    >>> eliminate(np.array([0, 1, 2]), ((0, 0), (2, 2))).tolist()
    [2, 1, 0]
    """
    result = assignment.copy()
    workers, firms = zip(*rotation, strict=True)
    result[list(workers)] = [*firms[1:], firms[0]]
    return result


def pairs_of(rotations: Rotations, rotation: int) -> Rotation:
    """A numbered rotation in the form that `exposed` gives."""
    return _start_at_lowest([(worker, left) for worker, left, _ in rotations.moves(rotation)])


def closed_set(profile: Profile, rotations: Rotations, assignment: Assignment) -> frozenset[int]:
    """The rotations that lead to a stable matching: the inverse of `Rotations.matching`."""
    first_moves = rotations.start[:-1]
    workers, joined = rotations.worker[first_moves], rotations.joined[first_moves]
    reached = _positions(profile, workers, np.array([joined, assignment[workers]]))
    return frozenset(np.flatnonzero(reached[0] <= reached[1]).tolist())


def _meet_or_join(
    profile: Profile, first: Assignment, second: Assignment, operation: Operation
) -> Assignment:
    workers, (mine, theirs) = _partner_positions(profile, [first, second])
    switch = workers[theirs < mine] if operation == "meet" else workers[theirs > mine]
    result = first.copy()
    result[switch] = second[switch]
    return result


def _partner_positions(profile: Profile, assignments: Sequence[Assignment]) -> tuple[Ints, Ints]:
    """The workers whose partner varies, and for each matching its partners' list positions."""
    table = np.array(assignments, np.int64).reshape(len(assignments), len(profile.workers))
    workers = np.flatnonzero((table != table[:1]).any(axis=0))
    return workers, _positions(profile, workers, table[:, workers])


def _positions(profile: Profile, workers: Ints, firms: Ints) -> Ints:
    """The position of `firms[i, j]` in the list of `workers[j]`.

    Having no partner comes after every listed firm, and unlisted firms after that.
    """
    positions = profile.workers.others + 1 + firms.astype(np.int64)
    columns: dict[int, list[int]] = {}
    for column, worker in enumerate(workers.tolist()):
        columns.setdefault(worker, []).append(column)
    for worker, own in columns.items():
        row = profile.workers.row(worker)
        if len(row):
            by_firm = row.argsort()
            wanted = firms[:, own]
            at = by_firm[np.minimum(row.searchsorted(wanted, sorter=by_firm), len(row) - 1)]
            positions[:, own] = np.where(row[at] == wanted, at, positions[:, own])
    return positions


def _rows_as_bytes(rows: Ints) -> list[bytes]:
    """Each row as bytes, so that a set can hold it."""
    rows = np.ascontiguousarray(rows)
    keys: list[bytes] = rows.view(f"V{rows.itemsize * rows.shape[1]}").ravel().tolist()
    return keys


def _start_at_lowest(cycle: list[Pair]) -> Rotation:
    """The same cycle, starting at its lowest worker."""
    lowest = cycle.index(min(cycle))
    return (*cycle[lowest:], *cycle[:lowest])
