"""Algorithms 6 and 7 as the paper prints them. Algorithm 7 can return an unstable matching."""

from robust_cp.market import UNMATCHED, Assignment, Ints, Pair, Problem
from robust_cp.methods.classic import compound
from robust_cp.runtime.deadline import Deadline


def solve(problem: Problem, deadline: Deadline, optimal: str | None = None) -> Assignment | None:
    """Algorithm 6 if the unchanged side proposes, Algorithm 7 if the changing side does."""
    return compound.run(problem, deadline, optimal, stop=all_accepted)


def all_accepted(accepted: Ints, rejected: list[Pair]) -> bool:
    """The printed rule: stop once every proposer holds an acceptance, whatever was rejected."""
    return len(set(accepted.tolist()) - {UNMATCHED}) == len(accepted)
