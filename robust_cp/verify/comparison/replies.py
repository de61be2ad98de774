"""Puts one question to a method, keeps all that it says, and holds that against the evidence."""

from dataclasses import dataclass, field

import numpy as np

from robust_cp import solving
from robust_cp.deadline import Deadline
from robust_cp.market import OBJECTIVES, Assignment, Objective, Problem
from robust_cp.market.objectives import objective_rule
from robust_cp.market.progress import Progress
from robust_cp.results import Result
from robust_cp.stability import in_user_units, placed_count, reported_value, score
from robust_cp.verify.comparison.evidence import Evidence, MatchingKey, key_of
from robust_cp.verify.comparison.improvement import within_reach
from robust_cp.verify.comparison.record import Comparison, Focus
from robust_cp.verify.plan import ALL_METHODS, AUTO, CUTOFFS

Complaint = tuple[str, str]  # the kind of fault, and its detail


@dataclass(frozen=True)
class Question:
    """Any robust matching, or the best under an objective."""

    objective: Objective | None = None
    with_costs: bool = False

    def __str__(self) -> str:
        if self.objective is None:
            return "any matching"
        return "placed with costs" if self == PLACED_WITH_COSTS else self.objective


DECISION, PLACED, PLACED_WITH_COSTS = Question(), Question("placed"), Question("placed", True)
# The easier come first, since a row that runs out of time is asked no more.
OPTIMA = tuple(
    dict.fromkeys([PLACED, *(Question(o, objective_rule(o).takes_costs) for o in OBJECTIVES)])
)


@dataclass
class Reply(Progress):
    """A row's answer to a question, with what it reported on the way.

    The reports of a search that was stopped are judged too. `improved` is a matching on which
    the flow step is said to gain nothing, and which it reached from `start`.
    """

    row: str
    question: Question
    problem: Problem  # with the question's costs
    stage: str = ""  # if only a part of the method ran
    finished: bool = False
    answer: Assignment | None = None
    result: Result | None = None  # what `solve` returned, for the row `auto`
    start: MatchingKey | None = None
    improved: Assignment | None = None
    matchings: dict[MatchingKey, Assignment] = field(default_factory=dict)
    placed_bounds: list[int] = field(default_factory=list)
    value_bounds: list[int] = field(default_factory=list)

    @property
    def focus(self) -> Focus:
        return Focus(str(self.question), self.stage)

    def found(self, assignment: Assignment) -> None:
        self.matchings.setdefault(key_of(assignment), assignment.copy())

    def placed_at_most(self, workers: int) -> None:
        self.placed_bounds.append(workers)

    def value_at_least(self, value: int) -> None:
        self.value_bounds.append(value)

    def finish(self, answer: Assignment | None) -> None:
        self.finished, self.answer = True, answer


def ask(reply: Reply, deadline: Deadline) -> None:
    """Fill in the reply of one of our rows. Raises what the method raises."""
    problem, objective = reply.problem, reply.question.objective
    if reply.row != AUTO:
        reply.finish(ALL_METHODS[reply.row].solve(problem, deadline, objective, reply))
        if reply.row == CUTOFFS and objective is None:
            reply.improved = reply.answer
        return
    result = reply.result = solving.solve_problem(problem, deadline, AUTO, objective)
    if result.placed_bound is not None:
        reply.placed_at_most(result.placed_bound)
    if result.best is not None:
        reply.found(problem.market.indexed(result.best.matching))
    if result.status == "unknown":
        raise deadline.error()
    deadline.check()  # Past the limit, `solve` gives what it has without improving it.
    reply.finish(None if result.matching is None else problem.market.indexed(result.matching))
    if objective is None and not problem.has_rotations:
        reply.improved = reply.answer


