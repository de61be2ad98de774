"""The rotation poset of one strict profile, in time linear in the lists.

After Gusfield and Irving, The Stable Marriage Problem (1989), section 3.3. With capacities a
rotation is a cycle of firms, each of which passes its worst worker to the next.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from robust_cp.compiled import Loop
from robust_cp.lattice.poset import Poset
from robust_cp.lattice.worker_optimal import WorkerOptimal, worker_optimal
from robust_cp.market import Assignment, Ints, Lists
from robust_cp.market.lists import offsets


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
        span = slice(self.start[rotation], self.start[rotation + 1])
        columns = (self.worker[span], self.left[span], self.joined[span])
        return list(zip(*(column.tolist() for column in columns), strict=True))

    def matching(self, closed_set: Iterable[int]) -> Assignment:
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


def rotations_below(top: WorkerOptimal) -> Rotations:
    workers, firms = top.workers, top.firms
    settled = (top.free > 0) | (top.capacities == 0)
    # A move fills a position before a full firm's cut, and never the same one twice.
    label_start = offsets(np.where(settled, 0, top.cut + 1))
    most = int(label_start[-1])
    label, worker, left, joined = (np.empty(most, np.int32) for _ in range(4))
    start, linked = np.zeros(most // 2 + 2, np.int32), np.empty(most // 2 + 1, np.int32)
    edges = np.empty(4 * most, np.int32)
    path, depth_of, latest, worst = (np.full(len(firms), -1, np.int32) for _ in range(4))
    worst[~settled] = firms.items[(firms.start[:-1] + top.cut)[~settled]]
    next_firm, next_place = (np.full(len(workers), -1, np.int32) for _ in range(2))
    size, edge_count = _walk.sized(len(workers.items) + len(workers))(
        workers.start, workers.items, firms.start, firms.items, top.capacities, top.dense,
        top.place, top.firm_of.copy(), top.untried.copy(), top.untried.copy(), top.cut.copy(),
        worst, next_firm, next_place, settled, path, depth_of, latest, label_start, label, linked,
        start, worker, left, joined, edges,
    )  # fmt: skip
    moves = start[size]
    order = Poset(size, edges[: 2 * edge_count].reshape(-1, 2).astype(np.int64))
    return Rotations(
        top.firm_of, start[: size + 1], worker[:moves], left[:moves], joined[:moves], order
    )


@Loop
def _walk(
    worker_start: Ints,
    worker_items: Ints,
    firm_start: Ints,
    firm_items: Ints,
    capacities: Ints,
    dense: bool,
    place: Ints,
    firm_of: Ints,
    untried: Ints,
    probe: Ints,  # each worker's first entry that may still want it
    cut: Ints,
    # The walk chases these three, which stay in the cache when the lists do not.
    worst_of: Ints,  # the worker at each firm's cut
    next_firm: Ints,  # the firm at each worker's probe; -1 if it is not looked up yet
    next_place: Ints,  # the worker's position in that firm's list
    settled: Ints,  # firms whose workers never change again
    path: Ints,
    depth_of: Ints,
    latest: Ints,  # each firm's last rotation so far
    label_start: Ints,
    label: Ints,  # the rotation that put a position out of the firm's reach
    linked: Ints,  # the last rotation that got an edge from this one
    start: Ints,
    moved: Ints,
    left: Ints,
    joined: Ints,
    edges: Ints,
) -> tuple[int, int]:
    """Follow each firm to the next one that wants its worst worker, and eliminate each cycle."""
    width = len(firm_of)
    size = moves = edge_count = 0
    for root in range(len(cut)):
        depth = -1
        while not settled[root]:
            if depth < 0:
                depth = depth_of[root] = 0
                path[0] = root
            worker = worst_of[path[depth]]
            target = next_firm[worker]
            if target < 0 or next_place[worker] >= cut[target]:
                entry, end, target = probe[worker], worker_start[worker + 1], -1
                while entry < end:
                    firm = worker_items[entry]
                    position = place[firm * width + worker] if dense else place[entry]
                    if position < cut[firm]:
                        target, next_place[worker] = firm, position
                        break
                    entry += 1
                probe[worker], next_firm[worker] = entry, target
            if target < 0 or settled[target]:
                # The worker can neither join that firm nor pass it, so the whole path stays.
                for step in range(depth + 1):
                    settled[path[step]] = True
                continue
            if depth_of[target] < 0:
                depth += 1
                path[depth], depth_of[target] = target, depth
                continue

            for step in range(depth_of[target], depth + 1):
                firm = path[step]
                worker = worst_of[firm]
                moved[moves], left[moves] = worker, firm
                joined[moves] = firm_of[worker] = next_firm[worker]
                moves += 1
                # It needs the firm's previous rotation (read at the target's own entry), and
                # for each firm that the worker passes, the one after which that has only better.
                for entry in range(untried[worker], probe[worker] + 1):
                    needed = latest[firm]
                    if entry < probe[worker]:
                        passed = worker_items[entry]
                        position = place[passed * width + worker] if dense else place[entry]
                        slot = label_start[passed] + position
                        needed = label[slot] if slot < label_start[passed + 1] else -1
                    if needed >= 0 and linked[needed] != size:
                        linked[needed] = size
                        edges[2 * edge_count], edges[2 * edge_count + 1] = needed, size
                        edge_count += 1
            depth = depth_of[target] - 1
            for move in range(start[size], moves):
                worker, firm = moved[move], joined[move]
                worst, worst_of[firm] = int(next_place[worker]), worker
                if capacities[firm] > 1:
                    worst = cut[firm] - 1
                    while firm_of[firm_items[firm_start[firm] + worst]] != firm:
                        worst -= 1
                    worst_of[firm] = firm_items[firm_start[firm] + worst]
                for slot in range(label_start[firm] + worst + 1, label_start[firm] + cut[firm] + 1):
                    label[slot] = size
                cut[firm], latest[firm], depth_of[firm] = worst, size, -1
                entry = untried[worker] = probe[worker] = probe[worker] + 1
                next_firm[worker] = -1
                if entry < worker_start[worker + 1]:
                    firm = next_firm[worker] = worker_items[entry]
                    next_place[worker] = place[firm * width + worker] if dense else place[entry]
            linked[size] = -1
            size += 1
            start[size] = moves
    return size, edge_count
