"""Method `brute` for couples: which pairs of firms a couple may hold, and when it blocks.

A couple is judged once every worker has chosen, by counting whom each firm would keep.
This statement of blocking is the oracle's own, so that it shares no bug with any other.
"""

from collections.abc import Iterator
from itertools import product
from typing import TypeAlias, assert_never

from robust_cp.market import UNMATCHED, Problem
from robust_cp.market.couples import firm_pairs
from robust_cp.runtime.deadline import Deadline, paced

_FirmPair: TypeAlias = tuple[int, int]  # the first member's firm and the second's
_UNPLACED = UNMATCHED, UNMATCHED
_LOSES, _LEVEL, _GAINS = -1, 0, 1  # how a couple or a firm would fare


class CoupleJudge:
    """The couples of a problem. `firm_ranks[profile][f][w]` is f's rank of w."""

    def __init__(
        self, problem: Problem, deadline: Deadline, firm_ranks: list[list[dict[int, int]]]
    ) -> None:
        market = problem.market
        self._problem, self._deadline, self._firm_ranks = problem, deadline, firm_ranks
        self._seats: list[int] = market.capacities.tolist()
        self._members = [] if market.couples is None else market.couples.members.tolist()
        self.couple_of = {w: couple for couple, both in enumerate(self._members) for w in both}
        # By couple and then by profile, the rank of each pair of firms.
        self._ranks: list[list[dict[_FirmPair, int]]] = [
            [{} for _ in market.profiles] for _ in self._members
        ]
        for i, profile in enumerate(market.profiles):
            if (lists := profile.couples) is not None:
                columns = lists.owners(), firm_pairs(profile), lists.entry_ranks()
                entries = zip(*(column.tolist() for column in columns), strict=True)
                for couple, (f, g), rank in paced(entries, deadline):
                    self._ranks[couple][i][f, g] = rank

    def pairs_ruled_out(self, w: int, f: int) -> Iterator[tuple[int, int]]:
        """The pairs that w's partner cannot hold while w is at f, which may be `UNMATCHED`."""
        couple = self.couple_of[w]
        first, second = self._members[couple]
        for g in paced(range(len(self._seats)), self._deadline):
            partner, firms = (second, (f, g)) if w == first else (first, (g, f))
            if not all(firms in ranks for ranks in self._ranks[couple]):
                yield partner, g

    def ranks_given(self, w: int, firm_of: list[int]) -> list[int]:
        """In each profile, the rank of the pair of firms that w's couple holds."""
        couple = self.couple_of[w]
        first, second = self._members[couple]
        return [ranks[firm_of[first], firm_of[second]] for ranks in self._ranks[couple]]

    def any_blocks(self, firm_of: list[int]) -> bool:
        """Whether some couple blocks. Each must hold a pair that it always lists, or nothing."""
        for members, lists in zip(self._members, self._ranks, strict=True):
            held = firm_of[members[0]], firm_of[members[1]]
            for i, ranks in enumerate(lists):
                usable = self._firm_ranks if self._problem.independent else [self._firm_ranks[i]]
                rank_held = len(ranks) + 1 if held == _UNPLACED else ranks[held]
                for firms, rank in ranks.items():
                    if firms == held or rank > rank_held:
                        continue
                    self._deadline.check()
                    for_couple = _GAINS if rank < rank_held else _LEVEL
                    for_firms = [
                        [self._outcome(f, table[f], arriving, firm_of) for table in usable]
                        for f, arriving in _entered(members, held, firms).items()
                    ]
                    if any(self._block([for_couple, *each]) for each in product(*for_firms)):
                        return True
        return False

    def _outcome(
        self, f: int, ranks: dict[int, int], arriving: list[int], firm_of: list[int]
    ) -> int:
        """How f would fare, by these ranks, if it took all who are to be there."""
        if not all(w in ranks for w in arriving):
            return _LOSES
        worst, room = max(ranks[w] for w in arriving), self._seats[f] - len(arriving)
        others = [ranks[w] for w, firm in enumerate(firm_of) if firm == f and w not in arriving]
        if sum(rank <= worst for rank in others) <= room:
            return _GAINS
        return _LEVEL if sum(rank < worst for rank in others) <= room else _LOSES

    def _block(self, outcomes: list[int]) -> bool:
        """Whether a move blocks, given how the couple and each entered firm would fare."""
        match self._problem.ties:
            case "super":
                return _LOSES not in outcomes
            case "strong":
                return _LOSES not in outcomes and _GAINS in outcomes
            case "weak":
                return set(outcomes) == {_GAINS}
            case _:
                assert_never(self._problem.ties)


def _entered(members: list[int], held: _FirmPair, firms: _FirmPair) -> dict[int, list[int]]:
    """For each firm that a member would enter, all of the members who are to be there."""
    entered = {f for f, now in zip(firms, held, strict=True) if f not in (now, UNMATCHED)}
    return {f: [w for w, to in zip(members, firms, strict=True) if to == f] for f in entered}
