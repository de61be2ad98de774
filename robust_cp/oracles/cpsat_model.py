"""The definition as a CP-SAT model, with integer ranks for workers and cut-offs for firms.

models/README.md states the model and proves it right. Every variable is a function of the pair
variables, so the model has exactly one solution for each robust matching. It is written in the
text form of `CpModelProto`, which loads faster than the modelling layer builds it.

This statement of blocking is the oracle's own, so that it shares no bug with any other.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import Any, TypeAlias, assert_never

import numpy as np

from robust_cp.market import Ints, Pair, Problem
from robust_cp.market.features import require_support
from robust_cp.market.objectives import Objective
from robust_cp.oracles.cpsat_bounds import CutoffCeilings, Entries, Gains
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError

Terms: TypeAlias = dict[int, int]  # a linear expression: the weight of each variable in it

# The most entries of lists in a model. The solver takes some 6 kB for each, and the text 1.3 kB.
MAX_ENTRIES_SOLVED, MAX_ENTRIES_WRITTEN = 450_000, 2_000_000
_BATCH = 10_000  # rows that are converted to Python integers at once

_BOOLEAN = "variables { domain: [0, 1] }"
_FIXED_TO_0, _FIXED_TO_1 = "variables { domain: [0, 0] }", "variables { domain: [1, 1] }"
_INFINITY = 2**31 - 1


class Model:
    """The model of a problem. Variable i is the pair `pairs[i]`; the auxiliary ones follow.

    `variables` and `statements` are fields of the proto, as text. Its size is O(k m) for k profiles
    with lists of total length m, whatever the capacities. With `narrowed` it leaves out what
    `CutoffCeilings` can settle; its solutions are the same matchings.
    """

    def __init__(self, problem: Problem, deadline: Deadline, *, narrowed: bool = False) -> None:
        require_support(problem, "method", "cpsat")
        self._deadline, self._costs = deadline, problem.costs or {}
        self._agents = len(problem.market.workers) + len(problem.market.firms)
        self._bounds = bounds = CutoffCeilings(problem, deadline)
        if narrowed:
            bounds.rule_out(problem.forbid)
            bounds.tighten()
        self._held = bounds.of_possible_pairs()
        threats = {gains: bounds.that_may_block(gains) for gains in bounds.gains}
        size = (len(self._held.pair) + sum(len(each.pair) for each in threats.values())) // 2
        _require_room(size, MAX_ENTRIES_SOLVED if narrowed else MAX_ENTRIES_WRITTEN)

        self.pairs: list[Pair] = list(
            self._rows(bounds.worker[bounds.possible], bounds.firm[bounds.possible])
        )
        # By pair of `bounds`, its variable, or -1 if it is not possible.
        self._x = np.where(bounds.possible, np.cumsum(bounds.possible) - 1, -1)
        self.variables = [_BOOLEAN] * len(self.pairs)
        self.statements: list[str] = []
        # By list, the rank of each pair's variable, best first.
        self._ranks: dict[int, Terms] = defaultdict(dict)
        for list_id, rank, x in self._rows(
            self._held.list_id, self._held.rank, self._x[self._held.pair]
        ):
            self._ranks[list_id][x] = rank
        self._seats: list[int] = bounds.seats.tolist()
        self._length: list[int] = bounds.length.tolist()
        # By agent, the Boolean for "has a free seat". It has none if it must be full or cannot be.
        self._free_seat: dict[int, int] = {}
        self._cutoffs: dict[int, int] = {}  # by list
        self._defined: dict[tuple[object, ...], int] = {}  # equal lists share a cut-off
        self._thresholds: dict[tuple[int, int], int] = {}  # by integer variable and least value

        self._add_capacities()
        for gains, entries in threats.items():
            self._no_block(entries, gains)
        self._apply_filters(problem)

    def fields(self, objective: Terms, hint: Sequence[int] = ()) -> list[str]:
        """The whole model, the variables first, with `objective` to minimise unless it is empty.

        `hint` holds values of the first variables, for the search to start from.
        """
        fields = self.variables + self.statements
        if objective:
            variables, weights = list(objective), list(objective.values())
            fields.append(f"objective {{ vars: {variables} coeffs: {weights} }}")
        if hint:
            fields.append(
                f"solution_hint {{ vars: {list(range(len(hint)))} values: {list(hint)} }}"
            )
        return fields

    def fields_fixed_to(self, matched: Container[Pair]) -> list[str]:
        """The model with just these pairs matched, which has one solution or none."""
        fixed = [_FIXED_TO_1 if pair in matched else _FIXED_TO_0 for pair in self.pairs]
        return fixed + self.variables[len(fixed) :] + self.statements

    def place_exactly(self, workers: int) -> None:
        """Keep only the matchings of this size."""
        self._constrain(
            _linear(list(range(len(self.pairs))), [1] * len(self.pairs), workers, workers)
        )

    def measure(self, objective: Objective) -> Terms:
        """The expression that `objective` minimises, leaving aside the number of workers placed."""
        x, rank = self._x[self._held.pair], self._held.rank
        by_firm = self._held.end % 2 == 1
        weights = np.zeros(len(self.pairs), np.int64)
        match objective:
            case "workers":
                np.add.at(weights, x[~by_firm], rank[~by_firm])
            case "firms":
                np.add.at(weights, x[by_firm], rank[by_firm])
            case "egalitarian":
                np.add.at(weights, x, rank)
            case "regret":
                np.maximum.at(weights, x, rank)
                return self._greatest_of(weights.tolist())
            case "placed" | "cost":
                weights[:] = [self._costs.get(pair, 0) for pair in self.pairs]
            case _:
                assert_never(objective)
        return {variable: weight for variable, weight in enumerate(weights.tolist()) if weight}

    def _greatest_of(self, weights: list[int]) -> Terms:
        """A variable for the greatest weight of a matched pair."""
        if not weights:
            return {}
        worst = self._new_integer(0, max(weights))
        self._constrain(_lin_max(worst, enumerate(weights)))
        return {worst: 1}

    def _add_capacities(self) -> None:
        """Add the capacity constraints. An agent whose cut-off is within its list must be full."""
        bounded = np.flatnonzero(self._bounds.high <= self._bounds.length)
        must_be_full = set((bounded % max(1, self._agents)).tolist())
        for agent in range(self._agents):
            self._deadline.check()
            held, seats = list(self._ranks.get(agent, ())), self._seats[agent]
            ones = [1] * len(held)
            if agent in must_be_full:
                if seats:
                    self._constrain(_linear(held, ones, seats, seats))
            elif seats <= len(held):
                free_seat = self._free_seat[agent] = self._new_boolean()
                if seats == 1:
                    self._constrain(f"exactly_one {{ literals: {[*held, free_seat]} }}")
                else:  # `free_seat` is true exactly when a seat is free
                    self._constrain(_linear([*held, free_seat], [*ones, 1], 0, seats))
                    self._constrain(_linear([*held, free_seat], [*ones, seats], seats, 2 * seats))

    def _no_block(self, threats: Entries, gains: Gains) -> None:
        """Add a clause for each case: if the two agents want each other, they are matched."""
        low = {list_id: self._least_cutoff(list_id) for list_id in set(threats.list_id.tolist())}
        # By end of a case, the Booleans of which one is true if that agent wants the other.
        wants: dict[int, set[int]] = defaultdict(set)
        surely_wants: set[int] = set()
        for list_id, least, end in self._rows(
            threats.list_id, threats.rank + threats.gain(gains), threats.end
        ):
            if least <= low[list_id]:
                surely_wants.add(end)
            else:
                wants[end].add(self._at_least(self._cutoff(list_id, low[list_id]), least))
        clauses: dict[tuple[int, ...], None] = {}
        variable_of_case = dict(self._rows(threats.end // 2, self._x[threats.pair]))
        for case, x in variable_of_case.items():
            self._deadline.check()
            open_ends = [end for end in (2 * case, 2 * case + 1) if end not in surely_wants]
            content = [~self._disjunction(wants[end]) for end in open_ends]
            matched = [x] if x >= 0 else []
            clauses[(*content, *matched)] = None
        for clause in clauses:
            self._constrain(f"bool_or {{ literals: {list(clause)} }}")

    def _apply_filters(self, problem: Problem) -> None:
        """The required pairs are matched, and the forbidden ones are not."""
        if not problem.require and not problem.forbid:
            return
        x = {pair: variable for variable, pair in enumerate(self.pairs)}
        for pair in problem.require:
            self._constrain(f"bool_or {{ literals: {[x[pair]] if pair in x else []} }}")
        for pair in problem.forbid:
            if pair in x:
                self._constrain(f"bool_or {{ literals: {[~x[pair]]} }}")

    def _least_cutoff(self, list_id: int) -> int:
        """The least cut-off of a list, which its owner has with its best possible partners."""
        self._deadline.check()
        ranks, seats = list(self._ranks.get(list_id, {}).values()), self._seats[list_id]
        return ranks[seats - 1] if seats <= len(ranks) else self._length[list_id] + 1

    def _cutoff(self, list_id: int, low: int) -> int:
        """The variable for the worst rank held; past the list's end if a seat is free."""
        if list_id not in self._cutoffs:
            terms, agent = dict(self._ranks[list_id]), list_id % self._agents
            if agent in self._free_seat:
                terms[self._free_seat[agent]] = self._length[list_id] + 1
            key = agent, *terms.items()
            if key not in self._defined:
                cutoff = self._defined[key] = self._new_integer(low, max(terms.values()))
                if self._seats[list_id] == 1:  # just one term is not 0, so the sum is the greatest
                    self._constrain(_linear([*terms, cutoff], [*terms.values(), -1], 0, 0))
                else:
                    self._constrain(_lin_max(cutoff, terms.items()))
            self._cutoffs[list_id] = self._defined[key]
        return self._cutoffs[list_id]

    def _at_least(self, integer: int, least: int) -> int:
        """The Boolean that is true exactly when this variable is at least `least`."""
        if (integer, least) not in self._thresholds:
            reached = self._thresholds[integer, least] = self._new_boolean()
            self._constrain(_linear([integer], [1], least, _INFINITY), reached)
            self._constrain(_linear([integer], [1], 0, least - 1), ~reached)
        return self._thresholds[integer, least]

    def _disjunction(self, booleans: set[int]) -> int:
        """A Boolean that is true exactly when one of these is."""
        if len(booleans) == 1:
            return min(booleans)
        some = self._new_boolean()
        self._constrain(f"bool_or {{ literals: {sorted(booleans)} }}", some)
        self._constrain(f"bool_and {{ literals: {[~b for b in sorted(booleans)]} }}", ~some)
        return some

    def _rows(self, *columns: Ints) -> Iterator[Any]:
        """The rows of these columns as tuples of Python integers, with checks of the deadline."""
        for first in range(0, len(columns[0]), _BATCH):
            for row in zip(*[c[first : first + _BATCH].tolist() for c in columns], strict=True):
                self._deadline.check()
                yield row

    def _new_boolean(self) -> int:
        self.variables.append(_BOOLEAN)
        return len(self.variables) - 1

    def _new_integer(self, least: int, most: int) -> int:
        self.variables.append(f"variables {{ domain: [{least}, {most}] }}")
        return len(self.variables) - 1

    def _constrain(self, constraint: str, *only_if: int) -> None:
        """Add a constraint that holds if these literals do; ~i is the negation of variable i."""
        self._deadline.check()
        condition = f"enforcement_literal: {list(only_if)} " if only_if else ""
        self.statements.append(f"constraints {{ {condition}{constraint} }}")


def _require_room(size: int, limit: int) -> None:
    if size > limit:
        raise TooLargeError(
            f"The CP-SAT model would speak of about {size:,} entries of lists, and the limit is "
            f"{limit:,}. For one matching, use robust-cp solve with method auto."
        )


def _linear(variables: Sequence[int], weights: Sequence[int], least: int, most: int) -> str:
    """The constraint that the weighted sum lies from `least` to `most`."""
    return f"linear {{ vars: {variables} coeffs: {weights} domain: [{least}, {most}] }}"


def _lin_max(target: int, terms: Iterable[tuple[int, int]]) -> str:
    """The constraint that `target` is the greatest of these variables times their weights."""
    products = " ".join(f"exprs {{ vars: {x} coeffs: {weight} }}" for x, weight in terms)
    return f"lin_max {{ target {{ vars: {target} coeffs: 1 }} {products} }}"
