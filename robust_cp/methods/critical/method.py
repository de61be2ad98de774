"""Method `critical`: a side's best strongly stable matching of one profile."""

from robust_cp.market import Assignment, Objective, Problem
from robust_cp.methods.critical.pruning import Narrowing
from robust_cp.runtime.deadline import Deadline


def solve(
    problem: Problem, deadline: Deadline, optimal: Objective | None = None
) -> Assignment | None:
    """The workers' best matching, or the firms' best if that is asked; None if there is none.

    >>> from robust_cp.market import Market
    >>> lists = {"workers": {"a": [["x", "y"]], "b": ["x"]}}
    >>> lists["firms"] = {"x": [["a", "b"]], "y": ["a"]}
    >>> solve(Problem(Market.from_dict({"profiles": [lists]}), "strong"), Deadline()).tolist()
    [1, 0]
    """
    found = Narrowing(problem, deadline).best_for("firms" if optimal == "firms" else "workers")
    return None if found is None else found[0].assignment
