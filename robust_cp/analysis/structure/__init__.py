"""What a market's robust matchings look like as a whole.

    inspection    `inspect`: sizes, changed lists, counts, and facts about the lattice
    robust_poset  `poset`: the Birkhoff poset, whose closed sets are the robust matchings

The two are independent, and each starts at its public function.
"""

from robust_cp.analysis.structure.inspection import FACTS, inspect, inspect_problem
from robust_cp.analysis.structure.robust_poset import RobustPoset, poset

__all__ = ["FACTS", "RobustPoset", "inspect", "inspect_problem", "poset"]
