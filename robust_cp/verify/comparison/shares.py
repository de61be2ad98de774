"""Which rows a generated market gets, where it does not get them all.

Two independent methods judge every market: the one that `auto` would use, and an oracle. What
they find decides the chances of the other rows. Every draw is seeded by the market.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from robust_cp.solver import dispatch
from robust_cp.solver.method_table import METHODS
from robust_cp.verify.comparison.evidence import size_of
from robust_cp.verify.comparison.record import Comparison
from robust_cp.verify.plan import (
    AUTO,
    CERTIFICATES,
    CHECK,
    CUTOFFS,
    METAMORPHIC,
    QUESTIONS,
    REMATCH,
    Plan,
)

FILTERS = "filters"  # no row, but the questions again with pairs required or forbidden


class Shares(NamedTuple):
    """The chances of a row on a small market, by its robust matchings, and on a large one."""

    none: float
    one: float
    several: float
    large: float


# For the two methods that judge every market, these are the chances of further questions.
SHARES = {
    "poset":      Shares(0.01, 0.01, 0.25, 1),
    CUTOFFS:      Shares(0.05, 0.05, 0.30, 1),
    "critical":   Shares(1.00, 1.00, 1.00, 1),
    "sat":        Shares(0.05, 0.03, 0.06, 0),  # On a large market, `sat_reaches` decides.
    "cpsat":      Shares(0.02, 0.01, 0.05, 0.5),
    "brute":      Shares(0.01, 0.01, 0.05, 0),
    "rooms":      Shares(0.25, 0.10, 0.25, 1),
    "compound":   Shares(0.25, 0.10, 0.25, 1),
    "xp":         Shares(0.05, 0.03, 0.10, 0),
    "lp":         Shares(0.05, 0.03, 0.12, 0),
    AUTO:         Shares(0.01, 0.01, 0.05, 0.3),
    FILTERS:      Shares(0.00, 0.01, 0.03, 0.2),
    CHECK:        Shares(0.06, 0.05, 0.08, 1),
    CERTIFICATES: Shares(0.04, 0.01, 0.03, 0.2),
    METAMORPHIC:  Shares(0.005, 0.005, 0.015, 0.2),
    REMATCH:      Shares(0.01, 0.01, 0.04, 0),
    QUESTIONS:    Shares(0.00, 0.01, 0.04, 0),
}  # fmt: skip
# In place of `several`, where the matchings differ in size: only there can a row mistake the
# largest for the best.
WHERE_SIZES_DIFFER = {"brute": 1.0, "cpsat": 0.12}
_UNLISTED = Shares(0.05, 0.05, 0.1, 0)  # for a row that the table lacks

# A large market's oracles slow down with its entries, and faster still with its capacities.
SAT_ENTRIES, SAT_SEATS = 5_000, 12  # Past those entries its chance falls, to keep the mean cost.
CPSAT_ENTRIES, CPSAT_SEATS = 8_000, 4


def judges(comparison: Comparison, in_range: Collection[str]) -> tuple[str, str]:
    """The row that would solve the market, and the independent one that it is held against."""
    problem = comparison.problem
    solver = dispatch.choose(problem, AUTO).name
    may_give_up = comparison.at_scale and solver == CUTOFFS and len(problem.market.profiles) > 1
    if may_give_up or METHODS[solver].refusal(problem):
        solver = AUTO  # It takes several methods, and SAT may be among them.
    if comparison.at_scale:
        return solver, CERTIFICATES
    if "brute" in in_range:
        return solver, "brute"
    return solver, "cpsat" if solver == AUTO else "sat"


def drawn_rows(comparison: Comparison, rows: Sequence[str], plan: Plan) -> set[str]:
    """Those of these rows that the market gets, once its judges have listed."""
    rng, evidence = comparison.rng("shares"), comparison.evidence
    drawn = set()
    for row in rows:
        shares = SHARES.get(row, _UNLISTED)
        if comparison.at_scale:
            chance = 0 if row == "cpsat" and not _cpsat_reaches(comparison) else shares.large
        elif row in WHERE_SIZES_DIFFER and len(set(map(size_of, evidence.known))) > 1:
            chance = WHERE_SIZES_DIFFER[row]
        elif not evidence.complete or len(evidence.known) > 1:
            chance = shares.several
        else:
            chance = shares.one if evidence.known else shares.none
        if rng.random() < chance or row in plan.methods:
            drawn.add(row)
    return drawn


def sat_reaches(comparison: Comparison) -> bool:
    """Whether SAT joins the judges of a large market."""
    market = comparison.problem.market
    affordable = comparison.rng("sat").random() * market.entries < SAT_ENTRIES
    return affordable and market.capacities.max() <= SAT_SEATS


def _cpsat_reaches(comparison: Comparison) -> bool:
    market = comparison.problem.market
    small_enough = market.entries <= CPSAT_ENTRIES and market.capacities.max() <= CPSAT_SEATS
    return comparison.problem.has_rotations and small_enough
