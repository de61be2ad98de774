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
from robust_cp.verify.comparison.record import AGREED, SKIPPED, Exam
from robust_cp.verify.plan import CERTIFICATES, CHECK

TRIED = 4  # robust matchings, and near misses of each
FORGED_SHARE = 0.15


def compare_check(exam: Exam, deadline: Deadline, thorough: bool) -> None:
    """`check` on listed matchings, on near misses, and on what only one profile accepts."""
    if not exam.evidence.complete:
        return exam.mark(CHECK, SKIPPED)
    for candidate in _candidates(exam, exam.rng("near misses"), deadline):
        robust = key_of(candidate) in exam.evidence.known
        if stability.is_robust(exam.problem, candidate) != robust:
            verb = "refuses" if robust else "accepts"
            return exam.fault(CHECK, "check", f"{verb} {exam.describe(candidate)}")
    return exam.mark(CHECK, AGREED)


def compare_certificates(exam: Exam, deadline: Deadline, thorough: bool) -> None:
    """The answer must be provable, which is tested as it is written, and no forgery may pass."""
    problem, rng = exam.problem, exam.rng("certificates")
    evidence = exam.evidence
    if evidence.solvable is None:
        return exam.mark(CERTIFICATES, SKIPPED)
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
            return exam.fault(CERTIFICATES, "optimum", f"cannot prove the {side}' optimum")
    else:
        certify.for_answer(problem, None, deadline)
    # Each forgery costs as much as the proof, and a flaw in the checker shows on small markets.
    forgeable = evidence.complete and not exam.large
    if forgeable and (thorough or rng.random() < FORGED_SHARE * (2 if listed else 1)):
        for forgery in forgeries(problem, listed, rng):
            if checker.judge(problem, forgery, deadline):
                detail = f"accepts a forged claim of {forgery['claim']!r}"
                return exam.fault(CERTIFICATES, "forgery", detail)
    return exam.mark(CERTIFICATES, AGREED)


def _candidates(exam: Exam, rng: Random, deadline: Deadline) -> Iterator[Assignment]:
    problem, listed = exam.problem, exam.evidence.listed()
    starts = rng.sample(listed, min(TRIED, len(listed)))
    own = solving.any_matching(
        single_profile_problem(problem, rng.choice(problem.market.profiles)), deadline
    )
    for start in starts + ([] if own is None else [own]):
        yield start
        if len(start):
            yield near_miss(problem.market, start, rng)
