"""Judges a certificate against the market and the rules that the caller gives."""

from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal, TypeAlias

from robust_cp.certificates.checker import fields
from robust_cp.certificates.checker.cases import check_cases
from robust_cp.certificates.checker.clauses import (
    CounterexampleFormula,
    another_matching,
    better_matching,
)
from robust_cp.certificates.checker.fields import Invalid
from robust_cp.certificates.checker.optima import Optimum, placing
from robust_cp.certificates.checker.pairs import LivePairs
from robust_cp.certificates.checker.propagation import check_proof
from robust_cp.certificates.checker.rules import describe, require_same_rules
from robust_cp.certificates.checker.steps import replay
from robust_cp.market import Assignment, Market, Problem
from robust_cp.market.costs import NamedCosts
from robust_cp.market.features import require_support
from robust_cp.market.intakes import seats_taken
from robust_cp.market.objectives import SIDES, Objective, objective_rule
from robust_cp.market.pairs import MustRun, NamedPairs
from robust_cp.market.problem import require_market
from robust_cp.market.ties import Ties
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.display import DataFrame, brief, html_table, records_frame
from robust_cp.runtime.errors import MarketError, counted, show
from robust_cp.runtime.words import how_many, worded
from robust_cp.stability.definition import Violation, is_robust, violations

ClaimKind: TypeAlias = Literal[
    "found",
    "none",
    "optimal",
    "complete",
    "most_placed",
    "least_regret",
    "least_rank",
    "least_cost",
]

CERTIFICATE_FORMAT = "robust-cp certificate"
CERTIFICATE_VERSION = 1
MAX_VIOLATIONS = 10_000
_HEADER_KEYS = ("format", "version", "claim", "rules")
_KEYS_OF_CLAIM: dict[ClaimKind, tuple[str, ...]] = {
    "found": ("matching",),
    "none": ("steps",),
    "optimal": ("side", "matching", "steps"),
    "complete": ("matchings", "steps"),
    "most_placed": ("objective", "matching", "steps", "no_larger"),
    "least_regret": ("objective", "matching", "steps", "no_larger", "no_better"),
    "least_rank": ("objective", "matching", "steps", "no_larger", "no_better"),
    "least_cost": ("objective", "matching", "steps", "no_better"),
}
OBJECTIVES_OF_CLAIM: dict[ClaimKind, tuple[Objective, ...]] = {
    "most_placed": ("placed",),
    "least_regret": ("regret",),
    "least_rank": ("workers", "firms", "egalitarian"),
    "least_cost": ("cost", "placed"),
}


@dataclass(frozen=True, repr=False)
class Judgement:
    """What `check_certificate` returns. It is true in an `if` exactly when it is valid.

    Attributes
    ----------
    valid : bool
        Whether the certificate proves its own claim.
    claim : str or None
        What the certificate claims, proved or not: "found", "none", "optimal", "complete",
        "most_placed", "least_regret", "least_rank" or "least_cost". None if it cannot be read.
    reason : str
        A sentence that says what was proved, or names the first part that fails.
    violations : list of Violation
        If a matching in the certificate is not robust, the first 10,000 ways in which it fails.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.Market.from_arrays([([[0]], [[0]])])
    >>> judgement = rc.check_certificate(market, rc.certify(market))
    >>> judgement.valid, judgement.claim
    (True, 'found')
    """

    valid: bool
    claim: ClaimKind | None
    reason: str
    violations: list[Violation] = field(default_factory=list)

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        reason = self.reason if len(self.reason) <= 200 else self.reason[:197] + "..."
        number = len(self.violations) or None
        return brief(self, valid=self.valid, claim=self.claim, reason=reason, violations=number)

    def to_frame(self) -> DataFrame:
        """The violations as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each violation, with the columns `kind`, `profile`, `worker` and `firm`.
        """
        return records_frame(Violation, self.violations)

    def _repr_html_(self) -> str:
        caption = f"The certificate is {'valid' if self.valid else 'not valid'}. {self.reason}"
        rows = ((each.kind, each.profile, each.worker, each.firm) for each in self.violations)
        header = ["Violation", "Profile", "Worker", "Firm"]
        return html_table(caption, header, rows, len(self.violations))


