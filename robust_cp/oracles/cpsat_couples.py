"""The clauses of the CP-SAT model which say that no couple blocks.

models/README.md states them, and proves that they are the definition.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from robust_cp.market import Ints
from robust_cp.oracles.cpsat_agents import Agents
from robust_cp.oracles.cpsat_couple_bounds import NO_PAIR, CoupleCeilings
from robust_cp.oracles.cpsat_text import TRUE

_TERMS_AN_ENTRY = 20  # so many terms of a sum take as much room as an entry of a list


def size(bounds: CoupleCeilings) -> int:
    """About how many entries of singles' lists would take as much room as these clauses."""
    options = np.array(_may_block(bounds), np.int64)
    together = options[bounds.same_firm[options]]
    held = np.bincount(bounds.of_possible_pairs().list_id, minlength=len(bounds.seats))
    terms = int(held[bounds.firm_list[:, together, 0]].sum())
    return len(bounds.couple_rank) * len(options) + terms // _TERMS_AN_ENTRY


def _may_block(bounds: CoupleCeilings) -> list[int]:
    """The options of which the bounds allow the couple and each firm to want it, in some list."""
    by_couple = (bounds.couple_rank > 0) & (bounds.couple_rank <= bounds.high[bounds.couple_list])
    by_firm = (bounds.firm_rank > 0) & (bounds.firm_rank <= bounds.high[bounds.firm_list])
    by_firms = (by_firm.any(axis=0) | (bounds.option_pair == NO_PAIR)).all(axis=1)
    return list(np.flatnonzero(by_couple.any(axis=0) & by_firms).tolist())


def add_no_block(agents: Agents, bounds: CoupleCeilings, *, independent: bool) -> None:
    """No couple blocks with any option, in any scenario."""
    profiles = range(len(bounds.couple_rank))
    scenarios = [list(profiles)] if independent else [[i] for i in profiles]
    for option in _may_block(bounds):
        for usable in scenarios:
            _Move(agents, bounds, option, usable).forbid()


class _Move:
    """A couple's move to one option, where each of the three may use a list of these profiles."""

    def __init__(
        self, agents: Agents, bounds: CoupleCeilings, option: int, profiles: Sequence[int]
    ) -> None:
        self._agents, self._bounds, self._text = agents, bounds, agents.text
        self._option, self._profiles = option, profiles
        # By member who is to be placed, the literal that it is at that firm already.
        pairs = enumerate(bounds.option_pair[option].tolist())
        self._there = {half: int(agents.x[pair]) for half, pair in pairs if pair != NO_PAIR}

    def forbid(self) -> None:
        text, bounds, option = self._text, self._bounds, self._option
        text.deadline.check()
        accepts = cache(self._accepts)
        for couple_gain, firm_gain in bounds.gains:
            lists = bounds.couple_list[:, option], bounds.couple_rank[:, option]
            content = [~self._wants(*lists, couple_gain)]
            if not couple_gain:  # Otherwise to hold the option implies that literal.
                content.append(self._agents.y[option])
            if TRUE in content:
                continue
            if bounds.same_firm[option]:
                text.clause(*content, ~self._takes_both(firm_gain))
            elif firm_gain <= couple_gain:
                text.clause(*content, *(~accepts(half, firm_gain) for half in self._there))
            else:  # Under strong the couple is level, so one of the firms must be entered and gain.
                for half, is_there in self._there.items():
                    others = (~accepts(other, 0) for other in self._there if other != half)
                    text.clause(*content, is_there, ~accepts(half, firm_gain), *others)

    def _wants(self, lists: Ints, ranks: Ints, gain: int) -> int:
        """The literal that in some profile the cut-off reaches the rank and the gain."""
        return self._text.any_of(
            self._agents.cutoff_reaches(int(lists[i]), int(ranks[i]) + gain)
            for i in self._profiles
            if 0 < ranks[i] <= self._bounds.high[lists[i]] - gain
        )

    def _accepts(self, half: int, gain: int) -> int:
        """The literal that this member's firm has it already, or wants it."""
        lists = self._bounds.firm_list[:, self._option, half]
        wants = self._wants(lists, self._bounds.firm_rank[:, self._option, half], gain)
        # Without a gain, a firm wants each worker whom it has.
        return self._text.any_of([wants, self._there[half]]) if gain else wants

    def _takes_both(self, gain: int) -> int:
        """The literal that in some profile the firm has two seats beside those it would keep."""
        literals = []
        for i in self._profiles:
            list_id = int(self._bounds.firm_list[i, self._option, 0])
            ranks = self._bounds.firm_rank[i, self._option].tolist()
            if min(ranks) > 0:
                least, own = max(ranks) + gain, self._there.values()
                held = self._agents.ranks(list_id).items()
                kept = [x for x, rank in held if rank < least and x not in own]
                literals.append(self._text.at_most(kept, self._agents.seats[list_id] - 2))
        return self._text.any_of(literals)
