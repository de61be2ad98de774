"""Says why a couple did not get a pair of firms that it prefers, in one matching and profile."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from robust_cp.analysis.conflicts.best_responses import best_responses
from robust_cp.analysis.conflicts.couples import members_of
from robust_cp.analysis.explain.sentences import (
    couple_name,
    describe_choice,
    firm_name,
    ordinal,
    some_of,
    worker_name,
)
from robust_cp.market import UNMATCHED, Assignment, Ints, Problem, Profile
from robust_cp.market.couples import firm_pairs, joint_lists
from robust_cp.market.intakes import UNLISTED, unlisted_last
from robust_cp.market.model import had_lottery
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TimeLimitError, counted
from robust_cp.runtime.words import worded
from robust_cp.stability.couples import couple_faults_in
from robust_cp.stability.definition import faults, passes_filters

_Kind: TypeAlias = Literal["closed", "unlisted", "full", "blocking"]


class Missed(NamedTuple):
    """A pair of firms that a couple prefers, its rank, and a clause on what stood in the way."""

    firms: list[int]
    rank: int
    kind: _Kind
    why: str


class CoupleChoices:
    """Ranks are shown from the profile as `given`, and compared in `judged`, after any lottery."""

    def __init__(
        self, problem: Problem, given: Profile, judged: Profile, assignment: Assignment
    ) -> None:
        market = self._market = problem.market
        assert market.couples is not None
        self._given, self._judged, self._assignment = given, judged, assignment
        self._held = unlisted_last(market.couples.ranks(given, assignment))
        self._blocking = couple_faults_in(judged, market, assignment, problem.ties).blocking

    def missed(self, couple: int) -> Iterator[Missed]:
        """Each pair of firms that the couple strictly prefers to what it has, best first."""
        lists, pairs = joint_lists(self._given), firm_pairs(self._given, couple).tolist()
        blocking = self._blocking[self._blocking[:, 0] == couple, 1:].tolist()
        for firms, rank in zip(pairs, lists.row_ranks(couple).tolist(), strict=True):
            if rank >= self._held[couple]:
                return
            if firms in blocking:
                yield Missed(
                    firms,
                    rank,
                    "blocking",
                    "nothing stands in the way, so the matching is not stable",
                )
            else:
                answers = [self._answer(couple, firms, firm) for firm in firms if firm != UNMATCHED]
                yield Missed(firms, rank, *max(answers, key=lambda answer: answer[0])[1:])

    def why_member_stays_away(
        self, member: int, firm: int
    ) -> tuple[Literal["unlisted", "content", "couple", "blocking"], str]:
        """Why a firm lacks a member whom it prefers, to follow the member's name."""
        market, name = self._market, firm_name(self._market, firm)
        ((couple, half),) = np.argwhere(members_of(market) == member).tolist()
        whose = f"is in {couple_name(market, couple)}, which"
        there = f"{worker_name(market, member)} at {name}"
        if firm not in self._given.workers.row(member):
            return "unlisted", f"{whose} lists no pair with {there}"
        for other, *firms in self._blocking.tolist():
            if other == couple and firms[half] == firm:
                choice = describe_choice(market, couple, firms)
                return "blocking", f"{whose} could have {choice}, so the matching is not stable"
        for firms, _, _, why in self.missed(couple):
            if firms[half] == firm:
                choice = describe_choice(market, couple, firms)
                return "couple", f"{whose} would rather have {choice}, but {why}"
        return "content", f"{whose} likes no pair with {there} more than its own"

    def _answer(self, couple: int, firms: list[int], firm: int) -> tuple[int, _Kind, str]:
        """One firm's objection to a pair of firms, led by its weight. Weight 0 is no objection."""
        market, name = self._market, firm_name(self._market, firm)
        there = members_of(market)[couple][np.equal(firms, firm)]
        ranks = _ranks(self._judged, firm, there)
        last, seats = int(there[ranks.argmax()]), int(market.capacities[firm])
        who = worker_name(market, last)
        if seats == 0:
            return 4, "closed", f"{name} has no seats"
        if ranks.max() == UNLISTED:
            return 3, "unlisted", f"{name} did not list {who}"
        if seats < len(there):
            return 2, "full", f"{name} has only 1 seat"
        rivals = np.setdiff1d(np.flatnonzero(self._assignment == firm), there)
        spare, theirs = seats - len(there), _ranks(self._judged, firm, rivals)
        weight = int((theirs < ranks.max()).sum() > spare) + int(
            (theirs <= ranks.max()).sum() > spare
        )
        if (self._assignment[there] == firm).all():
            weight = 0
        rank, *shown = _ranks(self._given, firm, np.append(last, rivals)).tolist()
        state = (
            "is full of workers" if len(there) == 1 else "has no room for both beside the workers"
        )
        why = f"{name} {worded(state)} it ranks"
        if sum(other < rank for other in shown) > spare:
            return weight, "full", f"{why} above {who}, who is {ordinal(rank)}"
        decided = "the lottery decided" if had_lottery(market) else "a tie is no claim"
        return weight, "full", f"{why} at least as high as {who}, and {decided}"


def way_out_for_couples(problem: Problem, deadline: Deadline) -> list[str]:
    """Where the first profile has no stable matching, a few choices without which it has one."""
    market, first = problem.market, problem.market.profiles[0]
    options = []
    with suppress(TimeLimitError):
        for found in best_responses(market, first, deadline):
            if passes_filters(problem, found) and not len(
                faults(first, market, found, problem.ties).blocking
            ):
                options.append(couple_faults_in(first, market, found, problem.ties).blocking)
    if not options:
        return []
    fewest = min(options, key=len).tolist()
    named = [
        f"{couple_name(market, c)} ({describe_choice(market, c, firms)})" for c, *firms in fewest
    ]
    return [
        f"The couples are the cause. In {first.name!r} there is a matching that no single blocks, "
        f"and only {counted(len(named), 'choice')} on the couples' lists: {some_of(named)}.",
        f"With {'that' if len(named) == 1 else 'those'} struck off, it is stable there.",
    ]


def _ranks(profile: Profile, firm: int, workers: Ints) -> Ints:
    return unlisted_last(profile.firms.rank_of(np.full(len(workers), firm), workers))
