"""The stable matchings of one profile, as a space to search."""

from robust_cp.deadline import Deadline
from robust_cp.diagnose.space import Space, on_pairs, on_rotations
from robust_cp.diagnose.spoilers import spoilers
from robust_cp.lattice.linking import link
from robust_cp.market import Problem, Profile
from robust_cp.market.problem import alone


def stable_in(problem: Problem, anchor: Profile, deadline: Deadline) -> Space | None:
    """On the anchor's rotations where it has any; None if it has no stable matching."""
    own = alone(problem, anchor)
    if own.has_rotations:
        linked = link(own, deadline).linked
        return None if linked is None else on_rotations(problem.market, linked)
    space = on_pairs(problem.market, [anchor], deadline)
    for spoiler in spoilers(space, anchor, problem.ties, deadline):
        space.formula.clauses.append([-literal for literal in spoiler.literals])
    return space
