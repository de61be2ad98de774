"""Expresses the order of one strict profile's rotations in comb inequalities.

The *walk* eliminates the rotations one by one, from the workers' optimum to the firms'. On the way
each firm holds a sequence of sets of workers, and each set is the suitors of a comb. Summed over
the firms, the combs of one stable matching count every pair once, except the pairs that both agents
rank below their partners in that matching. So every stable matching meets that sum, and each comb
in it, with equality, and none has a pair that the sum leaves out.

Such a sum can therefore be added to a bound any number of times. This *padding* lets combs be
subtracted without any multiplier becoming negative, and it rules out the pairs that are never
stable.

A *move* takes one worker from a firm to its next. Let a(m) be 1 while the move m is still to be
made: the worker has the firm that it is to leave, or a better one. Over the stable pairs,

- a firm's comb after a rotation, less the one before, is a(who joins) - a(who leaves);
- the comb before, with a suitor instead of the leaver, less that comb itself, is
  a(the move that takes the suitor past the firm) - a(who leaves).
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from robust_cp.certificates.checker.bounds import Comb
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs, PairLists
from robust_cp.certificates.prover.effort import ProofEffort
from robust_cp.market import UNMATCHED, Lists
from robust_cp.market.lists import spans
from robust_cp.methods.lattice.rotations import rotations


class Precedence(NamedTuple):
    """The move `earlier` must be made before `later`, so a(later) - a(earlier) is at least 0."""

    earlier: int
    later: int
    suitor: int | None  # the pair whose comb implies it; None if both are moves of one worker


class CombWalk:
    """The walk of the strict lists `workers` and `firms`, which are `views` with ties broken.

    `stays` maps each stable pair to the move that creates it and the move that ends it. Either is
    None if there is no such move.
    """

    def __init__(
        self,
        pairs: LivePairs,
        views: tuple[PairLists, PairLists],
        workers: Lists,
        firms: Lists,
        effort: ProofEffort,
    ) -> None:
        self._pairs, self._lists, self._effort = pairs, (workers, firms), effort
        effort.spend(500 + len(workers.items) // 20)
        self._moves = moves = rotations(workers, firms, pairs.problem.market.capacities)
        effort.spend(30 * len(moves.worker) + 10 * len(workers))
        self.rotations = len(moves)
        self.rotation_of: list[int] = np.repeat(range(len(moves)), np.diff(moves.start)).tolist()
        self.stays: dict[int, list[int | None]] = {}
        self._before: list[Comb] = []  # by move, the comb of the firm that the worker leaves
        self._after: list[Comb] = []  # and that firm's comb after the rotation
        self._lasts = Counter[Comb]()  # by comb, how many of the walk's matchings have it
        self._record_combs(views)

    def _record_combs(self, views: tuple[PairLists, PairLists]) -> None:
        """Make the moves in order, and fill in `stays`, `_before`, `_after` and `_lasts`."""
        pairs, moves = self._pairs, self._moves
        position = np.zeros(len(pairs.alive), np.int32)  # of each stable pair, in its firm's list
        placed = np.flatnonzero(moves.worker_optimal != UNMATCHED)
        workers = np.concatenate([placed, moves.worker])
        firms = np.concatenate([moves.worker_optimal[placed], moves.joined])
        stable = [pairs.number(WORKERS, *pair) for pair in np.c_[workers, firms].tolist()]
        position[stable] = self._lists[FIRMS].rank_of(firms, workers)
        held: dict[int, list[int]] = {}
        for pair in sorted(stable[: len(placed)], key=position.item):
            held.setdefault(pairs.ends(pair)[FIRMS], []).append(pair)
            self.stays[pair] = [None, None]

        brought, left, joined = stable[len(placed) :], moves.left.tolist(), moves.joined.tolist()
        latest: dict[int, tuple[Comb, int]] = {}  # by firm, its comb and when that began
        for rotation, (first, end) in enumerate(pairwise(moves.start.tolist())):
            joining = {joined[move]: move for move in range(first, end)}
            for move in range(first, end):
                firm = left[move]
                self._effort.spend(2 * len(held[firm]))
                before, began = latest.get(firm) or (Comb(views, firm, tuple(held[firm])), 0)
                self._lasts[before] = rotation + 1 - began
                self.stays[held[firm].pop()][1] = move
                self.stays[brought[joining[firm]]] = [joining[firm], None]
                held[firm] = sorted([*held[firm], brought[joining[firm]]], key=position.item)
                latest[firm] = Comb(views, firm, tuple(held[firm])), rotation + 1
                self._before.append(before)
                self._after.append(latest[firm][0])
        for comb, began in latest.values():
            self._lasts[comb] = self.rotations + 1 - began

    def precedences(self) -> Iterator[Precedence]:
        """Enough precedences between moves to imply the whole order of the rotations."""
        for enters, leaves in self.stays.values():
            if enters is not None and leaves is not None:
                yield Precedence(enters, leaves, None)
        for move, comb in enumerate(self._before):  # A firm lets its worst worker go first.
            if len(comb.suitors) > 1 and (later := self.stays[comb.suitors[-2]][1]) is not None:
                yield Precedence(move, later, comb.suitors[-2])
        yield from self._skipping_precedences()

    def _skipping_precedences(self) -> Iterator[Precedence]:
        """The precedences of workers who skip a firm on their way down their lists.

        A worker can skip a firm only after the firm has lost all the workers that it ranks lower.
        """
        (workers, firms), moves = self._lists, self._moves
        left, joined = (workers.rank_of(moves.worker, firm) for firm in (moves.left, moves.joined))
        between = joined - left - 1
        self._effort.spend(int(between.sum()) // 2)
        later = np.repeat(np.arange(len(left)), between)
        firm = workers.items[spans(workers.start[moves.worker] + left, between)].astype(np.int64)
        worker = moves.worker[later]
        rank = firms.rank_of(firm, worker)
        # Of those who leave that firm, the best one who is worse than the worker.
        stride = len(workers) + 1
        leavers = moves.left.astype(np.int64) * stride + firms.rank_of(moves.left, moves.worker)
        order = leavers.argsort()
        found = np.searchsorted(leavers[order], firm * stride + rank)
        kept = np.flatnonzero((rank > 0) & (found < len(order)))
        kept = kept[moves.left[order[found[kept]]] == firm[kept]]
        earlier, rotation = order[found[kept]], np.array(self.rotation_of, np.int64)
        ordered = rotation[earlier] * self.rotations + rotation[later[kept]]
        _, once = np.unique(ordered, return_index=True)
        table = np.c_[earlier, later[kept], worker[kept], firm[kept]][once]
        for first, second, *pair in table.tolist():
            yield Precedence(first, second, self._pairs.number(WORKERS, *pair))

    def comb_for(self, precedence: Precedence, times: int) -> Iterator[tuple[Comb, int]]:
        """Multipliers of combs whose sum is `times` the precedence's inequality."""
        if precedence.suitor is not None:
            before = self._before[precedence.earlier]
            # A suitor who is among them already counts twice, as the first.
            others = (pair for pair in before.suitors[:-1] if pair != precedence.suitor)
            yield before._replace(suitors=(precedence.suitor, *others)), times
            yield before, -times

    def gather_by_rotation(self, amounts: Sequence[int]) -> Iterator[tuple[Comb, int]]:
        """Multipliers of combs that shift each rotation's `amounts` onto one of its moves.

        `amounts[m]` is the coefficient of a(m). The moves of a rotation are made together, so their
        a(m) are equal, and an amount can be passed round the rotation from move to move.
        """
        left, joined = self._moves.left.tolist(), self._moves.joined.tolist()
        for first, end in pairwise(self._moves.start.tolist()):
            leaving = {left[move]: move for move in range(first, end)}
            move, carried = first, 0
            for _ in range(end - first - 1):
                carried += amounts[move]
                move = leaving[joined[move]]
                yield self._after[move], carried
                yield self._before[move], -carried

    def padding(self, times: int) -> Iterator[tuple[Comb, int]]:
        """Multipliers that add up the combs of every matching on the walk, `times` times."""
        return ((comb, times * lasts) for comb, lasts in self._lasts.items())
