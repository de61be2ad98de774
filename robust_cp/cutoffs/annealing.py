"""Looks for cut-offs that some matching fits, and that place more, by moving them at random."""

import os
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robust_cp.compiled import Loop, step
from robust_cp.cutoffs.bounds import Bounds
from robust_cp.cutoffs.effort import SLICE, Effort
from robust_cp.cutoffs.fitting import Fit, count_entry, fit_to, update_firm, update_worker
from robust_cp.cutoffs.graph import NO_PAIR, Graph, narrow
from robust_cp.cutoffs.seating import (
    GROW,
    REFILL,
    Paths,
    Seating,
    empty_paths,
    empty_seating,
    is_option,
    largest_seating,
    sweep,
    unseat,
)
from robust_cp.market import Ints

PEN = int(os.environ.get("PEN", 16))
HEAT = int(os.environ.get("HEAT", 4))
COLD = int(os.environ.get("COLD", 1))
TWO = int(os.environ.get("TWO", 15))
STR = int(os.environ.get("STR", 4))

# Energy is counted in parts of one worker placed, so that it stays in whole numbers.
PLACED = 16
_BATCH = 64
_HALVINGS = 16


class Walk(NamedTuple):
    """The present cut-offs and their matching, and room to go back from a move."""

    fit: Fit
    seating: Seating
    saved: Seating
    paths: Paths


class Moves(NamedTuple):
    """Move i shifts the cut-offs of two lists, and is kept if it costs at most `tolerance[i]`."""

    ranking: Ints  # two for each move
    shift: Ints  # likewise, in tiers
    tolerance: Ints


def anneal(
    graph: Graph, bounds: Bounds, cutoffs: Ints, start: Ints, budget: int, seed: int, effort: Effort
) -> Iterator[Ints]:
    """Robust matchings, each larger than the last, found from these cut-offs in `budget` steps."""
    movable = np.flatnonzero(bounds.tightest < bounds.loosest)
    fit = fit_to(graph, bounds, cutoffs, effort)
    seating, _ = largest_seating(graph, fit.demands, start, effort)
    walk = Walk(fit, seating, empty_seating(graph), empty_paths(graph))
    rng = np.random.RandomState(seed)  # Unlike a Generator's, its stream never changes.
    most_placed, end = -1, effort.steps + budget
    n = 0
    while len(movable) and effort.steps < end:
        heat = COLD + (HEAT - COLD) * (end - effort.steps) // budget
        moves = _draw_moves(bounds, movable, heat, rng)
        done = 0
        n += _BATCH
        while done < _BATCH:
            loop = _try_moves.sized(effort.work)
            done, placed, steps = loop(graph, bounds, walk, moves, done, most_placed, PEN)
            effort.spend(steps)
            if placed > most_placed:
                most_placed = placed
                yield seating.pair_of.copy()
    if os.environ.get("V"):
        print("moves", n, _energy(graph, walk))


def _draw_moves(bounds: Bounds, movable: Ints, heat: int, rng: np.random.RandomState) -> Moves:
    ranking = movable[rng.randint(len(movable), size=2 * _BATCH, dtype=np.int32)]
    longest = 1 + (bounds.loosest - bounds.tightest)[ranking] // STR
    draws = rng.randint(2**30, size=(4, 2 * _BATCH), dtype=np.int32)
    shift = 1 + (draws[0] % longest >> draws[1] % 4)
    shift[draws[2] % 2 == 0] *= -1
    shift[1::2][draws[3, :_BATCH] % 100 >= TWO] = 0
    tails = rng.randint(2, size=(_BATCH, _HALVINGS), dtype=np.int32).cumprod(axis=1).sum(axis=1)
    tolerance = heat * tails + draws[3, _BATCH:] % max(1, heat)
    return Moves(narrow(ranking), narrow(shift), narrow(tolerance))


@Loop
def _try_moves(
    graph: Graph,
    bounds: Bounds,
    walk: Walk,
    moves: Moves,
    first: int,
    most_placed: int,
    penalty: int,
) -> tuple[int, int, int]:
    """Try moves until one sets a record or the slice ends. Gives next move, record and steps."""
    placed, shortfall = _energy(graph, walk)
    energy = penalty * shortfall - PLACED * placed
    steps, cutoffs = len(graph.required), walk.fit.cutoffs
    for move in range(first, len(moves.tolerance)):
        if shortfall == 0 and placed > most_placed:
            return move, placed, steps
        if steps > SLICE:
            return move, most_placed, steps
        one, other = moves.ranking[2 * move], moves.ranking[2 * move + 1]
        before = cutoffs[one], cutoffs[other]
        steps += _copy(walk.seating, walk.saved)
        for place in range(2 * move, 2 * move + 2):
            ranking = moves.ranking[place]
            steps += _move_cutoff(
                graph, bounds, walk, ranking, cutoffs[ranking] + moves.shift[place]
            )
        if before == (cutoffs[one], cutoffs[other]):
            continue
        kind = GROW
        while kind <= REFILL:
            kind, spent = sweep(graph, walk.fit.demands, walk.seating, walk.paths, kind)
            steps += spent
        now_placed, now_short = _energy(graph, walk)
        now = penalty * now_short - PLACED * now_placed
        if now <= energy + moves.tolerance[move] or (now_short == 0 and now_placed > most_placed):
            energy, placed, shortfall = now, now_placed, now_short
        else:
            for place in range(2):
                steps += _move_cutoff(
                    graph, bounds, walk, moves.ranking[2 * move + place], before[place]
                )
            steps += _copy(walk.saved, walk.seating)
    return len(moves.tolerance), most_placed, steps


@step
def _move_cutoff(graph: Graph, bounds: Bounds, walk: Walk, ranking: int, wanted: int) -> int:
    """Move a cut-off as far as the bounds allow, and unseat whoever no longer fits."""
    side, fit = graph.firms, walk.fit
    old = fit.cutoffs[ranking]
    new = max(bounds.tightest[ranking], min(wanted, bounds.loosest[ranking]))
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
            if not is_option(graph, fit.demands, worker, walk.seating.pair_of[worker]):
                unseat(graph, walk.seating, worker)
    return steps


@step
def _energy(graph: Graph, walk: Walk) -> tuple[int, int]:
    """How many workers are placed, and how many demands are not met."""
    demands, seating = walk.fit.demands, walk.seating
    placed = shortfall = 0
    for firm in range(len(graph.seats)):
        placed += seating.held[firm]
        if demands.must_fill[firm]:
            shortfall += graph.seats[firm] - seating.held[firm]
    for worker in range(len(seating.pair_of)):
        if seating.pair_of[worker] == NO_PAIR and demands.must_place[worker]:
            shortfall += 1
    return placed, shortfall


@step
def _copy(source: Seating, target: Seating) -> int:
    for worker in range(len(source.pair_of)):
        target.pair_of[worker] = source.pair_of[worker]
    for worker in range(len(source.pair_of)):
        target.seat_of[worker] = source.seat_of[worker]
    for place in range(len(source.seated)):
        target.seated[place] = source.seated[place]
    for firm in range(len(source.held)):
        target.held[firm] = source.held[firm]
    return 1 + len(source.pair_of) // 4
