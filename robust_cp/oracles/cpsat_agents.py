"""The part of the CP-SAT model that says what each agent holds, and so whom it wants.

Agents and lists are numbered as in `cpsat_bounds`. A group is an agent like any other, which holds
the pairs of its firms. So is a couple, which holds one of its options.
"""

from bisect import bisect_left
from collections import defaultdict
from itertools import groupby

import numpy as np

from robust_cp.market import Market, Pair
from robust_cp.market.groups import NO_GROUP
from robust_cp.oracles.cpsat_bounds import CutoffCeilings
from robust_cp.oracles.cpsat_couple_bounds import CoupleCeilings
from robust_cp.oracles.cpsat_text import (
    FALSE,
    INFINITY,
    TRUE,
    ModelText,
    Terms,
    each,
    lin_max,
    linear,
    rows,
)
from robust_cp.runtime.deadline import Deadline


class Agents:
    """Writes the constraints of a feasible matching, and defines literals about it on request.

    Variable i is the pair `pairs[i]`, and `x` has the variable of each pair of `bounds`, or `FALSE`
    if that pair is not possible. `y` has the same for each option of a couple.
    """

    def __init__(self, market: Market, bounds: CutoffCeilings, deadline: Deadline) -> None:
        possible = bounds.possible
        self.pairs: list[Pair] = list(
            rows(deadline, bounds.worker[possible], bounds.firm[possible])
        )
        self.x = np.where(possible, np.cumsum(possible) - 1, FALSE)
        self.text = ModelText(len(self.pairs), deadline)
        self.first_firm = len(market.workers)
        self.seats: list[int] = bounds.seats.tolist()
        self.group: dict[int, int] = {}  # by firm
        self.minimum: dict[int, int] = {}  # by firm
        self._bounds, self._deadline = bounds, deadline
        self._length: list[int] = bounds.length.tolist()
        # By list, the rank of each pair's variable, best first.
        self._ranks: dict[int, Terms] = defaultdict(dict)
        held = bounds.of_possible_pairs()
        for list_id, rank, x in rows(deadline, held.list_id, held.rank, self.x[held.pair]):
            self._ranks[list_id][x] = rank
        self._free_seat: dict[int, int] = {}  # by agent, a literal
        self._open: dict[int, int] = {}  # by firm, a literal
        self._inside: dict[tuple[int, int], int] = {}  # by worker and group, a literal
        self._loads: dict[int, int] = {}  # by agent
        self._cutoffs: dict[int, int] = {}  # by list
        self._defined: dict[tuple[object, ...], int] = {}  # equal lists share a cut-off
        self._thresholds: dict[tuple[int, int], int] = {}  # by integer variable and least value
        self._ladders: dict[int, tuple[list[int], list[int]]] = {}  # by list

        if market.groups is not None:
            self._add_groups(market.groups.of_firm.tolist())
        self.y = self._add_couples(bounds) if isinstance(bounds, CoupleCeilings) else []
        self._add_capacities()
        if market.minimums is not None:
            self._add_minimums(market.minimums.tolist())

    def held(self, agent: int) -> list[int]:
        """The variables of the agent's pairs."""
        return list(self._ranks.get(agent, ()))

    def ranks(self, list_id: int) -> Terms:
        """The rank that this list gives to each variable of its owner, best first."""
        return self._ranks.get(list_id, {})

    def has_free_seat(self, agent: int) -> int:
        return self._free_seat[agent]

    def is_open(self, firm: int) -> int:
        """A literal that is false exactly when the firm has a minimum and holds nobody."""
        return self._open.get(firm, TRUE)

    def is_inside(self, worker: int, group: int) -> int:
        """A literal that is true exactly when the worker has a firm of the group."""
        return self._inside.get((worker, group), FALSE)

    def load(self, agent: int) -> int:
        """The variable for the number of pairs that the agent holds."""
        if agent not in self._loads:
            held = self.held(agent)
            load = self._loads[agent] = self.text.new_integer(0, len(held))
            self.text.bound_sum([*each(held), (load, -1)], 0, 0)
        return self._loads[agent]

    def least_cutoff(self, list_id: int) -> int:
        """The least cut-off of a list, which its owner has with its best possible partners."""
        self._deadline.check()
        ranks, seats = list(self._ranks.get(list_id, {}).values()), self.seats[list_id]
        return ranks[seats - 1] if seats <= len(ranks) else self._length[list_id] + 1

    def cutoff(self, list_id: int, low: int) -> int:
        """The variable for the worst rank held; past the list's end if a seat is free."""
        if list_id not in self._cutoffs:
            terms, agent = dict(self._ranks[list_id]), list_id % self._bounds.agents
            if self._free_seat[agent] != FALSE:
                terms[self._free_seat[agent]] = self._length[list_id] + 1
            key = agent, *terms.items()
            if key not in self._defined:
                cutoff = self._defined[key] = self.text.new_integer(low, max(terms.values()))
                if self.seats[list_id] == 1:  # just one term is not 0, so the sum is the greatest
                    self.text.constrain(linear([*terms, cutoff], [*terms.values(), -1], 0, 0))
                else:
                    self.text.constrain(lin_max(cutoff, terms.items()))
            self._cutoffs[list_id] = self._defined[key]
        return self._cutoffs[list_id]

    def at_least(self, integer: int, least: int) -> int:
        """The Boolean that is true exactly when this variable is at least `least`."""
        if (integer, least) not in self._thresholds:
            reached = self._thresholds[integer, least] = self.text.new_boolean()
            self.text.constrain(linear([integer], [1], least, INFINITY), reached)
            self.text.constrain(linear([integer], [1], 0, least - 1), ~reached)
        return self._thresholds[integer, least]

    def cutoff_reaches(self, list_id: int, least: int) -> int:
        """A literal that is true exactly when the list's cut-off is at least `least`.

        It is defined without an integer for the cut-off, whose linear relaxation is weak.
        """
        if list_id not in self._ladders:
            self._ladders[list_id] = self._ladder(list_id)
        ranks, rungs = self._ladders[list_id]
        return rungs[bisect_left(ranks, least)]

    def _ladder(self, list_id: int) -> tuple[list[int], list[int]]:
        """The values that a cut-off can take, rising, and for each the literal that it is reached.

        The last literal, which has no value, is `FALSE`.
        """
        low, past_the_end = self.least_cutoff(list_id), self._length[list_id] + 1
        if low == past_the_end:
            return [low], [TRUE, FALSE]
        rank_of, seats = self._ranks[list_id], self.seats[list_id]
        ranks, rungs = [past_the_end], [FALSE, self._free_seat[list_id % self._bounds.agents]]
        for rank, tie in groupby(reversed(rank_of), rank_of.__getitem__):
            if rank <= low:
                break
            ranks.append(rank)
            rungs.append(self.text.any_of([rungs[-1], *tie], exclusive=seats == 1))
        return [low, *reversed(ranks)], [TRUE, *reversed(rungs)]

    def _add_groups(self, group_of_firm: list[int]) -> None:
        """Give each group the pairs of its firms, ranked by its own lists."""
        first_group = self.first_firm + len(group_of_firm)
        for firm, group in enumerate(group_of_firm, self.first_firm):
            if group != NO_GROUP:
                self.group[firm] = first_group + group
        held: dict[int, list[int]] = defaultdict(list)
        inside: dict[tuple[int, int], list[int]] = defaultdict(list)
        for x, (worker, firm) in enumerate(self.pairs):
            self._deadline.check()
            if (agent := self.group.get(self.first_firm + firm)) is not None:
                held[agent].append(x)
                inside[worker, agent].append(x)
        # In a market with groups, a worker has one place.
        self._inside = {key: self.text.any_of(xs, exclusive=True) for key, xs in inside.items()}
        for agent, xs in held.items():
            for list_id in range(agent, len(self.seats), self._bounds.agents):
                self._deadline.check()
                ranks = (self._bounds.group_rank.get((list_id, self.pairs[x][0]), 0) for x in xs)
                self._ranks[list_id] = {x: rank for rank, x in sorted(zip(ranks, xs, strict=True))}

    def _add_couples(self, bounds: CoupleCeilings) -> list[int]:
        """Give each couple its options. A member has a firm exactly if the option held says so."""
        y = [self.text.new_boolean() if live else FALSE for live in bounds.option_possible.tolist()]
        (option,) = bounds.option_possible.nonzero()
        for list_id, rank in zip(bounds.couple_list, bounds.couple_rank, strict=True):
            by_rank = option[np.argsort(rank[option], kind="stable")]
            for owner, r, o in rows(self._deadline, list_id[by_rank], rank[by_rank], by_rank):
                self._ranks[owner][y[o]] = r
        options_with: dict[int, list[int]] = defaultdict(list)  # by a member's pair
        for o, *halves in rows(self._deadline, option, *bounds.option_pair[option].T):
            for pair in halves:
                options_with[pair].append(y[o])
        for pair in np.flatnonzero(bounds.possible & ~bounds.simple).tolist():
            self.text.constrain(
                f"exactly_one {{ literals: {[~int(self.x[pair]), *options_with[pair]]} }}"
            )
        return y

    def _add_capacities(self) -> None:
        """Add the capacity constraints. An agent whose cut-off is within its list must be full."""
        bounds, text = self._bounds, self.text
        bounded = np.flatnonzero(bounds.high <= bounds.length)
        must_be_full = set((bounded % max(1, bounds.agents)).tolist())
        for agent in range(bounds.agents):
            self._deadline.check()
            held, seats = self.held(agent), self.seats[agent]
            ones = [1] * len(held)
            if agent in must_be_full:
                self._free_seat[agent] = FALSE
                if seats:
                    text.constrain(linear(held, ones, seats, seats))
            elif seats > len(held):
                self._free_seat[agent] = TRUE
            else:
                free_seat = self._free_seat[agent] = text.new_boolean()
                if seats == 1:
                    text.constrain(f"exactly_one {{ literals: {[*held, free_seat]} }}")
                else:  # `free_seat` is true exactly when a seat is free
                    text.constrain(linear([*held, free_seat], [*ones, 1], 0, seats))
                    text.constrain(linear([*held, free_seat], [*ones, seats], seats, 2 * seats))

    def _add_minimums(self, minimums: list[int]) -> None:
        """A firm with a minimum holds nobody, or at least that many."""
        self.minimum = {firm: k for firm, k in enumerate(minimums, self.first_firm) if k}
        for firm, minimum in self.minimum.items():
            held = self.held(firm)
            is_open = self._open[firm] = self.text.any_of(held)
            # Each row states the three cases at once: closed, open with a free seat, and full.
            full, most = ~self._free_seat[firm], min(self.seats[firm] - 1, len(held))
            above_minimum = [(is_open, -minimum), (full, minimum - self.seats[firm])]
            self.text.bound_sum(each(held) + above_minimum, 0, INFINITY)
            self.text.bound_sum([*each(held), (is_open, -most), (full, -1)], -INFINITY, 0)
