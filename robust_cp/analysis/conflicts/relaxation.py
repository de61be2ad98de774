"""Under weak ties, finds stable matchings of the first profile that meet only some constraints.

The search over cut-offs answers each question exactly, or gives up. An excused pair may block in
the later profiles, or be matched though they do not accept it.
"""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from robust_cp.analysis.conflicts.scenarios import Constraint, pairs_in, with_profiles
from robust_cp.analysis.conflicts.violations import changed_since
from robust_cp.market import Assignment, Ints, Lists, Pair, Problem, Profile
from robust_cp.market.lists import offsets
from robust_cp.runtime.deadline import Budget, Deadline
from robust_cp.runtime.errors import InternalError, TooLargeError
from robust_cp.solver import dispatch
from robust_cp.stability.definition import faults, pair_keys, pairs_of

# Only weak ties need `cutoffs`, and loading it would double the time of a small `explain`.
if TYPE_CHECKING:
    from robust_cp.methods.cutoffs.method import LastStage

MAX_CHANGED_PAIRS = 2_000_000  # pairs of one profile that have a changed list, each a Python tuple


class Undecided(Exception):
    """The steps allowed for a question did not settle it."""


def can_relax(problem: Problem) -> bool:
    """Whether a `Relaxation` applies. It runs method `cutoffs`, which is written for weak ties.

    It rewrites the lists of the workers and the firms alone, so it takes no feature.
    """
    return problem.ties_in_force == "weak" and not problem.features


