"""Forged certificates that call a robust matching the best when another beats it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from random import Random

from robust_cp.certificates.checker.bounds import Bound, Comb, Target
from robust_cp.certificates.checker.cases import first_case, read_split
from robust_cp.certificates.checker.fields import Invalid
from robust_cp.certificates.checker.optima import Optimum
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs, PairLists
from robust_cp.certificates.prover.api import Certificate, optimum_claim
from robust_cp.certificates.prover.branch_and_bound import (
    Case,
    cases_against,
    plain_bounds,
    take_steps,
    written_bound,
)
from robust_cp.certificates.prover.effort import ProofEffort
from robust_cp.certificates.prover.elimination import distinct_scenarios
from robust_cp.certificates.prover.optima import prove_optimum
from robust_cp.market import Assignment, Objective, Problem
from robust_cp.market.objectives import OBJECTIVES, objective_rule
from robust_cp.runtime.deadline import Deadline
from robust_cp.stability.definition import is_robust
from robust_cp.stability.scoring import placed_count, score
from robust_cp.verify.forgery.false_claims import shuffled_scenarios

FLAWED_COMBS = 6  # how many are tried for each firm


def false_optima(
    problem: Problem, objective: Objective, assignments: Sequence[Assignment], rng: Random
) -> Iterator[Certificate]:
    """A few false claims of an optimum, given that `assignments` is the full list."""
    ranked = sorted(assignments, key=lambda robust: score(problem, robust, objective))
    least = score(problem, ranked[0], objective) if ranked else None
    beaten = [robust for robust in ranked if score(problem, robust, objective) != least]
    if not beaten:
        return
    # The runner-up is the hardest to tell from the best.
    shown = rng.choice([beaten[0], rng.choice(beaten)])
    if placed_count(largest := max(beaten, key=placed_count)) > placed_count(ranked[0]):
        shown = largest  # The best matching is smaller, which a checker may overlook.
    claim = optimum_claim(problem, shown, objective)
    if problem.features:
        yield claim | _by_plain_bounds(problem, objective, shown)
        return
    if proof := prove_optimum(problem, ranked[0], objective, ProofEffort(Deadline())):
        yield claim | proof
    yield from _with_flawed_cases(problem, objective, shown, rng)
    yield from _for_another_question(problem, objective, ranked, beaten, rng)


def _by_plain_bounds(problem: Problem, objective: Objective, shown: Assignment) -> Certificate:
    """A proof by counting that ignores the features, and so gives each worker one place."""
    pairs, deadline = LivePairs(problem), Deadline()
    proof: Certificate = {"steps": []}
    for key, usable, target in Optimum(pairs, shown, objective, deadline).rivals(pairs):
        refuting = (
            bound for bound in plain_bounds(pairs) if bound.refutes(usable, target, deadline)
        )
        proof[key] = [{"steps": [], "bound": written_bound(pairs, next(refuting, Bound()), [])}]
    return proof


def _with_flawed_cases(
    problem: Problem, objective: Objective, shown: Assignment, rng: Random
) -> Iterator[Certificate]:
    """Forgeries that are sound up to the cases against a target that some matching does meet."""
    pairs, deadline = LivePairs(problem), Deadline()
    optimum = Optimum(pairs, shown, objective, deadline)
    sound = optimum_claim(problem, shown, objective)
    sound |= take_steps(pairs, list(distinct_scenarios(pairs)), ProofEffort(deadline))
    unproved = []
    for key, usable, target in optimum.rivals(pairs):
        sound[key] = cases_against(usable, target, ProofEffort(deadline))
        if sound[key] is None:
            unproved.append((key, first_case(usable), target))
    if not unproved:  # The checker misreads the objective, and so takes the claim for true.
        yield sound
        return
    yield {key: part for key, part in sound.items() if part is not None}
    flawed = [_flawed_cases(case, target, rng) for _, case, target in unproved]
    for proofs in zip(*flawed, strict=False):
        yield sound | {key: cases for (key, _, _), cases in zip(unproved, proofs, strict=True)}


def _flawed_cases(pairs: LivePairs, target: Target, rng: Random) -> Iterator[list[Case]]:
    """Flawed proofs by cases against a target that some robust matching meets."""
    yield []
    yield [{"steps": []}]
    yield [{"steps": [], "proof": [[]]}]
    yield [{"steps": [], "bound": {}}]
    yield [{"steps": [], "bound": written_bound(pairs, rng.choice(plain_bounds(pairs)), [])}]
    scenarios = shuffled_scenarios(pairs, rng)
    for bound in _flawed_bounds(pairs, [scenario.views for scenario in scenarios], rng):
        if bound.refutes(pairs, target, Deadline()):
            yield [{"steps": [], "bound": written_bound(pairs, bound, scenarios)}]

    # Of the two halves of a split, only the one without a counterexample is proved.
    views, label = scenarios[0]
    worker, firm = pairs.ends(rng.choice(views[FIRMS].pairs.tolist()))
    split = {"firm": pairs.names[FIRMS][firm], **label, "worker": pairs.names[WORKERS][worker]}
    with suppress(Invalid):  # The scenario may be a mix that the rules do not allow.
        for half in read_split(pairs, split):
            if cases := cases_against(half, target, ProofEffort(Deadline())):
                yield [{"steps": [], "split": split}, *cases]
                yield [{"steps": [], "split": split}, *cases, *cases]


def _flawed_bounds(
    pairs: LivePairs, scenarios: list[tuple[PairLists, PairLists]], rng: Random
) -> Iterator[Bound]:
    """Bounds with a multiplier of the wrong sign, or a comb that need not hold."""
    yield from (Bound(placed=-1), Bound(value=-1))
    for firm, seats in enumerate(pairs.seats[FIRMS]):
        yield Bound(prices={firm: -1})
        views = rng.choice(scenarios)
        row = views[FIRMS].before(firm, views[FIRMS].start[firm + 1]).tolist()
        for _ in range(FLAWED_COMBS if row else 0):
            suitors = rng.choices(row, k=rng.randint(1, min(seats, len(row)) + 1))
            yield Bound(combs=[(Comb(views, firm, tuple(suitors)), rng.choice([1, 1, -1]))])


def _for_another_question(
    problem: Problem,
    objective: Objective,
    truth: list[Assignment],
    beaten: list[Assignment],
    rng: Random,
) -> Iterator[Certificate]:
    """Claim the optimum with a proof made for another objective, other costs or stricter rules."""
    with_costs = problem.costs is not None
    questions = [
        (problem, other) for other in OBJECTIVES if objective_rule(other).takes_costs == with_costs
    ]
    questions += [(replace(problem, independent=True), objective)]
    questions += [(replace(problem, ties="super"), objective)]
    if problem.costs is not None:
        opposite = {pair: -cost for pair, cost in problem.costs.items()}
        questions.append((replace(problem, costs=opposite), objective))
    for asked, other in rng.sample(questions, len(questions)):
        left = [robust for robust in truth if is_robust(asked, robust)]
        best = min(left, key=lambda robust: score(asked, robust, other), default=None)
        if best is not None and any(best is robust for robust in beaten):
            proof = prove_optimum(asked, best, other, ProofEffort(Deadline())) or {}
            if objective == "cost":
                proof.pop("no_larger", None)
            yield optimum_claim(problem, best, objective) | proof
            return
