"""The formula of method `sat`, in DIMACS CNF."""

from collections.abc import Iterator

from robust_cp.export.legend import heading, pair_name
from robust_cp.market import Problem
from robust_cp.market.objectives import Objective
from robust_cp.oracles.sat_encoding import LadderFormula
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.runtime.errors import MarketError


def text(problem: Problem, deadline: Deadline, optimal: Objective | None = None) -> Iterator[str]:
    """A comment `c V ["worker", "firm"]` for each pair's variable, then the clauses."""
    if optimal is not None:
        raise MarketError("DIMACS holds no objective. Use --format lp, cpsat or mzn.")
    formula = LadderFormula(problem, deadline)
    # The header needs the number of clauses. They are generated twice, so that none is stored.
    count = sum(1 for _ in paced(formula.clauses(), deadline))
    yield heading(problem, None, "c")
    for variable, pair in enumerate(paced(formula.pairs, deadline), 1):
        yield f"c {variable} {pair_name(problem, pair)}\n"
    yield f"p cnf {formula.variables} {count}\n"
    for clause in paced(formula.clauses(), deadline):
        yield " ".join(map(str, [*clause, 0])) + "\n"
