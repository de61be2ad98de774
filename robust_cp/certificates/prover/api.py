"""Writes a certificate for an answer, and checks it before handing it over."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from robust_cp.certificates.checker.api import (
    CERTIFICATE_FORMAT,
    CERTIFICATE_VERSION,
    ClaimKind,
    judge,
)
from robust_cp.certificates.checker.clauses import (
    MAX_CLAUSES,
    CounterexampleFormula,
    CounterexampleGoal,
    another_matching,
    better_matching,
)
from robust_cp.certificates.checker.optima import placing
from robust_cp.certificates.checker.pairs import LivePairs
from robust_cp.certificates.checker.rules import model_of
from robust_cp.certificates.prover.branch_and_bound import cases_against
from robust_cp.certificates.prover.clausal_proof import refutation
from robust_cp.certificates.prover.effort import ProofEffort
from robust_cp.certificates.prover.elimination import (
    EliminationStep,
    Eliminator,
    distinct_scenarios,
    written_blocking,
    written_step,
)
from robust_cp.certificates.prover.optima import claim_of, prove_optimum
from robust_cp.certificates.prover.step_dependencies import behind_contradiction, behind_loss
from robust_cp.market import Assignment, Market, Problem
from robust_cp.market.costs import NamedCosts
from robust_cp.market.features import require_support, supports
from robust_cp.market.objectives import OPTIMAL_CHOICES, SIDES, Objective, Optimal, Side
from robust_cp.market.pairs import MustRun, NamedPairs
from robust_cp.market.problem import require_choice, require_market
from robust_cp.market.ties import Ties
from robust_cp.methods.lattice.tie_breaking import matchings_by_tie_break
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.errors import InternalError, MarketError, TimeLimitError, TooLargeError
from robust_cp.solver.dispatch import SMALL_MARKET, find, objective_of
from robust_cp.solver.enumeration import assignments

Certificate = dict[str, Any]

# A complete list is held in memory, and each matching in it adds a clause to the formula.
MAX_LISTED = 100_000
MAX_LISTED_WORKERS = 20_000_000  # matchings times workers
MAX_SCENARIOS = 250_000  # Further mixes of independent lists are left to the clauses.
# Without rotations a side seldom has a matching that is best for all of it, and the clauses are
# slow to show that.
MAX_CLAUSES_FOR_OPTIMUM = 200_000
# Under `strong` a proof can be a matter of counting, which clauses take exponentially long to do.
MAX_CONFLICTS_UNDER_STRONG = 5_000
SHARE_OF_TIME_FOR_OPTIMUM = 0.9
_MISSED_MATCHING = "The answer cannot be certified: it misses a robust matching."


def certify(
    market: Market,
    *,
    optimal: Optimal | None = None,
    complete: bool = False,
    ties: Ties | None = None,
    independent: bool = False,
    require: NamedPairs = (),
    forbid: NamedPairs = (),
    must_run: MustRun = False,
    costs: NamedCosts | None = None,
    time_limit: float | None = None,
) -> Certificate:
    """Solve the market, and give the answer with a proof that `check_certificate` can replay.

    Parameters
    ----------
    market : Market
        The market to solve.
    optimal : {"workers", "firms", "egalitarian", "regret", "placed"} or None
        Which robust matching to find, as in `solve`, and to prove the best. If that proof would
        pass a limit on size, effort or time, the matching is only proved robust. So it is in a
        market with groups, minimums, `worker_capacities`, couples or roommates.
    complete : bool
        Whether to list every robust matching, and prove that there is no other.
    ties : {"super", "strong", "weak"}, optional
        Under "super" a matching must be stable however ties are broken. Under "strong" a pair
        blocks if one gains strictly and the other does not lose. Under "weak" both must gain.
        By default it is the rule that the market states, or else "super".
    independent : bool
        Whether each agent may hold any of its lists, whatever the others hold.
    require : iterable of (str, str)
        Count only the matchings that have all these (worker, firm) pairs.
    forbid : iterable of (str, str)
        Count only the matchings that have none of these pairs.
    must_run : bool or iterable of str
        Count only the matchings in which these firms hold someone. True stands for all the firms.
    costs : mapping or None
        A cost for each (worker, firm) pair, as in `solve`. The checker must be given them too.
    time_limit : float or None
        Seconds; None for no limit.

    Returns
    -------
    dict
        The certificate, already checked, and ready for `json.dump`. Its "claim" is "none";
        "complete", with "matchings"; or, with a "matching", "found" (it is robust), "optimal"
        (it is best for each agent of a side), "most_placed", "least_regret", "least_rank" or
        "least_cost".

    Raises
    ------
    TimeLimitError
        If time runs out.
    MarketError
        If an option is wrong, `complete` is given with an objective, or the proof of "none" or of
        a list would pass a limit on size.

    Examples
    --------
    >>> import robust_cp as rc
    >>> workers = {"ann": ["north"], "bo": ["north"]}
    >>> first = {"workers": workers, "firms": {"north": ["ann", "bo"]}}
    >>> certificate = rc.certify(rc.Market.from_dict({"profiles": [first]}), optimal="workers")
    >>> certificate["claim"], certificate["matching"]
    ('optimal', {'ann': 'north', 'bo': None})
    >>> rc.certify(rc.Market.from_dict({"profiles": [first]}), optimal="regret")["claim"]
    'least_regret'
    >>> second = {"firms": {"north": ["bo", "ann"]}}
    >>> rc.certify(rc.Market.from_dict({"profiles": [first, second]}))["claim"]
    'none'
    """
    require_market(market, "certify")
    deadline = Deadline(time_limit)
    problem = Problem.from_names(
        market, ties, independent, require, forbid, costs, deadline, must_run
    )
    if optimal is not None:
        require_choice(optimal, OPTIMAL_CHOICES, "optimal")
    objective = objective_of(problem, optimal)
    if not complete:
        return for_answer(problem, find(problem, deadline, optimal=objective), deadline, objective)
    if objective is not None:
        raise MarketError("A certificate is for a complete list or for an optimum. Ask for one.")
    return for_list(problem, assignments(problem, deadline), deadline)


def for_answer(
    problem: Problem,
    assignment: Assignment | None,
    deadline: Deadline,
    optimal: Objective | None = None,
    tell: Callable[[str], object] = lambda sentence: None,
) -> Certificate:
    """A certificate of the strongest claim that holds of an answer, which is None for "none".

    If an optimum can only be proved robust, `tell` is called with the reason. Raises
    `InternalError` if the answer is wrong.
    """
    if assignment is None:
        certificate = header(problem, "none") | _prove_no_other(problem, [], deadline)
        return checked(problem, certificate, deadline)
    matching = {"matching": problem.market.named(assignment)}
    objective = objective_of(problem, optimal)
    if objective in ("workers", "firms") and supports(problem, "fact", "optimum_proofs"):
        proof = _prove_side_optimal(problem, assignment, objective, deadline)
        if proof is not None:
            claim = header(problem, "optimal") | {"side": objective} | matching
            return checked(problem, claim | proof, deadline)
    found = checked(replace(problem, costs=None), header(problem, "found") | matching, deadline)
    if objective is None:
        return found
    # Some of the time is kept back, so that the weaker certificate can still be saved.
    allowed = Deadline(SHARE_OF_TIME_FOR_OPTIMUM * deadline.remaining())
    try:
        return for_optimum(problem, assignment, objective, ProofEffort(allowed))
    except TimeLimitError:
        why = "Time ran out for that proof; raise --time-limit."
    except TooLargeError as error:
        why = str(error)
    tell(f"The certificate proves that the matching is robust, not that it is the best. {why}")
    return found


def for_optimum(
    problem: Problem, assignment: Assignment, objective: Objective, effort: ProofEffort
) -> Certificate:
    """A certificate that no robust matching beats this one. Raises `InternalError` if one does."""
    proof = prove_optimum(problem, assignment, objective, effort)
    if proof is None:
        raise InternalError("The answer cannot be certified: a robust matching beats it.")
    claim = optimum_claim(problem, assignment, objective)
    return checked(problem, claim | proof, effort.deadline)


def optimum_claim(problem: Problem, assignment: Assignment, objective: Objective) -> Certificate:
    """The certificate of an optimum, without its proof."""
    stated = {"objective": objective, "matching": problem.market.named(assignment)}
    return header(problem, claim_of(problem, objective)) | stated


def for_list(problem: Problem, found: Iterable[Assignment], deadline: Deadline) -> Certificate:
    """A certificate that these are all the robust matchings. Raises `InternalError` if not."""
    most = min(MAX_LISTED, MAX_LISTED_WORKERS // max(1, len(problem.market.workers)))
    listed: list[Assignment] = []
    for assignment in found:
        if len(listed) == most:
            raise TooLargeError(
                f"There are over {most:,} robust matchings, too many for one certificate. "
                "Narrow the list with --require or --forbid."
            )
        listed.append(assignment)
    proof = _prove_no_other(problem, listed, deadline)
    matchings = []
    for assignment in listed:
        deadline.check()
        matchings.append(problem.market.named(assignment))
    certificate = header(problem, "complete") | {"matchings": matchings} | proof
    return checked(problem, certificate, deadline)


def header(problem: Problem, claim: ClaimKind) -> Certificate:
    """The keys that every certificate has: its format, its claim and its rules."""
    require_support(problem, "part", "prover")
    market = problem.market
    rules: dict[str, Any] = {"ties": problem.ties, "independent": bool(problem.independent)}
    for key, pairs in (("require", problem.require), ("forbid", problem.forbid)):
        if pairs:
            rules[key] = [[market.workers[worker], market.firms[firm]] for worker, firm in pairs]
    if problem.must_run:
        rules["must_run"] = [market.firms[firm] for firm in problem.must_run]
    return {
        "format": CERTIFICATE_FORMAT,
        "version": CERTIFICATE_VERSION,
        "claim": claim,
        "rules": rules | model_of(market),
    }


def prove(
    pairs: LivePairs,
    goal: CounterexampleGoal,
    deadline: Deadline,
    first: int | None = None,
    most_clauses: int | None = None,
    most_conflicts: int | None = None,
) -> Certificate | None:
    """The steps and the ending that show that no robust matching meets `goal`; None if one does.

    The side `first`, if given, proposes alone at first, which usually suffices to prove that side's
    optimum. Raises `TooLargeError` if the steps leave a formula of over `most_clauses` clauses, or
    one that takes over `most_conflicts` conflicts.
    """
    ending: Certificate = {}
    steps: list[EliminationStep] = []
    if supports(pairs.problem, "fact", "elimination"):
        eliminator = _eliminate(pairs, goal, deadline, first)
        if eliminator.contradictions:
            found = eliminator.contradictions[0]
            steps = behind_contradiction(eliminator, found, deadline).steps
            ending["blocking"] = written_blocking(pairs, found.scenario, found.pair)
        elif goal.hopeless(pairs):
            gone = next(some for some in goal.some_of if not pairs.alive[some].any())
            steps = behind_loss(eliminator, gone, deadline).steps
        else:
            steps = eliminator.steps  # The variables' numbers depend on every one of them.
    if not ending and not goal.hopeless(pairs):
        formula = CounterexampleFormula(pairs, goal, deadline, most_clauses)
        ending["proof"] = refutation(formula, deadline, most_conflicts)
        if ending["proof"] is None:
            return None
    written = [written_step(pairs, step) for step in paced_in_batches(steps, deadline)]
    return {"steps": written} | ending


def _eliminate(
    pairs: LivePairs, goal: CounterexampleGoal, deadline: Deadline, first: int | None
) -> Eliminator:
    """Take elimination steps until they rule out the goal, or no step is left.

    Scenarios are added in batches of doubling size. With independent lists, k profiles give k * k
    mixes, and a few of them usually suffice.
    """
    eliminator = Eliminator(pairs, deadline, [])
    scenarios = islice(distinct_scenarios(pairs), MAX_SCENARIOS)
    size = 8
    while batch := list(islice(scenarios, size)):
        for scenario in batch:
            eliminator.include(scenario)
        if first is not None:
            eliminator.run([first])
        if not goal.hopeless(pairs):
            eliminator.run()
        if eliminator.contradictions or goal.hopeless(pairs):
            break
        size *= 2
    return eliminator


def _prove_side_optimal(
    problem: Problem, assignment: Assignment, side: Side, deadline: Deadline
) -> Certificate | None:
    """The proof that no agent of a side can do better; None if false, or too large to tell."""
    most_clauses = None if problem.has_rotations else MAX_CLAUSES_FOR_OPTIMUM
    most_conflicts = MAX_CONFLICTS_UNDER_STRONG if problem.ties_in_force == "strong" else None
    try:
        pairs = LivePairs(problem, deadline)
        goal = better_matching(pairs, assignment, SIDES.index(side))
        if _beaten_by_tie_breaking(pairs, goal, deadline):
            return None
        return prove(pairs, goal, deadline, SIDES.index(side), most_clauses, most_conflicts)
    except TooLargeError:
        return None


def _beaten_by_tie_breaking(pairs: LivePairs, goal: CounterexampleGoal, deadline: Deadline) -> bool:
    """Whether a robust matching that is found by breaking the ties meets the goal.

    In a large market under `weak` one nearly always does, and the clauses would be slow to show it.
    """
    problem = pairs.problem
    if problem.ties_in_force != "weak" or problem.market.entries <= SMALL_MARKET:
        return False
    for rival in matchings_by_tie_break(problem, deadline):
        matched = pairs.matched(rival)
        if all(np.isin(some, matched).any() for some in goal.some_of):
            return True
    return False


def _prove_no_other(
    problem: Problem, listed: Sequence[Assignment], deadline: Deadline
) -> Certificate:
    """The proof that every robust matching is among those `listed`."""
    by_cases = problem.ties_in_force == "strong" and supports(problem, "fact", "optimum_proofs")
    if by_cases and not listed:
        limits = MAX_CLAUSES_FOR_OPTIMUM, MAX_CONFLICTS_UNDER_STRONG
        if proof := none_within(problem, ProofEffort(deadline), *limits):
            return proof
    pairs = LivePairs(problem, deadline)
    try:
        proof = prove(pairs, another_matching(pairs, listed), deadline)
    except TooLargeError:
        raise TooLargeError(
            f"The proof needs a formula past the limit of {MAX_CLAUSES:,} clauses. "
            "Leave out --certificate to get the answer without it."
        ) from None
    if proof:
        return proof
    raise InternalError(_MISSED_MATCHING)


def none_within(
    problem: Problem, effort: ProofEffort, most_clauses: int, most_conflicts: int
) -> Certificate | None:
    """The proof that no matching is robust, or None if the limits do not allow one.

    It tries steps and clauses first, and then cases. Raises `InternalError` if some matching is
    robust.
    """
    deadline, proof = effort.deadline, None
    pairs = LivePairs(problem, deadline)
    goal, untouched = another_matching(pairs, []), pairs.fork()
    try:
        proof = prove(pairs, goal, deadline, None, most_clauses, most_conflicts)
    except TooLargeError:
        if not supports(problem, "fact", "optimum_proofs"):
            return None
        try:
            if cases := cases_against(untouched, placing(untouched, 0), effort):
                proof = {"steps": [], "cases": cases}
        except TooLargeError:
            return None
    if proof is None:
        raise InternalError(_MISSED_MATCHING)
    return proof


def checked(problem: Problem, certificate: Certificate, deadline: Deadline) -> Certificate:
    """The certificate, if the checker accepts it. Raises `InternalError` if not."""
    judgement = judge(problem, certificate, deadline)
    if not judgement.valid:
        raise InternalError(f"The certificate failed its own check. {judgement.reason}")
    return certificate
