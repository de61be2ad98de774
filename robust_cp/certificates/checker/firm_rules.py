"""The clauses for groups and minimums, which give a firm further reasons to turn a suitor down.

A plain firm is content without a suitor only if it is full of shields. These rules add two cases:

- It has a free seat, but its group is full without the suitor, and of workers who shield the group
  from the suitor. If the group has no list, every worker does.
- It has a minimum and is closed. Only a coalition can then block, and another clause forbids that.

Variables are made in the order of the agents' names, which is part of the certificate format.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from robust_cp.certificates.checker.circuit import FALSE, TRUE, Circuit, counter_clauses
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs, PairLists
from robust_cp.market import Ints
from robust_cp.market.groups import NO_GROUP
from robust_cp.runtime.deadline import paced_in_batches

# The way to block in which the worker may be indifferent while the firm's side must gain. A move to
# a free seat within the worker's own group is no such gain, alone or in a coalition.
_FIRM_MUST_GAIN = "firm"


class FirmRules:
    """Adds to a circuit the limits of the groups and the minimums of the firms.

    `variable[p]` says that pair p is matched. `content` has, for each view, the literals for "the
    pair's agent is full of shields from it". `full[f]` says that firm f has no free seat.
    """

    def __init__(
        self,
        circuit: Circuit,
        pairs: LivePairs,
        variable: Ints,
        content: Mapping[PairLists, Ints],
        full: Sequence[int],
    ) -> None:
        market = pairs.problem.market
        self._circuit, self._pairs, self._content, self._full = circuit, pairs, content, full
        groups, firms = market.groups, len(market.firms)
        self._group_of = [NO_GROUP] * firms if groups is None else groups.of_firm.tolist()
        self._group_seats: list[int] = [] if groups is None else groups.capacities.tolist()
        self._has_list: list[bool] = [] if groups is None else groups.has_list.tolist()
        self._minimums = [0] * firms if market.minimums is None else market.minimums.tolist()

        # For each firm, by name, the workers who list it in any profile, by name, and their pairs.
        by_name = sorted(range(firms), key=market.firms.all.__getitem__)
        self._applicants: dict[int, dict[int, int]] = {firm: {} for firm in by_name}
        listed = np.zeros(len(pairs.alive), bool)
        for view in pairs.views.values():
            listed[view.pairs] |= view.side == WORKERS
        for pair in paced_in_batches(pairs.by_name(listed), circuit.deadline):
            worker, firm = pairs.ends(pair)
            self._applicants[firm][worker] = pair

        # For each group and each worker with a live pair in it, the variables of those pairs.
        held: dict[tuple[int, int], list[int]] = defaultdict(list)
        self._a_pair: dict[tuple[int, int], int] = {}  # one of them, to look up the group's rank
        for pair in paced_in_batches(pairs.by_name(pairs.alive), circuit.deadline):
            worker, firm = pairs.ends(pair)
            if (group := self._group_of[firm]) != NO_GROUP:
                held[group, worker].append(variable.item(pair))
                self._a_pair[group, worker] = pair
        # For each group and each such worker, by name, the literal for "it is in the group".
        self._inside: dict[int, dict[int, int]] = defaultdict(dict)
        for (group, worker), variables in held.items():
            self._inside[group][worker] = circuit.any_of(variables)
        sizes = ((self._group_seats[group], len(row)) for group, row in self._inside.items())
        circuit.require_room(sum(counter_clauses(*size) for size in sizes))

        self._closed: dict[int, int] = {}  # for each firm with a minimum, "it holds nobody"
        for firm, applicants in self._applicants.items():
            if self._minimums[firm]:
                own = variable[list(applicants.values())].tolist()
                self._closed[firm] = -circuit.any_of(own)
                circuit.add(self._closed[firm], circuit.at_least(self._minimums[firm], own))

    def content_literals(self, position: int, way: str) -> Ints:
        """For each pair, the literal for "the firm's side turns the worker down" in one profile.

        That is the true constant if the firm or its group does not list the worker. Adds the
        counters that keep each group within its capacity.
        """
        circuit, pairs = self._circuit, self._pairs
        view, ranks = pairs.scenario(position, position, way)[FIRMS], pairs.group_ranks(position)
        content = np.where(ranks > 0, self._content[view], TRUE)
        counters: dict[int, tuple[list[int], list[int]]] = {}
        for firm, applicants in self._applicants.items():
            circuit.deadline.check()
            group = self._group_of[firm]
            if group != NO_GROUP and group not in counters:
                counters[group] = self._group_counter(group, ranks)
            for worker, pair in applicants.items():
                if content[pair] == TRUE:
                    continue
                shut_out = FALSE
                if group != NO_GROUP:
                    in_order, filled = counters[group]
                    level_shields = view.level_shields or not self._has_list[group]
                    edge = (bisect_right if level_shields else bisect_left)(in_order, ranks[pair])
                    inside = self._inside[group].get(worker, FALSE)
                    if way == _FIRM_MUST_GAIN:
                        no_move = circuit.any_of([filled[edge], inside])
                        shut_out = circuit.all_of([-self._full[firm], no_move])
                    else:  # A worker who is in the group makes room by leaving its own place.
                        shut_out = circuit.all_of([-self._full[firm], filled[edge], -inside])
                closed = self._closed.get(firm, FALSE)
                content[pair] = circuit.any_of([content.item(pair), shut_out, closed])
        return content

    def _group_counter(self, group: int, ranks: Ints) -> tuple[list[int], list[int]]:
        """The group's ranks of its possible workers, in rising order, and a counter along them."""
        inside = self._inside[group]
        rank = {worker: ranks.item(self._a_pair[group, worker]) for worker in inside}
        workers = sorted(inside, key=rank.__getitem__)
        filled = self._circuit.counter(self._group_seats[group], [inside[w] for w in workers])
        return [rank[worker] for worker in workers], filled

    def forbid_coalitions(self, of_workers: Sequence[int], of_firms: int) -> None:
        """Add for each firm with a minimum k that it is open, or has no k suitors who fit.

        A worker is a suitor if it would move by its list in any of the profiles `of_workers`. The
        suitors fit unless the workers who stay in the group leave it fewer than k seats.
        """
        circuit, pairs = self._circuit, self._pairs
        listed = pairs.scenario(of_firms, of_firms)[FIRMS].edge >= 0
        accepted = listed & (pairs.group_ranks(of_firms) > 0)
        views = {
            pairs.scenario(position, position, way)[WORKERS]: way
            for position in of_workers
            for way in pairs.ways
        }
        for firm, closed in self._closed.items():
            group, minimum = self._group_of[firm], self._minimums[firm]
            inside = self._inside[group]  # empty for `NO_GROUP`
            suitors = {
                worker: self._would_move(pair, views, inside.get(worker, FALSE))
                for worker, pair in self._applicants[firm].items()
                if accepted[pair]
            }
            enough = circuit.at_least(minimum, list(suitors.values()))
            crowded = FALSE
            if group != NO_GROUP and enough != FALSE:
                staying = [circuit.all_of([inside[w], -suitors.get(w, FALSE)]) for w in inside]
                crowded = circuit.at_least(self._group_seats[group] - minimum + 1, staying)
            circuit.add(-closed, -enough, crowded)

    def _would_move(self, pair: int, views: Mapping[PairLists, str], inside: int) -> int:
        """The literal for "by one of these views, the worker would take a free seat in the pair".

        Each view comes with its way to block. `inside` says that the worker is in the firm's group.
        """
        self._circuit.deadline.check()
        stays = [
            self._circuit.any_of([self._content[view].item(pair), inside])
            if way == _FIRM_MUST_GAIN
            else self._content[view].item(pair)
            for view, way in views.items()
        ]
        return -self._circuit.all_of(stays)
