"""The flow step: from a robust matching to the best one that fits the same cut-offs."""

from robust_cp.market import Ints
from robust_cp.methods.cutoffs.bounds import Bounds
from robust_cp.methods.cutoffs.effort import Effort
from robust_cp.methods.cutoffs.fitting import fit_to, fitted_range
from robust_cp.methods.cutoffs.graph import Graph, size_of
from robust_cp.methods.cutoffs.max_matching import maximum_matching
from robust_cp.methods.cutoffs.min_cost_matching import cheapest_matching
from robust_cp.methods.cutoffs.weights import Weights


def enlarge(graph: Graph, bounds: Bounds, pair_of: Ints, effort: Effort) -> tuple[Ints, int]:
    """Loosen the cut-offs and take a maximum matching, for as long as that places more workers.

    Each cut-off is loosened as far as its best envier. Returns the last matching and its shortfall.
    If the shortfall is 0 the matching is robust, and a robust start ensures that.
    """
    while True:
        fit = fit_to(graph, bounds, fitted_range(graph, pair_of, effort).best_envier, effort)
        matching, shortfall = maximum_matching(graph, fit.demands, pair_of, effort)
        if shortfall > 0 or size_of(matching.pair_of) <= size_of(pair_of):
            return matching.pair_of, shortfall
        pair_of = matching.pair_of


def flow_step(
    graph: Graph, bounds: Bounds, pair_of: Ints, weights: Weights, most_first: bool, effort: Effort
) -> Ints:
    """Loosen a robust matching's cut-offs to their best enviers, and take the best that fits.

    The matchings that fit include every one that leaves no worker worse off, keeps the envied firms
    full, and gives no firm a worker whom it ranks below its best envier.
    """
    fit = fit_to(graph, bounds, fitted_range(graph, pair_of, effort).best_envier, effort)
    largest = maximum_matching(graph, fit.demands, pair_of, effort)[0].pair_of
    placed = size_of(largest) if most_first else 0
    return cheapest_matching(graph, fit.demands, weights, placed, largest, effort)
