"""The rotation poset of one strict profile, in time linear in the lists.

After Gusfield and Irving, The Stable Marriage Problem (1989), section 3.3. With capacities a
rotation is a cycle of firms, each of which passes its worst worker to the next.

The walk starts at the worker-optimal matching. A full firm points to the next firm down its worst
worker's list that would take that worker. The walk follows these pointers until they close a cycle,
which is an exposed rotation. It records the rotation and those that must precede it, eliminates it,
and goes on from what is left of the path.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robust_cp.market import Assignment, Ints, Lists
from robust_cp.methods.lattice.poset import Mask, Poset
from robust_cp.methods.lattice.worker_optimal import FlatProfile, WorkerOptimal, worker_optimal
from robust_cp.runtime.jit import Loop, step

_NONE = -1  # no firm, no depth or no rotation


@dataclass(frozen=True, eq=False)
class Rotations:
    """Rotation r makes the moves `start[r]:start[r + 1]`: `worker` leaves `left` for `joined`."""

    worker_optimal: Assignment
    start: Ints
    worker: Ints
    left: Ints
    joined: Ints
    poset: Poset

    def __len__(self) -> int:
        return self.poset.size

    def moves(self, rotation: int) -> list[tuple[int, int, int]]:
        """Each worker that the rotation moves, the firm that it leaves and the one it joins."""
        span = slice(self.start[rotation], self.start[rotation + 1])
        columns = (self.worker[span], self.left[span], self.joined[span])
        return list(zip(*(column.tolist() for column in columns), strict=True))

    def matching(self, closed_set: Iterable[int]) -> Assignment:
        """The stable matching that is left once these rotations are eliminated."""
        assignment = self.worker_optimal.copy()
        for rotation in sorted(closed_set):
            span = slice(self.start[rotation], self.start[rotation + 1])
            assignment[self.worker[span]] = self.joined[span]
        return assignment


def rotations(workers: Lists, firms: Lists, capacities: Ints) -> Rotations:
    """Every rotation, with enough precedences to generate their order.

    >>> workers, firms = Lists.from_rows([[0, 1], [1, 0]], 2), Lists.from_rows([[1, 0], [0, 1]], 2)
    >>> rotations(workers, firms, np.array([1, 1])).moves(0)
    [(0, 0, 1), (1, 1, 0)]
    """
    return rotations_below(worker_optimal(workers, firms, capacities))


class _Workers(NamedTuple):
    """Where each worker is, and how far down its list it has looked for the next firm."""

    firm_of: Ints
    untried: Ints  # its first entry after its firm
    probe: Ints  # its first entry whose firm may still want it
    # These two copy the lists' values at the probe. They fit in the CPU's cache, unlike the lists.
    next_firm: Ints  # or _NONE
    next_position: Ints  # the worker's position in that firm's list


class _Firms(NamedTuple):
    """Whom each firm would take, and the path of firms that the walk is following."""

    cutoff: Ints  # it would take any worker before this position in its list
    worst_worker: Ints  # the worker at its cut-off
    settled: Mask  # whether its workers never change again
    path: Ints  # each of these firms points to the next
    depth: Ints  # its index in the path, or _NONE


class _Moves(NamedTuple):
    """The rotations so far, laid out as in `Rotations`."""

    start: Ints
    worker: Ints
    left: Ints
    joined: Ints


class _Precedences(NamedTuple):
    """The poset's edges so far, and the history from which the next ones are read."""

    latest: Ints  # each firm's last rotation, or _NONE
    # A firm has a label for each position in its list, down to its cut-off at the start.
    label_start: Ints  # the index of each firm's first label
    label: Ints  # the rotation after which the firm has only workers better than that position
    last_successor: Ints  # of each rotation, so that no edge is written twice
    edges: Ints  # (before, after), laid end to end


