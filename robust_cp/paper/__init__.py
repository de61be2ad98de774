"""The constructions of Gangam, Mai, Raju and Vazirani (arXiv:2304.02590), by name.

A matching is a dictionary from worker to firm. `profile` is a profile's name, by default the
first. The order is the workers': the meet is better for them, and the join worse.

In an edge on a lattice's rotations, `(r, ALWAYS)` forces rotation r and `(NEVER, r)` forbids it.
"""

# The docstring above is shown in the API reference, so the map of the package is here:
#
#   constructions  the algorithms, the hybrids and the polytope
#   lattices       one profile's lattice, its rotations and its sublattices
#   arguments      the checks of their arguments, and the step from names to indices
#   claims/        tests of the paper's statements, for the command `claims`
#
# Start at `constructions`. The algorithms themselves are in `methods/classic` and
# `methods/lattice`; this package lets a caller use them with names in place of indices.

from robust_cp.methods.lattice.compression import ALWAYS, NEVER
from robust_cp.paper.constructions import (
    as_printed,
    compound_instance,
    decompose,
    deferred_acceptance,
    fractional_vertex,
    hybrid_edges,
    hybrid_market,
    lp_feasible,
    strongly_blocking,
    theta_round,
)
from robust_cp.paper.lattices import Lattice, Sublattice, Witness, orders_agree

__all__ = [
    "ALWAYS",
    "NEVER",
    "Lattice",
    "Sublattice",
    "Witness",
    "as_printed",
    "compound_instance",
    "decompose",
    "deferred_acceptance",
    "fractional_vertex",
    "hybrid_edges",
    "hybrid_market",
    "lp_feasible",
    "orders_agree",
    "strongly_blocking",
    "theta_round",
]
