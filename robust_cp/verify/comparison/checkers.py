"""Tests the checker of matchings and the checker of certificates against the listings.

Each must accept what is true and refuse what is false.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from random import Random

from robust_cp.certificates.checker import api as checker
from robust_cp.certificates.checker.optima import Optimum
from robust_cp.certificates.checker.pairs import LivePairs
from robust_cp.certificates.prover import api as certify
from robust_cp.certificates.prover.api import Certificate
from robust_cp.certificates.prover.effort import ProofEffort
from robust_cp.market import UNMATCHED, Assignment, Market, Problem
from robust_cp.market.assignments import as_key, assignment_of, pair_list
from robust_cp.market.couples import firm_pairs
from robust_cp.market.features import supports
from robust_cp.market.objectives import SIDES, Objective
from robust_cp.market.problem import objectives_of, single_profile_problem
from robust_cp.methods.lattice.reductions import with_ties_broken
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError
from robust_cp.solver import dispatch
from robust_cp.stability import definition
from robust_cp.stability.scoring import objective_value, only_counts_placed, score
from robust_cp.verify.comparison.record import AGREED, SKIPPED, Comparison
from robust_cp.verify.forgery.false_claims import forgeries, near_miss
from robust_cp.verify.forgery.false_optima import false_optima
from robust_cp.verify.subjects import CERTIFICATES, CHECK

MATCHINGS_TRIED = 4  # The check tries this many robust matchings, and a near miss of each.
EDITS_TRIED = 4  # With features, it tries this many further near misses of each.
FORGED_SHARE = 0.1  # the chance of trying forged answers, on a market without a robust matching
OPTIMUM_SHARE = 0.5  # the chance of proving an optimum, on a market with several
# Where matchings differ in size, these are added to the objectives from which one is drawn.
EXTRA_OBJECTIVES: tuple[Objective, ...] = ("cost", "cost", "placed")
EFFORT = 300_000  # for a proof by cases
FEW_CLAUSES = 20_000, 100  # the most clauses and conflicts in a large market's proof of "none"


def compare_check(comparison: Comparison, deadline: Deadline) -> None:
    """Test `check` on listed matchings, on near misses, and on what only one profile accepts."""
    if not comparison.evidence.complete:
        return comparison.mark(CHECK, SKIPPED)
    for candidate in _candidates(comparison, comparison.schedule.rng("near misses"), deadline):
        robust = as_key(candidate) in comparison.evidence.known
        if definition.is_robust(comparison.problem, candidate) != robust:
            verb = "refuses" if robust else "accepts"
            return comparison.add_fault(CHECK, "check", f"{verb} {comparison.describe(candidate)}")
    return comparison.mark(CHECK, AGREED)


def compare_certificates(comparison: Comparison, deadline: Deadline) -> None:
    """Prove the answer, and see that no forged certificate passes.

    The prover checks each certificate that it writes, and raises if the checker refuses it.
    Unless the schedule is thorough, one claim is drawn, and is skipped if it needs a long search.
    """
    evidence, schedule = comparison.evidence, comparison.schedule
    rng = schedule.rng("certificates")
    if evidence.solvable is None:
        return comparison.mark(CERTIFICATES, SKIPPED)
    objectives: Sequence[Objective] = ()
    if evidence.solvable and supports(comparison.problem, "fact", "optimum_proofs"):
        objectives = objectives_of(comparison.problem.market)
    if objectives and (schedule.large or not schedule.thorough):
        # An optimum is worth more tries where there are matchings to choose from.
        share = OPTIMUM_SHARE if len(evidence.known) > 1 else OPTIMUM_SHARE / 4
        drawn_from = (
            (*objectives, *EXTRA_OBJECTIVES) if comparison.problem.sizes_differ else objectives
        )
        objectives = [rng.choice(drawn_from)] if rng.random() < share else []
    proved = [_prove_optimum(comparison, each, rng, deadline) for each in objectives]
    if schedule.thorough or not any(proved):
        if not _prove_answer(comparison, rng, deadline):
            return comparison.mark(CERTIFICATES, SKIPPED)
        _forge_answers(comparison, rng, deadline)
    return comparison.mark(CERTIFICATES, AGREED)


def _prove_answer(comparison: Comparison, rng: Random, deadline: Deadline) -> bool:
    """Prove a complete list, a side's optimum, one matching or "none"; False if it was skipped."""
    problem, evidence = comparison.problem, comparison.evidence
    thorough = comparison.schedule.thorough
    rationed = comparison.schedule.large and not thorough
    if not evidence.solvable:
        if not rationed:
            certify.for_answer(problem, None, deadline)
        elif proof := certify.none_within(problem, ProofEffort(deadline, EFFORT), *FEW_CLAUSES):
            certify.checked(problem, certify.header(problem, "none") | proof, deadline)
        else:
            return False
    elif evidence.complete and not rationed and (thorough or rng.random() < 0.5):
        certify.for_list(problem, evidence.listed(), deadline)
    elif evidence.known and (problem.market.features or not problem.has_rotations):
        certify.for_answer(problem, rng.choice(evidence.listed()), deadline)
    else:
        side = rng.choice(SIDES) if problem.market.people is None else None
        found = dispatch.answer(problem, deadline, optimal=side)
        claim = certify.for_answer(problem, found.assignment, deadline, found.favours)["claim"]
        if found.favours and problem.market.strict and claim != "optimal":
            comparison.add_fault(CERTIFICATES, "optimum", f"cannot prove the {side}' optimum")
    return True


