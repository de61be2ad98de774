"""The largest matching of some allowed pairs, kept up to date by augmenting paths.

Some workers must be placed and some firms must be full. By Mendelsohn and Dulmage, one largest
matching places as many of those workers, and fills as many of those seats, as any matching does.
"""

from typing import NamedTuple

import numpy as np

from robust_cp.market import Ints
from robust_cp.market.lists import offsets
from robust_cp.methods.cutoffs.bounds import Bounds
from robust_cp.methods.cutoffs.effort import Effort
from robust_cp.methods.cutoffs.graph import NO_PAIR, Flags, Graph, narrow
from robust_cp.runtime.jit import Loop, step

# The three kinds of path, in the order in which they are used up.
GROW = 0  # from a worker without a firm, to a free seat
RELIEVE = 1  # from such a worker who must be placed, to a placed one who need not be
REFILL = 2  # from a firm that need not be full, to a free seat at one that must be


class Demands(NamedTuple):
    """Worker w may take the first `option_count[w]` pairs of `options[first_pair[w]:]`."""

    options: Ints
    option_count: Ints
    must_place: Flags
    must_fill: Flags


class Seating(NamedTuple):
    """A matching. Firm f's workers are the first `held[f]` of `seated[first_seat[f]:]`."""

    pair_of: Ints
    seat_of: Ints
    seated: Ints
    held: Ints
    first_seat: Ints


class Paths(NamedTuple):
    """Room for a depth-first search: its stack, and by firm how many workers it has tried."""

    workers: Ints
    next_option: Ints
    tried: Ints
    on_path: Flags


def empty_seating(graph: Graph) -> Seating:
    """A matching that places nobody."""
    first_seat = narrow(offsets(graph.seats))
    return Seating(
        pair_of=np.full(len(graph.required), NO_PAIR, np.int32),
        seat_of=np.zeros(len(graph.required), np.int32),
        seated=np.zeros(first_seat[-1], np.int32),
        held=np.zeros(len(graph.seats), np.int32),
        first_seat=first_seat,
    )


def empty_paths(graph: Graph) -> Paths:
    """A path enters no firm twice."""
    room = len(graph.seats) + 1
    workers, next_option, tried = np.zeros((3, room), np.int32)
    return Paths(workers, next_option, tried, np.zeros(room, bool))


def demands_of(graph: Graph, bounds: Bounds, effort: Effort) -> Demands:
    """What the bounds ask of every robust matching."""
    return _demands(graph, bounds.live, bounds.must_place.copy(), bounds.must_fill.copy(), effort)


def only_pairs(graph: Graph, demands: Demands, kept: Flags, effort: Effort) -> Demands:
    """The same demands, with the options cut down to these pairs."""
    allowed = np.zeros_like(kept)
    allowed[allowed_pairs(graph, demands)] = True
    return _demands(graph, allowed & kept, demands.must_place, demands.must_fill, effort)


def allowed_pairs(graph: Graph, demands: Demands) -> Ints:
    """All the workers' options, in rising order."""
    place = np.arange(len(graph.worker)) - graph.first_pair[graph.worker]
    return demands.options[place < demands.option_count[graph.worker]]


def largest_seating(
    graph: Graph, demands: Demands, start: Ints, effort: Effort
) -> tuple[Seating, int]:
    """A largest matching, grown from those of the `start` pairs that are allowed; its shortfall.

    The shortfall counts the workers and seats whose demand no matching can meet. If it is 0, this
    matching meets them all.
    """
    seating, paths = empty_seating(graph), empty_paths(graph)
    _seat_allowed.sized(effort.work)(graph, demands, seating, start)
    kind = GROW
    while kind <= REFILL:
        kind, steps = _advance.sized(effort.work)(graph, demands, seating, paths, kind)
        effort.spend(steps)
    unplaced = np.count_nonzero(demands.must_place & (seating.pair_of == NO_PAIR))
    return seating, int(unplaced + (graph.seats - seating.held)[demands.must_fill].sum())


