"""Checks of the statements on the algorithms, as printed and as repaired."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from robust_cp.market import Assignment
from robust_cp.market.objectives import SIDES, Side
from robust_cp.methods.classic import compound, deferred_acceptance, rooms_printed, xp
from robust_cp.paper.claims.case import (
    NO_LIMIT,
    Case,
    Check,
    PerfectMatching,
    as_arrays,
    as_tuple,
    perfect_matchings,
)
from robust_cp.solver.method_table import METHODS, PRINTED, Method


@dataclass(frozen=True)
class Algorithm:
    """An algorithm that should return one side's best robust matching, or None if none exists.

    Its public methods are checks.
    """

    name: str
    side: Side
    solve: Callable[[Case, Side], Assignment | None]

    def finds_one(self, case: Case) -> Iterator[str]:
        """If a robust matching exists, it returns one."""
        if case.robust and (found := self._result(case)) not in case.robust:
            yield f"{self._describe_result(case, found)}; robust: {case.texts(case.robust)}"

    def sound(self, case: Case) -> Iterator[str]:
        """Whatever it returns is robust."""
        if (found := self._result(case)) is not None and found not in case.robust:
            yield self._describe_result(case, found)

    def optimal(self, case: Case) -> Iterator[str]:
        """Whatever it returns is the best robust matching for its side."""
        if (found := self._result(case)) is not None and found != case.best(self.side):
            best = case.text(case.best(self.side))
            yield f"{self._describe_result(case, found)}; best for the {self.side}: {best}"

    def _result(self, case: Case) -> PerfectMatching | None:
        found = self.solve(case, self.side)
        return None if found is None else as_tuple(found)

    def _describe_result(self, case: Case, found: PerfectMatching | None) -> str:
        sentence = f"{self.name} returns {case.text(found)}"
        for profile in case.market.profiles:
            if found is not None and (pairs := case.blocking(profile, found)):
                return f"{sentence}, which {pairs[0]} blocks in {profile.name}"
        return sentence


def _solver_of(method: Method) -> Callable[[Case, Side], Assignment | None]:
    return lambda case, side: method.solve(case.problem, NO_LIMIT, side)


def _solve_remembering(case: Case, side: Side) -> Assignment | None:
    """Algorithm 1 with the obvious repair: each firm keeps its best offer of any round."""
    ends = rooms_printed.run(case.tables, NO_LIMIT, preemptive=False, remember=True).ends
    return None if ends is None else ends[0]


def _from_both_sides(
    name: str, solve: Callable[[Case, Side], Assignment | None]
) -> list[Algorithm]:
    return [Algorithm(name, side, solve) for side in SIDES]


ALGORITHM_1 = Algorithm("Algorithm 1", "workers", _solver_of(PRINTED["rooms-printed"]))
ALGORITHM_1_REMEMBERING = Algorithm(
    "Algorithm 1 with best-ever offers", "workers", _solve_remembering
)
ALGORITHM_2 = Algorithm("Algorithm 2", "firms", _solver_of(PRINTED["rooms-printed"]))
ALGORITHM_3 = Algorithm("Algorithm 3", "workers", lambda case, _: xp.solve(case.problem, NO_LIMIT))
ALGORITHM_4 = _from_both_sides(
    "Algorithm 4", lambda case, side: deferred_acceptance.solve(case.problem, NO_LIMIT, side)
)
ALGORITHM_6 = Algorithm("Algorithm 6", "workers", _solver_of(PRINTED["compound-printed"]))
ALGORITHM_7 = Algorithm("Algorithm 7", "firms", _solver_of(PRINTED["compound-printed"]))
ROOMS, COMPOUND, LP = (
    _from_both_sides(f"method {name}", _solver_of(METHODS[name]))
    for name in ("rooms", "compound", "lp")
)


def all_correct(*algorithms: Algorithm) -> Check:
    """The check that each algorithm returns its side's best robust matching, if there is one."""

    def check(case: Case) -> Iterator[str]:
        for algorithm in algorithms:
            yield from algorithm.finds_one(case)
            yield from algorithm.optimal(case)

    return check


def xp_enumerates(case: Case) -> Iterator[str]:
    return case.compare("Algorithm 3 lists", xp.matchings(case.problem, NO_LIMIT))


def rooms_end_alike(side: Side, case: Case) -> Iterator[str]:
    """If Algorithm 1 or 2 ends with proposals, every room has the same perfect matching."""
    ends = _printed_rooms(side, case).ends
    if ends is None:
        return
    rooms_differ = len(set(map(as_tuple, ends))) > 1
    is_perfect = len(set(as_tuple(ends[0]))) == case.size
    if rooms_differ or not is_perfect:
        yield f"the rooms end with the proposals {ends.tolist()}"


def rooms_reject_safely(side: Side, case: Case) -> Iterator[str]:
    rejected = np.argwhere(_printed_rooms(side, case).crossed).tolist()
    return _rejected_yet_matched(case, side, rejected, [case.robust], "a robust matching")


def rooms_reject_as_one_profile_would(side: Side, case: Case) -> Iterator[str]:
    """A pair that a room rejects is in no stable matching of that room's profile.

    The paper's proofs take this step. A rejected pair that is stable in both profiles contradicts
    it, whichever room rejected it.
    """
    rejected = np.argwhere(_printed_rooms(side, case).crossed).tolist()
    where = "a stable matching of A and in one of B"
    return _rejected_yet_matched(case, side, rejected, case.stable, where)


def compound_rejects_safely(side: Side, case: Case) -> Iterator[str]:
    rounds = compound.rounds(case.tables.led_by(side), NO_LIMIT)
    rejected = [pair for _, pairs in rounds for pair in pairs]
    return _rejected_yet_matched(case, side, rejected, [case.robust], "a robust matching")


def algorithm_7_terminates(case: Case) -> Iterator[str]:
    """Count the rounds of the repaired loop, since the printed one stops no later than it."""
    most = case.size**2 + 1
    rounds = compound.partial_orders_propose(case.tables.mirrored(), NO_LIMIT)
    if next(islice(rounds, most, None), None) is not None:
        yield f"Algorithm 7 runs for more than {most} rounds"


def strongly_stable_is_robust(case: Case) -> Iterator[str]:
    # For speed, try the matchings that are stable in some profile, and only a sample of the rest.
    everything = perfect_matchings(case.size)
    tried = set.union(*case.stable, map(as_tuple, everything[:: 1 + len(everything) // 24]))
    strong = [m for m in as_arrays(tried) if not compound.strongly_blocking(case.tables, m)]
    return case.compare("strongly stable", strong)


def _printed_rooms(side: Side, case: Case) -> rooms_printed.Run:
    return rooms_printed.run(case.tables.led_by(side), NO_LIMIT, preemptive=side == "firms")


def _rejected_yet_matched(
    case: Case,
    side: Side,
    rejected: Iterable[Sequence[int]],
    sets: list[set[PerfectMatching]],
    where: str,
) -> Iterator[str]:
    """Yield a fault for each rejected pair that is in some matching of every one of `sets`.

    The pairs are (proposer, receiver), and `side` proposes.
    """
    for proposer, receiver in rejected:
        worker, firm = (proposer, receiver) if side == "workers" else (receiver, proposer)
        if all(any(matching[worker] == firm for matching in members) for members in sets):
            yield f"{case.pair(worker, firm)} is rejected, yet it is in {where}"
