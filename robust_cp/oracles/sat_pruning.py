"""Preprocessing for the formula: strikes out pairs that are in no robust matching.

A *candidate* of an agent is a partner that is not yet struck out. An agent makes an *offer* to
another when it has too few other candidates that good to fill its seats. A robust matching either
holds that pair, or fills the receiver with partners good enough to *decline* it. The receiver's
list can then be cut, which strikes out its worse candidates. models/README.md derives the rules
from the definition, and says which of them hold for a firm with a minimum or a group.

Only variables are removed. Every clause against blocking stays, those of the struck pairs too, so
nothing here can make the solver accept a matching that is not robust.

`cpsat_bounds` and the methods prune pairs with their own code, so that no two share a bug.
"""

from collections.abc import Sequence
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count, islice
from typing import TypeAlias, assert_never

from robust_cp.market import Pair, Problem, Ties
from robust_cp.oracles.sat_agents import EncodedAgent, EncodedFirm, agents_of
from robust_cp.runtime.deadline import Deadline

WORKERS, FIRMS = 0, 1
# A clause against blocking says that a pair is matched or one of the two declines. It is given as
# a flag for each side: whether an agent may decline for partners who are tied with the other.
_Clause: TypeAlias = tuple[bool, bool]


def _clauses(ties: Ties) -> list[_Clause]:
    """The clauses against blocking that a rule for ties has for each pair."""
    match ties:
        case "super":
            return [(False, False)]
        case "strong":
            return [(True, False), (False, True)]
        case "weak":
            return [(True, True)]
        case _:
            assert_never(ties)


class OfferList:
    """One list of an agent: how far down it has made offers, and how far up it has been cut.

    There is a copy for each clause against blocking, and offers pass only between copies for the
    same clause.
    """

    def __init__(
        self, clause: _Clause, side: int, owner: int, agent: EncodedAgent, ranks: dict[int, int]
    ) -> None:
        self.clause, self.side, self.owner, self.ranks = clause, side, owner, ranks
        self.level_declines = clause[side]
        self.seats, self.candidates = agent.seats, agent.candidates
        self.sends = self.receives = True  # whether the rules for offers hold, in each direction
        self.profiles: list[int] = []  # in which the agent holds this list
        self.order = list(ranks)
        self.opened = 0  # this many entries, in whole ties, have been considered for an offer
        self.opened_rank = 0  # the rank of the last of them
        self.opened_candidates = 0  # how many of them are still candidates
        self.withheld: list[int] = []  # the last tie opened, until it gets its offers
        self.uncut = len(ranks)  # this many entries are not yet cut
        self.worst = len(ranks)  # the worst rank that a partner may have
        self.senders: set[int] = set()  # whose offers have come
        self.best_offers: list[int] = []  # a heap of negated ranks, one for each seat at most


def strike_out(
    problem: Problem, workers: list[EncodedAgent], firms: list[EncodedFirm], deadline: Deadline
) -> None:
    """Shrink each agent's `candidates`, in time near linear in the lists."""
    Offers(problem, (workers, firms), deadline).propagate()


def likely_pairs(problem: Problem, deadline: Deadline) -> set[Pair]:
    """A guess at a robust matching: with ties broken as written, each worker's best candidates."""
    workers, firms = agents_of(problem.market, deadline)
    for agent in (*workers, *firms):
        deadline.check()
        agent.lists = [dict(zip(ranks, count(1), strict=False)) for ranks in agent.lists]
    strike_out(replace(problem, ties="super"), workers, firms, deadline)
    return {
        (w, f)
        for w, worker in enumerate(workers)
        for f in islice(filter(worker.candidates.__contains__, worker.lists[0]), worker.seats)
    }


