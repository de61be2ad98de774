"""Simulated annealing on the cut-offs, to find a robust matching and then larger ones.

A move shifts one or two cut-offs, and repairs the maximum matching by augmenting paths. The
*energy* is a penalty for each unit of shortfall, less a reward for each worker placed. A move is
kept if it raises the energy by no more than a random tolerance, which falls with the temperature.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robust_cp.market import Ints
from robust_cp.methods.cutoffs.bounds import Bounds
from robust_cp.methods.cutoffs.effort import SLICE, Effort
from robust_cp.methods.cutoffs.fitting import Fit, count_entry, fit_to, update_firm, update_worker
from robust_cp.methods.cutoffs.graph import NO_PAIR, Graph, as_int32
from robust_cp.methods.cutoffs.max_matching import (
    GROW,
    REFILL,
    MutableMatching,
    Paths,
    empty_matching,
    empty_paths,
    is_option,
    maximum_matching,
    sweep,
    unmatch_worker,
)
from robust_cp.runtime.jit import Loop, step

# The reward for placing a worker. Penalties and temperatures are in the same points, so that all
# the arithmetic is on integers and gives the same result on every machine.
POINTS = 16
_PENALTY_UNTIL_ROBUST = 4 * POINTS  # and POINTS from then on
# At temperature t, a move that costs t points more than another is half as likely to be kept.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 5, 1
_HALVINGS = 16  # the most coin tosses in drawing a tolerance
_BATCH = 64  # moves that are drawn at once
_AIMED, _AIMED_UNTIL_ROBUST = 8, 32  # of those, how many `_aim_moves` redirects
_DOUBLE_PERCENT = 15  # the share of the moves that shift two cut-offs
_LONGEST_SHIFT = 4  # a shift is at most one part in this many of a cut-off's range


class Walk(NamedTuple):
    """The present cut-offs and their matching, and a `saved` matching with which to undo a move."""

    fit: Fit
    matching: MutableMatching
    saved: MutableMatching
    paths: Paths


class Moves(NamedTuple):
    """Move i shifts the cut-offs of two lists, and is kept if it costs at most `tolerance[i]`."""

    ranking: Ints  # two for each move
    shift: Ints  # likewise, in tiers
    tolerance: Ints
    penalty: int  # the points for each demand that is not met


def anneal(
    graph: Graph, bounds: Bounds, cutoffs: Ints, start: Ints, budget: int, seed: int, effort: Effort
) -> Iterator[Ints]:
    """Anneal from these cut-offs for `budget` steps, and yield ever larger robust matchings."""
    movable = np.flatnonzero(bounds.tightest < bounds.loosest)
    fit = fit_to(graph, bounds, cutoffs, effort)
    matching, _ = maximum_matching(graph, fit.demands, start, effort)
    walk = Walk(fit, matching, empty_matching(graph), empty_paths(graph))
    rng = np.random.RandomState(seed)  # Unlike a Generator's, its stream never changes.
    most_placed, end = -1, effort.spent + budget
    while len(movable) and effort.spent < end:
        temperature = (
            _LAST_TEMPERATURE
            + (_FIRST_TEMPERATURE - _LAST_TEMPERATURE) * (end - effort.spent) // budget
        )
        penalty, aimed = POINTS, _AIMED
        if most_placed < 0:
            penalty, aimed = _PENALTY_UNTIL_ROBUST, _AIMED_UNTIL_ROBUST
        moves, done = _draw_moves(bounds, movable, temperature, penalty, rng), 0
        _aim_moves(graph, bounds, walk, moves, aimed, rng)
        while done < _BATCH and effort.spent < end:
            try_moves = _try_moves.sized(effort.work)
            done, placed, steps = try_moves(graph, bounds, walk, moves, done, most_placed)
            effort.spend(steps)
            if placed > most_placed:
                most_placed = placed
                yield matching.pair_of.copy()


def _draw_moves(
    bounds: Bounds, movable: Ints, temperature: int, penalty: int, rng: np.random.RandomState
) -> Moves:
    """A batch of random moves, each with a tolerance from about an exponential distribution."""

    def below(limit: int, *shape: int) -> Ints:
        return rng.randint(limit, size=shape, dtype=np.int32)

    ranking = movable[below(len(movable), _BATCH, 2)]
    longest = 1 + (bounds.loosest - bounds.tightest)[ranking] // _LONGEST_SHIFT
    # Halving some of the lengths makes short shifts the usual ones.
    length = 1 + below(2**30, _BATCH, 2) % longest // 2 ** below(4, _BATCH, 2)
    shift = np.where(below(2, _BATCH, 2) == 0, -length, length)
    shift[below(100, _BATCH) >= _DOUBLE_PERCENT, 1] = 0
    heads_in_a_row = below(2, _BATCH, _HALVINGS).cumprod(axis=1).sum(axis=1)
    tolerance = temperature * heads_in_a_row + below(temperature, _BATCH)
    ranking, shift = ranking.ravel().astype(np.int64), shift.ravel().astype(np.int64)
    return Moves(ranking, shift, as_int32(tolerance), penalty)


def _aim_moves(
    graph: Graph, bounds: Bounds, walk: Walk, moves: Moves, aimed: int, rng: np.random.RandomState
) -> None:
    """Redirect `aimed` of the moves to unmet demands or, if there are none, to unplaced workers.

    A move for a worker brings a firm's cut-off to that worker's tier, where the firm may take it
    and need not. A move for a firm that is short of workers loosens its cut-off by one tier.
    """
    side, demands, cutoffs = graph.firms, walk.fit.demands, walk.fit.cutoffs
    unplaced = walk.matching.pair_of == NO_PAIR
    short = demands.must_fill & (walk.matching.held < graph.seats)
    targets = unplaced & demands.must_place
    if not targets.any() and not short.any():
        targets = unplaced
    entries = np.flatnonzero(targets[graph.worker][side.pair])
    of_entries = np.searchsorted(side.start, entries, "right") - 1
    tiers = side.tier[entries].clip(bounds.tightest[of_entries], bounds.loosest[of_entries])
    of_short = np.flatnonzero(short[side.owner] & (cutoffs < bounds.loosest))
    ranking = np.concatenate([of_entries, of_short])
    shift = np.concatenate([tiers - cutoffs[of_entries], np.ones_like(of_short)])
    useful = np.flatnonzero(shift)
    if len(useful):
        chosen = useful[rng.randint(len(useful), size=aimed, dtype=np.int32)]
        indices = 2 * (_BATCH // aimed) * np.arange(aimed)
        moves.ranking[indices], moves.shift[indices] = ranking[chosen], shift[chosen]


@Loop
def _try_moves(
    graph: Graph, bounds: Bounds, walk: Walk, moves: Moves, first: int, record: int
) -> tuple[int, int, int]:
    """Try moves until a robust matching places more than `record`, or the slice ends.

    Gives the number of the next move, the record, and the steps taken.
    """
    placed, shortfall = _tally(graph, walk)
    steps, cutoffs = len(graph.required), walk.fit.cutoffs
    for move in range(first, len(moves.tolerance)):
        if shortfall == 0 and placed > record:
            return move, placed, steps
        if steps > SLICE:
            return move, record, steps
        one, other = moves.ranking[2 * move], moves.ranking[2 * move + 1]
        one_was, other_was = cutoffs[one], cutoffs[other]
        steps += _copy_matching(walk.matching, walk.saved)
        for part in range(2 * move, 2 * move + 2):
            steps += _shift_cutoff(graph, bounds, walk, moves.ranking[part], moves.shift[part])
        if cutoffs[one] == one_was and cutoffs[other] == other_was:
            continue
        limit = moves.penalty * shortfall - POINTS * placed + moves.tolerance[move]
        now_placed, now_short, spent = _repair_matching(graph, walk, limit)
        steps += spent
        is_record = now_short == 0 and now_placed > record
        if is_record or moves.penalty * now_short - POINTS * now_placed <= limit:
            placed, shortfall = now_placed, now_short
            continue
        for ranking, was in ((one, one_was), (other, other_was)):
            steps += _shift_cutoff(graph, bounds, walk, ranking, was - cutoffs[ranking])
        steps += _copy_matching(walk.saved, walk.matching)
    if shortfall == 0 and placed > record:
        record = placed
    return len(moves.tolerance), record, steps


@step
def _repair_matching(graph: Graph, walk: Walk, limit: int) -> tuple[int, int, int]:
    """Make the matching maximum again, but stop once its energy is sure to end above `limit`.

    Returns the number of workers placed, the shortfall, and the steps taken.
    """
    kind, steps = GROW, 0
    while kind <= REFILL:
        next_kind, spent = sweep(graph, walk.fit.demands, walk.matching, walk.paths, kind)
        steps += spent
        # Only GROW places more workers, so after it the energy has this lower bound.
        if kind == GROW and next_kind != GROW and -POINTS * _tally(graph, walk)[0] > limit:
            break
        kind = next_kind
    placed, shortfall = _tally(graph, walk)
    return placed, shortfall, steps


@step
def _shift_cutoff(graph: Graph, bounds: Bounds, walk: Walk, ranking: int, shift: int) -> int:
    """Shift a cut-off within its bounds, and unmatch the workers whose pairs it then disallows.

    Returns the steps taken.
    """
    side, fit = graph.firms, walk.fit
    old = fit.cutoffs[ranking]
    new = max(bounds.tightest[ranking], min(old + shift, bounds.loosest[ranking]))
    if new == old:
        return 1
    fit.cutoffs[ranking] = new
    update_firm(graph, bounds, fit, side.owner[ranking])
    steps = 1
    for entry in range(side.start[ranking], side.start[ranking + 1]):
        steps += 1
        if side.tier[entry] > max(old, new):
            break
        if side.tier[entry] >= min(old, new):
            count_entry(graph, fit, entry, old, -1)
            count_entry(graph, fit, entry, new, 1)
            worker = graph.worker[side.pair[entry]]
            steps += update_worker(graph, bounds, fit, worker)
            if not is_option(graph, fit.demands, worker, walk.matching.pair_of[worker]):
                unmatch_worker(graph, walk.matching, worker)
    return steps


@step
def _tally(graph: Graph, walk: Walk) -> tuple[int, int]:
    """The number of workers placed, and the shortfall."""
    demands, matching = walk.fit.demands, walk.matching
    placed = shortfall = 0
    for firm in range(len(graph.seats)):
        placed += matching.held[firm]
        if demands.must_fill[firm]:
            shortfall += graph.seats[firm] - matching.held[firm]
    for worker in range(len(matching.pair_of)):
        if matching.pair_of[worker] == NO_PAIR and demands.must_place[worker]:
            shortfall += 1
    return placed, shortfall


@step
def _copy_matching(source: MutableMatching, target: MutableMatching) -> int:
    """Overwrite `target` with `source`. Returns the steps taken."""
    for worker in range(len(source.pair_of)):
        target.pair_of[worker] = source.pair_of[worker]
    for worker in range(len(source.pair_of)):
        target.seat_of[worker] = source.seat_of[worker]
    for index in range(len(source.occupant)):
        target.occupant[index] = source.occupant[index]
    for firm in range(len(source.held)):
        target.held[firm] = source.held[firm]
    return 1 + len(source.pair_of) // 4
