"""Maximum bipartite matching of the allowed pairs, kept up to date by augmenting paths.

Some workers must be placed and some firms must be full. By the theorem of Mendelsohn and Dulmage,
one maximum matching places as many of those workers, and fills as many of those seats, as any
matching does. Augmenting paths first make the matching maximum. Two kinds of alternating path then
meet more of the demands, without changing its size.
"""

from typing import NamedTuple

import numpy as np

from robust_cp.market import Ints
from robust_cp.market.lists import offsets
from robust_cp.methods.cutoffs.bounds import Bounds
from robust_cp.methods.cutoffs.effort import Effort
from robust_cp.methods.cutoffs.graph import NO_PAIR, Flags, Graph, as_int32
from robust_cp.runtime.jit import Loop, step

# The three kinds of path. Each kind is used until none is left, in this order.
GROW = 0  # from a worker without a firm, to a free seat
RELIEVE = 1  # from such a worker who must be placed, to a placed one who need not be
REFILL = 2  # from a firm that need not be full, to a free seat at one that must be


class Demands(NamedTuple):
    """The allowed pairs, and which workers must be placed and which firms must be full.

    Worker w's allowed pairs, its *options*, are the first `option_count[w]` of
    `options[first_pair[w]:]`.
    """

    options: Ints
    option_count: Ints
    must_place: Flags
    must_fill: Flags


class MutableMatching(NamedTuple):
    """A matching to which a pair can be added, or from which one can be taken, in constant time.

    Firm f's workers are the first `held[f]` of `occupant[first_seat[f]:]`, and worker w is at the
    index `seat_of[w]` there.
    """

    pair_of: Ints
    seat_of: Ints
    occupant: Ints
    held: Ints
    first_seat: Ints


class Paths(NamedTuple):
    """Scratch space for the depth-first search for a path."""

    workers: Ints  # by depth: the worker on the path
    next_option: Ints  # by depth: the index of the option that this worker is trying
    tried: Ints  # by firm: how many of its workers this sweep has tried to move
    on_path: Flags  # by firm


def empty_matching(graph: Graph) -> MutableMatching:
    """A matching that places nobody."""
    first_seat = as_int32(offsets(graph.seats))
    return MutableMatching(
        pair_of=np.full(len(graph.required), NO_PAIR, np.int32),
        seat_of=np.zeros(len(graph.required), np.int32),
        occupant=np.zeros(first_seat[-1], np.int32),
        held=np.zeros(len(graph.seats), np.int32),
        first_seat=first_seat,
    )


def empty_paths(graph: Graph) -> Paths:
    """Scratch space for the longest path, which enters each firm once."""
    room = len(graph.seats) + 1
    workers, next_option, tried = np.zeros((3, room), np.int32)
    return Paths(workers, next_option, tried, np.zeros(room, bool))


def demands_of(graph: Graph, bounds: Bounds, effort: Effort) -> Demands:
    """What the bounds ask of every robust matching."""
    return _build_demands(
        graph, bounds.live, bounds.must_place.copy(), bounds.must_fill.copy(), effort
    )


def only_pairs(graph: Graph, demands: Demands, kept: Flags, effort: Effort) -> Demands:
    """The same demands, with the options cut down to these pairs."""
    allowed = np.zeros_like(kept)
    allowed[allowed_pairs(graph, demands)] = True
    return _build_demands(graph, allowed & kept, demands.must_place, demands.must_fill, effort)


def allowed_pairs(graph: Graph, demands: Demands) -> Ints:
    """All the workers' options, in rising order."""
    index = np.arange(len(graph.worker)) - graph.first_pair[graph.worker]
    return demands.options[index < demands.option_count[graph.worker]]


def maximum_matching(
    graph: Graph, demands: Demands, start: Ints, effort: Effort
) -> tuple[MutableMatching, int]:
    """A maximum matching, grown from the allowed pairs of `start`, and its shortfall.

    No matching has a lower shortfall. So if it is not 0, the demands cannot all be met.
    """
    matching, paths = empty_matching(graph), empty_paths(graph)
    _match_allowed.sized(effort.work)(graph, demands, matching, start)
    kind = GROW
    while kind <= REFILL:
        kind, steps = _run_sweep.sized(effort.work)(graph, demands, matching, paths, kind)
        effort.spend(steps)
    unplaced = np.count_nonzero(demands.must_place & (matching.pair_of == NO_PAIR))
    return matching, int(unplaced + (graph.seats - matching.held)[demands.must_fill].sum())


def _build_demands(
    graph: Graph, allowed: Flags, must_place: Flags, must_fill: Flags, effort: Effort
) -> Demands:
    options, counts = np.zeros(len(graph.worker), np.int32), np.zeros(len(must_place), np.int32)
    demands = Demands(options, counts, must_place, must_fill)
    _list_options.sized(effort.work)(graph, demands, allowed)
    effort.spend(len(allowed))
    return demands


@Loop
def _list_options(graph: Graph, demands: Demands, allowed: Flags) -> None:
    for pair in range(len(allowed)):
        if allowed[pair]:
            add_option(graph, demands, pair)


@Loop
def _match_allowed(graph: Graph, demands: Demands, matching: MutableMatching, start: Ints) -> None:
    for worker in range(len(start)):
        pair = start[worker]
        if pair != NO_PAIR and is_option(graph, demands, worker, pair):
            match_pair(graph, matching, pair)


@Loop
def _run_sweep(
    graph: Graph, demands: Demands, matching: MutableMatching, paths: Paths, kind: int
) -> tuple[int, int]:
    """`sweep` as a loop that Python can call. Annealing calls it from a loop of its own."""
    return sweep(graph, demands, matching, paths, kind)


