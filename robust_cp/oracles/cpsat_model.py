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
from robust_cp.market.groups import NO_GROUP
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
_TRUE = 2**62  # a literal that is known to hold; it never reaches the solver
_FALSE = ~_TRUE


class Model:
    """The model of a problem. Variable i is the pair `pairs[i]`; the auxiliary ones follow.

    `variables` and `statements` are fields of the proto, as text. Its size is O(k m) for k profiles
    with lists of total length m, whatever the capacities. With `narrowed` it leaves out what
    `CutoffCeilings` can settle; its solutions are the same matchings.
    """

    def __init__(self, problem: Problem, deadline: Deadline, *, narrowed: bool = False) -> None:
        require_support(problem, "method", "cpsat")
        self._deadline, self._costs = deadline, problem.costs or {}
        self._market = market = problem.market
        self._bounds = bounds = CutoffCeilings(problem, deadline)
        self._agents, self._first_firm = bounds.agents, len(market.workers)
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
        self._always_free: set[int] = set()  # the agents that cannot be full
        self._group: dict[int, int] = {}  # by firm, its group; both as agents
        self._in_group: dict[tuple[int, int], int] = {}  # by worker and group, a literal
        self._open: dict[int, int] = {}  # by firm with a minimum, as an agent, a literal
        self._loads: dict[int, int] = {}  # by group, an integer variable

        if market.groups is not None:
            self._add_groups(market.groups.of_firm.tolist())
        self._add_capacities()
        if market.minimums is not None:
            self._add_minimums(market.minimums.tolist())
        for gains, entries in threats.items():
            simple = bounds.simple[entries.pair]
            self._no_block(entries.where(simple), gains)
            self._no_block_unless_closed_or_refused(entries.where(~simple), gains)
        if market.minimums is not None:
            self._no_coalition(market.minimums)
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
        self._constrain(_linear(list(range(len(self.pairs))), [1] * len(self.pairs), least, most))

    def most_placed(self) -> int:
        """An upper bound on the pairs in a matching: each worker fills the places that it can."""
        workers = range(self._first_firm)
        return sum(min(self._seats[worker], len(self._ranks.get(worker, ()))) for worker in workers)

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

    def _add_groups(self, group_of_firm: list[int]) -> None:
        """Make each group an agent that holds the pairs of its firms."""
        first_group = self._first_firm + len(group_of_firm)
        for firm, group in enumerate(group_of_firm, self._first_firm):
            if group != NO_GROUP:
                self._group[firm] = first_group + group
        held: dict[int, list[int]] = defaultdict(list)
        firms_inside: dict[tuple[int, int], set[int]] = defaultdict(set)
        for x, (worker, firm) in enumerate(self.pairs):
            self._deadline.check()
            if (agent := self._group.get(self._first_firm + firm)) is not None:
                held[agent].append(x)
                firms_inside[worker, agent].add(x)
        self._in_group = {key: self._disjunction(xs) for key, xs in firms_inside.items()}
        for agent, xs in held.items():
            for list_id in range(agent, len(self._seats), self._agents):
                self._deadline.check()
                ranks = (self._bounds.group_rank.get((list_id, self.pairs[x][0]), 0) for x in xs)
                self._ranks[list_id] = {x: r for r, x in sorted(zip(ranks, xs, strict=True))}

    def _add_minimums(self, minimums: list[int]) -> None:
        """Give each firm with a minimum a literal that is true exactly when it is open."""
        for firm, minimum in enumerate(minimums, self._first_firm):
            if minimum:
                held = list(self._ranks.get(firm, ()))
                is_open = self._open[firm] = self._disjunction(set(held))
                if held:
                    self._constrain(_linear(held, [1] * len(held), minimum, _INFINITY), is_open)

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
            else:
                self._always_free.add(agent)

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

    def _no_block_unless_closed_or_refused(self, threats: Entries, gains: Gains) -> None:
        """Add the clauses of the pairs whose firm has a minimum or a group."""
        worker_wants = self._workers_want(threats, gains[0])
        for list_id, rank, worker, x, case in self._firms_entries(threats):
            firm = list_id % self._agents
            wanted = self._wants(list_id, rank + gains[1])
            harmless = [x, ~worker_wants[case], ~self._open.get(firm, _TRUE), ~wanted]
            if firm not in self._group:
                self._clause(*harmless)
                continue
            # The firm turns a worker out, or else the group has to allow one more at the firm.
            self._clause(*harmless, self._has_free_seat(firm))
            group = self._group[firm]
            group_list = list_id - firm + group
            group_rank = self._bounds.group_rank.get((group_list, worker))
            if group_rank is None:  # a group without a list turns nobody out
                allowed = self._has_free_seat(group)
            else:
                allowed = self._wants(group_list, group_rank + gains[1])
            inside = self._in_group.get((worker, group), _FALSE)
            if gains == (0, 1):  # Under `strong`, a move within the group needs a worker's gain.
                self._clause(*harmless, ~allowed, inside)
            else:
                self._clause(*harmless, ~allowed)
                self._clause(*harmless, ~inside)

    def _no_coalition(self, minimums: Ints) -> None:
        """A closed firm has fewer suitors than its minimum, or its group has room for fewer."""
        bounds = self._bounds
        gain = min(worker_gain for worker_gain, _ in bounds.gains)
        entries = bounds.that_may_block((gain, 0))
        entries = entries.where(minimums[bounds.firm[entries.pair]] > 0)
        would_move = self._workers_want(entries, gain)
        # Under `strong`, a move within the group needs a worker's gain.
        gain_inside = max(worker_gain for worker_gain, _ in bounds.gains)
        would_move_inside = self._workers_want(entries, gain_inside) if self._group else {}
        suitors: dict[int, list[int]] = defaultdict(list)  # by a firm's list, literals
        suitors_inside: dict[int, list[int]] = defaultdict(list)
        for list_id, _, worker, _, case in self._firms_entries(entries):
            suitor, group = would_move[case], self._group.get(list_id % self._agents)
            if group is not None:
                inside = self._in_group.get((worker, group), _FALSE)
                moves_inside = ~self._disjunction({~inside, ~would_move_inside[case]})
                suitors_inside[list_id].append(moves_inside)
                if gain_inside != gain:
                    moves_in = ~self._disjunction({inside, ~suitor})
                    suitor = self._disjunction({moves_inside, moves_in})
            suitors[list_id].append(suitor)
        for list_id, literals in suitors.items():
            firm = list_id % self._agents
            too_few, closed = int(minimums[firm - self._first_firm]) - 1, ~self._open[firm]
            if len(literals) <= too_few:
                continue
            if firm not in self._group:
                self._count(literals, 0, too_few, closed)
                continue
            enough, group = self._new_boolean(), self._group[firm]
            self._count(literals, too_few + 1, _INFINITY, enough)
            self._count(literals, 0, too_few, ~enough)
            most = too_few - self._seats[group]
            self._count(
                suitors_inside[list_id], -_INFINITY, most, closed, enough, less=self._load(group)
            )

    def _workers_want(self, entries: Entries, gain: int) -> dict[int, int]:
        """By case, a literal that is true exactly when the worker wants the firm with this gain."""
        own = entries.where(entries.end % 2 == 0)
        by_list: dict[int, set[int]] = defaultdict(set)
        for list_id, rank, case in self._rows(own.list_id, own.rank, own.end // 2):
            by_list[case].add(self._wants(list_id, rank + gain))
        return {case: self._disjunction(literals) for case, literals in by_list.items()}

    def _firms_entries(self, entries: Entries) -> Iterator[tuple[int, int, int, int, int]]:
        """For each entry of a firm: its list, its rank, the worker, "matched" and the case."""
        own = entries.where(entries.end % 2 == 1)
        matched = np.where(self._x[own.pair] < 0, _FALSE, self._x[own.pair])
        worker = self._bounds.worker[own.pair]
        return self._rows(own.list_id, own.rank, worker, matched, own.end // 2)

    def _wants(self, list_id: int, least: int) -> int:
        """A literal that is true exactly when the list's cut-off is at least `least`."""
        low = self._least_cutoff(list_id)
        return _TRUE if least <= low else self._at_least(self._cutoff(list_id, low), least)

    def _has_free_seat(self, agent: int) -> int:
        return self._free_seat.get(agent, _TRUE if agent in self._always_free else _FALSE)

    def _load(self, group: int) -> int:
        """The variable for the number of workers that a group holds."""
        if group not in self._loads:
            held = list(self._ranks.get(group, ()))
            self._loads[group] = self._new_integer(0, len(held))
            self._count(held, 0, 0, less=self._loads[group])
        return self._loads[group]

    def _clause(self, *literals: int) -> None:
        if _TRUE not in literals:
            self._constrain(f"bool_or {{ literals: {[b for b in literals if b != _FALSE]} }}")

    def _count(
        self, literals: list[int], least: int, most: int, *only_if: int, less: int | None = None
    ) -> None:
        """Bound the number of true literals, less an integer variable, if `only_if` all hold."""
        if _FALSE in only_if:
            return
        terms: Terms = defaultdict(int, {} if less is None else {less: -1})
        known = 0
        for literal in literals:
            if literal == _TRUE:
                known += 1
            elif literal >= 0:
                terms[literal] += 1
            elif literal != _FALSE:
                terms[~literal] -= 1
                known += 1
        row = _linear(list(terms), list(terms.values()), least - known, most - known)
        self._constrain(row, *(literal for literal in only_if if literal != _TRUE))

    def _apply_filters(self, problem: Problem) -> None:
        """The required pairs are matched, the forbidden ones are not, and firms run that must."""
        for firm in problem.must_run:
            self._clause(*self._ranks.get(self._first_firm + firm, ()))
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
        """A literal that is true exactly when one of these is."""
        if _TRUE in booleans:
            return _TRUE
        booleans = booleans - {_FALSE}
        if len(booleans) <= 1:
            return min(booleans, default=_FALSE)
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
