"""The comments that every export has: its rules, its objective and the names of its pairs.

Names are written only as JSON strings, so that none can be read as the format's own syntax.
"""

import json

from robust_cp.export.objective import WeightedObjective
from robust_cp.market import Pair, Problem
from robust_cp.market.objectives import objective_rule


def pair_name(problem: Problem, pair: Pair) -> str:
    """The pair as the JSON array ["worker", "firm"], on one line of ASCII."""
    worker, firm = pair
    return json.dumps([problem.market.workers[worker], problem.market.firms[firm]])


def heading(problem: Problem, goal: WeightedObjective | None, comment: str) -> str:
    """Comment lines that state the rules, and the objective if there is one."""
    rules = f"ties {problem.ties}, independent" if problem.independent else f"ties {problem.ties}"
    lines = [f"Robust stable matchings ({rules}): one solution for each."]
    if goal is not None:
        rule = objective_rule(goal.objective)
        if rule.takes_costs and problem.costs is not None:
            lines.append(
                f"Objective: {goal.objective}, with costs in units of {problem.cost_unit}."
            )
        else:
            lines.append(f"Objective: {goal.objective}.")
        if goal.bonus:
            each = "worker" if problem.market.worker_capacities is None else "pair"
            lines.append(f"Each {each} placed takes {goal.bonus} off it, so the most are placed.")
        elif rule.places_most_first:
            lines.append("Every robust matching of this market places the same workers.")
    return "".join(f"{comment} {line}\n" for line in lines)
