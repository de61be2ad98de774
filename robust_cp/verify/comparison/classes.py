"""The kinds of market that a run should reach, so that its agreement means something."""

from dataclasses import replace

from robust_cp.market import UNMATCHED, Assignment, Market, Problem
from robust_cp.market.assignments import as_key
from robust_cp.market.intakes import is_closed, seats_taken
from robust_cp.market.objectives import SIDES
from robust_cp.methods.classic import polytope, rooms
from robust_cp.methods.cutoffs.search import Search
from robust_cp.methods.lattice import order
from robust_cp.methods.lattice.linking import link, worker_optima
from robust_cp.methods.lattice.rotations import rotations_below
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver import dispatch
from robust_cp.solver.method_table import METHODS
from robust_cp.verify.comparison.evidence import Evidence
from robust_cp.verify.comparison.record import AGREED, OUTSIDE, SKIPPED, Comparison
from robust_cp.verify.scope import FEATURE_TERMS, WORDS
from robust_cp.verify.subjects import BRUTE_WORKERS, EXHAUSTIVE_ORACLE

FEATURE_CLASSES = {
    "groups": "groups",
    "projects": "groups, and every firm takes its group's list",
    "free_seat_in_full_group": "a free seat in a full group",
    "minimums": "minimums",
    "minimums_none": "minimums, and none",
    "closed_firm": "minimums, and a closed firm",
    "places": "several places",
    "roommates": "roommates",
    "roommates_none": "roommates, and none",
    "roommates_single": "roommates, and someone stays single",
    "roommates_many": "roommates past exhaustive search, with several matchings",
    "couples": "couples",
    "couples_none": "couples, and none",
    "couples_together": "couples, and both members at one firm",
}
CLASSES = {
    "none": "no robust matching",
    "one": "exactly one",
    "many": "several",
    "inside": "robust only strictly inside every profile's lattice",
    "not_sublattice": "not a sublattice",
    "contested": "contested pairs",
    "contested_with_capacities": "contested pairs, with capacities",
    "rooms_differ": "the rooms differ",
    "lp_feasible_yet_none": "LP feasible, yet none",
    "third_profile": "decided by the third profile alone",
    "weak": "ties under weak",
    "weak_profiles": "ties under weak, with several profiles",
    "weak_none": "ties under weak, and none",
    "weak_sizes_differ": "ties under weak, and matchings of different sizes",
    "weak_bound_not_reached": "ties under weak, and the flow bound is not reached",
    "weak_solvers_only": "ties under weak, past exhaustive search",
    "strong": "ties under strong",
    "strong_found": "ties under strong, with a robust matching",
    **FEATURE_CLASSES,
}
LP_SIZE = 12  # Past this many workers, the LP is not tried.


def classify(comparison: Comparison, deadline: Deadline) -> list[str]:
    """The keys of `CLASSES` that describe the compared market; none if it is undecided."""
    problem, market, evidence = comparison.problem, comparison.problem.market, comparison.evidence
    if evidence.solvable is None:
        return []
    by_count = {
        "none": not evidence.solvable,
        "one": comparison.count == 1,
        "many": evidence.solvable and comparison.count != 1,
    }
    if market.features:  # The other classes rest on the theory of the plain model.
        return [name for name, holds in (by_count | _feature_classes(evidence)).items() if holds]
    listed = evidence.listed() if evidence.complete and market.strict else []
    weak, strong = problem.ties_in_force == "weak", problem.ties_in_force == "strong"
    contested = problem.has_rotations and link(problem, deadline).contested and min(market.type) > 1
    two_sided = market.classic and min(market.type) > 1
    three_profiles = len(market.profiles) == 3
    none = not evidence.solvable
    searched = comparison.status.get(EXHAUSTIVE_ORACLE, SKIPPED) not in (SKIPPED, OUTSIDE)
    reached = {
        **by_count,
        "inside": listed and _excludes_optima(comparison, deadline),
        "not_sublattice": contested and _not_a_sublattice(market, listed),
        "contested": contested,
        "contested_with_capacities": contested and market.capacities.max() > 1,
        "rooms_differ": two_sided and _rooms_differ(problem, deadline),
        "lp_feasible_yet_none": none and two_sided and _lp_feasible(problem, deadline),
        "third_profile": none and three_profiles and _first_two_agree(comparison, deadline),
        "weak": weak,
        "weak_profiles": weak and len(market.profiles) > 1,
        "weak_none": weak and none,
        "weak_sizes_differ": evidence.outcome().sizes_differ,
        "weak_bound_not_reached": weak and not none and _bound_not_reached(evidence, deadline),
        "weak_solvers_only": weak and not searched,
        "strong": strong,
        "strong_found": strong and not none,
    }
    return [name for name in CLASSES if reached.get(name)]


