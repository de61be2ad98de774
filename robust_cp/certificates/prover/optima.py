"""Proves that no robust matching beats a given one under an objective."""

from dataclasses import replace
from typing import Any

from robust_cp.certificates.checker.api import OBJECTIVES_OF_CLAIM, ClaimKind
from robust_cp.certificates.checker.optima import Optimum
from robust_cp.certificates.checker.pairs import LivePairs
from robust_cp.certificates.prover.branch_and_bound import (
    affordable_scenarios,
    cases_against,
    take_steps,
)
from robust_cp.certificates.prover.effort import ProofEffort
from robust_cp.market import Assignment, Objective, Problem
from robust_cp.market.features import unsupported
from robust_cp.runtime.errors import TooLargeError
from robust_cp.stability.scoring import only_counts_placed

MAX_ENTRIES = 20_000_000  # in the lists of all the profiles


def claim_of(problem: Problem, objective: Objective) -> ClaimKind:
    """The claim that a matching is the best under this objective."""
    if problem.costs is not None:
        return "least_cost"
    return next(claim for claim, named in OBJECTIVES_OF_CLAIM.items() if objective in named)


def prove_optimum(
    problem: Problem, assignment: Assignment, objective: Objective, effort: ProofEffort
) -> dict[str, Any] | None:
    """The parts of a certificate that show the matching to be the best; None if it is not.

    Raises `TooLargeError` past `MAX_ENTRIES`, once the effort is spent, or if a feature of the
    problem leaves no proof.
    """
    deadline = effort.deadline
    if features := " and ".join(unsupported(problem, "fact", "optimum_proofs")):
        raise TooLargeError(f"Certificates have no such proof for a market with {features}.")
    if problem.must_run:  # No bound uses this filter, and a proof without it holds with it too.
        proof = prove_optimum(replace(problem, must_run=()), assignment, objective, effort)
        if proof is None:
            raise TooLargeError(
                "That proof cannot use --must-run, without which another is better."
            )
        return proof
    if problem.market.entries > MAX_ENTRIES:
        raise TooLargeError(
            f"The lists have over {MAX_ENTRIES:,} entries, too many for that proof."
        )
    pairs = LivePairs(problem, deadline)
    optimum = Optimum(pairs, assignment, objective, deadline)
    parts: dict[str, Any] = {"steps": []}
    if not only_counts_placed(problem, objective):  # A proof of size alone often needs no steps.
        parts = take_steps(pairs, affordable_scenarios(pairs, effort), effort)
    for key, usable, target in optimum.rivals(pairs):
        # Without the pairs of the worst rank, there is often no robust matching left.
        parts[key] = cases_against(usable, target, effort, try_clauses=usable is not pairs)
        if parts[key] is None:
            return None
    return parts
