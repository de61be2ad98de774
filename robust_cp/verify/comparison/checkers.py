"""Holds the two checkers against the oracles: they must accept the true and refuse the false."""

from collections.abc import Iterator
from random import Random

from robust_cp import solving, stability
from robust_cp.checker import api as checker
from robust_cp.deadline import Deadline
from robust_cp.market import Assignment
from robust_cp.market.objectives import SIDES
from robust_cp.market.problem import single_profile_problem
from robust_cp.prover import api as certify
from robust_cp.prover.forgery import forgeries, near_miss
from robust_cp.verify.comparison.evidence import key_of
from robust_cp.verify.comparison.record import AGREED, SKIPPED, Comparison
from robust_cp.verify.plan import CERTIFICATES, CHECK

TRIED = 4  # robust matchings, and near misses of each
FORGED_SHARE = 0.15


def compare_check(comparison: Comparison, deadline: Deadline, thorough: bool) -> None:
    """Test `check` on listed matchings, on near misses, and on what only one profile accepts."""
    if not comparison.evidence.complete:
        return comparison.mark(CHECK, SKIPPED)
    for candidate in _candidates(comparison, comparison.rng("near misses"), deadline):
        robust = key_of(candidate) in comparison.evidence.known
        if stability.is_robust(comparison.problem, candidate) != robust:
            verb = "refuses" if robust else "accepts"
            return comparison.add_fault(CHECK, "check", f"{verb} {comparison.describe(candidate)}")
    return comparison.mark(CHECK, AGREED)


def compare_certificates(comparison: Comparison, deadline: Deadline, thorough: bool) -> None:
    """Prove the answer, and see that no forged certificate passes.

    The prover checks each certificate that it writes, and raises if the checker refuses it.
    """
    problem, rng = comparison.problem, comparison.rng("certificates")
    evidence = comparison.evidence
    if evidence.solvable is None:
        return comparison.mark(CERTIFICATES, SKIPPED)
    listed = evidence.listed() if evidence.complete else []
    if listed and (thorough or rng.random() < 0.5):
        certify.for_list(problem, listed, deadline)
    elif evidence.known and not problem.has_rotations:
        certify.for_answer(problem, rng.choice(evidence.listed()), deadline)
    elif evidence.solvable:
        side = rng.choice(SIDES)
        found = solving.answer(problem, deadline, optimal=side)
        claim = certify.for_answer(problem, found.assignment, deadline, found.favours)["claim"]
        if found.favours and problem.market.strict and claim != "optimal":
            return comparison.add_fault(
                CERTIFICATES, "optimum", f"cannot prove the {side}' optimum"
            )
    else:
        certify.for_answer(problem, None, deadline)
    # Each forgery costs as much as the proof, and a flaw in the checker shows on small markets.
    forgeable = evidence.complete and not comparison.large
    share = 2 * FORGED_SHARE if listed else FORGED_SHARE
    if forgeable and (thorough or rng.random() < share):
        for forgery in forgeries(problem, listed, rng):
            if checker.judge(problem, forgery, deadline):
                detail = f"accepts a forged claim of {forgery['claim']!r}"
                return comparison.add_fault(CERTIFICATES, "forgery", detail)
    return comparison.mark(CERTIFICATES, AGREED)


def _candidates(comparison: Comparison, rng: Random, deadline: Deadline) -> Iterator[Assignment]:
    """A few robust matchings and one that a single profile accepts, each with a near miss."""
    problem, listed = comparison.problem, comparison.evidence.listed()
    starts = rng.sample(listed, min(TRIED, len(listed)))
    stable_in_one = solving.any_matching(
        single_profile_problem(problem, rng.choice(problem.market.profiles)), deadline
    )
    if stable_in_one is not None:
        starts.append(stable_in_one)
    for start in starts:
        yield start
        if len(start):
            yield near_miss(problem.market, start, rng)
