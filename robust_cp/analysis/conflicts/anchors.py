"""The stable matchings of one profile as a search space, and whether its formula is small."""

import numpy as np

from robust_cp.analysis.conflicts.couples import acceptable_choices
from robust_cp.analysis.conflicts.refutation import Refuter
from robust_cp.analysis.conflicts.search_space import (
    PairFilter,
    Space,
    acceptable_pairs,
    fixed_size_space,
    mirrored,
    pair_space,
    rotation_space,
)
from robust_cp.analysis.conflicts.violations import possible_violations
from robust_cp.market import Ints, Problem, Profile, Ties
from robust_cp.market.features import supports
from robust_cp.market.problem import single_profile_problem
from robust_cp.methods.critical.pruning import Narrowing
from robust_cp.methods.lattice.linking import link
from robust_cp.runtime.deadline import Deadline
from robust_cp.stability.definition import pair_keys

# A profile is searched as a formula from the start if that takes at most this many variables.
SMALL_FORMULA = 5_000
# If the firms have at most FEW_SEATS on average, a formula of this larger size is still worthwhile.
FEW_SEATS, FORMULA_WITH_SMALL_FIRMS = 4, 100_000
FORMULA_WITH_COUPLES = 10_000


def has_small_firms(problem: Problem) -> bool:
    """Whether firms have so few seats, on average, that counting them in clauses is cheap."""
    return int(problem.market.capacities.sum()) <= FEW_SEATS * len(problem.market.firms)


def is_small(problem: Problem, profile: Profile) -> bool:
    """Whether the profile is small enough to be searched as a formula from the start."""
    return _formula_size(problem, profile) <= SMALL_FORMULA


def is_beyond_sat(problem: Problem, profile: Profile) -> bool:
    """With couples, whether a conflict over all matchings is out of reach.

    It needs nearly every couple, and the singles whom they displace, so none is short.
    """
    return (
        problem.market.couples is not None
        and _formula_size(problem, profile) > FORMULA_WITH_COUPLES
    )


def suits_sat(problem: Problem, profile: Profile) -> bool:
    """Whether a formula is still worth building once the other ways have failed."""
    return has_small_firms(problem) and _formula_size(problem, profile) <= FORMULA_WITH_SMALL_FIRMS


def _formula_size(problem: Problem, profile: Profile) -> int:
    """About how many variables the cardinality constraints of the agents take as clauses."""
    lengths = profile.firms.lengths
    seats = np.minimum(problem.market.capacities, lengths)
    return len(profile.workers.items) + int(seats @ lengths)


def has_lattice(problem: Problem) -> bool:
    """Whether the rotations of method `poset` describe the matchings, which all have one size."""
    has_poset = problem.has_rotations and supports(problem, "method", "poset")
    return has_poset and not problem.sizes_differ


def has_critical_sets(problem: Problem) -> bool:
    """Whether the pruning of method `critical` applies, which is written for strong ties."""
    is_strong = problem.ties_in_force == "strong" and not problem.sizes_differ
    return is_strong and supports(problem, "method", "critical")


def has_narrow_space(problem: Problem, anchor: Profile) -> bool:
    """Whether `stable_space` leaves out nearly all the pairs that no stable matching holds.

    Under weak ties it does not: the space then has a variable for every acceptable pair.
    """
    own = single_profile_problem(problem, anchor)
    return has_lattice(own) or has_critical_sets(own)


def stable_space(problem: Problem, anchor: Profile, deadline: Deadline) -> Space | None:
    """The anchor's stable matchings, over its rotations or, failing those, over its pairs.

    Returns None if there is no stable matching.
    """
    own = single_profile_problem(problem, anchor)
    if has_lattice(own):
        linked = link(own, deadline).linked
        return None if linked is None else rotation_space(problem.market, linked)
    market = problem.market
    if not has_critical_sets(own):
        choices = acceptable_choices(market, [anchor])
        space = pair_space(market, possible_pairs(own, deadline), choices, deadline)
    else:
        pairs = Narrowing(own, deadline)
        if pairs.best_for("workers") is None or (bests := pairs.best_for("firms")) is None:
            return None
        keys = pair_keys(market, pairs.worker[pairs.live], pairs.firm[pairs.live])
        space = fixed_size_space(market, keys, bests[0].assignment, deadline)
    require_stable(space, anchor, problem.ties, deadline)
    return space


def require_stable(
    space: Space, profile: Profile, ties: Ties, deadline: Deadline, among: PairFilter | None = None
) -> None:
    """Keep only the matchings of the space that none of the pairs `among` spoils here."""
    for violation in possible_violations(space, profile, ties, deadline, among):
        space.formula.clauses.append([-literal for literal in violation.literals])


def possible_pairs(own: Problem, deadline: Deadline) -> Ints:
    """The sorted keys of a profile's acceptable pairs, less those that the bounds rule out."""
    market = own.market
    if market.people is not None or market.couples is not None:
        keys = Refuter(own, True, deadline).possible_pairs()
        return keys if market.people is None else np.intersect1d(keys, mirrored(market, keys))
    if not market.features or not supports(own, "method", "deferred"):
        return acceptable_pairs(market, market.profiles, deadline)
    from robust_cp.methods.deferred.bounds import live_pairs
    from robust_cp.methods.deferred.pairs import Pairs

    pairs = Pairs(own, deadline)
    live = live_pairs(pairs, deadline)
    keys = pair_keys(market, pairs.worker, pairs.firm)
    return keys[:0] if live is None else keys[live]