class Offers:
    """The offers made so far, and in `to_strike` the pairs that are still to be struck out."""

    def __init__(
        self,
        problem: Problem,
        sides: tuple[Sequence[EncodedAgent], Sequence[EncodedAgent]],
        deadline: Deadline,
    ) -> None:
        self._sides, self._deadline, self._independent = sides, deadline, problem.independent
        self._must_run = set(problem.must_run).union(f for _, f in problem.require)
        self._strong = problem.ties_in_force == "strong"
        self.to_strike: list[tuple[int, int, int]] = []  # a side, an agent of it, and a candidate
        self.to_strike += [(WORKERS, w, f) for w, f in problem.forbid]
        for w, required in problem.require:
            if (worker := sides[WORKERS][w]).seats == 1:
                self.to_strike += [(WORKERS, w, f) for f in worker.candidates if f != required]
        self._waiting: dict[OfferList, None] = {}  # an ordered set of lists that may have offers
        self._sent: set[tuple[_Clause, int, int, int]] = set()
        clauses = _clauses(problem.ties_in_force)
        of_workers = {clause: self._lists_of(clause, WORKERS) for clause in clauses}
        if problem.market.people is None:
            of_firms = {clause: self._lists_of(clause, FIRMS) for clause in clauses}
        else:  # A person's list as a firm is its list as a worker, for the mirrored clause.
            of_firms = {clause: of_workers[clause[FIRMS], clause[WORKERS]] for clause in clauses}
        # By clause, side and agent.
        self._lists = {clause: (of_workers[clause], of_firms[clause]) for clause in clauses}

    def _lists_of(self, clause: _Clause, side: int) -> list[list[OfferList]]:
        """Create each agent's lists for one clause, and queue them all to make offers."""
        by_agent = []
        for owner, agent in enumerate(self._sides[side]):
            self._deadline.check()
            own = [
                OfferList(clause, side, owner, agent, ranks) for ranks in agent.lists if agent.seats
            ]
            for profile, index in enumerate(agent.list_in if own else ()):
                own[index].profiles.append(profile)
            if isinstance(agent, EncodedFirm) and (agent.minimum or agent.group):
                self._restrict(agent, own)
            by_agent.append(own)
            self._waiting.update(dict.fromkeys(own))
        return by_agent

    def _restrict(self, firm: EncodedFirm, lists: list[OfferList]) -> None:
        """Switch off the rules that fail if a firm can turn a worker away without being full."""
        for index, own in enumerate(lists):
            own.sends = firm.group is None and own.owner in self._must_run
            if firm.group:
                # A group that declines leaves the firm only better workers if both rank alike.
                alike = (
                    firm.group.has_list and own.ranks == firm.group.lists[firm.group_lists[index]]
                )
                # Under `strong`, an indifferent worker may also stay elsewhere in the group.
                own.receives = alike and not (self._strong and own.level_declines)

    def propagate(self) -> None:
        """Make offers and strike out pairs until neither is left to do."""
        while self.to_strike or self._waiting:
            self._deadline.check()
            if self.to_strike:
                side, agent, other = self.to_strike.pop()
                if other in self._sides[side][agent].candidates:
                    self._remove_candidate(side, agent, other)
                    self._remove_candidate(1 - side, other, agent)
            else:
                own, _ = self._waiting.popitem()
                if own.sends:
                    self._make_offers(own)

    def _remove_candidate(self, side: int, agent: int, other: int) -> None:
        """Remove a candidate, so that the agent may offer further down and declines its offer."""
        self._sides[side][agent].candidates.remove(other)
        for lists in self._lists.values():
            for own in lists[side][agent]:
                rank = own.ranks[other]
                if rank <= own.opened_rank:
                    own.opened_candidates -= 1
                    self._waiting[own] = None
                if rank <= own.worst and other in own.senders:
                    self._decline(own, rank)

    def _make_offers(self, own: OfferList) -> None:
        """Open one tie after another, until the candidates in them could fill the seats."""
        while True:
            if own.withheld:
                # If tied partners are reason enough to decline, a member of the tie gets an offer
                # only when the other candidates down to this tie cannot fill the seats.
                spare = own.seats - own.opened_candidates
                if own.level_declines and spare < 0:
                    return
                for other in own.withheld:
                    if not own.level_declines or spare > 0 or other in own.candidates:
                        self._send(own, other)
                own.withheld = []
            if own.opened_candidates >= own.seats or own.opened >= own.uncut:
                return
            own.opened_rank += 1
            while own.opened < own.uncut and own.ranks[own.order[own.opened]] == own.opened_rank:
                other = own.order[own.opened]
                own.withheld.append(other)
                own.opened += 1
                if other in own.candidates:
                    own.opened_candidates += 1

    def _send(self, own: OfferList, other: int) -> None:
        """Send an offer to each list that `other` may hold while the sender holds this one."""
        theirs = self._lists[own.clause][1 - own.side][other]
        if len(theirs) > 1:
            self._deadline.check()
            if not self._independent:
                list_in = self._sides[1 - own.side][other].list_in
                theirs = [theirs[list_in[profile]] for profile in own.profiles]
            elif (own.clause, own.side, own.owner, other) in self._sent:
                return
            else:
                self._sent.add((own.clause, own.side, own.owner, other))
        for receiver in theirs:
            self._receive(receiver, own.owner)

    def _receive(self, own: OfferList, sender: int) -> None:
        """Note an offer, and cut the list where the offers so far allow."""
        rank = own.ranks.get(sender)
        if rank is None or rank > own.worst or sender in own.senders or not own.receives:
            return
        own.senders.add(sender)
        if sender not in own.candidates:
            self._decline(own, rank)
            return
        heappush(own.best_offers, -rank)
        if len(own.best_offers) > own.seats:  # one of them must be declined
            self._decline(own, -heappop(own.best_offers))
        if len(own.best_offers) == own.seats:
            self._cut(own, -own.best_offers[0])

    def _decline(self, own: OfferList, rank: int) -> None:
        """Cut the list so that an unmatched offer of this rank does not block."""
        self._cut(own, rank if own.level_declines else rank - 1)

    def _cut(self, own: OfferList, worst: int) -> None:
        """Strike out the candidates that this list ranks below `worst`."""
        if worst < own.worst:
            own.worst = worst
            while own.uncut and own.ranks[own.order[own.uncut - 1]] > worst:
                own.uncut -= 1
                other = own.order[own.uncut]
                if other in own.candidates:
                    self.to_strike.append((own.side, own.owner, other))
