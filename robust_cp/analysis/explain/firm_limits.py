"""Says how a minimum or a group keeps a worker from a firm that has a free seat."""

from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np

from robust_cp.analysis.explain.sentences import ordinal, worker_name
from robust_cp.market import Assignment, Ints, Problem, Profile
from robust_cp.market.assignments import matched_pairs
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.intakes import UNLISTED
from robust_cp.market.loads import room_in_group
from robust_cp.market.model import had_lottery
from robust_cp.runtime.words import how_many, worded
from robust_cp.stability.features import ranks_with_groups, willing_pairs


class FirmLimits:
    """The minimums and the groups in one matching and one profile.

    Ranks are taken from the profile as `given`. Who would move is taken from `judged`, which is the
    same profile after any lottery.
    """

    def __init__(
        self, problem: Problem, given: Profile, judged: Profile, assignment: Assignment
    ) -> None:
        self._market, self._groups, self._ties = problem.market, problem.market.groups, problem.ties
        self._given, self._judged, self._assignment = given, judged, assignment

    def not_on_groups_list(self, worker: int, firm: int) -> str | None:
        """Words to follow the firm's name, if its group has a list that lacks the worker."""
        if self._group_ranks(firm, np.array([worker]))[0] != UNLISTED:
            return None
        name = worker_name(self._market, worker)
        return f"is under {self._group_name(firm)}, who did not list {name}"

    def full_group(self, firm: int) -> str | None:
        """A clause such as "Dr Ash is full, with 3 workers", if that is so of the firm's group."""
        if (room := self._room(firm)) is None or room > 0:
            return None
        held = len(self._held_by_group(firm))
        state = f"is full, with {how_many(held, 'worker')}" if held else "takes nobody"
        return f"{self._group_name(firm)} {state}"

    def why_group_declines(self, worker: int, firm: int) -> str | None:
        """A clause on why a full group does not take the worker; None if it is not full."""
        held = self._held_by_group(firm)
        rank, *others = self._group_ranks(firm, np.append(worker, held[held != worker])).tolist()
        last = max(others, default=0)
        if not (full := self.full_group(firm)) or not 0 < last <= rank:
            return full
        fields = {"group": self._group_name(firm), "name": worker_name(self._market, worker)}
        if rank == last:
            decided = "the lottery decided" if had_lottery(self._market) else "a tie is no claim"
            level = "{group} is full of workers ranked at least as high: {name} is level with the"
            return f"{worded(level, **fields)} last, and {decided}"
        higher = "{group} is full of workers ranked higher: {name} is {rank}, and the last taken is"
        return f"{worded(higher, rank=ordinal(rank), **fields)} {ordinal(last)}"

    def why_closed(
        self, firm: int, blocks: bool = True
    ) -> tuple[Literal["too_few", "group_full", "blocking"], str]:
        """Words to follow a closed firm's name. Without `blocks`, the asker is in no coalition."""
        assert self._market.minimums is not None
        needs, suitors = int(self._market.minimums[firm]), self._suitors(firm)
        wanted = f"is closed: {len(suitors) or 'nobody'} wanted it, and it needs {needs}"
        if len(suitors) < needs:
            return "too_few", wanted
        if (room := self._room(firm)) is not None:
            # Those who move within the group need no more room in it.
            fit = room + int(np.isin(suitors, self._held_by_group(firm)).sum())
            if room <= 0 and fit < needs:
                return "group_full", f"{wanted}, but {self.full_group(firm)}"
            if room <= 0 and not blocks:
                return "group_full", f"is closed, and {self.full_group(firm)}"
            if fit < needs:
                few = f"{self._group_name(firm)} has room for only {fit} of them"
                return "group_full", f"{wanted}, but {few}"
        return "blocking", f"{wanted}, so the matching is not stable"

    def _suitors(self, firm: int) -> Ints:
        workers, firms = self._willing.T
        suitors: Ints = workers[firms == firm]
        return suitors

    @cached_property
    def _willing(self) -> Ints:
        """The pairs that would be willing if every group had room."""
        market, groups = self._market, self._groups
        if groups is not None:
            roomy = replace(groups, capacities=np.full(len(groups), UNLISTED))
            market = replace(market, groups=roomy)
        return willing_pairs(self._judged, market, self._assignment, self._ties)

    def _group(self, firm: int) -> int:
        return NO_GROUP if self._groups is None else int(self._groups.of_firm[firm])

    def _group_name(self, firm: int) -> str:
        assert self._groups is not None
        return self._groups.names[self._group(firm)]

    def _held_by_group(self, firm: int) -> Ints:
        workers, firms = matched_pairs(self._assignment)
        if self._groups is None or self._group(firm) == NO_GROUP:
            return workers[:0]
        held: Ints = workers[self._groups.of_firm[firms] == self._group(firm)]
        return held

    def _room(self, firm: int) -> int | None:
        """How many more the firm's group can take; None if it is in no group."""
        return None if self._groups is None else self._rooms[firm]

    @cached_property
    def _rooms(self) -> list[int | None]:
        return room_in_group(self._market, self._assignment)

    def _group_ranks(self, firm: int, workers: Ints) -> Ints:
        """The ranks that the firm's group gives, or `UNLISTED`; all 0 if there is no such list."""
        if self._groups is None:
            return np.zeros(len(workers), np.int64)
        return ranks_with_groups(self._given, self._groups, workers, np.full(len(workers), firm))
