"""The definition as a CP-SAT model, with integer ranks for workers and cut-offs for firms.

models/README.md states the model and proves it right. Every variable is a function of the pair
variables, so the model has exactly one solution for each robust matching.

This statement of blocking is the oracle's own, so that it shares no bug with any other.
"""

from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import replace
from typing import assert_never

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import Ints, Pair, Problem
from robust_cp.market.features import require_support
from robust_cp.market.objectives import Objective
from robust_cp.oracles import cpsat_couples, cpsat_features
from robust_cp.oracles.cpsat_agents import Agents
from robust_cp.oracles.cpsat_bounds import CutoffCeilings, Entries, Gains
from robust_cp.oracles.cpsat_couple_bounds import NO_PAIR, CoupleCeilings
from robust_cp.oracles.cpsat_text import FALSE, Terms, each, lin_max, rows, variable
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError

# The most entries of lists in a model. The solver takes some 6 kB for each, and the text 1.3 kB.
MAX_ENTRIES_SOLVED, MAX_ENTRIES_WRITTEN = 450_000, 2_000_000

_FIXED_TO_0, _FIXED_TO_1 = variable(0, 0), variable(1, 1)


class Model:
    """The model of a problem. Variable i is the pair `pairs[i]`; the auxiliary ones follow.

    `variables` and `statements` are fields of the proto, as text. Its size is O(k m) for k profiles
    with lists of total length m, whatever the capacities. With `narrowed` it leaves out what
    `CutoffCeilings` can settle; its solutions are the same matchings.
    """

    def __init__(self, problem: Problem, deadline: Deadline, *, narrowed: bool = False) -> None:
        require_support(problem, "method", "cpsat")
        market = problem.market
        # How many are placed by one matched pair.
        self.placed_by_pair = 1 if market.people is None else 2
        if market.people is not None:
            problem = _with_unordered_pairs(problem)
        self._deadline, self._costs = deadline, problem.costs or {}
        ceilings = CutoffCeilings if market.couples is None else CoupleCeilings
        self._bounds = bounds = ceilings(problem, deadline)
        if narrowed:
            bounds.rule_out(problem.forbid)
            bounds.tighten()
        self._held = bounds.of_possible_pairs()
        threats = {gains: bounds.that_may_block(gains) for gains in bounds.gains}
        size = (len(self._held.pair) + sum(len(each.pair) for each in threats.values())) // 2
        if isinstance(bounds, CoupleCeilings):
            size += cpsat_couples.size(bounds)
        _require_room(size, MAX_ENTRIES_SOLVED if narrowed else MAX_ENTRIES_WRITTEN)

        self._agents = agents = Agents(market, bounds, deadline)
        self._text, self.pairs = agents.text, agents.pairs
        self.variables, self.statements = agents.text.variables, agents.text.statements
        for gains, entries in threats.items():
            if market.features:
                cpsat_features.add_no_block(agents, bounds, entries, gains)
            else:
                self._no_block(entries, gains)
        if isinstance(bounds, CoupleCeilings):
            cpsat_couples.add_no_block(agents, bounds, independent=problem.independent)
        if market.minimums is not None:
            cpsat_features.add_no_coalition(agents, bounds, market.minimums)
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

    def place_between(self, least: int, most: int) -> None:
        """Keep only the matchings with so many pairs."""
        self._text.bound_sum(each(range(len(self.pairs))), least, most)

    def most_placed(self) -> int:
        """An upper bound on the pairs in a matching: each worker fills the places that it can."""
        agents = self._agents
        places = sum(min(agents.seats[w], len(agents.held(w))) for w in range(agents.first_firm))
        return places // self.placed_by_pair

    def shortfall(self) -> int:
        """A variable for how many pairs short of `most_placed` a matching is, at one place each.

        It is defined by those who stay unplaced. The solver then sees at once that 0 is the least,
        and that each step towards it must place someone.
        """
        agents = self._agents
        unplaced = [agents.has_free_seat(w) for w in range(agents.first_firm) if agents.held(w)]
        short = self._text.new_integer(0, self.most_placed())
        odd = len(unplaced) % self.placed_by_pair
        self._text.bound_sum([*each(unplaced), (short, -self.placed_by_pair)], odd, odd)
        return short

    def measure(self, objective: Objective) -> Terms:
        """The expression that `objective` minimises, leaving aside the number of workers placed."""
        x, rank, by_firm = self._ranks_given()
        weights = np.zeros(len(self.variables), np.int64)
        match objective:
            case "workers":
                np.add.at(weights, x[~by_firm], rank[~by_firm])
            case "firms":
                np.add.at(weights, x[by_firm], rank[by_firm])
            case "egalitarian":
                np.add.at(weights, x, rank)
            case "regret":
                np.maximum.at(weights, x, rank)
                return self._greatest_of(weights[: x.max(initial=-1) + 1].tolist())
            case "placed" | "cost":
                weights[: len(self.pairs)] = [self._costs.get(pair, 0) for pair in self.pairs]
            case _:
                assert_never(objective)
        return {index: weight for index, weight in enumerate(weights.tolist()) if weight}

    def _ranks_given(self) -> tuple[Ints, Ints, NDArray[np.bool_]]:
        """For each rank that may count: its variable, the rank, and whether a firm gives it."""
        held, bounds = self._held, self._bounds
        # Among roommates all lists are in the workers' place.
        by_firm = held.list_id % max(1, bounds.agents) >= self._agents.first_firm
        x, rank = self._agents.x[held.pair], held.rank
        if not isinstance(bounds, CoupleCeilings):
            return x, rank, by_firm
        # Each placed member gives the rank of its couple's option, and none of its own.
        kept = by_firm | bounds.simple[held.pair]
        option, _ = np.nonzero((bounds.option_pair != NO_PAIR) & bounds.option_possible[:, None])
        y, ranks = np.array(self._agents.y, np.int64)[option], bounds.couple_rank[:, option]
        return (
            np.concatenate([x[kept], *[y] * len(ranks)]),
            np.concatenate([rank[kept], *ranks]),
            np.concatenate([by_firm[kept], np.zeros(ranks.size, np.bool_)]),
        )

    def _greatest_of(self, weights: list[int]) -> Terms:
        """A variable for the greatest weight of a matched pair."""
        if not weights:
            return {}
        worst = self._text.new_integer(0, max(weights))
        self._text.constrain(lin_max(worst, enumerate(weights)))
        return {worst: 1}

    def _no_block(self, threats: Entries, gains: Gains) -> None:
        """Add a clause for each case: if the two agents want each other, they are matched."""
        agents, deadline = self._agents, self._deadline
        low = {list_id: agents.least_cutoff(list_id) for list_id in set(threats.list_id.tolist())}
        # By end of a case, the Booleans of which one is true if that agent wants the other.
        wants: dict[int, set[int]] = defaultdict(set)
        surely_wants: set[int] = set()
        for list_id, least, end in rows(
            deadline, threats.list_id, threats.rank + threats.gain(gains), threats.end
        ):
            if least <= low[list_id]:
                surely_wants.add(end)
            else:
                wants[end].add(agents.at_least(agents.cutoff(list_id, low[list_id]), least))
        clauses: dict[tuple[int, ...], None] = {}
        variable_of_case = dict(rows(deadline, threats.end // 2, agents.x[threats.pair]))
        for case, x in variable_of_case.items():
            deadline.check()
            open_ends = [end for end in (2 * case, 2 * case + 1) if end not in surely_wants]
            content = [~self._text.any_of(wants[end]) for end in open_ends]
            clauses[(*content, x)] = None
        for clause in clauses:
            self._text.clause(*clause)

    def _apply_filters(self, problem: Problem) -> None:
        """The required pairs are matched, the forbidden ones are not, and firms run that must."""
        for firm in problem.must_run:
            self._text.clause(*self._agents.held(self._agents.first_firm + firm))
        if not problem.require and not problem.forbid:
            return
        x = {pair: index for index, pair in enumerate(self.pairs)}
        for pair in problem.require:
            self._text.clause(x.get(pair, FALSE))
        for pair in problem.forbid:
            self._text.clause(~x.get(pair, FALSE))


def _with_unordered_pairs(problem: Problem) -> Problem:
    """A problem of roommates, with the earlier person first in each filter and each cost."""

    def in_order(pair: Pair) -> Pair:
        return min(pair), max(pair)

    costs: dict[Pair, int] = defaultdict(int)
    for pair, cost in (problem.costs or {}).items():
        costs[in_order(pair)] += cost
    require, forbid = (tuple(map(in_order, pairs)) for pairs in (problem.require, problem.forbid))
    return replace(problem, require=require, forbid=forbid, costs=costs)


def _require_room(size: int, limit: int) -> None:
    if size > limit:
        raise TooLargeError(
            f"The CP-SAT model would speak of about {size:,} entries of lists, and the limit is "
            f"{limit:,}. For one matching, use robust-cp solve with method auto."
        )
