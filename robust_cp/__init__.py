"""Robust stable matchings: solve, certify and cross-check them.

The names in `__all__` are the public API. Each loads on first use, so that importing the
package, or only its checker, loads no solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from robust_cp import paper
    from robust_cp.analysis.explain.api import explain
    from robust_cp.analysis.explain.choices import Choice
    from robust_cp.analysis.explain.no_matching import Explanation
    from robust_cp.analysis.explain.sentences import Reason
    from robust_cp.analysis.nearest.api import Nearest, nearest
    from robust_cp.analysis.rematch.api import Rematch, rematch
    from robust_cp.analysis.rematch.keep_rules import Keep
    from robust_cp.analysis.rematch.previous import Move
    from robust_cp.analysis.structure import RobustPoset, inspect, poset
    from robust_cp.certificates.checker.api import Judgement, check_certificate
    from robust_cp.certificates.prover.api import certify
    from robust_cp.formats.reading import read
    from robust_cp.market import Market, Matching
    from robust_cp.market.lists import Profile
    from robust_cp.market.names import Names
    from robust_cp.market.objectives import Optimal, Side
    from robust_cp.market.ties import Ties
    from robust_cp.runtime.errors import MarketError, TimeLimitError, TooLargeError
    from robust_cp.solver.api import count, matchings, sample, solve
    from robust_cp.solver.method_table import MethodName
    from robust_cp.solver.results import Best, Result, Status
    from robust_cp.stability.definition import Verdict, Violation, check
    from robust_cp.verify.api import CrossCheck, cross_check
    from robust_cp.verify.campaigns.tally import Finding

__version__ = "0.3.0"

__all__ = [
    "Best",
    "Choice",
    "CrossCheck",
    "Explanation",
    "Finding",
    "Judgement",
    "Keep",
    "Market",
    "MarketError",
    "Matching",
    "MethodName",
    "Move",
    "Names",
    "Nearest",
    "Optimal",
    "Profile",
    "Reason",
    "Rematch",
    "Result",
    "RobustPoset",
    "Side",
    "Status",
    "Ties",
    "TimeLimitError",
    "TooLargeError",
    "Verdict",
    "Violation",
    "certify",
    "check",
    "check_certificate",
    "count",
    "cross_check",
    "explain",
    "inspect",
    "matchings",
    "nearest",
    "paper",
    "poset",
    "read",
    "rematch",
    "sample",
    "solve",
]

# The module that defines each name.
_HOMES = {
    "Best": "solver.results",
    "Choice": "analysis.explain.choices",
    "CrossCheck": "verify.api",
    "Explanation": "analysis.explain.no_matching",
    "Finding": "verify.campaigns.tally",
    "Judgement": "certificates.checker.api",
    "Keep": "analysis.rematch.keep_rules",
    "Market": "market",
    "MarketError": "runtime.errors",
    "Matching": "market",
    "MethodName": "solver.method_table",
    "Move": "analysis.rematch.previous",
    "Names": "market.names",
    "Nearest": "analysis.nearest.api",
    "Optimal": "market.objectives",
    "Profile": "market.lists",
    "Reason": "analysis.explain.sentences",
    "Rematch": "analysis.rematch.api",
    "Result": "solver.results",
    "RobustPoset": "analysis.structure",
    "Side": "market.objectives",
    "Status": "solver.results",
    "Ties": "market.ties",
    "TimeLimitError": "runtime.errors",
    "TooLargeError": "runtime.errors",
    "Verdict": "stability.definition",
    "Violation": "stability.definition",
    "certify": "certificates.prover.api",
    "check": "stability.definition",
    "check_certificate": "certificates.checker.api",
    "count": "solver.api",
    "cross_check": "verify.api",
    "explain": "analysis.explain.api",
    "inspect": "analysis.structure",
    "matchings": "solver.api",
    "nearest": "analysis.nearest.api",
    "poset": "analysis.structure",
    "read": "formats.reading",
    "rematch": "analysis.rematch.api",
    "sample": "solver.api",
    "solve": "solver.api",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "paper":
            return import_module("robust_cp.paper")
        if name not in _HOMES:
            raise AttributeError(f"module 'robust_cp' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"robust_cp.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
