"""The immutable market, and the question asked of it."""

from robust_cp.market.lists import Ints, Lists, Profile
from robust_cp.market.model import UNMATCHED, Assignment, Market, Matching
from robust_cp.market.names import Names
from robust_cp.market.objectives import OBJECTIVES, Objective
from robust_cp.market.pairs import Pair
from robust_cp.market.problem import Problem
from robust_cp.market.ties import Ties

__all__ = [
    "OBJECTIVES",
    "UNMATCHED",
    "Assignment",
    "Ints",
    "Lists",
    "Market",
    "Matching",
    "Names",
    "Objective",
    "Pair",
    "Problem",
    "Profile",
    "Ties",
]
