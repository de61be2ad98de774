"""Preprocessing with couples: the offers of `sat_pruning`, and rules for the couples' lists.

Singles and firms make offers as ever, and a firm counts each member that is still its candidate as
a rival. A firm that has made an offer to a member *welcomes* it: in no robust matching would it
object to that member. Being unplaced welcomes everyone. Take a pair (f, g) on a couple's list.

- If both members are welcome, the couple holds that pair or is content without it.
- If g welcomes the second member, the same is true whenever the first is at f, where it needs no
  welcome. So the worse pairs (f, h) are struck out.
- If also the couple has no candidate that would make it content, the first member makes an offer
  to f. For f either holds that member, or is all that keeps the pair from blocking.

The last two also hold with the members exchanged. For f = g the firm must welcome both at once.
Under `strong` the rules use only the clause in which the couple gains.
"""

from collections.abc import Sequence
from itertools import groupby

from robust_cp.market import UNMATCHED, Pair, Problem
from robust_cp.oracles.sat_agents import EncodedAgent, EncodedCouple, EncodedFirm
from robust_cp.oracles.sat_pruning import FIRMS, WORKERS, OfferList, Offers
from robust_cp.runtime.deadline import Deadline


class CoupleOffers(Offers):
    """The offers in a market with couples. `propagate` shrinks the couples' candidates too."""

    def __init__(
        self,
        problem: Problem,
        workers: list[EncodedAgent],
        firms: list[EncodedFirm],
        couples: list[EncodedCouple],
        deadline: Deadline,
    ) -> None:
        super().__init__(problem, (workers, firms), deadline)
        self._clause = next(iter(self._lists))
        self._couple_of = {w: couple for couple in couples for w in couple.members}
        self._welcome: dict[int, set[OfferList]] = {w: set() for w in self._couple_of}
        self._to_review = dict.fromkeys(couples)  # an ordered set

    def propagate(self) -> None:
        super().propagate()
        while self._to_review:
            couples, self._to_review = self._to_review, {}
            for couple in couples:
                self._deadline.check()
                self._review(couple)
            super().propagate()

    def _remove_candidate(self, side: int, agent: int, other: int) -> None:
        super()._remove_candidate(side, agent, other)
        if side == WORKERS and agent in self._couple_of:
            self._to_review[self._couple_of[agent]] = None

    def _send(self, own: OfferList, other: int) -> None:
        if own.side == WORKERS or other not in self._couple_of:
            super()._send(own, other)
        elif own.clause == self._clause:
            self._welcome[other].add(own)
            self._to_review[self._couple_of[other]] = None

    def _review(self, couple: EncodedCouple) -> None:
        """Apply the rules to each of the couple's lists, and strike out its members' lost firms."""
        workers, candidates = self._sides[WORKERS], couple.candidates
        candidates -= {
            code
            for code in candidates
            if any(f not in workers[w].candidates for w, f in couple.places(code))
        }
        before = len(candidates)
        for indices, profiles in couple.scenarios(self._independent):
            for index in indices:
                self._walk(couple, couple.lists[index], profiles)
        if len(candidates) < before and len(couple.list_in) > 1:
            self._to_review[couple] = None  # An earlier list may now make more offers.
        for half, w in enumerate(couple.members):
            left = {couple.firms_of[code][half] for code in candidates}
            self.to_strike += [(WORKERS, w, f) for f in workers[w].candidates - left]

    def _walk(self, couple: EncodedCouple, ranks: dict[int, int], profiles: Sequence[int]) -> None:
        """Go down one list of a couple, against the firms' lists of these profiles."""
        candidates, level_declines = couple.candidates, self._clause[WORKERS]
        outdone: set[Pair] = set()  # the places from which a pair in an earlier tie would block
        has_better = has_guarantee = False
        for rank, group in groupby(ranks, ranks.__getitem__):
            tie = list(group)
            candidates.difference_update(c for c in tie if not outdone.isdisjoint(couple.places(c)))
            live = candidates.intersection(tie)
            for code in tie:
                places = list(zip(couple.members, couple.firms_of[code], strict=True))
                welcome = self._welcomes(places, profiles)
                may_be_content = has_better or (level_declines and len(live) > (code in live))
                for (w, f), partner_is_welcome in zip(places, reversed(welcome), strict=True):
                    if partner_is_welcome and f != UNMATCHED:
                        outdone.add((w, f))
                        for theirs in () if may_be_content else self._lists_in(f, profiles):
                            self._receive(theirs, w)
                has_guarantee |= all(welcome)
            if has_guarantee:
                candidates -= {code for code in candidates if ranks[code] > rank}
                return
            has_better |= bool(live)

    def _lists_in(self, f: int, profiles: Sequence[int]) -> list[OfferList]:
        lists, list_in = self._lists[self._clause][FIRMS][f], self._sides[FIRMS][f].list_in
        return [lists[list_in[profile]] for profile in profiles] if lists else []

    def _welcomes(self, places: list[Pair], profiles: Sequence[int]) -> list[bool]:
        """For each member, whether some list welcomes it. One firm welcomes both or neither."""
        (a, f), (b, g) = places
        if f == g:
            return [any(self._has_room(own, a, b) for own in self._lists_in(f, profiles))] * 2
        return [
            firm == UNMATCHED or not self._welcome[w].isdisjoint(self._lists_in(firm, profiles))
            for w, firm in places
        ]

    def _has_room(self, own: OfferList, a: int, b: int) -> bool:
        """Whether a firm's list welcomes two members, and counted one as the other's rival."""
        if own not in self._welcome[a] or own not in self._welcome[b]:
            return False
        better, worse = sorted((a, b), key=own.ranks.__getitem__)
        is_rival = own.level_declines or own.ranks[better] < own.ranks[worse]
        return is_rival and better in own.candidates
