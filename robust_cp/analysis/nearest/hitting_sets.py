"""The nearest matching under weak ties, by hitting sets.

A conflict is a set of pairs of which one must spoil any candidate. So the fewest pairs that meet
all known conflicts bound the cost from below. Excusing just those either gives a matching, which is
then the nearest, or a further conflict. Where that question is too hard, the bound stays, and the
best matching is improved by excusing fewer and fewer of the pairs that spoil it.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

from robust_cp.analysis.conflicts.minimal_conflict import trimmed_by_excusing
from robust_cp.analysis.conflicts.refutation import Refuter
from robust_cp.analysis.conflicts.relaxation import Relaxation, Undecided
from robust_cp.analysis.conflicts.scenarios import pairs_in
from robust_cp.analysis.nearest.incumbent import Incumbent
from robust_cp.market import Pair, Problem
from robust_cp.runtime.deadline import Deadline

if TYPE_CHECKING:
    from robust_cp.methods.cutoffs.method import LastStage

MOST_CONFLICTS = 5_000
# Trimming repeats a refutation for each constraint, so after a longer one the bound is left.
MOST_STEPS_TO_TRIM = 50_000_000
DESCENT_STEPS = 500_000_000  # No further question is asked after so many; some seconds.

PairSet = frozenset[Pair]


def search_by_hitting(problem: Problem, best: Incumbent, exact: bool, deadline: Deadline) -> None:
    """Improve `best` among the first profile's stable matchings.

    Only if `exact`, those are all its candidates and their cost is all that counts, so that
    the lower bounds are passed on too.
    """
    relaxation = Relaxation(problem, deadline)
    best.offer(relaxation.enlarged(best.assignment))  # in case time runs out
    refuter = Refuter(problem, True, deadline)
    conflicts: dict[PairSet, None] = {}  # a set that keeps its order
    try:
        _hit_conflicts(refuter, relaxation, conflicts, best, exact, deadline)
    except Undecided:
        _descend(relaxation, conflicts, best)
    best.offer(relaxation.enlarged(best.assignment, restart=True))


def _hit_conflicts(
    refuter: Refuter,
    relaxation: Relaxation,
    conflicts: dict[PairSet, None],
    best: Incumbent,
    exact: bool,
    deadline: Deadline,
) -> None:
    """Gather conflicts until the fewest pairs that meet them all leave a matching.

    Raises `Undecided` once a question is too hard, or the conflicts too many.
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
                matching = relaxation.excusing(excused)
                if matching is not None:
                    break
                too_slow = relaxation.budget.spent - steps_before > MOST_STEPS_TO_TRIM
                conflict = relaxation.conflict(excused)
                if not too_slow:
                    conflict = trimmed_by_excusing(relaxation, refuter, conflict).constraints
                found = [pairs_in(conflict)]
            conflicts.update(dict.fromkeys(found))
            if exact:
                best.cost_at_least(_disjoint_count(conflicts))
            if too_slow or len(conflicts) > MOST_CONFLICTS:
                raise Undecided
            excused |= _hit_greedily(found)
        best.offer(matching)
        if len(excused) > max(len(fewest), _disjoint_count(conflicts)):
            fewest = _hit_with_fewest(conflicts, deadline)
        else:
            fewest = excused
        if exact and fewest:
            best.cost_at_least(len(fewest))
        if best.optimal or len(fewest) == len(excused):
            return


def _descend(relaxation: Relaxation, conflicts: Collection[PairSet], best: Incumbent) -> None:
    """Improve `best` by asking for a matching without some of the pairs that spoil it.

    A quick pass tries them all at once, and then each half of a group that fails. Two more passes
    try ever harder, one pair at a time.
    """
    last_step = relaxation.budget.spent + DESCENT_STEPS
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
                    found = relaxation.excusing(excused, stage)
            if found is not None:
                best.offer(found)
                violating = relaxation.violating_pairs(found)
            elif len(group) > 1:
                half = len(group) // 2
                groups += [group[:half], group[half:]]


def _disjoint_count(conflicts: Iterable[PairSet]) -> int:
    """The size of a family of conflicts that share no pair, each of which costs one."""
    taken: set[Pair] = set()
    count = 0
    for conflict in sorted(conflicts, key=len):
        if taken.isdisjoint(conflict):
            taken |= conflict
            count += 1
    return count


def _hit_greedily(conflicts: Collection[PairSet]) -> set[Pair]:
    """Some pairs that meet every conflict, preferring those that are in many."""
    frequency = Counter(pair for conflict in conflicts for pair in conflict)
    chosen: set[Pair] = set()
    for conflict in sorted(conflicts, key=len):
        if chosen.isdisjoint(conflict):
            chosen.add(max(sorted(conflict), key=frequency.__getitem__))
    return chosen


def _hit_with_fewest(conflicts: Collection[PairSet], deadline: Deadline) -> set[Pair]:
    """The fewest pairs that meet every conflict, by CP-SAT."""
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
