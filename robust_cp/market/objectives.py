"""The objectives: their names, and what each one minimises.

Code that gives a pair its cost does so in a `match` on `Objective` that ends in `assert_never`.
Everything else asks `objective_rule`. So once a name is added, the type checker lists every
place that has yet to say what the new objective means.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias, assert_never, get_args

Side: TypeAlias = Literal["workers", "firms"]
# What a user gives as `optimal`. Costs alone select one more objective, "cost".
Optimal: TypeAlias = Literal["workers", "firms", "egalitarian", "regret", "placed"]
Objective: TypeAlias = Literal[Optimal, "cost"]

SIDES: tuple[Side, ...] = get_args(Side)
OPTIMAL_CHOICES: tuple[Optimal, ...] = get_args(Optimal)
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)


@dataclass(frozen=True)
class ObjectiveRule:
    """How matchings are compared under an objective, and the words for it."""

    summary: str  # for --help
    measure: str  # what is minimised
    # Whether only the matchings that place the most workers compete. Without that, a total of
    # ranks could be lowered by leaving people out.
    places_most_first: bool = True
    takes_costs: bool = False


def objective_rule(objective: Objective) -> ObjectiveRule:
    """The row of an objective.

    >>> objective_rule("regret").measure, objective_rule("cost").places_most_first
    ('the worst rank', False)
    """
    match objective:
        case "workers":
            return ObjectiveRule("best for the workers", "the workers' total rank")
        case "firms":
            return ObjectiveRule("best for the firms", "the firms' total rank")
        case "egalitarian":
            return ObjectiveRule("best for both sides", "the total rank of both sides")
        case "regret":
            return ObjectiveRule("the least worst rank", "the worst rank")
        case "placed":  # Without costs, every pair costs 0.
            return ObjectiveRule("the most workers placed", "the total cost", takes_costs=True)
        case "cost":
            return ObjectiveRule(
                "the least total cost", "the total cost", places_most_first=False, takes_costs=True
            )
        case _:
            assert_never(objective)
