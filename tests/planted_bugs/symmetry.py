"""Slips in the fast method for roommates, and in the definition of both models."""

from tests.planted_bugs.bug import Bug

_COUPLES = "stability.couples"

# fmt: off
BUGS = [
    Bug("poset", "a rotation that is its own dual is let pass", "methods.lattice.symmetry",
        "(rotation <= dual[first])", "(rotation < dual[first])", only="roommates"),
    Bug("poset", "the doubled market's optimum is taken for a matching", "methods.lattice.method",
        " and problem.market.people is None", "", only="roommates"),
    Bug("check", "two members need only one seat", _COUPLES,
        "[firms] - 1 - together", "[firms] - 1", only="couples"),
    Bug("check", "one firm need prefer only the better member", _COUPLES,
        "own_rank.max(axis=1, keepdims=True)", "own_rank.min(axis=1, keepdims=True)",
        only="couples"),
]
# fmt: on
