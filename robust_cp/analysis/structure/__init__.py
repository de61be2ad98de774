"""What a market's robust matchings look like as a whole: their poset, and `inspect`'s facts."""

from robust_cp.analysis.structure.inspection import FACTS, inspect, inspect_problem
from robust_cp.analysis.structure.robust_poset import RobustPoset, poset

__all__ = ["FACTS", "RobustPoset", "inspect", "inspect_problem", "poset"]
