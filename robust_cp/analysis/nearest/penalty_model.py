"""The nearest matching in a search space, by CP-SAT, with a penalty for each spoiling pair."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from robust_cp.analysis.conflicts.formula import CONSTANT_TRUE
from robust_cp.analysis.conflicts.search_space import PairFilter, Space
from robust_cp.analysis.conflicts.violations import changed_since, possible_violations
from robust_cp.analysis.nearest.incumbent import Score
from robust_cp.market import Assignment, Pair, Profile, Ties
from robust_cp.market.assignments import holds
from robust_cp.runtime.deadline import Deadline, earlier_by, paced_in_batches
from robust_cp.runtime.errors import InternalError
from robust_cp.runtime.loading import load

# CP-SAT is slow to stop on a large model, so this time is kept back for each variable and clause.
SECONDS_TO_STOP = 2e-6

Ways = frozenset[
    tuple[int, ...]
]  # A penalty is due if any of these conjunctions of literals holds.


def fewest_violations(
    space: Space,
    anchor: Profile | None,
    profiles: Sequence[Profile],
    ties: Ties,
    weighed: int,
    start: Assignment,
    deadline: Deadline,
    only: PairFilter | None = None,
) -> tuple[Assignment | None, Score]:
    """The best matching that CP-SAT finds for these profiles, if any, and a lower bound.

    Every matching of the space is stable in the `anchor`, and `start` is one of them. Being stable
    in the most of the first `weighed` profiles comes before the number of pairs. With `only`, no
    other pair counts.
    """
    by_pair: dict[Pair, set[tuple[int, ...]]] = defaultdict(set)
    by_profile: dict[int, set[tuple[int, ...]]] = defaultdict(set)
    for position, profile in enumerate(profiles):
        among = None if anchor is None else changed_since(space.market, anchor, profile)
        for violation in possible_violations(space, profile, ties, deadline, only or among):
            by_pair[violation.worker, violation.firm].add(violation.literals)
            if position < weighed:
                by_profile[position].add(violation.literals)
    # One spoiled profile outweighs all the pairs together.
    heavy = len(by_pair) + 1
    penalties: Counter[Ways] = Counter(map(frozenset, by_pair.values()))
    for ways in by_profile.values():
        penalties[frozenset(ways)] += heavy
    # The empty conjunction always holds, so every candidate pays these.
    unavoidable = [ways for ways in penalties if () in ways]
    certain = sum(penalties.pop(ways) for ways in unavoidable)
    if not penalties:  # Every candidate costs the same.
        return start, Score(*divmod(certain, heavy))
    found, bound = _minimise(space, penalties, start, deadline)
    return found, Score(*divmod(certain + bound, heavy))


def _minimise(
    space: Space, penalties: Counter[Ways], start: Assignment, deadline: Deadline
) -> tuple[Assignment | None, int]:
    """The matching with the least total of penalties that is found, and a bound on that total."""
    from robust_cp.runtime.engines.cpsat import minimise

    deadline.check()
    cp_model = load("ortools.sat.python.cp_model")
    model, formula = cp_model.CpModel(), space.formula
    formula.require_room(len(penalties))
    variables = []
    for _ in range(formula.variables):
        deadline.check()
        variables.append(model.new_bool_var(""))
    # A negative index counts from the end, so literal[-v] is the negation of literal[v].
    literal: list[Any] = [None, *variables, *(~x for x in reversed(variables))]
    for clause in formula.clauses:
        deadline.check()
        model.add_bool_or([literal[x] for x in clause])
    for members, number, reached, capped in formula.counts:
        deadline.check()
        total = cp_model.LinearExpr.sum([literal[x] for x in members])
        above = 1 if capped else len(members) - number + 1
        model.add(total <= number - 1 + above * literal[reached])
        model.add(total >= number * literal[reached])
    paid = [model.new_bool_var("") for _ in paced_in_batches(penalties, deadline)]
    for penalty, ways in zip(paid, penalties, strict=True):
        deadline.check()
        for way in ways:
            model.add_bool_or([penalty, *(literal[-x] for x in way)])
    model.minimize(cp_model.LinearExpr.weighted_sum(paid, list(penalties.values())))
    if formula.counts:  # Among all matchings the solver needs a good one to start from.
        in_start = holds(start, space.worker, space.firm).tolist()
        hints = dict(zip(space.enter.tolist(), in_start, strict=True))  # People share variables.
        for variable, matched in paced_in_batches(hints.items(), deadline):
            if variable != CONSTANT_TRUE:
                model.add_hint(literal[variable], matched)
    size = formula.variables + len(formula.clauses) + 2 * len(penalties)
    outcome = minimise(model, earlier_by(deadline, SECONDS_TO_STOP * size))
    if outcome.status == "infeasible":
        raise InternalError("CP-SAT found no candidate, though there is one.")
    found = None if outcome.values is None else space.matching(outcome.values)
    return found, max(0, outcome.bound)