def rotations_below(optimum: WorkerOptimal) -> Rotations:
    """The rotations of a profile whose worker-optimal matching is already known."""
    worker_count, firm_count = len(optimum.workers), len(optimum.firms)
    profile = optimum.profile
    has_room = optimum.free > 0
    # Each move brings a full firm a worker from before its cut-off, and never the same one twice.
    most_moves = int(optimum.cutoff.dot(~has_room)) + firm_count
    most_rotations = most_moves // 2 + 1

    workers = _Workers(
        firm_of=optimum.firm_of.copy(),
        untried=optimum.untried.copy(),
        probe=optimum.untried.copy(),
        next_firm=np.empty(worker_count, np.int32),
        next_position=np.empty(worker_count, np.int32),
    )
    firms = _Firms(
        cutoff=optimum.cutoff.copy(),
        worst_worker=np.empty(firm_count, np.int32),
        settled=has_room,
        path=np.empty(firm_count, np.int32),
        depth=np.empty(firm_count, np.int32),
    )
    moves = _Moves(
        start=np.zeros(most_rotations + 1, np.int32),
        worker=np.empty(most_moves, np.int32),
        left=np.empty(most_moves, np.int32),
        joined=np.empty(most_moves, np.int32),
    )
    precedences = _Precedences(
        latest=np.empty(firm_count, np.int32),
        label_start=np.empty(firm_count + 1, np.int64),
        label=np.empty(most_moves, np.int32),
        last_successor=np.empty(most_rotations, np.int32),
        edges=np.empty(4 * most_moves, np.int32),
    )
    work = len(profile.worker_items) + worker_count
    # Where there are many rotations, an entry costs the walk several times what it costs a scan.
    size, edge_count = _walk.sized(4 * work)(profile, workers, firms, moves, precedences)

    made = moves.start.item(size)
    edges = precedences.edges[: 2 * edge_count].reshape(-1, 2).astype(np.int64)
    return Rotations(
        optimum.firm_of,
        moves.start[: size + 1],
        moves.worker[:made],
        moves.left[:made],
        moves.joined[:made],
        Poset(size, edges),
    )


@Loop
def _walk(
    profile: FlatProfile, workers: _Workers, firms: _Firms, moves: _Moves, precedences: _Precedences
) -> tuple[int, int]:
    """Find and eliminate every rotation. Returns the numbers of rotations and of edges."""
    _start_walk(profile, workers, firms, precedences)
    settled, path, depth = firms.settled, firms.path, firms.depth
    rotation = edge_count = 0
    for root in range(len(settled)):
        length = 0
        while not settled[root]:
            if length == 0:
                path[0], depth[root], length = root, 0, 1
            first, length = _extend_path(profile, workers, firms, length)
            if first == _NONE:  # The last firm cannot pass its worker on, so none before it can.
                for firm in path[:length]:
                    settled[firm] = True
                continue
            cycle = range(first, length)
            edge_count = _record_rotation(
                profile, workers, firms, moves, precedences, cycle, rotation, edge_count
            )
            _eliminate_rotation(profile, workers, firms, moves, precedences, rotation)
            rotation += 1
            length = first
    return rotation, edge_count


@step
def _start_walk(
    profile: FlatProfile, workers: _Workers, firms: _Firms, precedences: _Precedences
) -> None:
    """Initialise the state: no worker has a next firm yet, the path is empty and nothing moved."""
    next_firm = workers.next_firm
    for worker in range(len(next_firm)):
        next_firm[worker] = _NONE
    cutoff, worst_worker, settled, _, depth = firms
    latest, label_start = precedences.latest, precedences.label_start
    label_start[0] = labels = 0
    for firm in range(len(cutoff)):
        depth[firm] = latest[firm] = _NONE
        if profile.capacities[firm] == 0:
            settled[firm] = True
        elif not settled[firm]:
            worst_worker[firm] = profile.firm_items[profile.firm_start[firm] + cutoff[firm]]
            labels += cutoff[firm] + 1
        label_start[firm + 1] = labels


