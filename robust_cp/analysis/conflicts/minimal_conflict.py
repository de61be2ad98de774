"""Deletion-based minimal unsatisfiable subsets: trims a conflict until no constraint is spare.

Each constraint is left out in turn. If the rest are still a conflict, it is dropped. Otherwise some
candidate breaks it and no other, which proves that it is needed. The functions here differ in how
they decide whether the rest are a conflict.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from robust_cp.analysis.conflicts.couples import acceptable_choices
from robust_cp.analysis.conflicts.refutation import Refuter
from robust_cp.analysis.conflicts.relaxation import Relaxation, Undecided
from robust_cp.analysis.conflicts.scenarios import Constraint
from robust_cp.analysis.conflicts.search_space import (
    PairFilter,
    Space,
    acceptable_pairs,
    mirrored,
    pair_space,
)
from robust_cp.analysis.conflicts.violations import changed_since, possible_violations
from robust_cp.market import Assignment, Ints, Lists, Problem
from robust_cp.market.couples import is_member
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines.sat import SatSolver
from robust_cp.runtime.errors import InternalError, TimeLimitError, TooLargeError
from robust_cp.stability.definition import pair_keys, pairs_of

Limit: TypeAlias = Literal["time", "size"]

# The limits on trimming a known conflict. None is a time, so every run gives the same result.
MOST_CONSTRAINTS = 200
MOST_VARIABLES = 100_000
MOST_SAT_CONFLICTS = 2_000  # for one constraint
# With people or couples "none" is often a matter of counting, so a small market needs limits too.
MOST_CONSTRAINTS_IN_COUNTING, MOST_SAT_CONFLICTS_IN_COUNTING = 1_000, 20_000


@dataclass
class Conflict:
    """A set of `constraints` of which every candidate breaks one, even if trimming stops early.

    For each constraint that is proved to be needed, `examples` has a candidate that breaks no
    other. There are no constraints at all only where a conflict is out of reach.
    """

    constraints: frozenset[Constraint]
    examples: dict[Constraint, Assignment] = field(default_factory=dict)
    out_of_time: bool = False

    @property
    def stopped_by(self) -> Limit | None:
        """The limit that ended the trimming; None if no constraint can be left out."""
        if not self.constraints:
            return "size"
        if len(self.constraints) == 1 or self.constraints <= self.examples.keys():
            return None
        return "time" if self.out_of_time else "size"


def trim_by_sat(
    problem: Problem,
    space: Space,
    anchored: bool,
    deadline: Deadline,
    start: Collection[Constraint] | None = None,
) -> Conflict:
    """Deletion-based minimal unsatisfiable subset, using assumption literals.

    It starts from the conflict `start`, with a limit on each call of the solver, or by default from
    all the constraints. With `anchored`, the space holds the first profile's stable matchings.
    """
    broken_when = _breaking_literals(problem, space, anchored, deadline, start)
    # A constraint that every candidate breaks is a conflict by itself, and none is shorter.
    always_broken = [constraint for constraint, literals in broken_when.items() if not literals]
    offered = always_broken[:1] or list(broken_when)
    space.require_running(problem.must_run)
    required = [[space.pair_literal(*pair)] for pair in problem.require]
    # Each constraint is enforced while its selector, a new variable, is assumed to be true.
    constraint_of = dict(enumerate(offered, space.formula.fresh(len(offered))))
    with SatSolver(deadline) as solver:

        def satisfiable(selectors: Sequence[int]) -> bool | None:
            if start is not None:
                return solver.solve_within(MOST_SAT_CONFLICTS, selectors)
            if problem.market.people is None and problem.market.couples is None:
                return solver.solve(selectors)
            if len(selectors) > MOST_CONSTRAINTS_IN_COUNTING:
                return None
            return solver.solve_within(MOST_SAT_CONFLICTS_IN_COUNTING, selectors)

        solver.add_all(space.formula.as_clauses())
        solver.add_all(required)
        solver.add_all(
            [-selector, *(-literal for literal in broken_when[constraint])]
            for selector, constraint in constraint_of.items()
        )
        untested = list(constraint_of)
        has_solution = solver.solve(untested) if start is None else satisfiable(untested)
        if has_solution:
            raise InternalError("A matching escapes every conflict, though none is robust.")
        if has_solution is not None:
            untested = sorted(solver.core())
        examples, out_of_time = {}, False
        try:
            while untested:
                has_solution = satisfiable(untested[:-1])
                if has_solution is None:
                    break
                if has_solution:  # The last one is needed, so it is enforced from now on.
                    needed = untested.pop()
                    examples[constraint_of[needed]] = space.matching(solver.model())
                    solver.add([needed])
                else:
                    untested = sorted(solver.core())
        except TimeLimitError:
            out_of_time = True
    constraints = frozenset([*examples, *(constraint_of[selector] for selector in untested)])
    return Conflict(constraints, examples, out_of_time)


def trim_within_limits(
    problem: Problem,
    space: Space,
    anchored: bool,
    constraints: frozenset[Constraint],
    deadline: Deadline,
) -> Conflict:
    """`trim_by_sat` for a known conflict, which is returned untrimmed if a limit is met."""
    if len(constraints) > MOST_CONSTRAINTS:
        return Conflict(constraints)
    try:
        space.formula.require_room_for_counters(None if anchored else MOST_VARIABLES)
        return trim_by_sat(problem, space, anchored, deadline, constraints)
    except (TooLargeError, MemoryError):
        return Conflict(constraints)
    except TimeLimitError:
        return Conflict(constraints, out_of_time=True)


def trim_on_relevant_pairs(
    problem: Problem, constraints: frozenset[Constraint], deadline: Deadline
) -> Conflict:
    """Trim a conflict over all matchings of one profile, by SAT on just the pairs that matter.

    A pair matters if its worker or its firm ranks it no lower than one of its own pairs in the
    conflict. Removing any other pair from a matching breaks no further constraint, unless the firm
    must run, or the worker is in a couple. That does not hold with groups or minimums, nor if a
    couple's choice is among the constraints.
    """
    if len(constraints) > MOST_CONSTRAINTS:
        return Conflict(constraints)
    market, profile = problem.market, problem.market.profiles[0]
    _, workers, firms = np.array(sorted(constraints), np.int64).reshape(-1, 3).T
    required = np.array(problem.require, np.int64).reshape(-1, 2).T
    their_firms, suitors = _ranked_no_lower(profile.firms, firms, workers)
    useful = [
        pair_keys(market, *_ranked_no_lower(profile.workers, workers, firms)),
        pair_keys(market, suitors, their_firms),
        pair_keys(market, *required),
    ]
    try:
        keys = acceptable_pairs(market, [profile], deadline)
        worker, firm = pairs_of(market, keys)
        useful.append(keys[np.isin(firm, problem.must_run) | is_member(market)[worker]])
        keys = np.intersect1d(np.concatenate(useful), keys)
        if market.people is not None:
            keys = np.union1d(keys, mirrored(market, keys))
        space = pair_space(market, keys, acceptable_choices(market, [profile]), deadline)
    except TooLargeError:
        return Conflict(constraints)
    except TimeLimitError:
        return Conflict(constraints, out_of_time=True)
    return trim_within_limits(problem, space, False, constraints, deadline)


def trim_by_relaxation(
    relaxation: Relaxation, refuter: Refuter, constraints: frozenset[Constraint]
) -> Conflict:
    """Trim a conflict over the first profile's stable matchings under weak ties, by deletion.

    The search over cut-offs decides whether the other constraints leave a candidate. If they do
    not, a refutation of them may drop several constraints at once.
    """
    conflict = Conflict(constraints)
    if len(constraints) > MOST_CONSTRAINTS:
        return conflict
    try:
        for constraint in sorted(constraints):
            if constraint not in conflict.constraints:
                continue
            rest = conflict.constraints - {constraint}
            example = relaxation.find_meeting(rest)
            if example is not None:
                conflict.examples[constraint] = example
            elif refutation := next(refuter.refutations(only=rest), None):
                conflict.constraints = refutation.constraints
            elif relaxation.closure(rest) <= rest:
                conflict.constraints = rest
    except (Undecided, TooLargeError, MemoryError):
        pass
    except TimeLimitError:
        conflict.out_of_time = True
    return conflict


def _breaking_literals(
    problem: Problem,
    space: Space,
    anchored: bool,
    deadline: Deadline,
    start: Collection[Constraint] | None,
) -> dict[Constraint, tuple[int, ...]]:
    """For each constraint that a candidate may break, the literals that all hold when it does."""
    market = problem.market
    broken_when = {}
    for position, profile in enumerate(market.profiles):
        if anchored and position == 0:
            continue
        among = changed_since(market, market.profiles[0], profile) if anchored else None
        if start is not None:
            among = _pair_filter(problem, [c for c in start if c.profile == position])
        for violation in possible_violations(space, profile, problem.ties, deadline, among):
            broken_when[Constraint(position, violation.worker, violation.firm)] = violation.literals
    return broken_when


def _pair_filter(problem: Problem, constraints: list[Constraint]) -> PairFilter:
    """A filter for the pairs of these constraints."""
    _, workers, firms = np.array(constraints, np.int64).reshape(-1, 3).T
    keys = pair_keys(problem.market, workers, firms)
    return lambda workers, firms: np.isin(pair_keys(problem.market, workers, firms), keys)


def _ranked_no_lower(lists: Lists, agents: Ints, others: Ints) -> tuple[Ints, Ints]:
    """The entries that an agent ranks no lower than the worst of its pairs (`agents`, `others`).

    They are returned in the same form, as agents and those whom they list.
    """
    lowest = np.zeros(len(lists), np.int64)
    np.maximum.at(lowest, agents, lists.rank_of(agents, others))
    owners = lists.owners()
    kept = lists.entry_ranks() <= lowest[owners]
    return owners[kept], lists.items[kept]
