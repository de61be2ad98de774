"""The ways in which `explain` finds a conflict, as a table that is tried in order.

Each row of `FINDERS` says when it applies, and how it finds a conflict. A row that applies may
still give up, and then the next is tried. The last row always applies and never gives up.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from robust_cp.analysis.conflicts.anchors import (
    has_critical_sets,
    has_narrow_space,
    is_beyond_sat,
    is_small,
    stable_space,
    suits_sat,
)
from robust_cp.analysis.conflicts.minimal_conflict import (
    Conflict,
    trim_by_relaxation,
    trim_by_sat,
    trim_on_relevant_pairs,
    trim_within_limits,
)
from robust_cp.analysis.conflicts.odd_cycles import cycle_conflict
from robust_cp.analysis.conflicts.refutation import Refutation, Refuter
from robust_cp.analysis.conflicts.relaxation import Relaxation, can_relax
from robust_cp.analysis.conflicts.scenarios import Constraint
from robust_cp.analysis.conflicts.search_space import (
    Space,
    acceptable_space,
    is_acceptable,
)
from robust_cp.analysis.explain import sentences
from robust_cp.analysis.explain.couple_choices import way_out_for_couples
from robust_cp.analysis.explain.reason_chain import chain_of_reasons
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS
from robust_cp.market import Problem, Profile
from robust_cp.market.couples import is_member
from robust_cp.market.features import supports
from robust_cp.methods.critical.pruning import Narrowing
from robust_cp.methods.lattice.symmetry import odd_cycles, stable_partition
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import InternalError, TimeLimitError, TooLargeError

FEW_ROTATIONS = 5_000  # With more, elimination finds a conflict sooner than SAT does.
MOST_STEPS_TO_REPEAT = 20_000  # After a longer elimination, a shorter conflict is not sought.


@dataclass
class ConflictSearch:
    """A problem that has no robust matching, and the work that the finders share.

    If `anchored`, the candidates are the first profile's stable matchings. Otherwise the problem
    has only that profile, and the candidates are all matchings of its acceptable pairs.
    """

    problem: Problem
    anchored: bool
    deadline: Deadline
    space: Space | None = None  # the candidates as a formula, once a finder has built it

    @property
    def first(self) -> Profile:
        return self.problem.market.profiles[0]

    @property
    def is_narrow(self) -> bool:
        """Whether the formula of the candidates leaves out nearly all the pairs that none holds."""
        return self.anchored and has_narrow_space(self.problem, self.first)

    @property
    def can_relax(self) -> bool:
        """Whether the search over cut-offs can look for a candidate with some pairs excused."""
        return self.anchored and can_relax(self.problem)

    @cached_property
    def refuter(self) -> Refuter:
        return Refuter(self.problem, self.anchored, self.deadline)

    def build_space(self) -> Space:
        """A new formula of the candidates. Raises `TooLargeError` if SAT could not take it."""
        market, deadline = self.problem.market, self.deadline
        if self.anchored:
            space = stable_space(self.problem, self.first, deadline)
            assert space is not None, "the first profile has just been solved"
        else:
            space = acceptable_space(market, [self.first], deadline)
        space.formula.require_room_for_counters()
        return space

    def conflict_in(self, space: Space) -> Conflict:
        """A minimal conflict among all the constraints, by SAT on a formula of the candidates."""
        return trim_by_sat(self.problem, space, self.anchored, self.deadline)


class FoundConflict(NamedTuple):
    """A trimmed conflict, and the last steps of the argument in words, if the finder has any."""

    conflict: Conflict
    because: list[str]


class Finder(NamedTuple):
    """A row of the table. `find` returns None if it gives up."""

    applies: Callable[[ConflictSearch], bool]
    find: Callable[[ConflictSearch], FoundConflict | None]


def run_finders(search: ConflictSearch) -> FoundConflict:
    """The conflict from the first row of `FINDERS` that applies and does not give up."""
    for finder in FINDERS:
        if finder.applies(search) and (found := finder.find(search)) is not None:
            return found
    raise InternalError("No conflict was found, though no matching is robust.")


def _has_required_pair(search: ConflictSearch) -> bool:
    return bool(search.problem.require)


def _by_unacceptable_pair(search: ConflictSearch) -> FoundConflict | None:
    """A required pair that the first profile does not accept is a conflict by itself."""
    for pair in search.problem.require:
        if not is_acceptable(search.problem.market, search.first, pair):
            return FoundConflict(Conflict(_each_once(search, [Constraint(0, *pair)])), [])
    return None


def _may_have_odd_cycle(search: ConflictSearch) -> bool:
    is_strict_people = search.problem.market.people is not None and search.first.workers.strict
    return is_strict_people and not search.anchored


def _by_odd_cycle(search: ConflictSearch) -> FoundConflict | None:
    """For one strict profile of people: neighbours in its stable partition, at any size.

    It gives up if there is no odd cycle, and only a required pair leaves no matching.
    """
    problem, deadline = search.problem, search.deadline
    successor = stable_partition(problem, deadline)
    if not (cycles := odd_cycles(successor, deadline)):
        return None
    conflict = cycle_conflict(search.first.workers, successor, cycles, deadline)
    if problem.require or conflict.stopped_by == "size":
        conflict = trim_on_relevant_pairs(problem, conflict.constraints, deadline)
    return FoundConflict(conflict, [])


def _formula_may_be_small(search: ConflictSearch) -> bool:
    if search.is_narrow:
        return True
    return is_small(search.problem, search.first) and not _may_need_counting(search)


def _by_small_formula(search: ConflictSearch) -> FoundConflict | None:
    """A minimal unsatisfiable subset by SAT. It gives up if the formula turns out to be large."""
    with suppress(TooLargeError):
        search.space = search.build_space()
        if not search.is_narrow or search.space.formula.variables <= FEW_ROTATIONS:
            return FoundConflict(search.conflict_in(search.space), [])
    return None


def _can_eliminate(search: ConflictSearch) -> bool:
    market = search.problem.market
    # Under a mix the doubled market has two orders of a pair, of which only one is a constraint.
    mixes_people = market.people is not None and any(
        p.workers is not p.firms for p in market.profiles
    )
    return supports(search.problem, "fact", "elimination") and not mixes_people


def _by_elimination(search: ConflictSearch) -> FoundConflict | None:
    """The constraints behind a refutation by the elimination steps of a certificate.

    This works at any size, but it is incomplete: it gives up if it reaches no contradiction.
    """
    refutation = _shortest_refutation(search)
    if refutation is None:
        return None
    if search.problem.market.people is not None:  # The steps speak of the doubled market.
        return FoundConflict(_trim(search, _each_once(search, refutation.constraints)), [])
    try:
        because = chain_of_reasons(search.refuter, refutation)
    except TimeLimitError:
        return FoundConflict(Conflict(refutation.constraints, out_of_time=True), [])
    conflict = _trim(search, refutation.constraints)
    if conflict.stopped_by == "size" and (
        search.space is not None or suits_sat(search.problem, search.first)
    ):
        conflict = _replace_by_sat(search, conflict)
    if conflict.constraints != refutation.constraints:
        because = _describe_refutation(search.refuter, conflict)
    return FoundConflict(conflict, because)


def _may_need_counting(search: ConflictSearch) -> bool:
    """Whether "none" may be a pigeonhole argument, at which SAT fails even on a small market."""
    return not search.anchored and has_critical_sets(search.problem)


def _by_counting(search: ConflictSearch) -> FoundConflict:
    """For one profile under strong ties: the offers that its critical sets rest on."""
    offers, seats, workers = Narrowing(search.problem, search.deadline).shortage()
    constraints = frozenset(Constraint(0, *pair) for pair in offers)
    conflict = trim_on_relevant_pairs(search.problem, constraints, search.deadline)
    if conflict.constraints == constraints and seats > workers:
        return FoundConflict(conflict, [sentences.by_counting(seats, workers)])
    return FoundConflict(conflict, [])


def _suits_relaxation(search: ConflictSearch) -> bool:
    return search.can_relax and not suits_sat(search.problem, search.first)


def _by_relaxation(search: ConflictSearch) -> FoundConflict:
    """Under weak ties: add the constraints that each candidate breaks, until none is left."""
    relaxation = Relaxation(search.problem, search.deadline)
    constraints = relaxation.grow_conflict(persist=True)
    return FoundConflict(trim_by_relaxation(relaxation, search.refuter, constraints), [])


def _is_out_of_reach(search: ConflictSearch) -> bool:
    return not search.anchored and is_beyond_sat(search.problem, search.first)


def _without_a_conflict(search: ConflictSearch) -> FoundConflict:
    """For a large profile with couples: no constraints, but a few choices to strike off."""
    return FoundConflict(
        Conflict(frozenset()), way_out_for_couples(search.problem, search.deadline)
    )


def _by_any_formula(search: ConflictSearch) -> FoundConflict:
    """A minimal unsatisfiable subset by SAT. Raises `TooLargeError` past the limit on size."""
    return FoundConflict(search.conflict_in(search.space or search.build_space()), [])


FINDERS = (
    Finder(_has_required_pair, _by_unacceptable_pair),
    Finder(_may_have_odd_cycle, _by_odd_cycle),
    Finder(_formula_may_be_small, _by_small_formula),
    Finder(_can_eliminate, _by_elimination),
    Finder(_may_need_counting, _by_counting),
    Finder(_suits_relaxation, _by_relaxation),
    Finder(_is_out_of_reach, _without_a_conflict),
    Finder(lambda _: True, _by_any_formula),
)


def _each_once(search: ConflictSearch, constraints: Iterable[Constraint]) -> frozenset[Constraint]:
    """The constraints, with the earlier of two people first."""
    if search.problem.market.people is None:
        return frozenset(constraints)
    return frozenset(Constraint(profile, *sorted(pair)) for profile, *pair in constraints)


def _shortest_refutation(search: ConflictSearch) -> Refutation | None:
    """Of the refutations that elimination reaches first, the one with the fewest constraints."""
    # With one profile it matters which side begins: a firm's step takes an offer for every seat.
    orders = [(WORKERS, FIRMS)] if search.anchored else [(FIRMS, WORKERS), (WORKERS, FIRMS)]
    found: list[Refutation] = []
    in_couple = is_member(search.problem.market)
    try:
        for sides in orders:
            for refutation in search.refuter.refutations(sides=sides):
                # A member's pair is no constraint: only the couple's choice is.
                if not any(in_couple[each.worker] for each in refutation.constraints):
                    found.append(refutation)
            if found and len(found[-1].eliminator.steps) > MOST_STEPS_TO_REPEAT:
                break
    except TimeLimitError:
        if not found:
            raise
    return min(found, key=lambda r: (len(r.constraints), len(r.grounds.steps)), default=None)


def _trim(search: ConflictSearch, constraints: frozenset[Constraint]) -> Conflict:
    """Trim the constraints of a refutation, by whichever exact test suits the candidates."""
    problem, deadline = search.problem, search.deadline
    if search.is_narrow and search.space is not None:
        return trim_within_limits(problem, search.space, True, constraints, deadline)
    if search.can_relax:
        return trim_by_relaxation(Relaxation(problem, deadline), search.refuter, constraints)
    if not search.anchored:
        return trim_on_relevant_pairs(problem, constraints, deadline)
    if problem.features:
        try:
            return trim_within_limits(problem, search.build_space(), True, constraints, deadline)
        except (TooLargeError, TimeLimitError) as error:
            return Conflict(constraints, out_of_time=isinstance(error, TimeLimitError))
    return Conflict(constraints)


def _replace_by_sat(search: ConflictSearch, untrimmed: Conflict) -> Conflict:
    """Start again by SAT, since a conflict was too large to trim. It is kept if a limit is met."""
    try:
        found = search.conflict_in(search.build_space())
    except (TooLargeError, MemoryError):
        return untrimmed
    except TimeLimitError:
        return replace(untrimmed, out_of_time=True)
    if found.out_of_time and len(found.constraints) > len(untrimmed.constraints):
        return replace(untrimmed, out_of_time=True)
    return found


def _describe_refutation(refuter: Refuter, conflict: Conflict) -> list[str]:
    """The last steps in words for a trimmed conflict, if elimination alone still refutes it."""
    with suppress(TimeLimitError):
        if refutation := next(refuter.refutations(only=conflict.constraints), None):
            return chain_of_reasons(refuter, refutation)
    return []
