"""Judges a certificate against the market and the rules that the caller gives."""

from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from robust_cp.checker import fields
from robust_cp.checker.clauses import Formula, another, better
from robust_cp.checker.fields import Invalid
from robust_cp.checker.pairs import Pairs
from robust_cp.checker.propagation import check_proof
from robust_cp.checker.rules import describe, require_same_rules
from robust_cp.checker.steps import replay
from robust_cp.deadline import Deadline
from robust_cp.errors import MarketError, counted, show
from robust_cp.market import Assignment, Market, Problem
from robust_cp.market.pairs import NamedPairs
from robust_cp.market.ties import Ties
from robust_cp.stability import Violation, is_robust, violations

FORMAT, VERSION = "robust-cp certificate", 1
SIDES = ("workers", "firms")
MAX_VIOLATIONS = 10_000
HEADER = ("format", "version", "claim", "rules")
KEYS = {
    "found": ("matching",),
    "none": ("steps",),
    "optimal": ("side", "matching", "steps"),
    "complete": ("matchings", "steps"),
}


@dataclass(frozen=True)
class Judgement:
    """`reason` says what was proved, or names the first part that fails.

    `claim` is what the certificate claims, proved or not; None if that cannot be read.
    `violations` are those of a matching in it that is not robust.
    """

    valid: bool
    claim: str | None
    reason: str
    violations: list[Violation] = field(default_factory=list)

    def __bool__(self) -> bool:
        return self.valid


def check_certificate(
    market: Market,
    certificate: object,
    *,
    ties: Ties = "super",
    independent: bool = False,
    require: NamedPairs = (),
    forbid: NamedPairs = (),
    time_limit: float | None = None,
) -> Judgement:
    """Whether `certificate`, which may be any JSON value, proves its claim about this market.

    Raises `TimeLimitError` if time runs out, and `MarketError` if the formula of its clausal proof
    is past the limit on size, since neither shows anything either way.

    >>> market = Market.from_arrays([([[0]], [[0]])])
    >>> lie = {"format": FORMAT, "version": 1, "claim": "none", "rules": {}, "steps": []}
    >>> check_certificate(market, lie).reason
    'The proof: it ends without a contradiction.'
    """
    deadline = Deadline(time_limit)
    problem = Problem.from_names(market, ties, independent, require, forbid)
    return judge(problem, certificate, deadline)


def judge(problem: Problem, certificate: object, deadline: Deadline) -> Judgement:
    claim = None
    try:
        claim = read_claim(certificate)
        parts = read_parts(problem, certificate, claim)
        listed = robust_matchings(problem, parts, deadline)
        if claim != "found" and (formula := remainder(problem, parts, listed, deadline)):
            check_proof(formula.size, formula.clauses, read_lemmas(parts, formula), deadline)
    except Invalid as failure:
        return Judgement(False, claim, str(failure), failure.violations)
    statement = _statement(claim, parts.get("side"), len(listed))
    return Judgement(True, claim, f"{statement} ({describe(problem)}).")


def read_claim(certificate: object) -> str:
    if not isinstance(certificate, dict) or certificate.get("format") != FORMAT:
        raise Invalid("Not a certificate", f'expected an object with "format": "{FORMAT}"')
    version = certificate.get("version")
    if type(version) is not int or version != VERSION:
        why = f"this release reads version {VERSION}, not {show(version)}; a later release may"
        raise Invalid("The version", why)
    return fields.choice(certificate.get("claim"), "The claim", KEYS)


def read_parts(problem: Problem, certificate: object, claim: str) -> dict[str, Any]:
    endings = () if claim == "found" else ("blocking", "proof")
    parts = fields.record(certificate, "The certificate", HEADER + KEYS[claim], endings)
    require_same_rules(problem, parts["rules"])
    return parts


def robust_matchings(
    problem: Problem, parts: dict[str, Any], deadline: Deadline
) -> list[Assignment]:
    """The certificate's matchings, each of them robust and no two the same."""
    if "matching" in parts:
        return [_robust(problem, parts["matching"], "The matching", deadline)]
    listed, positions = [], dict[bytes, int]()
    for position, given in enumerate(fields.array(parts.get("matchings", []), "Matchings"), 1):
        deadline.check()
        listed.append(_robust(problem, given, f"Matching {position}", deadline))
        if (first := positions.setdefault(listed[-1].tobytes(), position)) != position:
            raise Invalid(f"Matching {position}", f"it repeats matching {first}")
    return listed


def remainder(
    problem: Problem, parts: dict[str, Any], listed: list[Assignment], deadline: Deadline
) -> Formula | None:
    """Replay the steps. What is then left to refute, or None if they settle the claim."""
    pairs = Pairs(problem, deadline)
    if parts["claim"] == "optimal":
        side = SIDES.index(fields.choice(parts["side"], "The side", SIDES))
        goal = better(pairs, listed[0], side)
    else:
        goal = another(pairs, listed)
    if replay(pairs, parts, deadline) or goal.hopeless(pairs):
        if parts.get("proof", []) != []:
            raise Invalid("The proof", "the steps leave it nothing to prove")
        return None
    return Formula(pairs, goal, deadline)


def read_lemmas(parts: dict[str, Any], formula: Formula) -> list[list[int]]:
    lemmas = fields.array(parts.get("proof", []), "The proof")
    for position, lemma in enumerate(lemmas, 1):
        for literal in fields.array(lemma, f"Lemma {position}"):
            if type(literal) is not int or not 0 < abs(literal) <= formula.size:
                why = f"{show(literal)} is no literal of the {counted(formula.size, 'variable')}"
                raise Invalid(f"Lemma {position}", why)
    return lemmas


def _robust(problem: Problem, matching: object, place: str, deadline: Deadline) -> Assignment:
    try:
        assignment = problem.market.indexed(matching, "in it")
    except MarketError as error:
        raise Invalid(place, str(error).rstrip(".")) from None
    if is_robust(problem, assignment):
        return assignment
    found = list(islice(violations(problem, assignment, deadline), MAX_VIOLATIONS))
    why = "it is not robust" if found else "it lacks a required pair or has a forbidden one"
    raise Invalid(place, why, found)


def _statement(claim: str, side: str | None, listed: int) -> str:
    if claim == "found":
        return "The matching is robust"
    if claim == "optimal":
        agent = "worker a better firm" if side == "workers" else "firm a better worker"
        return f"The matching is robust, and no robust matching gives any {agent} in any profile"
    if not listed:
        return "There is no robust matching"
    return f"The list of {counted(listed, 'robust matching')} is complete"
