"""Rules out a counterexample by adding up inequalities that it would satisfy, in whole numbers.

The certificate gives only the multipliers. Every inequality is built here, from the market.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs, PairLists
from robust_cp.market import Ints
from robust_cp.runtime.deadline import Deadline


class Target(NamedTuple):
    """A counterexample places `placed` workers or more, and has a total of `value` or less."""

    placed: int
    weights: Ints  # by pair, what it adds to the total
    value: int


class Comb(NamedTuple):
    """A comb inequality, which every robust matching satisfies.

    It says that each suitor has the firm or a shield from it, or else the firm is full of shields
    from that suitor. There is at least one suitor, and at most one for each seat. They are
    distinct, and the firm and each of them list each other.
    """

    views: tuple[PairLists, PairLists]
    firm: int
    suitors: tuple[int, ...]  # pair numbers

    def terms(self, pairs: LivePairs) -> dict[int, int]:
        """The inequality's coefficients, by live pair. Its right side is the firm's seats.

        If some suitor has neither the firm nor a shield, the firm is full of shields from it, and
        each of those counts 1. Otherwise each suitor counts 1, and the first also counts for each
        seat that has no suitor. Either way, a robust matching's terms add up to the seats or more.
        """
        workers, firms = self.views
        worst_edge = max(map(firms.edge.item, self.suitors))
        terms = dict.fromkeys(pairs.living(firms.before(self.firm, worst_edge)), 1)
        missing = pairs.seats[FIRMS][self.firm] - len(self.suitors)
        for pair in self.suitors:
            count = 1 + missing if pair == self.suitors[0] else 1
            shields = workers.before(pairs.ends(pair)[WORKERS], workers.edge.item(pair))
            terms |= dict.fromkeys(pairs.living(shields), count)
            if pairs.alive[pair]:
                terms[pair] = count
        return terms


@dataclass(frozen=True)
class Bound:
    """A multiplier for each inequality. Only the price of a full firm may be negative."""

    placed: int = 0  # for the target's workers
    value: int = 0  # for the target's total
    prices: Mapping[int, int] = field(default_factory=dict)  # by firm, for its seats
    combs: Sequence[tuple[Comb, int]] = ()

    def refutes(self, pairs: LivePairs, target: Target, deadline: Deadline) -> bool:
        """Whether the sum of the inequalities fails, even if each worker takes its best pair."""
        view, seats, full = pairs.scenario(0, 0)[WORKERS], pairs.seats[FIRMS], pairs.full[WORKERS]
        living = pairs.alive[view.pairs]
        live, firms = view.pairs[living], view.lists.items[living]
        placeable, first = np.unique(view.lists.owners()[living], return_index=True)
        if full.sum() > full[placeable].sum():
            return True  # A worker who must be placed has no pair left.

        # A counterexample's pairs have gains that add up to `needed` or more. Arrays of objects
        # hold Python's integers, which do not overflow.
        gain = np.zeros(len(pairs.alive), object)
        prices = np.array([self.prices.get(firm, 0) for firm in range(len(seats))], object)
        weights = target.weights[live].astype(object)
        gain[live] = (self.placed - prices)[firms] - self.value * weights
        needed = self.placed * target.placed - self.value * target.value
        needed -= sum(price * seats[firm] for firm, price in self.prices.items())
        deadline.check()
        for comb, multiplier in self.combs:
            deadline.check()
            needed += multiplier * seats[comb.firm]
            for pair, count in comb.terms(pairs).items():
                gain[pair] += multiplier * count

        best = np.maximum.reduceat(gain[live], first)
        best[(best < 0) & ~full[placeable]] = 0  # Such a worker may stay unplaced.
        return bool(sum(best) < needed)