class Relaxation:
    """A problem from which constraints can be left out. It must not have `independent` lists.

    The questions are NP-hard, so each gets a fixed number of steps. `budget` counts the steps of
    all of them together.
    """

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self._problem, self._deadline = problem, deadline
        self._profiles = problem.market.profiles
        self._changed: dict[int, set[Pair]] = {}
        self.budget = Budget(deadline)

    def find_excusing(
        self, excused: Collection[Pair], stage: "LastStage" = "branching"
    ) -> Assignment | None:
        """Any candidate that only excused pairs spoil, or None if there is none.

        Raises `Undecided` if the stages up to `stage` do not settle it.
        """
        return self._decide(excused, self._profiles[1:], stage)

    def enlarge(self, candidate: Assignment, *, restart: bool = False) -> Assignment:
        """A candidate with no new violations that places as many or more, by the flow step.

        With `restart` the heuristics first run from scratch, as in `cutoffs.improve`.
        """
        from robust_cp.methods.cutoffs import method as cutoffs

        excused = sorted(self.violating_pairs(candidate))
        accepting = self._problem_accepting(excused, self._profiles[1:])
        found, _ = cutoffs.improve(
            accepting, self._deadline, candidate, excused=excused, restart=restart
        )
        return candidate if found is None else found

    def find_meeting(
        self, constraints: Collection[Constraint], *, persist: bool = False
    ) -> Assignment | None:
        """Any candidate that meets the `closure` of these constraints, or None if there is none.

        Raises `Undecided` after a fixed number of steps. With `persist` it goes on until the
        deadline.
        """
        if not constraints:
            own = with_profiles(self._problem, self._profiles[:1])
            return dispatch.any_matching(own, self._deadline)
        positions = sorted({position for position, _, _ in constraints})
        changed = set[Pair]().union(*map(self._changed_pairs, positions))
        excused = changed - pairs_in(constraints)
        later = [self._profiles[i] for i in positions]
        return self._decide(excused, later, "end" if persist else "branching")

    def violating_pairs(self, candidate: Assignment) -> frozenset[Pair]:
        """The pairs that spoil a candidate in some later profile."""
        return pairs_in(self._broken_by(candidate))

    def closure(self, constraints: Collection[Constraint]) -> frozenset[Constraint]:
        """The constraints of every pair among these constraints, in every profile among them.

        A pair can only be excused in all profiles at once, so this is what `find_meeting` really
        enforces. Constraints that the first profile implies are left out.
        """
        pairs = pairs_in(constraints)
        closed: set[Constraint] = set()
        for position in {constraint.profile for constraint in constraints}:
            closed.update(
                Constraint(position, *pair) for pair in pairs & self._changed_pairs(position)
            )
        return frozenset(closed)

    def grow_conflict(
        self, excused: Collection[Pair] = (), *, persist: bool = False
    ) -> frozenset[Constraint]:
        """A conflict among the pairs that are not excused, where `find_excusing` has no candidate.

        This is constraint generation. It finds a candidate that meets the constraints so far, adds
        those that the candidate breaks, and repeats until there is no candidate.
        """
        gathered: set[Constraint] = set()
        while (candidate := self.find_meeting(gathered, persist=persist)) is not None:
            more = {c for c in self._broken_by(candidate) if (c.worker, c.firm) not in excused}
            if not more - gathered:
                raise InternalError("A matching escapes every conflict, though none is robust.")
            gathered |= more
        return self.closure(gathered)

    def _decide(
        self, excused: Collection[Pair], later: Iterable[Profile], stage: "LastStage"
    ) -> Assignment | None:
        from robust_cp.methods.cutoffs import method as cutoffs

        accepting = self._problem_accepting(excused, later)
        found, settled = cutoffs.decide(accepting, self.budget, stage, excused=sorted(excused))
        if not settled:
            raise Undecided
        return found

    def _problem_accepting(self, excused: Collection[Pair], later: Iterable[Profile]) -> Problem:
        """The problem of the first profile and the `later` ones, which accept the excused pairs.

        Only the excused pairs that the first profile accepts are added to the later lists.
        """
        first = self._profiles[0]
        workers, firms = np.array(sorted(excused), np.int64).reshape(-1, 2).T
        usable = _accepts(first, workers, firms)
        workers, firms = workers[usable], firms[usable]
        profiles = [first]
        for profile in later:
            self._deadline.check()
            of_workers = _append_unlisted(profile.workers, workers, firms)
            of_firms = _append_unlisted(profile.firms, firms, workers)
            profiles.append(Profile(profile.name, of_workers, of_firms))
        return with_profiles(self._problem, profiles)

    def _broken_by(self, assignment: Assignment) -> Iterable[Constraint]:
        problem = self._problem
        for position, profile in enumerate(self._profiles[1:], 1):
            for pairs in faults(profile, problem.market, assignment, problem.ties):
                yield from (Constraint(position, *pair) for pair in pairs.tolist())

    def _changed_pairs(self, position: int) -> set[Pair]:
        """The acceptable pairs with a changed list here. No other pair can spoil a candidate."""
        if position not in self._changed:
            self._deadline.check()
            market = self._problem.market
            first, profile = self._profiles[0], self._profiles[position]
            has_changed_list = changed_since(market, first, profile)
            keys = []
            for version in (first, profile):
                workers, firms = version.workers.owners(), version.workers.items
                touched = has_changed_list(workers, firms)
                workers, firms = workers[touched], firms[touched]
                keys.append(pair_keys(market, workers, firms)[_accepts(version, workers, firms)])
            size = max(map(len, keys))
            if size > MAX_CHANGED_PAIRS:
                raise TooLargeError(
                    f"The changed lists hold {size:,} pairs, and the limit for this search is "
                    f"{MAX_CHANGED_PAIRS:,}. Use solve for the verdict alone."
                )
            workers, firms = pairs_of(market, np.union1d(*keys))
            self._changed[position] = set(zip(workers.tolist(), firms.tolist(), strict=True))
        return self._changed[position]


def _accepts(profile: Profile, workers: Ints, firms: Ints) -> NDArray[np.bool_]:
    by_worker = profile.workers.rank_of(workers, firms) > 0
    by_firm = profile.firms.rank_of(firms, workers) > 0
    return by_worker & by_firm


def _append_unlisted(lists: Lists, agents: Ints, others: Ints) -> Lists:
    """The lists in which each `agents[i]` lists `others[i]`, in a new last tie if it did not.

    So an excused pair can be matched, and is still worse than any pair that was listed.
    """
    missing = lists.rank_of(agents, others) == 0
    if not missing.any():
        return lists
    agents, others = agents[missing], others[missing]
    owners, ranks = lists.owners(), lists.entry_ranks()
    last = np.zeros(len(lists), np.int64)
    np.maximum.at(last, owners, ranks)
    owners = np.concatenate([owners, agents])
    order = np.argsort(owners, kind="stable")
    return Lists(
        offsets(np.bincount(owners, minlength=len(lists))),
        np.concatenate([lists.items, others])[order],
        lists.others,
        np.concatenate([ranks, last[agents] + 1])[order],
    )
