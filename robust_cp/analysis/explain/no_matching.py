"""Explains why no matching is robust, by a minimal set of pairs that spoils every candidate."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

from robust_cp.analysis.conflicts.minimal_conflict import Limit
from robust_cp.analysis.conflicts.opening import Obstacle, opening_in
from robust_cp.analysis.conflicts.scenarios import refuting_scenarios, with_profiles
from robust_cp.analysis.conflicts.search_space import is_acceptable
from robust_cp.analysis.explain import sentences
from robust_cp.analysis.explain.choices import Choice
from robust_cp.analysis.explain.conflict_finders import ConflictSearch, run_finders
from robust_cp.analysis.explain.odd_cycle import odd_cycle_in_words
from robust_cp.analysis.explain.reasons import reasons_for
from robust_cp.analysis.explain.sentences import Candidates, Reason
from robust_cp.analysis.explain.ties import placed_under_fallback
from robust_cp.market import Matching, Pair, Problem
from robust_cp.market.couples import is_member
from robust_cp.market.features import require_support
from robust_cp.market.phrases import speaking_of
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.display import DataFrame, brief, html_table, records_frame
from robust_cp.runtime.errors import TimeLimitError
from robust_cp.solver import dispatch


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
        The pairs, each with the profile in which it blocks or is unacceptable. There are none if
        capacities and minimums alone leave no candidate, nor where a large market with couples has
        no stable matching; `stopped_by` is then "size".
    over : {"stable", "all"}
        The candidates: the first profile's stable matchings or, if it has none, all its matchings.
    irredundant : bool
        Whether it is proved that no pair can be left out. A shorter list may still exist.
    ties_are_the_cause : bool
        Whether a robust matching was found with `ties="weak"`.
    placed_under_fallback : int or None
        If so, how many workers `solve` places under that rule.
    because : list of str
        On a large market, the last steps of the argument in words. For people, an odd cycle of a
        strict profile that has one. For a worker or a firm, the remarks that follow `choices`.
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
    if not found.conflict and found.irredundant:
        return found
    placed = placed_under_fallback(replace(problem, require=(pair,) if pair else ()), deadline)
    return replace(found, ties_are_the_cause=placed is not None, placed_under_fallback=placed)


def find_conflict(problem: Problem, pair: Pair | None, deadline: Deadline) -> Explanation:
    """The explanation, without asking whether ties are the cause."""
    require_support(problem, "part", "explain")
    with speaking_of(problem.market):
        return _find_conflict(problem, pair, deadline)


def _find_conflict(problem: Problem, pair: Pair | None, deadline: Deadline) -> Explanation:
    market, first = problem.market, problem.market.profiles[0]
    asked = replace(problem, require=(pair,) if pair else ())
    if (obstacle := _obstacle(asked, deadline)) is not None:
        return Explanation("none", sentences.impossible(problem, pair, obstacle.reason), [], "all")
    refuted = refuting_scenarios(asked, deadline)
    if refuted is None:
        return Explanation("found", sentences.nothing_to_explain(problem, pair), [])
    if pair and market.capacities[pair[1]] == 0:
        return Explanation("none", sentences.no_seat(market, pair), [], "all")
    own = with_profiles(refuted, [first])
    anchored = len(refuted.market.profiles) > 1 and dispatch.any_matching(own, deadline) is not None
    search = ConflictSearch(refuted if anchored else own, anchored, deadline)
    conflict, because = run_finders(search)
    with suppress(TimeLimitError):
        because = odd_cycle_in_words(problem, deadline) or because
    reasons = reasons_for(market, refuted, conflict)
    over: Candidates = "stable" if anchored else "all"
    return Explanation(
        "none",
        sentences.summary(problem, pair, over, len(reasons)) + sentences.lottery_remark(market),
        reasons,
        over,
        irredundant=conflict.stopped_by is None,
        because=because,
        stopped_by=conflict.stopped_by,
    )


def _obstacle(problem: Problem, deadline: Deadline) -> Obstacle | None:
    """With features, why no matching of the first profile passes the filters, if none does."""
    market, first = problem.market, problem.market.profiles[0]
    if not problem.features or not (problem.require or problem.must_run):
        return None
    if market.people is not None:
        is_alone = any(person == other for person, other in problem.require)
        return Obstacle("a pair takes two") if is_alone else None
    for pair in problem.require:
        if not is_acceptable(market, first, pair):
            if not is_member(market)[pair[0]]:
                return None  # That pair is a conflict by itself.
            return Obstacle(sentences.not_listed_together(market, first, pair))
    found = opening_in(problem, [first], deadline)
    return found if isinstance(found, Obstacle) else None
