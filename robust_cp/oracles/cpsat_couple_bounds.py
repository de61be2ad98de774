"""The bounds on the cut-offs in a market with couples, which models/README.md derives.

An *option* is a couple with a pair of firms that it lists in some profile. A couple is one more
agent, which has one seat and ranks its options. The rules for singles hold as they stand, but a
member is a suitor of its firm only while the other firm is sure to take its partner.
"""

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import UNMATCHED, Ints, Problem
from robust_cp.market.couples import firm_pairs, is_member, joint_lists
from robust_cp.oracles.cpsat_bounds import CutoffCeilings, Entries, Gains, require_room
from robust_cp.runtime.deadline import Deadline

NO_PAIR = -1  # the half of an option in which the member is unplaced


class CoupleCeilings(CutoffCeilings):
    """The ceilings, and the options that they leave possible.

    `option_possible` is by option, and `option_pair` by option and member. `couple_list` and
    `couple_rank` are by profile and option, and `firm_list` and `firm_rank` by member as well.
    A rank is 0 where there is no such entry.
    """

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        super().__init__(problem, deadline)
        market, couples = problem.market, problem.market.couples
        assert couples is not None
        self.simple &= ~is_member(market)[self.worker]
        lists = [joint_lists(profile) for profile in market.profiles]
        listed = [
            np.column_stack([each.owners(), firm_pairs(profile)])
            for each, profile in zip(lists, market.profiles, strict=True)
        ]
        options, option = np.unique(np.concatenate(listed), axis=0, return_inverse=True)
        deadline.check()
        require_room(len(lists) * len(options))
        couple, firm = options[:, 0], options[:, 1:]
        member, self._placed = couples.members[couple], firm != UNMATCHED
        self.same_firm = firm[:, 0] == firm[:, 1]
        firms = len(market.firms)
        pair = np.searchsorted(self.worker * firms + self.firm, member * firms + firm)
        self.option_pair = np.where(self._placed, pair, NO_PAIR)

        first_list = np.arange(len(lists))[:, None] * self.agents
        self.couple_list = first_list + self.agents - len(couples) + couple
        self.firm_list = first_list[:, :, None] + len(market.workers) + firm
        self.couple_rank = np.zeros_like(self.couple_list)
        in_profile = np.repeat(np.arange(len(lists)), [len(each.items) for each in lists])
        ranks = np.concatenate([each.entry_ranks() for each in lists])
        self.couple_rank[in_profile, option.ravel()] = ranks
        self.firm_rank = np.zeros_like(self.firm_list)
        for by_firm, profile in zip(self.firm_rank, market.profiles, strict=True):
            deadline.check()
            by_firm[self._placed] = profile.firms.rank_of(firm[self._placed], member[self._placed])

        self.option_possible: NDArray[np.bool_] = self.couple_rank.min(axis=0) > 0
        self._drop_options()
        # By gains, and then by profile and pair, whether the member is a suitor of the firm.
        shape = len(lists), len(self.possible)
        self._suitors = {gains: np.zeros(shape, np.bool_) for gains in self.gains}

    def tighten(self) -> None:
        """Apply the rules for singles and those for couples in turn, until nothing changes."""
        before = None
        while before != (now := self._sizes()):
            before = now
            super().tighten()
            self._drop_options()
            for gains in self.gains:
                self._apply_couples_rules(gains)
            self._drop_options()

    def that_may_block(self, gains: Gains) -> Entries:
        """The singles' cases only, since a member never blocks alone."""
        entries = super().that_may_block(gains)
        return entries.where(self.simple[entries.pair])

    def _sizes(self) -> list[int]:
        masks = self.possible, self.option_possible, *self._suitors.values()
        return [int(mask.sum()) for mask in masks]

    def _from_couples(self, gains: Gains) -> NDArray[np.bool_]:
        list_id, _, pair, end = self.entries
        is_suitor = self._suitors[gains][list_id // self.agents, pair]
        return np.where(end % 2 == 1, is_suitor, False)

    def _drop_options(self) -> None:
        """An option needs its two pairs, and a member's pair needs some option."""
        self.option_possible &= (self.possible[self.option_pair] | ~self._placed).all(axis=1)
        self.option_possible &= (self.couple_rank <= self.high[self.couple_list]).all(axis=0)
        needed = self.simple.copy()
        needed[self.option_pair[self._placed & self.option_possible[:, None]]] = True
        self.possible &= needed

    def _apply_couples_rules(self, gains: Gains) -> None:
        self._deadline.check()
        (couple_gain, firm_gain), listed = gains, self.couple_rank > 0
        taken = self._surely_taken(firm_gain) | ~self._placed
        # A couple holds an option that both firms are sure to take, or one that is no worse.
        assured = listed & taken.all(axis=2)
        np.minimum.at(self.high, self.couple_list[assured], self.couple_rank[assured])

        live = self.option_possible
        held = self.couple_list[:, live].ravel(), self.couple_rank[:, live].ravel()
        rivals = self._count_ahead(*held, self.couple_list, self.couple_rank + couple_gain)
        surely_wanted = listed & (rivals - live * couple_gain == 0)
        is_suitor = surely_wanted[:, :, None] & taken[:, :, ::-1] & self._placed
        profile, option, half = np.nonzero(is_suitor)
        self._suitors[gains][profile, self.option_pair[option, half]] = True

    def _surely_taken(self, gain: int) -> NDArray[np.bool_]:
        """By profile, option and member, whether the firm has room beside all possible rivals."""
        rank, together = self.firm_rank, self.same_firm[:, None]
        least = np.where(together, rank.max(axis=2, keepdims=True), rank) + gain
        held = self.of_possible_pairs()
        ahead = self._count_ahead(held.list_id, held.rank, self.firm_list, least)
        is_own = self.possible[self.option_pair] & (rank < least)
        rivals = ahead - np.where(together, is_own.sum(axis=2, keepdims=True), is_own)
        listed = np.where(together, rank.min(axis=2, keepdims=True), rank) > 0
        has_room: NDArray[np.bool_] = rivals + 1 + together <= self.seats[self.firm_list]
        return has_room & listed

    def _count_ahead(self, list_id: Ints, rank: Ints, of_list: Ints, least: Ints) -> Ints:
        """For each of `of_list`, how many of these entries it has with a rank under `least`."""
        width = int(self.length.max()) + 2
        keys, first = np.sort(list_id * width + rank), of_list * width
        return np.searchsorted(keys, first + least) - np.searchsorted(keys, first)
