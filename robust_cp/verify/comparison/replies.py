"""The questions that a method can be asked, and the record of all that it says in reply."""

from dataclasses import dataclass, field
from typing import NamedTuple

from robust_cp.market import OBJECTIVES, Assignment, Objective, Problem
from robust_cp.market.assignments import as_key
from robust_cp.market.objectives import objective_rule
from robust_cp.market.problem import Progress
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver import dispatch
from robust_cp.solver.results import Result
from robust_cp.verify.comparison.evidence import MatchingKey
from robust_cp.verify.subjects import ALL_METHODS, AUTO, subject_row


class Question(NamedTuple):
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
# The easier come first, since a subject that runs out of time is asked no more.
OPTIMA = tuple(dict.fromkeys([PLACED, *_FOR_EACH_OBJECTIVE]))


@dataclass(frozen=True)
class Focus:
    """The question that showed a fault, and the method's stage if only that stage was run."""

    question: str
    stage: str = ""


@dataclass
class Reply(Progress):
    """A subject's answer to a question, with what it reported on the way.

    The reports of a search that was stopped are judged too. `improved` is a matching that the
    subject claims the flow step cannot improve. If that step alone was run, it began at `start`.
    """

    subject: str
    question: Question
    problem: Problem  # with the question's costs
    stage: str = ""  # if only a part of the method ran
    finished: bool = False
    answer: Assignment | None = None
    result: Result | None = None  # what `solve` returned, for the subject `auto`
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
        """The subject or, for `auto`, the method that decided."""
        return self.subject if self.result is None else self.result.method

    def found(self, assignment: Assignment) -> None:
        self.matchings.setdefault(as_key(assignment), assignment.copy())

    def placed_at_most(self, workers: int) -> None:
        self.placed_bounds.append(workers)

    def value_at_least(self, value: int) -> None:
        self.value_bounds.append(value)

    def finish(self, answer: Assignment | None) -> None:
        self.finished, self.answer = True, answer


def ask(reply: Reply, deadline: Deadline) -> None:
    """Fill in the reply of one of our subjects. Raises what the method raises."""
    problem, objective = reply.problem, reply.question.objective
    if reply.subject != AUTO:
        reply.finish(ALL_METHODS[reply.subject].solve(problem, deadline, objective, reply))
        if objective is None and subject_row(reply.subject).ends_with_flow_step:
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
    if objective is None and subject_row(dispatch.choose(problem, AUTO).name).ends_with_flow_step:
        reply.improved = reply.answer