def complaint(
    comparison: Comparison,
    evidence: Evidence,
    reply: Reply,
    best: tuple[int, int] | None,
    proved: bool,
) -> Complaint | None:
    """The reply's first fault, if it has one.

    `best` is the least known score under its question, and is the optimum's if `proved`.
    """
    return (
        _about_the_answer(comparison, evidence, reply, best)
        or _about_the_reports(comparison, evidence, reply, best if proved else None)
        or _about_the_flow_step(comparison, evidence, reply)
        or _about_the_result(reply, best if proved else None)
    )


def _about_the_answer(
    comparison: Comparison, evidence: Evidence, reply: Reply, best: tuple[int, int] | None
) -> Complaint | None:
    answer, objective = reply.answer, reply.question.objective
    if answer is None:
        if reply.finished and evidence.known:
            return (
                "decision",
                f"says none, but {comparison.describe(min(evidence.known))} is robust",
            )
        return None
    if not evidence.accepts(answer):
        return "unstable", f"returns {comparison.describe(answer)}"
    own = score(reply.problem, answer, objective)
    if best is None or own <= best:
        return None
    if own[0] != best[0]:
        shortfall = f"which places {-own[0]}, for {reply.question}; the best places {-best[0]}"
        return "optimum", f"returns {comparison.describe(answer)}, {shortfall}"
    excess = f"of value {own[1]} for {reply.question}; the best is {best[1]}"
    return "optimum", f"returns {comparison.describe(answer)} {excess}"


def _about_the_reports(
    comparison: Comparison, evidence: Evidence, reply: Reply, optimum: tuple[int, int] | None
) -> Complaint | None:
    for assignment in reply.matchings.values():
        if not evidence.accepts(assignment):
            return "unstable", f"reports {comparison.describe(assignment)} on its way"
    if evidence.known and reply.placed_bounds:
        bound, most = min(reply.placed_bounds), evidence.most_placed
        if bound < most:
            return "bound", f"says that at most {bound} can be placed, but {most} can"
    if optimum is not None and reply.value_bounds and max(reply.value_bounds) > optimum[1]:
        claim = f"says that {reply.question} is at least {max(reply.value_bounds)}"
        return "bound", f"{claim}, but the best is {optimum[1]}"
    return None


def _about_the_flow_step(
    comparison: Comparison, evidence: Evidence, reply: Reply
) -> Complaint | None:
    """Neither from the start nor from the end may one step reach a better known matching."""
    if reply.improved is None or comparison.large or len(evidence.known) < 2:
        return None
    problem, objective = reply.problem, reply.question.objective or "workers"
    describe = comparison.describe
    end, own = key_of(reply.improved), score(problem, reply.improved, objective)
    for origin in dict.fromkeys([reply.start or end, end]):
        for rival in within_reach(problem, origin, sorted(evidence.known)):
            if rival != end and score(problem, np.array(rival, np.int32), objective) < own:
                step = f"one flow step from {describe(origin)} gives {describe(rival)}"
                return "improvable", f"stops at {describe(end)} for {reply.question}; {step}"
    return None


def _about_the_result(reply: Reply, optimum: tuple[int, int] | None) -> Complaint | None:
    """The figures that `solve` gives beside its matching."""
    result, problem, objective = reply.result, reply.problem, reply.question.objective
    if result is None:
        return None
    shown = result.best or result
    if shown.matching is None:
        return None
    assignment = problem.market.indexed(shown.matching)
    if shown.placed != placed_count(assignment):
        return "figure", f"gives placed {shown.placed} where {placed_count(assignment)} are placed"
    if result.placed_bound is None:
        return "figure", "gives a matching without placed_bound"
    value = None if objective is None else reported_value(problem, assignment, objective)
    if shown.value != value:
        return "figure", f"gives value {shown.value} for {reply.question} where it is {value}"
    bound = None if result.best is None else result.best.bound
    if objective is None or optimum is None or bound is None or reply.question == PLACED:
        return None  # For "placed" alone the bound is `placed_bound`.
    if bound > (least := in_user_units(problem, optimum[1], objective)):
        return "bound", f"gives bound {bound} for {reply.question}, but the best is {least}"
    return None
