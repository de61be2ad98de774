"""Whether ties are the cause of "none", and what a more lenient rule for them would give."""

from dataclasses import replace

from robust_cp.market import Problem
from robust_cp.market.features import supports
from robust_cp.market.ties import tie_rule
from robust_cp.runtime.deadline import Allowance, Deadline
from robust_cp.runtime.errors import TimeLimitError, TooLargeError
from robust_cp.solver import dispatch

TIES_SECONDS = 5.0  # The question is an aside, and NP-hard for several profiles.


def placed_under_fallback(problem: Problem, deadline: Deadline) -> int | None:
    """For a problem with no robust matching: how many `solve` places under the fallback rule.

    If the few seconds allowed run out, the count is that of the best matching found by then.
    None means that ties are not seen to be the cause: there are none, or no matching was found.
    This is only a remark beside an answer, so a limit on time or size is not an error.
    """
    fallback = tie_rule(problem.ties).fallback
    rules_agree = problem.market.strict and supports(problem.market, "fact", "tie_rules_agree")
    if rules_agree or fallback is None:
        return None
    lenient = replace(problem, ties=fallback, costs=None)
    allowed = Allowance(TIES_SECONDS, deadline)
    try:
        result = dispatch.solve_problem(lenient, allowed, "auto", None)
    except (TimeLimitError, TooLargeError, MemoryError):
        return None
    return result.placed if result.best is None else result.best.placed