def _forge_answers(comparison: Comparison, rng: Random, deadline: Deadline) -> None:
    """See that the checker refuses forged answers.

    Large markets are left out: each forgery costs as much as a proof, and a flaw in the checker
    shows on small markets too.
    """
    problem, evidence, schedule = comparison.problem, comparison.evidence, comparison.schedule
    share = FORGED_SHARE * (1 + min(len(evidence.known), 2))
    if problem.market.features:  # No optimum is forged there, which leaves time for these.
        share = 1
    if evidence.complete and not schedule.large and (schedule.thorough or rng.random() < share):
        _expect_refusal(comparison, problem, forgeries(problem, evidence.listed(), rng), deadline)


def _prove_optimum(
    comparison: Comparison, objective: Objective, rng: Random, deadline: Deadline
) -> bool:
    """Prove an optimum, and see that no other matching passes for one; False if it was skipped."""
    problem, evidence = comparison.problem, comparison.evidence
    if objective == "cost" or (objective == "placed" and rng.random() < 0.5):
        problem = _with_costs(problem, rng)
    best: Assignment | None = None
    if evidence.complete:
        best = min(evidence.listed(), key=lambda robust: score(problem, robust, objective))
    elif problem.has_rotations or not comparison.schedule.large:
        best = dispatch.find(problem, deadline, optimal=objective)
    elif evidence.known and only_counts_placed(problem, objective) and not problem.sizes_differ:
        best = evidence.listed()[0]
    if best is None:
        return False
    optimum = Optimum(LivePairs(problem, deadline), best, objective, deadline)
    if optimum.value != objective_value(problem, best, objective):
        detail = f"values {comparison.describe(best)} at {optimum.value} for {objective}"
        comparison.add_fault(CERTIFICATES, "figure", detail)
    try:
        certify.for_optimum(problem, best, objective, ProofEffort(deadline, EFFORT))
    except TooLargeError:
        return False
    if evidence.complete and not comparison.schedule.large:
        forged = false_optima(problem, objective, evidence.listed(), rng)
        _expect_refusal(comparison, problem, forged, deadline)
    return True


def _with_costs(problem: Problem, rng: Random) -> Problem:
    """Add small costs, so that totals often differ by just 1 and placing fewer often costs less."""
    lists = problem.market.profiles[0].firms
    pairs = zip(lists.items.tolist(), lists.owners().tolist(), strict=True)
    return replace(problem, costs={pair: rng.randint(-1, 3) for pair in pairs})


def _expect_refusal(
    comparison: Comparison, problem: Problem, forged: Iterable[Certificate], deadline: Deadline
) -> None:
    for forgery in forged:
        if checker.judge(problem, forgery, deadline):
            detail = f"accepts a forged claim of {forgery['claim']!r}"
            return comparison.add_fault(CERTIFICATES, "forgery", detail)
    return None


def _candidates(comparison: Comparison, rng: Random, deadline: Deadline) -> Iterator[Assignment]:
    """A few robust matchings and one that a single profile accepts, each with a near miss."""
    problem, listed = comparison.problem, comparison.evidence.listed()
    starts = rng.sample(listed, min(MATCHINGS_TRIED, len(listed)))
    stable_in_one = dispatch.any_matching(
        single_profile_problem(problem, rng.choice(problem.market.profiles)), deadline
    )
    if stable_in_one is not None:
        starts.append(stable_in_one)
    if problem.market.features:
        for relaxed in _relaxed(problem):
            if (found := dispatch.any_matching(relaxed, deadline)) is not None:
                starts.append(found)
    elif problem.ties_in_force == "strong":
        # A weakly robust matching can be blocked only by a pair with a tie. Few near misses are.
        market = with_ties_broken(problem.market, backwards=rng.random() < 0.5)
        weakly_robust = dispatch.any_matching(replace(problem, market=market), deadline)
        if weakly_robust is not None:
            starts.append(weakly_robust)
    for start in starts:
        yield start
        if len(start) and problem.market.features:
            yield from (_edited(problem.market, start, rng) for _ in range(EDITS_TRIED))
        elif len(start):
            yield near_miss(problem.market, start, rng)


def _relaxed(problem: Problem) -> Iterator[Problem]:
    """The problem with one rule less. Its matchings can fail only by that rule."""
    if problem.ties_in_force != "weak" and not problem.market.strict:
        yield replace(problem, ties="weak")
    if problem.independent:
        yield replace(problem, independent=False)
    if problem.market.minimums is not None:
        yield replace(problem, market=replace(problem.market, minimums=None))


def _edited(market: Market, assignment: Assignment, rng: Random) -> Assignment:
    """The matching with a firm closed, or with one worker given a firm on its list, or none."""
    pairs, worker = pair_list(assignment), rng.randrange(len(market.workers))
    if market.people is not None:
        return near_miss(market, assignment, rng)
    if market.couples is not None and rng.random() < 0.5:
        couple, moved = rng.randrange(len(market.couples)), assignment.copy()
        own_pairs = firm_pairs(market.profiles[0], couple).tolist()
        moved[market.couples.members[couple]] = rng.choice([*own_pairs, UNMATCHED])
        return moved
    if pairs and rng.random() < 0.25:
        closed = rng.choice(pairs)[1]
        pairs = [pair for pair in pairs if pair[1] != closed]
    else:
        own = [pair for pair in pairs if pair[0] == worker]
        if own and (market.worker_capacities is None or rng.random() < 0.6):
            pairs.remove(rng.choice(own))
        listed = market.profiles[0].workers.row(worker).tolist()
        if listed and (new := (worker, rng.choice(listed))) not in own:
            pairs.append(new)
    return assignment_of(market, [w for w, _ in pairs], [f for _, f in pairs])
