"""The definition as a CP-SAT model, with integer ranks for workers and cut-offs for firms.

models/README.md states the model and proves it right. Every variable is a function of the pair
variables, so the model has exactly one solution for each robust matching. It is written in the
text form of `CpModelProto`, which loads faster than the modelling layer builds it.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TypeAlias, assert_never

from robust_cp.deadline import Deadline
from robust_cp.market import Lists, Pair, Problem
from robust_cp.market.objectives import Objective

Ranking: TypeAlias = tuple[tuple[int, int], ...]  # (agent, rank), best first
Terms: TypeAlias = dict[int, int]  # a linear expression: the weight of each variable in it


class Model:
    """`variables` and `statements` are fields of the proto; variable i is the pair `pairs[i]`.

    Its size is O(k m) for k profiles with lists of total length m, whatever the capacities.
    """

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        market = problem.market
        self._deadline = deadline
        self._costs = problem.costs or {}
        match problem.ties:
            case "super":
                self._weak = False
            case "weak":
                self._weak = True
            case _:
                assert_never(problem.ties)
        self._seats: list[int] = market.capacities.tolist()
        self._workers = [self._rankings(profile.workers) for profile in market.profiles]
        self._firms = [self._rankings(profile.firms) for profile in market.profiles]
        self._mentions = self._mentioned()
        k = len(market.profiles)
        self._x: dict[Pair, int] = {}
        for pair, (by_worker, by_firm) in self._mentions.items():
            deadline.check()
            if len(by_worker) == len(by_firm) == k:
                self._x[pair] = len(self._x)
        self.pairs = list(self._x)
        self.variables = [_BOOLEAN] * len(self.pairs)
        self.statements: list[str] = []

        ranks = [self._worker_ranks(w) for w in range(len(market.workers))]
        cutoffs = [self._firm_cutoffs(f) for f in range(len(market.firms))]
        self._thresholds: dict[tuple[int, int], int] = {}
        for (w, f), (_, by_firm) in self._mentions.items():
            if by_firm:
                self._no_block((w, f), ranks[w], cutoffs[f], problem.independent)
        for pair in problem.require:
            self._state(f"bool_or {{ literals: {[self._x[pair]] if pair in self._x else []} }}")
        for pair in problem.forbid:
            if pair in self._x:
                self._state(f"bool_or {{ literals: {[~self._x[pair]]} }}")

    def fields(self, objective: Terms) -> list[str]:
        """The whole model, the variables first, with this to minimise unless it is empty."""
        fields = self.variables + self.statements
        if objective:
            variables, weights = list(objective), list(objective.values())
            fields.append(f"objective {{ vars: {variables} coeffs: {weights} }}")
        return fields

    def place_exactly(self, workers: int) -> None:
        """Keep only the matchings of this size."""
        self._state(_linear(list(range(len(self.pairs))), [1] * len(self.pairs), workers, workers))

    def _rankings(self, lists: Lists) -> list[Ranking]:
        ranks = lists.entry_ranks()
        rankings = []
        for first, end in pairwise(lists.start.tolist()):
            self._deadline.check()
            row = lists.items[first:end].tolist()
            rankings.append(tuple(zip(row, ranks[first:end].tolist(), strict=True)))
        return rankings

    def _mentioned(self) -> dict[Pair, tuple[dict[int, int], dict[int, int]]]:
        """For each pair that its worker ever lists: both ranks, by the profiles that have them."""
        mentions: dict[Pair, tuple[dict[int, int], dict[int, int]]] = {}
        for profile, rankings in enumerate(self._workers):
            for w, ranking in enumerate(rankings):
                self._deadline.check()
                for f, rank in ranking:
                    mentions.setdefault((w, f), ({}, {}))[0][profile] = rank
        for profile, rankings in enumerate(self._firms):
            for f, ranking in enumerate(rankings):
                self._deadline.check()
                for w, rank in ranking:
                    if (w, f) in mentions:
                        mentions[w, f][1][profile] = rank
        return mentions

    def _worker_ranks(self, w: int) -> list[int]:
        """By profile, the variable for the rank of w's firm; past the list's end if it has none."""
        rankings = [side[w] for side in self._workers]
        held = [self._x[w, f] for f, _ in rankings[0] if (w, f) in self._x]
        alone = self._new_boolean()
        self._state(f"exactly_one {{ literals: {[*held, alone]} }}")
        variable = {}
        for ranking in dict.fromkeys(rankings):
            terms = {self._x[w, f]: rank for f, rank in ranking if (w, f) in self._x}
            terms[alone] = len(ranking) + 1
            variable[ranking] = rank = self._new_integer(1, len(ranking) + 1)
            self._state(_linear([*terms, rank], [*terms.values(), -1], 0, 0))
        return [variable[ranking] for ranking in rankings]

    def _firm_cutoffs(self, f: int) -> list[int]:
        """By profile, the variable for the worst rank at f; past the list's end if f has room."""
        rankings = [side[f] for side in self._firms]
        held = [self._x[w, f] for w, _ in rankings[0] if (w, f) in self._x]
        seats = min(self._seats[f], len(held) + 1)  # one seat too many is as good as a billion
        room = self._new_boolean()
        self._state(_linear([*held, room], [1] * (len(held) + 1), 0, seats))
        self._state(_linear([*held, room], [1] * len(held) + [seats], seats, 2 * seats))
        variable = {}
        for ranking in dict.fromkeys(rankings):
            terms = {self._x[w, f]: rank for w, rank in ranking if (w, f) in self._x}
            terms[room] = len(ranking) + 1
            variable[ranking] = cutoff = self._new_integer(0, len(ranking) + 1)
            if seats == 1:  # just one term is not 0, so the sum is the greatest
                self._state(_linear([*terms, cutoff], [*terms.values(), -1], 0, 0))
            else:
                self._state(_greatest(cutoff, terms.items()))
        return [variable[ranking] for ranking in rankings]

    def _no_block(self, pair: Pair, ranks: list[int], cutoffs: list[int], mixed: bool) -> None:
        """If the worker wants the firm, and the firm's cut-off admits it, the two are matched."""
        by_worker, by_firm = self._mentions[pair]
        gain = int(self._weak)  # a tie is no reason to move
        wants = {i: self._at_least(ranks[i], rank + gain) for i, rank in by_worker.items()}
        admits = {i: self._at_least(cutoffs[i], rank + gain) for i, rank in by_firm.items()}
        if mixed:
            cases = {(self._any(set(wants.values())), self._any(set(admits.values())))}
        else:
            cases = {(wants[i], admits[i]) for i in wants if i in admits}
        matched = [self._x[pair]] if pair in self._x else []
        for wanted, admitted in sorted(cases):
            self._state(f"bool_or {{ literals: {[~wanted, ~admitted, *matched]} }}")

    def _at_least(self, integer: int, least: int) -> int:
        """The Boolean that is true exactly when this variable is at least `least`."""
        if (integer, least) not in self._thresholds:
            reached = self._thresholds[integer, least] = self._new_boolean()
            self._state(_linear([integer], [1], least, _INFINITY), reached)
            self._state(_linear([integer], [1], 0, least - 1), ~reached)
        return self._thresholds[integer, least]

    def _any(self, booleans: set[int]) -> int:
        if len(booleans) == 1:
            return min(booleans)
        some = self._new_boolean()
        self._state(f"bool_or {{ literals: {sorted(booleans)} }}", some)
        self._state(f"bool_and {{ literals: {[~b for b in sorted(booleans)]} }}", ~some)
        return some

    def measure(self, objective: Objective) -> Terms:
        """What `objective` minimises, the number placed apart."""
        terms = {}
        for x, pair in enumerate(self.pairs):
            self._deadline.check()
            if weight := self._weight(pair, objective):
                terms[x] = weight
        if objective == "regret" and terms:
            worst = self._new_integer(0, max(terms.values()))
            self._state(_greatest(worst, terms.items()))
            return {worst: 1}
        return terms

    def _weight(self, pair: Pair, objective: Objective) -> int:
        by_worker, by_firm = (ranks.values() for ranks in self._mentions[pair])
        match objective:
            case "workers":
                return sum(by_worker)
            case "firms":
                return sum(by_firm)
            case "egalitarian":
                return sum(by_worker) + sum(by_firm)
            case "regret":
                return max(*by_worker, *by_firm)
            case "placed" | "cost":
                return int(self._costs.get(pair, 0))
            case _:
                assert_never(objective)

    def _new_boolean(self) -> int:
        self.variables.append(_BOOLEAN)
        return len(self.variables) - 1

    def _new_integer(self, least: int, most: int) -> int:
        self.variables.append(f"variables {{ domain: [{least}, {most}] }}")
        return len(self.variables) - 1

    def _state(self, constraint: str, *only_if: int) -> None:
        """Add a constraint that holds if these literals do; ~i is the negation of variable i."""
        self._deadline.check()
        condition = f"enforcement_literal: {list(only_if)} " if only_if else ""
        self.statements.append(f"constraints {{ {condition}{constraint} }}")


_BOOLEAN = "variables { domain: [0, 1] }"
_INFINITY = 2**31 - 1


def _linear(variables: Sequence[int], weights: Sequence[int], least: int, most: int) -> str:
    return f"linear {{ vars: {variables} coeffs: {weights} domain: [{least}, {most}] }}"


def _greatest(target: int, terms: Iterable[tuple[int, int]]) -> str:
    products = " ".join(f"exprs {{ vars: {x} coeffs: {weight} }}" for x, weight in terms)
    return f"lin_max {{ target {{ vars: {target} coeffs: 1 }} {products} }}"
