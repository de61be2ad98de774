"""Explains "none": a set of pairs, none of them redundant, that spoils every candidate."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

from robust_cp.analysis.conflicts.anchors import has_narrow_space, is_small, stable_in, suits_sat
from robust_cp.analysis.conflicts.minimal_conflict import (
    Conflict,
    Limit,
    trimmed_by_excusing,
    trimmed_by_sat,
    trimmed_on_relevant_pairs,
    trimmed_within_limits,
)
from robust_cp.analysis.conflicts.refutation import Refutation, Refuter
from robust_cp.analysis.conflicts.relaxation import Relaxation
from robust_cp.analysis.conflicts.scenarios import Constraint, refuting_scenarios, with_profiles
from robust_cp.analysis.conflicts.search_space import Space, acceptable_pairs, on_pairs
from robust_cp.analysis.explain import sentences
from robust_cp.analysis.explain.choices import Choice
from robust_cp.analysis.explain.reason_chain import chain_of_reasons
from robust_cp.analysis.explain.sentences import Candidates, Reason
from robust_cp.analysis.explain.ties import placed_under_fallback
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS
from robust_cp.market import Matching, Pair, Problem
from robust_cp.market.features import require_support
from robust_cp.methods.critical.pruning import Narrowing
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.display import DataFrame, brief, html_table, records_frame
from robust_cp.runtime.errors import TimeLimitError, TooLargeError
from robust_cp.solver import dispatch

FEW_ROTATIONS = 5_000  # With more, elimination finds a conflict sooner than SAT does.
MOST_STEPS_TO_REPEAT = 20_000  # After a longer elimination, a shorter conflict is not sought.


@dataclass(frozen=True)
class Explanation:
    """Why no matching is robust: a list of pairs, one of which spoils every candidate.

    Attributes
    ----------
    status : {"none", "found"}
        "found" if there is a robust matching, and so nothing to explain.
    summary : str
        The answer in one sentence.
    conflict : list of Reason
        The pairs, each with the profile in which it blocks or is unacceptable.
    over : {"stable", "all"}
        The candidates: the first profile's stable matchings or, if it has none, all its matchings.
    irredundant : bool
        Whether it is proved that no pair can be left out. A shorter list may still exist.
    ties_are_the_cause : bool
        Whether a robust matching was found with `ties="weak"`.
    placed_under_fallback : int or None
        If so, how many workers `solve` places under that rule.
    because : list of str
        On a large market, the last steps of the argument in words. For a worker or a firm, the
        remarks that follow `choices`.
    stopped_by : {"time", "size"} or None
        The limit that was met, if the list is not `irredundant` or `can_do_better` is unknown.
    choices : list of Choice
        For a worker or a firm, each partner that it prefers to what it has.
    can_do_better : bool or None
        Whether any robust matching does better for it. None if that is unknown, or was not asked.
    better : dict or None
        If so, such a matching.

    Examples
    --------
    >>> import robust_cp as rc
    >>> before = {"workers": {"ann": ["north"], "bo": ["north"]}, "firms": {"north": ["ann", "bo"]}}
    >>> market = rc.Market.from_dict({"profiles": [before, {"firms": {"north": ["bo", "ann"]}}]})
    >>> explanation = rc.explain(market)
    >>> explanation.status, len(explanation.conflict), explanation.irredundant
    ('none', 1, True)
    """

    status: Literal["none", "found"]
    summary: str
    conflict: list[Reason]
    over: Candidates = "stable"
    irredundant: bool = True
    ties_are_the_cause: bool = False
    placed_under_fallback: int | None = None
    because: list[str] = field(default_factory=list)
    stopped_by: Limit | None = None
    choices: list[Choice] = field(default_factory=list)
    can_do_better: bool | None = None
    better: Matching | None = None

    def __repr__(self) -> str:
        return brief(self, status=self.status, summary=self.summary, stopped_by=self.stopped_by)

    def to_frame(self) -> DataFrame:
        """The conflict, or the choices, as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each item, and a column for each attribute of a `Reason` or a `Choice`.
        """
        if self.choices:
            return records_frame(Choice, self.choices)
        return records_frame(Reason, self.conflict)

    def _repr_html_(self) -> str:
        items = self.conflict or self.choices
        rows = ((each.profile, each.worker, each.firm, each.text) for each in items)
        header = ["Profile", "Worker", "Firm", "Reason"]
        return html_table(self.summary, header, rows, len(items))


def explain_problem(problem: Problem, pair: Pair | None, deadline: Deadline) -> Explanation:
    """`explain`, for a problem and a pair of indices."""
    found = find_conflict(problem, pair, deadline)
    if not found.conflict:
        return found
    placed = placed_under_fallback(replace(problem, require=(pair,) if pair else ()), deadline)
    return replace(found, ties_are_the_cause=placed is not None, placed_under_fallback=placed)


def find_conflict(problem: Problem, pair: Pair | None, deadline: Deadline) -> Explanation:
    """The explanation, without asking whether ties are the cause."""
    require_support(problem.market, "part", "explain")
    market, first = problem.market, problem.market.profiles[0]
    refuted = refuting_scenarios(replace(problem, require=(pair,) if pair else ()), deadline)
    if refuted is None:
        return Explanation("found", sentences.nothing_to_explain(market, pair), [])
    if pair and market.capacities[pair[1]] == 0:
        return Explanation("none", sentences.no_seat(market, pair), [], "all")
    own = with_profiles(refuted, [first])
    anchored = len(refuted.market.profiles) > 1 and dispatch.any_matching(own, deadline) is not None
    conflict, because = _conflict(refuted if anchored else own, anchored, deadline)
    given = sentences.before_lottery(market, refuted.market)
    reasons = sentences.reasons(given, conflict.constraints, conflict.examples)
    over: Candidates = "stable" if anchored else "all"
    return Explanation(
        "none",
        sentences.summary(market, pair, over, len(reasons)) + sentences.lottery_remark(market),
        reasons,
        over,
        irredundant=conflict.stopped_by is None,
        because=because,
        stopped_by=conflict.stopped_by,
    )


def _conflict(problem: Problem, anchored: bool, deadline: Deadline) -> tuple[Conflict, list[str]]:
    """A trimmed conflict, and the last steps of its refutation in words, if there are any.

    It comes from a formula where that is small, and otherwise by elimination.
    """
    first = problem.market.profiles[0]
    for worker, firm in problem.require:
        if firm not in first.workers.row(worker) or worker not in first.firms.row(firm):
            return Conflict(frozenset([Constraint(0, worker, firm)])), []
    narrow = anchored and has_narrow_space(problem, first)
    space = None
    with suppress(TooLargeError):
        if narrow or (is_small(problem, first) and not _may_take_counting(problem, anchored)):
            space = _candidates(problem, anchored, deadline)
            if not narrow or space.formula.variables <= FEW_ROTATIONS:
                return trimmed_by_sat(problem, space, anchored, deadline), []

    return _conflict_by_elimination(problem, anchored, space, deadline)


def _conflict_by_elimination(
    problem: Problem, anchored: bool, space: Space | None, deadline: Deadline
) -> tuple[Conflict, list[str]]:
    """As `_conflict`, on a large market. `space` holds the candidates, if they have been built."""
    first = problem.market.profiles[0]
    refuter = Refuter(problem, anchored, deadline)
    refutation = _shortest(refuter, anchored)
    excusable = anchored and dispatch.choose(problem, "auto").name == "cutoffs"
    if refutation is None:  # Elimination is incomplete, so an exact search must find the conflict.
        if _may_take_counting(problem, anchored):
            return _conflict_by_counting(problem, deadline)
        if not excusable or suits_sat(problem, first):
            space = space or _candidates(problem, anchored, deadline)
            return trimmed_by_sat(problem, space, anchored, deadline), []
        relaxation = Relaxation(problem, deadline)
        return trimmed_by_excusing(relaxation, refuter, relaxation.conflict(persist=True)), []
    try:
        because = chain_of_reasons(refuter, refutation)
    except TimeLimitError:
        return Conflict(refutation.constraints, out_of_time=True), []
    conflict = Conflict(refutation.constraints)
    if anchored and has_narrow_space(problem, first) and space is not None:
        conflict = trimmed_within_limits(problem, space, True, conflict.constraints, deadline)
    elif excusable:
        conflict = trimmed_by_excusing(Relaxation(problem, deadline), refuter, conflict.constraints)
    elif not anchored:
        conflict = trimmed_on_relevant_pairs(problem, conflict.constraints, deadline)
    if conflict.stopped_by == "size" and (space is not None or suits_sat(problem, first)):
        conflict = _afresh(problem, anchored, conflict, deadline)
    if conflict.constraints != refutation.constraints:
        because = _retold(refuter, conflict)
    return conflict, because


def _may_take_counting(problem: Problem, anchored: bool) -> bool:
    """Whether "none" may be a pigeonhole argument, at which SAT fails even on a small market."""
    return not anchored and dispatch.choose(problem, "auto").name == "critical"


def _conflict_by_counting(problem: Problem, deadline: Deadline) -> tuple[Conflict, list[str]]:
    """As `_conflict`, for one profile under `strong`: the offers that its critical sets rest on."""
    offers, seats, workers = Narrowing(problem, deadline).shortage()
    constraints = frozenset(Constraint(0, *pair) for pair in offers)
    conflict = trimmed_on_relevant_pairs(problem, constraints, deadline)
    if conflict.constraints == constraints and seats > workers:
        return conflict, [sentences.by_counting(seats, workers)]
    return conflict, []


def _afresh(problem: Problem, anchored: bool, long: Conflict, deadline: Deadline) -> Conflict:
    """A conflict by SAT alone, to replace the `long` one, which is kept if a limit is met."""
    try:
        found = trimmed_by_sat(
            problem, _candidates(problem, anchored, deadline), anchored, deadline
        )
    except (TooLargeError, MemoryError):
        return long
    except TimeLimitError:
        return replace(long, out_of_time=True)
    if found.out_of_time and len(found.constraints) > len(long.constraints):
        return replace(long, out_of_time=True)
    return found


def _candidates(problem: Problem, anchored: bool, deadline: Deadline) -> Space:
    """The first profile's stable matchings or, if not `anchored`, all its matchings."""
    market, first = problem.market, problem.market.profiles[0]
    if anchored:
        space = stable_in(problem, first, deadline)
        assert space is not None, "the first profile has just been solved"
    else:
        space = on_pairs(market, acceptable_pairs(market, [first], deadline), deadline)
    space.formula.require_room_for_counters()
    return space


def _shortest(refuter: Refuter, anchored: bool) -> Refutation | None:
    """The refutation with the fewest constraints, among those that come first."""
    # With one profile it matters which side begins: a firm's step takes an offer for every seat.
    orders = [(WORKERS, FIRMS)] if anchored else [(FIRMS, WORKERS), (WORKERS, FIRMS)]
    found: list[Refutation] = []
    try:
        for sides in orders:
            for refutation in refuter.refutations(sides=sides):
                found.append(refutation)
            if found and len(found[-1].eliminator.steps) > MOST_STEPS_TO_REPEAT:
                break
    except TimeLimitError:
        if not found:
            raise
    return min(found, key=_length, default=None)


def _length(refutation: Refutation) -> tuple[int, int]:
    return len(refutation.constraints), len(refutation.grounds.steps)


def _retold(refuter: Refuter, conflict: Conflict) -> list[str]:
    """The steps for a conflict that has been trimmed, if elimination alone still refute it."""
    with suppress(TimeLimitError):
        if refutation := next(refuter.refutations(only=conflict.constraints), None):
            return chain_of_reasons(refuter, refutation)
    return []
