"""The kinds of market that a run should reach, so that its agreement means something."""

from dataclasses import replace

from robust_cp import solving
from robust_cp.algorithms import polytope, rooms
from robust_cp.cutoffs.search import Search
from robust_cp.deadline import Deadline
from robust_cp.lattice import order
from robust_cp.lattice.linking import link
from robust_cp.lattice.rotations import rotations
from robust_cp.market import Assignment, Market, Problem
from robust_cp.market.objectives import SIDES
from robust_cp.verify.comparison.evidence import Evidence, key_of, size_of
from robust_cp.verify.comparison.record import OUTSIDE, SKIPPED, Comparison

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
}
LP_SIZE = 12  # Past this many workers, the LP is not tried.


def classify(comparison: Comparison, deadline: Deadline) -> list[str]:
    """The keys of `CLASSES` that describe the compared market; none if it is undecided."""
    problem, market, evidence = comparison.problem, comparison.problem.market, comparison.evidence
    if evidence.solvable is None:
        return []
    listed = evidence.listed() if evidence.complete and market.strict else []
    weak = problem.ties_in_force == "weak"
    contested = problem.has_rotations and min(market.type) > 1 and link(problem, deadline).contested
    two_sided = market.classic and min(market.type) > 1
    none = not evidence.solvable
    reached = {
        "none": none,
        "one": comparison.count == 1,
        "many": evidence.solvable and comparison.count != 1,
        "inside": listed and _inside(comparison),
        "not_sublattice": contested and _not_a_sublattice(market, listed),
        "contested": contested,
        "contested_with_capacities": contested and market.capacities.max() > 1,
        "rooms_differ": two_sided and _rooms_differ(problem, deadline),
        "lp_feasible_yet_none": none and two_sided and _lp_feasible(problem, deadline),
        "third_profile": none and len(market.profiles) == 3 and _two_agree(comparison, deadline),
        "weak": weak,
        "weak_profiles": weak and len(market.profiles) > 1,
        "weak_none": weak and none,
        "weak_sizes_differ": len(set(map(size_of, evidence.known))) > 1,
        "weak_bound_not_reached": weak and not none and _bound_not_reached(evidence, deadline),
        "weak_solvers_only": weak and comparison.status.get("brute", SKIPPED) in (SKIPPED, OUTSIDE),
    }
    return [name for name in CLASSES if reached[name]]


def _inside(comparison: Comparison) -> bool:
    """Whether no profile's worker-optimal or firm-optimal matching is robust."""
    market = comparison.problem.market
    for profile in market.profiles:
        walk = rotations(profile.workers, profile.firms, market.capacities)
        ends = walk.worker_optimal, walk.matching(range(len(walk)))
        if any(key_of(end) in comparison.evidence.known for end in ends):
            return False
    return True


def _two_agree(comparison: Comparison, deadline: Deadline) -> bool:
    """Whether the first two profiles, without the rest, have a robust matching."""
    two = replace(comparison.problem.market, profiles=comparison.problem.market.profiles[:2])
    return solving.any_matching(replace(comparison.problem, market=two), deadline) is not None


def _not_a_sublattice(market: Market, robust: list[Assignment]) -> bool:
    if len(robust) < 2:
        return False
    return any(order.sublattice_witness(profile, robust) for profile in market.profiles)


def _rooms_differ(problem: Problem, deadline: Deadline) -> bool:
    return any(rooms.outcome(problem, deadline, side) == "differ" for side in SIDES)


def _lp_feasible(problem: Problem, deadline: Deadline) -> bool:
    return len(problem.market.workers) <= LP_SIZE and polytope.feasible(problem, deadline)


def _bound_not_reached(evidence: Evidence, deadline: Deadline) -> bool:
    if not evidence.largest_is_known:
        return False
    return Search(evidence.problem, deadline).placed_bound > evidence.most_placed
