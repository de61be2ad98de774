"""Puts one question to a method, and keeps all that it says."""

from dataclasses import dataclass, field

from robust_cp.market import OBJECTIVES, Assignment, Objective, Problem
from robust_cp.market.objectives import objective_rule
from robust_cp.market.problem import Progress
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver import dispatch
from robust_cp.solver.results import Result
from robust_cp.verify.comparison.evidence import MatchingKey, key_of
from robust_cp.verify.comparison.record import Focus
from robust_cp.verify.plan import ALL_METHODS, AUTO, CUTOFFS


@dataclass(frozen=True)
class Question:
    """Any robust matching, or the best under an objective."""

    objective: Objective | None = None
    with_costs: bool = False

    def __str__(self) -> str:
        if self.objective is None:
            return "any matching"
        return "placed with costs" if self == PLACED_WITH_COSTS else self.objective


DECISION = Question()
PLACED = Question("placed")
PLACED_WITH_COSTS = Question("placed", with_costs=True)
_FOR_EACH_OBJECTIVE = [Question(name, objective_rule(name).takes_costs) for name in OBJECTIVES]
# The easier come first, since a row that runs out of time is asked no more.
OPTIMA = tuple(dict.fromkeys([PLACED, *_FOR_EACH_OBJECTIVE]))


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

    @property
    def method(self) -> str:
        """The row or, for `auto`, the method that decided."""
        return self.row if self.result is None else self.result.method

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
    result = reply.result = dispatch.solve_problem(problem, deadline, AUTO, objective)
    if result.placed_bound is not None:
        reply.placed_at_most(result.placed_bound)
    if result.best is not None:
        reply.found(problem.market.indexed(result.best.matching))
    if result.status == "unknown":
        raise deadline.error()
    deadline.check()  # Past the limit, `solve` gives what it has without improving it.
    reply.finish(None if result.matching is None else problem.market.indexed(result.matching))
    if objective is None and problem.sizes_differ:
        reply.improved = reply.answer
