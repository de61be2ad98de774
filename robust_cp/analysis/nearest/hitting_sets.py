"""The nearest matching under weak ties, by implicit hitting sets.

Here a conflict is a set of pairs, one of which spoils any candidate. So the size of a minimum
hitting set of the known conflicts is a lower bound on the cost. Excusing just the pairs of that set
gives either a matching, which is then the nearest, or a further conflict. If that question is too
hard, the bound stays as it is, and a local search improves the best matching by excusing fewer and
fewer of the pairs that spoil it.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

from robust_cp.analysis.conflicts.minimal_conflict import trim_by_relaxation
from robust_cp.analysis.conflicts.refutation import Refuter
from robust_cp.analysis.conflicts.relaxation import Relaxation, Undecided
from robust_cp.analysis.conflicts.scenarios import pairs_in
from robust_cp.analysis.nearest.incumbent import Incumbent
from robust_cp.market import Pair, Problem
from robust_cp.runtime.deadline import Deadline

if TYPE_CHECKING:
    from robust_cp.methods.cutoffs.method import LastStage

MOST_CONFLICTS = 5_000
# Trimming repeats the search for each constraint. So if one search takes more steps than this, the
# conflict is not trimmed and the work on the bound ends.
MOST_STEPS_TO_TRIM = 50_000_000
LOCAL_SEARCH_STEPS = 500_000_000  # The local search ends after so many steps, or some seconds.

PairSet = frozenset[Pair]


def search_by_hitting_sets(
    problem: Problem, best: Incumbent, exact: bool, deadline: Deadline
) -> None:
    """Improve `best` among the first profile's stable matchings.

    `exact` says that those are all the candidates, and that only the number of spoiling pairs
    counts. The lower bounds are valid only then, and are otherwise not passed on to `best`.
    """
    relaxation = Relaxation(problem, deadline)
    best.offer(relaxation.enlarge(best.assignment))  # in case time runs out
    refuter = Refuter(problem, True, deadline)
    conflicts: dict[PairSet, None] = {}  # a set that keeps its order
    try:
        _hit_conflicts(refuter, relaxation, conflicts, best, exact, deadline)
    except Undecided:
        _local_search(relaxation, conflicts, best)
    best.offer(relaxation.enlarge(best.assignment, restart=True))


def _hit_conflicts(
    refuter: Refuter,
    relaxation: Relaxation,
    conflicts: dict[PairSet, None],
    best: Incumbent,
    exact: bool,
    deadline: Deadline,
) -> None:
    """Gather conflicts until excusing a minimum hitting set of them leaves a matching.

    Raises `Undecided` if a question is too hard, or the conflicts are too many.
    """
    fewest: set[Pair] = set()
    while True:
        # Excusing more pairs greedily gathers many conflicts for each call of CP-SAT.
        excused = set(fewest)
        while True:
            found = [pairs_in(each.constraints) for each in refuter.refutations(excused=excused)]
            too_slow = False
            if not found:
                steps_before = relaxation.budget.spent
                matching = relaxation.find_excusing(excused)
                if matching is not None:
                    break
                too_slow = relaxation.budget.spent - steps_before > MOST_STEPS_TO_TRIM
                conflict = relaxation.grow_conflict(excused)
                if not too_slow:
                    conflict = trim_by_relaxation(relaxation, refuter, conflict).constraints
                found = [pairs_in(conflict)]
            conflicts.update(dict.fromkeys(found))
            if exact:
                best.cost_at_least(_disjoint_count(conflicts))
            if too_slow or len(conflicts) > MOST_CONFLICTS:
                raise Undecided
            excused |= _greedy_hitting_set(found)
        best.offer(matching)
        if len(excused) > max(len(fewest), _disjoint_count(conflicts)):
            fewest = _minimum_hitting_set(conflicts, deadline)
        else:
            fewest = excused
        if exact and fewest:
            best.cost_at_least(len(fewest))
        if best.optimal or len(fewest) == len(excused):
            return


def _local_search(relaxation: Relaxation, conflicts: Collection[PairSet], best: Incumbent) -> None:
    """Improve `best` by asking for a matching without some of the pairs that spoil it.

    A quick pass tries to be rid of them all at once, and then of each half of a group that fails.
    Two more passes try one pair at a time, each with more effort than the last.
    """
    last_step = relaxation.budget.spent + LOCAL_SEARCH_STEPS
    stage: LastStage
    for stage in ("steering", "annealing", "branching"):
        violating = relaxation.violating_pairs(best.assignment)
        groups = [sorted(violating)]
        if stage != "steering":
            groups = [[pair] for pair in sorted(violating)]
        while groups and relaxation.budget.spent < last_step and not best.optimal:
            group = [pair for pair in groups.pop() if pair in violating]
            excused = violating.difference(group)
            hopeless = any(excused.isdisjoint(conflict) for conflict in conflicts)
            found = None
            if group and not hopeless:
                with suppress(Undecided):
                    found = relaxation.find_excusing(excused, stage)
            if found is not None:
                best.offer(found)
                violating = relaxation.violating_pairs(found)
            elif len(group) > 1:
                half = len(group) // 2
                groups += [group[:half], group[half:]]


def _disjoint_count(conflicts: Iterable[PairSet]) -> int:
    """A quick lower bound on any hitting set: a number of conflicts that share no pair."""
    taken: set[Pair] = set()
    count = 0
    for conflict in sorted(conflicts, key=len):
        if taken.isdisjoint(conflict):
            taken |= conflict
            count += 1
    return count


def _greedy_hitting_set(conflicts: Collection[PairSet]) -> set[Pair]:
    """A set with a pair of every conflict, preferring the pairs that are in many."""
    frequency = Counter(pair for conflict in conflicts for pair in conflict)
    chosen: set[Pair] = set()
    for conflict in sorted(conflicts, key=len):
        if chosen.isdisjoint(conflict):
            chosen.add(max(sorted(conflict), key=frequency.__getitem__))
    return chosen


def _minimum_hitting_set(conflicts: Collection[PairSet], deadline: Deadline) -> set[Pair]:
    """A smallest set with a pair of every conflict, by CP-SAT."""
    from robust_cp.runtime.engines.cpsat import minimise, parse

    pairs = sorted(set[Pair]().union(*conflicts))
    variable = {pair: index for index, pair in enumerate(pairs)}
    fields = ["variables { domain: [0, 1] }"] * len(pairs)
    for conflict in conflicts:
        literals = sorted(variable[pair] for pair in conflict)
        fields.append(f"constraints {{ bool_or {{ literals: {literals} }} }}")
    fields.append(f"objective {{ vars: {list(variable.values())} coeffs: {[1] * len(pairs)} }}")
    outcome = minimise(parse(fields, deadline), deadline)
    if outcome.status != "optimal" or outcome.values is None:
        raise deadline.error()
    return {pair for pair, chosen in zip(pairs, outcome.values, strict=True) if chosen}