@step
def sweep(
    graph: Graph, demands: Demands, matching: MutableMatching, paths: Paths, kind: int
) -> tuple[int, int]:
    """One phase of the search for paths of one kind, which tries each worker at most once.

    Returns the kind to use next, which is the same if a path was found, and the steps taken.
    """
    ends = 0
    for firm in range(len(graph.seats)):
        paths.tried[firm] = 0
        if _ends_path(graph, demands, matching, firm, kind):
            ends += 1
    steps = len(graph.seats)
    if ends == 0 and kind != RELIEVE:
        return kind + 1, steps
    next_kind = kind + 1
    for worker in range(len(matching.pair_of)):
        if _starts_path(graph, demands, matching, worker, kind):
            found, spent = _augment_from(graph, demands, matching, paths, worker, kind)
            steps += spent
            if found:
                next_kind = kind
    return next_kind, steps + len(matching.pair_of) // 2


@step
def _starts_path(
    graph: Graph, demands: Demands, matching: MutableMatching, worker: int, kind: int
) -> bool:
    pair = matching.pair_of[worker]
    if kind == REFILL:
        return bool(pair != NO_PAIR and not demands.must_fill[graph.firm[pair]])
    return bool(pair == NO_PAIR and (kind == GROW or demands.must_place[worker]))


@step
def _ends_path(
    graph: Graph, demands: Demands, matching: MutableMatching, firm: int, kind: int
) -> bool:
    free = matching.held[firm] < graph.seats[firm]
    return bool(free and (kind != REFILL or demands.must_fill[firm]))


@step
def _augment_from(
    graph: Graph, demands: Demands, matching: MutableMatching, paths: Paths, source: int, kind: int
) -> tuple[bool, int]:
    """Depth-first search for a path from one worker. If there is one, the matching is changed.

    Returns whether there was one, and the steps taken.
    """
    depth, steps, arrived = 0, 0, True
    paths.workers[0] = source
    while depth >= 0:
        worker = paths.workers[depth]
        first = graph.first_pair[worker]
        end = first + demands.option_count[worker]
        if arrived:  # Look ahead for an option that ends the path, before going deeper.
            arrived, paths.next_option[depth] = False, first
            steps += 1 + end - first
            for index in range(first, end):
                if _ends_path(graph, demands, matching, graph.firm[demands.options[index]], kind):
                    paths.next_option[depth] = index
                    _shift_along_path(graph, demands, matching, paths, depth)
                    return True, steps
        if paths.next_option[depth] == end:
            depth -= 1
            if depth >= 0:
                paths.on_path[graph.firm[matching.pair_of[worker]]] = False
            continue
        steps += 1
        firm = graph.firm[demands.options[paths.next_option[depth]]]
        barred = paths.on_path[firm] or (kind == REFILL and not demands.must_fill[firm])
        if barred or paths.tried[firm] >= matching.held[firm]:
            paths.next_option[depth] += 1
            continue
        holder = matching.occupant[matching.first_seat[firm] + paths.tried[firm]]
        paths.tried[firm] += 1
        if kind == RELIEVE and not demands.must_place[holder]:
            unmatch_worker(graph, matching, holder)
            _shift_along_path(graph, demands, matching, paths, depth)
            return True, steps
        if demands.option_count[holder] > 1:
            depth, arrived = depth + 1, True
            paths.workers[depth], paths.on_path[firm] = holder, True
    return False, steps


@step
def _shift_along_path(
    graph: Graph, demands: Demands, matching: MutableMatching, paths: Paths, depth: int
) -> None:
    """Move each worker on the path to the option that it is trying, the last worker first."""
    for index in range(depth, -1, -1):
        pair = demands.options[paths.next_option[index]]
        unmatch_worker(graph, matching, paths.workers[index])
        match_pair(graph, matching, pair)
        paths.on_path[graph.firm[pair]] = False


@step
def match_pair(graph: Graph, matching: MutableMatching, pair: int) -> None:
    """Match a pair whose worker has no firm and whose firm has a free seat."""
    worker, firm = graph.worker[pair], graph.firm[pair]
    index = matching.first_seat[firm] + matching.held[firm]
    matching.pair_of[worker], matching.seat_of[worker], matching.occupant[index] = (
        pair,
        index,
        worker,
    )
    matching.held[firm] += 1


@step
def unmatch_worker(graph: Graph, matching: MutableMatching, worker: int) -> None:
    """Take a worker from its firm, if it has one."""
    if matching.pair_of[worker] != NO_PAIR:
        firm = graph.firm[matching.pair_of[worker]]
        matching.held[firm] -= 1
        last = matching.occupant[matching.first_seat[firm] + matching.held[firm]]
        index = matching.seat_of[worker]
        matching.occupant[index], matching.seat_of[last] = last, index
        matching.pair_of[worker] = NO_PAIR


@step
def add_option(graph: Graph, demands: Demands, pair: int) -> None:
    """Allow a pair that is not allowed yet."""
    worker = graph.worker[pair]
    demands.options[graph.first_pair[worker] + demands.option_count[worker]] = pair
    demands.option_count[worker] += 1


@step
def is_option(graph: Graph, demands: Demands, worker: int, pair: int) -> bool:
    """Whether a worker may take this pair."""
    index = graph.first_pair[worker]
    end = index + demands.option_count[worker]
    while index < end and demands.options[index] != pair:
        index += 1
    return bool(index < end)