def _demands(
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
def _seat_allowed(graph: Graph, demands: Demands, seating: Seating, start: Ints) -> None:
    for worker in range(len(start)):
        pair = start[worker]
        if pair != NO_PAIR and is_option(graph, demands, worker, pair):
            seat(graph, seating, pair)


@Loop
def _advance(
    graph: Graph, demands: Demands, seating: Seating, paths: Paths, kind: int
) -> tuple[int, int]:
    return sweep(graph, demands, seating, paths, kind)


@step
def sweep(
    graph: Graph, demands: Demands, seating: Seating, paths: Paths, kind: int
) -> tuple[int, int]:
    """Use paths of one kind, trying each worker once. Gives the kind to use next, and the steps."""
    ends = 0
    for firm in range(len(graph.seats)):
        paths.tried[firm] = 0
        if _ends_path(graph, demands, seating, firm, kind):
            ends += 1
    steps = len(graph.seats)
    if ends == 0 and kind != RELIEVE:
        return kind + 1, steps
    next_kind = kind + 1
    for worker in range(len(seating.pair_of)):
        if _starts_path(graph, demands, seating, worker, kind):
            found, spent = _follow(graph, demands, seating, paths, worker, kind)
            steps += spent
            if found:
                next_kind = kind
    return next_kind, steps + len(seating.pair_of) // 2


@step
def _starts_path(graph: Graph, demands: Demands, seating: Seating, worker: int, kind: int) -> bool:
    pair = seating.pair_of[worker]
    if kind == REFILL:
        return bool(pair != NO_PAIR and not demands.must_fill[graph.firm[pair]])
    return bool(pair == NO_PAIR and (kind == GROW or demands.must_place[worker]))


@step
def _ends_path(graph: Graph, demands: Demands, seating: Seating, firm: int, kind: int) -> bool:
    free = seating.held[firm] < graph.seats[firm]
    return bool(free and (kind != REFILL or demands.must_fill[firm]))


@step
def _follow(
    graph: Graph, demands: Demands, seating: Seating, paths: Paths, source: int, kind: int
) -> tuple[bool, int]:
    """Search depth first from one worker, and shift everyone along the path if there is one."""
    depth, steps, arrived = 0, 0, True
    paths.workers[0] = source
    while depth >= 0:
        worker = paths.workers[depth]
        first = graph.first_pair[worker]
        end = first + demands.option_count[worker]
        if arrived:  # Look for a way out before going deeper.
            arrived, paths.next_option[depth] = False, first
            steps += 1 + end - first
            for place in range(first, end):
                if _ends_path(graph, demands, seating, graph.firm[demands.options[place]], kind):
                    paths.next_option[depth] = place
                    _shift(graph, demands, seating, paths, depth)
                    return True, steps
        if paths.next_option[depth] == end:
            depth -= 1
            if depth >= 0:
                paths.on_path[graph.firm[seating.pair_of[worker]]] = False
            continue
        steps += 1
        firm = graph.firm[demands.options[paths.next_option[depth]]]
        barred = paths.on_path[firm] or (kind == REFILL and not demands.must_fill[firm])
        if barred or paths.tried[firm] >= seating.held[firm]:
            paths.next_option[depth] += 1
            continue
        holder = seating.seated[seating.first_seat[firm] + paths.tried[firm]]
        paths.tried[firm] += 1
        if kind == RELIEVE and not demands.must_place[holder]:
            unseat(graph, seating, holder)
            _shift(graph, demands, seating, paths, depth)
            return True, steps
        if demands.option_count[holder] > 1:
            depth, arrived = depth + 1, True
            paths.workers[depth], paths.on_path[firm] = holder, True
    return False, steps


@step
def _shift(graph: Graph, demands: Demands, seating: Seating, paths: Paths, depth: int) -> None:
    """Move each worker on the path to the option that it stands at, the last one first."""
    for place in range(depth, -1, -1):
        pair = demands.options[paths.next_option[place]]
        unseat(graph, seating, paths.workers[place])
        seat(graph, seating, pair)
        paths.on_path[graph.firm[pair]] = False


@step
def seat(graph: Graph, seating: Seating, pair: int) -> None:
    """Match a pair whose worker has no firm and whose firm has a free seat."""
    worker, firm = graph.worker[pair], graph.firm[pair]
    place = seating.first_seat[firm] + seating.held[firm]
    seating.pair_of[worker], seating.seat_of[worker], seating.seated[place] = pair, place, worker
    seating.held[firm] += 1


@step
def unseat(graph: Graph, seating: Seating, worker: int) -> None:
    """Take a worker from its firm, if it has one."""
    if seating.pair_of[worker] != NO_PAIR:
        firm = graph.firm[seating.pair_of[worker]]
        seating.held[firm] -= 1
        last = seating.seated[seating.first_seat[firm] + seating.held[firm]]
        place = seating.seat_of[worker]
        seating.seated[place], seating.seat_of[last] = last, place
        seating.pair_of[worker] = NO_PAIR


@step
def add_option(graph: Graph, demands: Demands, pair: int) -> None:
    """Allow a pair that is not allowed yet."""
    worker = graph.worker[pair]
    demands.options[graph.first_pair[worker] + demands.option_count[worker]] = pair
    demands.option_count[worker] += 1


@step
def is_option(graph: Graph, demands: Demands, worker: int, pair: int) -> bool:
    """Whether a worker may take this pair."""
    place = graph.first_pair[worker]
    end = place + demands.option_count[worker]
    while place < end and demands.options[place] != pair:
        place += 1
    return bool(place < end)