def check_certificate(
    market: Market,
    certificate: object,
    *,
    ties: Ties | None = None,
    independent: bool = False,
    require: NamedPairs = (),
    forbid: NamedPairs = (),
    must_run: MustRun = False,
    costs: NamedCosts | None = None,
    time_limit: float | None = None,
) -> Judgement:
    """Check whether a certificate proves its claim about this market, under these rules.

    Nothing in the certificate is trusted, and no solver is called. One that was made under other
    rules than those given here is not valid.

    Parameters
    ----------
    market : Market
        The market that the claim is about.
    certificate : object
        What `certify` returned, or any other JSON value.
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
        The costs, as in `solve`, by which a claim of "least_cost" is judged. A certificate holds
        no costs of its own, so without them only its claim of "found" is judged.
    time_limit : float or None
        Seconds; None for no limit.

    Returns
    -------
    Judgement
        Whether it is valid, what it claims, and why. A malformed certificate is not valid.

    Raises
    ------
    TimeLimitError
        If time runs out, which shows nothing either way.
    MarketError
        If an option is wrong, or the formula of the clausal proof is past the limit on size.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.Market.from_dict(
    ...     {"profiles": [{"workers": {"ann": ["north"]}, "firms": {"north": ["ann"]}}]}
    ... )
    >>> rc.check_certificate(market, rc.certify(market)).reason
    'The matching is robust (strict lists; profiles as given).'
    >>> lie = {"format": "robust-cp certificate", "version": 1, "claim": "none", "rules": {}}
    >>> rc.check_certificate(market, lie | {"steps": []}).reason
    'The proof: it ends without a contradiction.'
    """
    require_market(market, "check_certificate")
    deadline = Deadline(time_limit)
    problem = Problem.from_names(
        market, ties, independent, require, forbid, costs, deadline, must_run
    )
    return judge(problem, certificate, deadline)


def judge(problem: Problem, certificate: object, deadline: Deadline) -> Judgement:
    """Check every part of the certificate in order, and report the first that fails."""
    require_support(problem, "part", "checker")
    claim = None
    try:
        claim = read_claim(certificate)
        parts = read_parts(problem, certificate, claim)
        listed = robust_matchings(problem, parts, deadline)
        if claim == "least_cost" and problem.costs is None:
            claim = "found"  # Without the costs, only the matching's robustness can be checked.
            statement = "The matching is robust; to check that it costs the least, pass --costs"
        elif claim in OBJECTIVES_OF_CLAIM:
            optimum = _check_optimum(problem, parts, listed[0], deadline)
            statement = _statement_of_optimum(problem, optimum)
        else:
            if claim != "found":
                _rule_out_others(problem, parts, listed, deadline)
            statement = _statement(claim, parts.get("side"), len(listed))
    except Invalid as failure:
        return Judgement(False, claim, str(failure), failure.violations)
    return Judgement(True, claim, f"{statement} ({describe(problem)}).")


def read_claim(certificate: object) -> ClaimKind:
    """The certificate's claim. Raises `Invalid` if its format or version is unknown."""
    if not isinstance(certificate, dict) or certificate.get("format") != CERTIFICATE_FORMAT:
        raise Invalid(
            "Not a certificate", f'expected an object with "format": "{CERTIFICATE_FORMAT}"'
        )
    version = certificate.get("version")
    if type(version) is not int or version != CERTIFICATE_VERSION:
        why = f"this release reads version {CERTIFICATE_VERSION}, not {show(version)}"
        raise Invalid("The version", f"{why}; a later release may")
    return fields.choice(certificate.get("claim"), "The claim", _KEYS_OF_CLAIM)


def read_parts(problem: Problem, certificate: object, claim: ClaimKind) -> dict[str, Any]:
    """Check that the keys fit the claim and that the rules are the caller's. Returns the dict."""
    parts = fields.mapping(certificate, "The certificate")
    required = _HEADER_KEYS + _KEYS_OF_CLAIM[claim]
    endings: tuple[str, ...] = ()
    if claim == "least_cost" and parts.get("objective") == "placed":
        required += ("no_larger",)
    elif claim in ("none", "complete") and "cases" in parts:
        endings = ("cases",)
    elif claim in ("none", "optimal", "complete"):
        endings = ("blocking", "proof")
    fields.record(parts, "The certificate", required, endings)
    require_same_rules(problem, parts["rules"])
    if claim not in ("least_cost", "none") and problem.costs is not None:
        raise Invalid("The costs", "it says nothing about them. Leave out --costs")
    return parts


def robust_matchings(
    problem: Problem, parts: dict[str, Any], deadline: Deadline
) -> list[Assignment]:
    """The certificate's matchings. Raises `Invalid` unless they are robust and distinct."""
    if "matching" in parts:
        return [_read_robust_matching(problem, parts["matching"], "The matching", deadline)]
    listed = []
    first_position: dict[bytes, int] = {}
    for position, given in enumerate(fields.array(parts.get("matchings", []), "Matchings"), 1):
        deadline.check()
        assignment = _read_robust_matching(problem, given, f"Matching {position}", deadline)
        first = first_position.setdefault(assignment.tobytes(), position)
        if first != position:
            raise Invalid(f"Matching {position}", f"it repeats matching {first}")
        listed.append(assignment)
    return listed


