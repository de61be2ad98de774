"""Finds elimination steps: deferred acceptance from both sides, in every profile at once.

An agent makes an *offer* to each partner that it wants. An agent that gets enough offers takes a
step, which eliminates the pairs at the end of its list. The agents who lose those pairs then want
partners further down, and make more offers. If both agents of a dead pair want each other, the pair
blocks every matching that is left. That is a *contradiction*.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np

from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs, PairLists
from robust_cp.certificates.checker.steps import SIDE_KEYS
from robust_cp.market.features import require_support
from robust_cp.runtime.deadline import Deadline

# The values of `Eliminator.eliminated_by` for a pair that was dead before any step, and for a live
# one. They compare as lower and as higher than the position of every step.
AT_START = -1
STILL_LIVE = np.iinfo(np.int32).max


class Scenario(NamedTuple):
    """The workers' lists of one profile, with the firms' lists of the same or another."""

    views: tuple[PairLists, PairLists]
    label: dict[str, str]  # how a certificate names it


class EliminationStep(NamedTuple):
    """An agent of `side` gets offers, and so loses the pairs that are worse than all of them."""

    scenario: Scenario
    side: int
    agent: int
    offers: list[int]  # pair numbers


class Contradiction(NamedTuple):
    """The pair must block in the scenario, once the first `after` steps are taken."""

    scenario: Scenario
    pair: int
    after: int


def distinct_scenarios(pairs: LivePairs) -> Iterator[Scenario]:
    """Each combination of lists in which a matching must be stable, once; the mixes come last."""
    market = pairs.problem.market
    positions = range(len(market.profiles))
    mixing = pairs.problem.independent and min(market.type) > 0
    mixes = product(positions, positions) if mixing else ()
    seen: set[tuple[PairLists, PairLists]] = set()
    for one, other in chain(zip(positions, positions, strict=True), mixes):
        if pairs.scenario(one, other) not in seen:
            seen.add(pairs.scenario(one, other))
            yield from scenarios_of(pairs, one, other)


def scenarios_of(pairs: LivePairs, of_workers: int, of_firms: int) -> list[Scenario]:
    """The scenarios of one profile's workers and another's firms, one for each way to block."""
    profiles = pairs.problem.market.profiles
    label = {"profile": profiles[of_workers].name}
    if of_firms != of_workers:
        label["firm_profile"] = profiles[of_firms].name
    if len(pairs.ways) == 1:
        return [Scenario(pairs.scenario(of_workers, of_firms), label)]
    return [
        Scenario(pairs.scenario(of_workers, of_firms, way), label | {"strictly": way})
        for way in pairs.ways
    ]


def written_step(pairs: LivePairs, step: EliminationStep) -> dict[str, Any]:
    """The step as a certificate states it."""
    side, other_side = step.side, 1 - step.side
    suitors = [pairs.names[other_side][pairs.ends(pair)[other_side]] for pair in step.offers]
    agent = pairs.names[side][step.agent]
    return {SIDE_KEYS[side]: agent, **step.scenario.label, "offers": suitors}


def written_blocking(pairs: LivePairs, scenario: Scenario, pair: int) -> dict[str, Any]:
    """The blocking pair as a certificate states it."""
    return dict(zip(SIDE_KEYS, pairs.named(pair), strict=True)) | scenario.label


class _Proposers:
    """How far down its list each agent of one view has gone."""

    def __init__(self, view: PairLists, size: int) -> None:
        self.view = view
        self.front = view.start[:-1]  # by agent; every entry before it has had an offer
        self.standing = [0] * len(self.front)  # by agent, the live pairs before its front
        self.wanted = bytearray(size)  # by pair, whether its offer has been made
        self.inboxes: list[_Inbox] = []
        self.waiting = dict.fromkeys(range(len(self.front)))  # agents who may have offers to make


# Where an agent last cut its list: the edge of the worst offer, and whether that offer was live.
# A cut that compares lower is the deeper one.
_Cut = tuple[int, bool]
_UNCUT: _Cut = np.iinfo(np.int32).max, True


@dataclass(eq=False)
class _Inbox:
    """The offers that one side has had in one scenario."""

    scenario: Scenario
    receivers: _Proposers
    heeded: Sequence[int] | None  # for each pair, whether it must not block; None for all pairs
    offers: defaultdict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    cut: dict[int, _Cut] = field(default_factory=dict)
    waiting: dict[int, None] = field(default_factory=dict)  # agents with offers to look at


class Eliminator:
    """Applies steps to `pairs` until none is left, or until some pair must block.

    It uses the given `scenarios`, by default all, and any that are included later. Each list is
    walked once. Offers are gathered in rounds, because a step of a large firm names an offer for
    each seat, and so a step for every single offer would make the proof far longer.
    """

    def __init__(
        self, pairs: LivePairs, deadline: Deadline, scenarios: Iterable[Scenario] | None = None
    ) -> None:
        require_support(pairs.problem, "fact", "elimination")
        self.pairs, self._deadline = pairs, deadline
        self.steps: list[EliminationStep] = []
        self.contradictions: list[Contradiction] = []
        size = len(pairs.alive)
        # For each pair, the position of the step that eliminated it.
        self.eliminated_by = np.where(pairs.alive, STILL_LIVE, AT_START).astype(np.int32)
        self._alive, self._in_couple = pairs.alive.data, pairs.in_couple.data
        self._watched = np.zeros(size, bool)  # pairs whose loss some proposer must hear of
        self._proposers: dict[PairLists, _Proposers] = {}
        self._sides: list[int] = []
        self._active: list[_Proposers] = []
        for scenario in distinct_scenarios(pairs) if scenarios is None else scenarios:
            self.include(scenario)

    def include(self, scenario: Scenario, heeded: Sequence[int] | None = None) -> None:
        """Add a scenario in which no pair may block; with `heeded`, only no pair that it marks."""
        self._deadline.check()
        for view in scenario.views:
            if view not in self._proposers:
                self._proposers[view] = _Proposers(view, len(self._alive))
        workers, firms = (self._proposers[view] for view in scenario.views)
        for proposers, receivers in ((workers, firms), (firms, workers)):
            inbox = _Inbox(scenario, receivers, heeded)
            proposers.inboxes.append(inbox)
            for pair in np.flatnonzero(np.frombuffer(proposers.wanted, bool)).tolist():
                self._deliver(inbox, pair, self.pairs.ends(pair)[receivers.view.side])

    def run(self, sides: Iterable[int] = (WORKERS, FIRMS), *, gather: bool = False) -> None:
        """Let these sides propose, in this order, after any sides that earlier runs named.

        The run ends at the first contradiction. With `gather` it first finishes that round, which
        may find others.
        """
        self._sides += [side for side in sides if side not in self._sides]
        self._active = [
            proposers
            for side, proposers in product(self._sides, self._proposers.values())
            if proposers.view.side == side
        ]
        inboxes = [inbox for proposers in self._active for inbox in proposers.inboxes]
        while not self.contradictions and (
            any(each.waiting for each in self._active) or any(box.waiting for box in inboxes)
        ):
            for _ in self._round():
                if self.contradictions and not gather:
                    return

    def _round(self) -> Iterator[None]:
        """Every waiting agent makes or takes its offers. It yields after each agent."""
        for proposers in self._active:
            agents, proposers.waiting = proposers.waiting, {}
            for agent in agents:
                self._propose(proposers, agent)
                yield
            for inbox in proposers.inboxes:
                agents, inbox.waiting = inbox.waiting, {}
                for agent in agents:
                    self._receive(inbox, agent)
                    yield

    def _propose(self, proposers: _Proposers, agent: int) -> None:
        """Make offers down the agent's list, a tie at a time, until live ones fill its seats."""
        self._deadline.check()
        view, alive = proposers.view, self._alive
        row, edges, watched = view.pairs.data, view.edge.data, self._watched.data
        seats, end = self.pairs.seats[view.side][agent], view.start[agent + 1]
        front, standing = proposers.front[agent], proposers.standing[agent]
        unfilled = self.pairs.unfilled.get((view, agent), -1)  # A split may imply more offers.
        while front < end and (standing < seats or edges[row[front]] <= unfilled):
            past = front + 1
            while past < end and edges[row[past]] == edges[row[front]]:
                past += 1
            tie = row[front:past].tolist()
            living = [pair for pair in tie if alive[pair]]
            for pair in living:
                watched[pair] = True
            if view.level_shields and standing + len(living) >= seats and past > unfilled:
                # The tie's live pairs shield one another, so the front stays before it.
                if standing + len(living) == seats:
                    for pair in living:
                        self._offer(proposers, pair)
                break
            for pair in tie:
                self._offer(proposers, pair)
            front, standing = past, standing + len(living)
        proposers.front[agent], proposers.standing[agent] = front, standing

    def _offer(self, proposers: _Proposers, pair: int) -> None:
        if proposers.wanted[pair] or self._in_couple[pair]:  # A member never blocks alone.
            return
        self._deadline.check()
        proposers.wanted[pair] = True
        receiver = self.pairs.ends(pair)[1 - proposers.view.side]
        for inbox in proposers.inboxes:
            self._deliver(inbox, pair, receiver)

    def _deliver(self, inbox: _Inbox, pair: int, receiver: int) -> None:
        """Put an offer in the inbox unless it is below the receiver's cut. Note a contradiction."""
        if inbox.heeded is not None and not inbox.heeded[pair]:
            return
        if inbox.receivers.wanted[pair] and not self._alive[pair]:
            self.contradictions.append(Contradiction(inbox.scenario, pair, len(self.steps)))
        cut_edge, _ = inbox.cut.get(receiver, _UNCUT)
        if 0 <= inbox.receivers.view.edge.item(pair) <= cut_edge:
            inbox.offers[receiver].append(pair)
            inbox.waiting[receiver] = None

    def _receive(self, inbox: _Inbox, agent: int) -> None:
        """Take a step with the agent's best offers, if they cut its list deeper than before."""
        self._deadline.check()
        view, alive = inbox.receivers.view, self._alive
        seats, edges = self.pairs.seats[view.side][agent], view.edge.data
        ranked = sorted([(edges[pair], alive[pair], pair) for pair in inbox.offers[agent]])
        best = [pair for _, _, pair in ranked[:seats]]
        dead = [pair for pair in best if not alive[pair]]
        if dead:  # A dead offer is sure to be turned down, so it justifies a step by itself.
            offers = dead[:1]
        elif 0 < seats == len(best):
            offers = best
        else:
            return
        edge = edges[offers[-1]]
        cut = edge, not dead
        if inbox.cut.get(agent, _UNCUT) <= cut:
            return
        inbox.cut[agent] = cut
        inbox.offers[agent] = [pair for pair in inbox.offers[agent] if edges[pair] <= edge]
        was_full = self.pairs.full[view.side][agent]
        lost = self.pairs.cut(view, agent, offers)
        if len(lost) or not was_full:
            self.eliminated_by[lost] = len(self.steps)
            self.steps.append(EliminationStep(inbox.scenario, view.side, agent, offers))
            for pair in lost[self._watched[lost]].tolist():
                self._announce_loss(pair)

    def _announce_loss(self, pair: int) -> None:
        """Wake the agents who counted on a pair that has died, so that they make further offers."""
        self._deadline.check()
        ends = self.pairs.ends(pair)
        for proposers in self._active:
            side, level_shields = proposers.view.side, proposers.view.level_shields
            agent, edge = ends[side], proposers.view.edge.item(pair)
            if edge < 0:  # It was live though not listed here, so it was no shield.
                continue
            # An edge lies at the start of its tie, or just past it where level partners shield.
            index_in_tie = edge - 1 if level_shields else edge
            if index_in_tie < proposers.front[agent]:
                proposers.standing[agent] -= 1
            elif not level_shields:
                continue
            proposers.waiting[agent] = None
            if not proposers.wanted[pair]:
                continue
            for inbox in proposers.inboxes:
                if inbox.heeded is None or inbox.heeded[pair]:
                    inbox.waiting[ends[1 - side]] = None
                    if inbox.receivers.wanted[pair]:
                        found = Contradiction(inbox.scenario, pair, len(self.steps))
                        self.contradictions.append(found)
