"""Finds the multipliers of a bound, as the dual values of a linear program over the live pairs."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from robust_cp.certificates.checker.bounds import Bound, Comb, Target
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs
from robust_cp.certificates.prover.combs import TOLERANCE, Floats, violated_combs
from robust_cp.certificates.prover.effort import ProofEffort
from robust_cp.certificates.prover.elimination import Scenario
from robust_cp.runtime.engines.glop import IncrementalProgram

SCALE = 2**24  # Dual values are multiplied by this and rounded, to give whole multipliers.


def whole_dual(program: IncrementalProgram, row: int) -> int:
    """The row's dual value, times `SCALE`, as a whole number.

    Neither this rounding nor GLOP's can make a proof wrong: a bound is used only once
    `Bound.refutes` has confirmed it in exact arithmetic.
    """
    return round(program.dual(row) * SCALE)


def in_lowest_terms(bound: Bound) -> Bound:
    """The same bound with the least whole multipliers, and without those that are 0."""
    multipliers = (times for _, times in bound.combs)
    common = math.gcd(bound.placed, bound.value, *bound.prices.values(), *multipliers)
    return Bound(
        bound.placed // common,
        bound.value // common,
        {firm: price // common for firm, price in bound.prices.items() if price},
        [(comb, times // common) for comb, times in bound.combs if times],
    )


class CombProgram:
    """The linear relaxation of a case, which is reused for the cases that it is split into.

    Its points are fractional matchings. Combs are added as cutting planes, whenever the solution
    violates one. Every row has a slack variable at a high penalty, so the program is always
    feasible, and its dual values give a bound even for a case that has no matching.
    """

    def __init__(
        self, pairs: LivePairs, target: Target, scenarios: Sequence[Scenario], effort: ProofEffort
    ) -> None:
        self._root, self._target = pairs.fork(), target
        self._scenarios, self._effort = scenarios, effort
        self._live = np.flatnonzero(pairs.alive)
        self.shares: Floats = np.zeros(len(pairs.alive))  # by pair, in the latest solution

        # Where there is no total to lower, the program places as many as it can.
        weights = target.weights[self._live]
        self._has_total = bool(weights.any())
        costs = weights if self._has_total else np.full(len(weights), -1)
        self._goal = target.value if self._has_total else -target.placed
        self._penalty = 100 * (len(pairs.seats[WORKERS]) + 1) * int(abs(costs).max(initial=1))
        self._program = IncrementalProgram(self._penalty, effort)
        self._variable = {}
        members: tuple[dict[int, list[int]], ...] = {}, {}  # by side and agent, its pairs
        for pair, cost in zip(self._live.tolist(), costs.tolist(), strict=True):
            self._variable[pair] = self._program.add_variable(cost)
            for side, agent in enumerate(pairs.ends(pair)):
                members[side].setdefault(agent, []).append(pair)
        self._seat_rows = [
            {agent: self._add_row(dict.fromkeys(own, 1), 0, (1, -1)) for agent, own in rows.items()}
            for rows in members
        ]
        demanded = target.placed if self._has_total else 0
        self._placed_row = self._add_row(dict.fromkeys(self._variable, 1), demanded)
        self._comb_rows: dict[Comb, int] = {}

    def bound(self, pairs: LivePairs) -> Bound | None:
        """A bound that refutes the case; or None, with a fractional matching left in `shares`."""
        program = self._program
        self._restrict_to(pairs)
        while (least := program.minimise()) is not None:
            self.shares[self._live] = program.values(len(self._live))
            if least > self._goal - TOLERANCE * program.cost_scale:
                bound = self._bound_from_duals(pairs)
                self._effort.spend(program.size // 2)
                if bound.refutes(pairs, self._target, self._effort.deadline):
                    return bound
            if not self._add_violated_combs(pairs):
                break
        return None

    def _add_row(
        self, terms: Mapping[int, int], least: int, slack_signs: Sequence[int] = (1,)
    ) -> int:
        """Add the row `terms >= least`, with a penalised slack variable of each given sign."""
        row = {self._variable[pair]: count for pair, count in terms.items()}
        for direction in slack_signs:
            row[self._program.add_variable(self._penalty, math.inf)] = direction
        return self._program.add_row(row, least)

    def _add_violated_combs(self, pairs: LivePairs) -> bool:
        """Add the combs that `shares` violates, and return whether any of them was new."""
        before = len(self._comb_rows)
        for scenario in self._scenarios:
            for comb in violated_combs(pairs, scenario.views, self.shares, self._effort):
                if comb not in self._comb_rows:
                    seats = pairs.seats[FIRMS][comb.firm]
                    self._comb_rows[comb] = self._add_row(comb.terms(self._root), seats)
        return len(self._comb_rows) > before

    def _restrict_to(self, pairs: LivePairs) -> None:
        """Restrict the program to a case: dead pairs are 0, and full agents fill their seats."""
        self._effort.spend(3 * len(self._live))
        for variable, alive in enumerate(pairs.alive[self._live].tolist()):
            self._program.bound_variable(variable, 0, 1 if alive else 0)
        for side, rows in enumerate(self._seat_rows):
            for agent, row in rows.items():
                seats = pairs.seats[side][agent]
                self._program.bound_row(row, seats if pairs.full[side][agent] else -math.inf, seats)

    def _bound_from_duals(self, pairs: LivePairs) -> Bound:
        """The dual values as a bound, with 0 for any that rounding has given the wrong sign."""
        dual, prices = partial(whole_dual, self._program), {}
        for firm, row in self._seat_rows[FIRMS].items():
            prices[firm] = -dual(row) if pairs.full[FIRMS][firm] else max(0, -dual(row))
        combs = [(comb, max(0, dual(row))) for comb, row in self._comb_rows.items()]
        if self._has_total:
            return in_lowest_terms(Bound(max(0, dual(self._placed_row)), SCALE, prices, combs))
        return in_lowest_terms(Bound(SCALE, 0, prices, combs))