def formula_after_steps(
    problem: Problem, parts: dict[str, Any], listed: list[Assignment], deadline: Deadline
) -> CounterexampleFormula | None:
    """Replay the steps. Returns what is left to refute, or None if they settle the claim."""
    pairs = LivePairs(problem, deadline)
    if parts["claim"] == "optimal":
        fields.require_sound(problem, "optimum_proofs", "The claim 'optimal'")
        side = SIDES.index(fields.choice(parts["side"], "The side", SIDES))
        goal = better_matching(pairs, listed[0], side)
    else:
        goal = another_matching(pairs, listed)
    some_pair_must_block = replay(pairs, parts, deadline)
    if some_pair_must_block or goal.hopeless(pairs):
        if parts.get("proof", []) != []:
            raise Invalid("The proof", "the steps leave it nothing to prove")
        return None
    return CounterexampleFormula(pairs, goal, deadline)


def _rule_out_others(
    problem: Problem, parts: dict[str, Any], listed: list[Assignment], deadline: Deadline
) -> None:
    """Check the steps and the ending of a claim of "none", "optimal" or "complete"."""
    if "cases" in parts:
        fields.require_sound(problem, "optimum_proofs", "'cases'")
        pairs = LivePairs(problem, deadline)
        replay(pairs, parts, deadline)
        check_cases(pairs, placing(pairs, 0), parts["cases"], "'cases'", deadline)
    elif (formula := formula_after_steps(problem, parts, listed, deadline)) is not None:
        lemmas = fields.lemmas(parts.get("proof", []), formula.size)
        check_proof(formula.size, formula.clauses, lemmas, deadline)


def _check_optimum(
    problem: Problem, parts: dict[str, Any], assignment: Assignment, deadline: Deadline
) -> Optimum:
    """Check that no robust matching beats this one, and return its size and value."""
    fields.require_sound(problem, "optimum_proofs", f"The claim {parts['claim']!r}")
    choices = OBJECTIVES_OF_CLAIM[parts["claim"]]
    objective = fields.choice(parts["objective"], "The objective", choices)
    pairs = LivePairs(problem, deadline)
    optimum = Optimum(pairs, assignment, objective, deadline)
    replay(pairs, parts, deadline)
    for key, usable, target in optimum.rivals(pairs):
        check_cases(usable, target, parts[key], repr(key), deadline)
    return optimum


def _read_robust_matching(
    problem: Problem, matching: object, where: str, deadline: Deadline
) -> Assignment:
    try:
        assignment = problem.market.indexed(matching, "in it")
    except MarketError as error:
        raise Invalid(where, str(error).rstrip(".")) from None
    if is_robust(problem, assignment):
        return assignment
    found = list(islice(violations(problem, assignment, deadline), MAX_VIOLATIONS))
    if found:
        raise Invalid(where, "it is not robust", found)
    if not seats_taken(problem.market, assignment)[list(problem.must_run)].all():
        raise Invalid(where, worded("a firm that must run holds nobody"))
    raise Invalid(where, "it lacks a required pair or has a forbidden one")


def _statement(claim: ClaimKind, side: str | None, listed: int) -> str:
    """The sentence that says what a valid certificate without an objective has proved."""
    if claim == "found":
        return "The matching is robust"
    if claim == "optimal":
        agent = worded("worker a better firm" if side == "workers" else "firm a better worker")
        return f"The matching is robust, and no robust matching gives any {agent} in any profile"
    if not listed:
        return "There is no robust matching"
    return f"The list of {counted(listed, 'robust matching')} is complete"


def _statement_of_optimum(problem: Problem, optimum: Optimum) -> str:
    start = f"The matching is robust and places {how_many(optimum.placed, 'worker')}"
    if optimum.objective == "placed" and problem.costs is None:
        return f"{start}, and no robust matching places more"
    exact = optimum.value * problem.cost_unit
    value = f"{int(exact) if exact.denominator == 1 else float(exact):,}"
    measure = worded(objective_rule(optimum.objective).measure)
    measure += " under the costs given" if problem.costs is not None else " in all the profiles"
    if optimum.objective == "cost":
        return f"{start}; {measure} is {value}, and in no robust matching of any size is it less"
    rest = "no robust matching places more, and in none that places as many is it less"
    return f"{start}; {measure} is {value}; {rest}"