def _feature_classes(evidence: Evidence) -> dict[str, bool]:
    market, listed = evidence.problem.market, evidence.listed()
    people, couples = market.people is not None, market.couples
    held = [pair for each in listed for pair in each[couples.members].tolist()] if couples else []
    return {
        "roommates_none": people and not evidence.solvable,
        "roommates_single": people and any(UNMATCHED in each for each in listed),
        "roommates_many": people and len(market.workers) > BRUTE_WORKERS and len(listed) > 1,
        "couples_none": couples is not None and not evidence.solvable,
        "couples_together": any(one == other != UNMATCHED for one, other in held),
        **{term: WORDS[term](market) for term in ("projects", *FEATURE_TERMS)},
        "free_seat_in_full_group": any(_has_barred_seat(market, each) for each in listed),
        "minimums_none": market.minimums is not None and not evidence.solvable,
        "closed_firm": any(is_closed(market, each).any() for each in listed),
    }


def _has_barred_seat(market: Market, assignment: Assignment) -> bool:
    """Whether a group that holds someone is full, though one of its firms is not."""
    if (groups := market.groups) is None:
        return False
    held = groups.totals(seats_taken(market, assignment))
    full = (held == groups.capacities) & (held > 0)
    return bool((full & (held < groups.totals(market.capacities))).any())


def _excludes_optima(comparison: Comparison, deadline: Deadline) -> bool:
    """Whether no profile's worker-optimal or firm-optimal matching is robust."""
    known = comparison.evidence.known
    optima = worker_optima(replace(comparison.problem, independent=False), deadline)
    if any(as_key(optimum.firm_of) in known for optimum in optima):
        return False
    walks = map(rotations_below, optima)
    return not any(as_key(walk.matching(range(len(walk)))) in known for walk in walks)


def _first_two_agree(comparison: Comparison, deadline: Deadline) -> bool:
    """Whether the first two profiles, without the rest, have a robust matching."""
    two = replace(comparison.problem.market, profiles=comparison.problem.market.profiles[:2])
    problem = replace(comparison.problem, market=two)
    if comparison.status.get(EXHAUSTIVE_ORACLE) == AGREED:  # Where it can run, it is the quickest.
        return METHODS[EXHAUSTIVE_ORACLE].solve(problem, deadline) is not None
    return dispatch.any_matching(problem, deadline) is not None


def _not_a_sublattice(market: Market, robust: list[Assignment]) -> bool:
    if len(robust) < 2:
        return False
    return any(order.sublattice_witness(profile, robust) for profile in market.profiles)


def _rooms_differ(problem: Problem, deadline: Deadline) -> bool:
    return any(rooms.outcome(problem, deadline, side) == "differ" for side in SIDES)


def _lp_feasible(problem: Problem, deadline: Deadline) -> bool:
    return len(problem.market.workers) <= LP_SIZE and polytope.feasible(problem, deadline)


def _bound_not_reached(evidence: Evidence, deadline: Deadline) -> bool:
    """Whether the flow bound of `cutoffs` exceeds the size of the largest robust matching."""
    all_placed = evidence.most_placed == len(evidence.problem.market.workers)
    if all_placed or not evidence.largest_is_known:
        return False
    return Search(evidence.problem, deadline).placed_bound > evidence.most_placed
