"""What every export says about itself. Names appear only as JSON, so none can become syntax."""

import json

from robust_cp.market import Pair, Problem
from robust_cp.market.objectives import Objective


def pair_name(problem: Problem, pair: Pair) -> str:
    """["worker", "firm"], on one line of ASCII."""
    return json.dumps([problem.market.workers[pair[0]], problem.market.firms[pair[1]]])


def heading(problem: Problem, optimal: Objective | None, comment: str) -> str:
    """Comment lines that state the rules, and the objective if there is one."""
    rules = f"ties {problem.ties}" + ", independent" * problem.independent
    lines = [f"Robust stable matchings ({rules}): one solution for each."]
    if optimal == "cost":
        lines.append(f"Objective: cost, in units of {problem.cost_unit}.")
    elif optimal is not None:
        lines.append(f"Objective: {optimal}.")
    return "".join(f"{comment} {line}\n" for line in lines)