@step
def _extend_path(
    profile: FlatProfile, workers: _Workers, firms: _Firms, length: int
) -> tuple[int, int]:
    """Follow the pointers from the end of the path until they close a cycle or lead nowhere.

    Returns the depth at which the cycle begins, or _NONE, and the new length of the path.
    """
    worker_start, worker_items, _, _, _, dense, positions = profile
    _, _, probe, next_firm, next_position = workers
    cutoff, worst_worker, settled, path, depth = firms
    width = len(probe)
    while True:
        worker = worst_worker[path[length - 1]]
        target = next_firm[worker]
        if target == _NONE or next_position[worker] >= cutoff[target]:
            # Move the worker's probe on to the first firm that would take it.
            entry, end, target = probe[worker], worker_start[worker + 1], _NONE
            while entry < end:
                firm = worker_items[entry]
                position = positions[firm * width + worker] if dense else positions[entry]
                if position < cutoff[firm]:
                    target, next_position[worker] = firm, position
                    break
                entry += 1
            probe[worker], next_firm[worker] = entry, target
        # The worker cannot join a settled firm. Nor can it pass one that would take it, because
        # the two would then block.
        if target == _NONE or settled[target]:
            return _NONE, length
        if depth[target] != _NONE:
            return depth[target], length
        path[length], depth[target] = target, length
        length += 1


@step
def _record_rotation(
    profile: FlatProfile,
    workers: _Workers,
    firms: _Firms,
    moves: _Moves,
    precedences: _Precedences,
    cycle: range,  # of depths in the path
    rotation: int,
    edge_count: int,
) -> int:
    """Move the workers round a cycle, and add its precedences. Returns the new number of edges.

    Two kinds of rotation must precede a move. One is the previous rotation of the firm that the
    worker leaves. The other is, for each firm that the worker passes over, the rotation after which
    that firm has only better workers.
    """
    firm_of, untried, probe, next_firm, _ = workers
    start, moved, left, joined = moves
    latest, label_start, label, last_successor, edges = precedences
    _, worker_items, _, _, _, dense, positions = profile
    width, move = len(firm_of), start[rotation]
    for depth in cycle:
        firm = firms.path[depth]
        worker = firms.worst_worker[firm]
        moved[move], left[move] = worker, firm
        joined[move] = firm_of[worker] = next_firm[worker]
        move += 1
        entry, joined_entry = untried[worker], probe[worker]
        while entry <= joined_entry:
            if entry == joined_entry:
                needed = latest[firm]
            else:
                passed = worker_items[entry]
                slot = label_start[passed] + positions[passed * width + worker if dense else entry]
                needed = label[slot] if slot < label_start[passed + 1] else _NONE
            if needed != _NONE and last_successor[needed] != rotation:
                last_successor[needed] = rotation
                edges[2 * edge_count], edges[2 * edge_count + 1] = needed, rotation
                edge_count += 1
            entry += 1
    start[rotation + 1], last_successor[rotation] = move, _NONE
    return edge_count


@step
def _eliminate_rotation(
    profile: FlatProfile,
    workers: _Workers,
    firms: _Firms,
    moves: _Moves,
    precedences: _Precedences,
    rotation: int,
) -> None:
    """After a rotation's moves, move its firms' cut-offs up and advance its workers' probes."""
    worker_start, worker_items, firm_start, firm_items, capacities, dense, positions = profile
    firm_of, untried, probe, next_firm, next_position = workers
    cutoff, worst_worker, _, _, depth = firms
    latest, label_start, label, _, _ = precedences
    start, moved, _, joined = moves
    width = len(firm_of)
    for move in range(start[rotation], start[rotation + 1]):
        worker, firm = moved[move], joined[move]
        old_cutoff = cutoff[firm]
        if capacities[firm] == 1:
            new_cutoff, worst_worker[firm] = next_position[worker], worker
        else:
            new_cutoff = old_cutoff - 1
            while firm_of[firm_items[firm_start[firm] + new_cutoff]] != firm:
                new_cutoff -= 1
            worst_worker[firm] = firm_items[firm_start[firm] + new_cutoff]
        while old_cutoff > new_cutoff:
            label[label_start[firm] + old_cutoff] = rotation
            old_cutoff -= 1
        cutoff[firm], latest[firm], depth[firm] = new_cutoff, rotation, _NONE

        entry = untried[worker] = probe[worker] = probe[worker] + 1
        if entry < worker_start[worker + 1]:
            following = next_firm[worker] = worker_items[entry]
            next_position[worker] = (
                positions[following * width + worker] if dense else positions[entry]
            )
        else:
            next_firm[worker] = _NONE
