"""The clausal part of a certificate as DIMACS and DRAT, for an outside proof checker."""

import json
from collections.abc import Iterable, Sequence

from robust_cp.certificates.checker import api, fields
from robust_cp.certificates.checker.fields import Invalid
from robust_cp.market import Problem
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError


def clausal_texts(problem: Problem, certificate: object, deadline: Deadline) -> tuple[str, str]:
    """The formula that the checker builds after the steps, and the certificate's refutation of it.

    The steps must be valid; the refutation is left for the outside checker to judge. Where the
    steps settle the claim, the formula is the empty clause.
    """
    try:
        claim = api.read_claim(certificate)
        if claim == "found":
            raise MarketError("A certificate of one matching has no clausal part to export.")
        parts = api.read_parts(problem, certificate, claim)
        if claim in api.OBJECTIVES_OF_CLAIM or "cases" in parts:
            raise MarketError(
                "A proof by cases and bounds has no one formula to export. "
                "Leave out --dimacs and --drat."
            )
        listed = api.robust_matchings(problem, parts, deadline)
        formula = api.formula_after_steps(problem, parts, listed, deadline)
        if formula is None:
            return "c The elimination steps settle the claim.\np cnf 0 1\n0\n", "0\n"
        lemmas = fields.lemmas(parts.get("proof", []), formula.size)
    except Invalid as failure:
        raise MarketError(f"The certificate fails before its clausal part. {failure}") from None
    # JSON quoting keeps a name with a line break inside its comment.
    legend = [
        f"c {variable} {json.dumps(formula.pairs.named(pair))}\n"
        for variable, pair in enumerate(formula.survivors, 1)
    ]
    head = f"p cnf {formula.size} {len(formula.clauses)}\n"
    return "".join(legend) + head + _lines(formula.clauses), _lines([*lemmas, []])


def _lines(clauses: Iterable[Sequence[int]]) -> str:
    return "".join(" ".join(map(str, [*clause, 0])) + "\n" for clause in clauses)
