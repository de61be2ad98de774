"""The clauses against the definition, and the propagation against a naive one and `dratify`."""

from itertools import combinations, product
from random import Random

import dratify
import pytest
from pysat.solvers import Minisat22

from robust_cp import Market, MarketError, certify, check_certificate
from robust_cp.certificates.checker.clauses import CounterexampleFormula, another_matching
from robust_cp.certificates.checker.pairs import LivePairs
from robust_cp.certificates.checker.propagation import Propagator, check_proof
from robust_cp.certificates.prover.clausal_proof import refutation
from robust_cp.certificates.prover.dimacs import clausal_texts
from robust_cp.certificates.prover.elimination import Eliminator
from robust_cp.market import Problem
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines.sat import SatSolver
from robust_cp.verify.generators.families import three_sat, xor
from tests.certificates.trials import small_case, unsatisfiable_formula


@pytest.mark.parametrize("eliminating", [False, True])
def test_the_models_are_the_robust_matchings(eliminating):
    for case in map(small_case, range(150)):
        pairs = LivePairs(Problem.from_names(case.market, **case.rules))
        if eliminating:
            Eliminator(pairs, Deadline()).run()
        formula = CounterexampleFormula(pairs, another_matching(pairs, []), Deadline())
        with Minisat22() as solver:
            for clause in formula.clauses:
                solver.add_clause(clause)
            models = [
                sorted(pairs.named(p) for v, p in enumerate(formula.survivors, 1) if v in model)
                for model in solver.enum_models()
            ]
        truth = [sorted(pair for pair in m.items() if pair[1]) for m in case.truth]
        assert sorted(models) == sorted(truth)


def conflicts(clauses, true):
    """Unit propagation with no data structure."""
    while not any(-literal in true for literal in true):
        left = [{x for x in clause if -x not in true} for clause in clauses]
        if not all(left):
            break
        units = {min(clause) for clause in left if len(clause) == 1} - true
        if not units:
            return False
        true |= units
    return True


@pytest.mark.parametrize("mode", ["never", "always"])
def test_propagation_agrees_with_a_naive_one(mode, monkeypatch):
    monkeypatch.setenv("ROBUST_CP_COMPILE", mode)
    rng, answers = Random(0), []
    literals = [sign * v for sign in (1, -1) for v in range(1, 10)]
    for _ in range(100):
        clauses = [rng.choices(literals, k=rng.choice([2, 3, 3, 4])) for _ in range(22)]
        lemmas = [rng.choices(literals, k=rng.randrange(4)) for _ in range(25)]
        state = Propagator(9, clauses, lemmas, Deadline())
        for lemma in lemmas:
            answers.append(conflicts(clauses, {-literal for literal in lemma}))
            assert state.implies(lemma) == answers[-1]
            if answers[-1]:
                state.add(lemma)
                clauses.append(lemma)
        assert state.refuted == conflicts(clauses, set())
    assert 0.2 < sum(answers) / len(answers) < 0.8


def exported(market, certificate, **rules):
    return clausal_texts(Problem.from_names(market, **rules), certificate, Deadline())


def confirmed(cnf, drat):
    return dratify.check_proof(dratify.parse_dimacs(cnf), drat).ok


def test_dratify_confirms_the_clausal_part():
    for case in map(small_case, range(60)):
        certificate = certify(case.market, **case.rules, complete=True)
        assert confirmed(*exported(case.market, certificate, **case.rules))
    for market in (xor(8), three_sat(unsatisfiable_formula(Random(1), 12))):
        certificate = certify(market, complete=True)
        assert confirmed(*exported(market, certificate))
        certificate["proof"] = []
        assert not confirmed(*exported(market, certificate))
        assert not check_certificate(market, certificate)


def test_a_name_stays_inside_its_comment():
    name = "a\n0"
    market = Market.from_dict({"profiles": [{"workers": {name: ["x"]}, "firms": {"x": [name]}}]})
    cnf, _ = exported(market, certify(market, complete=True))
    assert cnf.startswith('c 1 ["a\\n0", "x"]\np cnf ')


def test_export_needs_a_clausal_part_to_stand_on():
    with pytest.raises(MarketError, match="no clausal part"):
        exported(xor(2), certify(xor(2)))
    with pytest.raises(MarketError, match="Step 1"):
        exported(xor(2), certify(xor(2), complete=True) | {"steps": [None]})


def test_cadicals_whole_proof_follows_by_propagation_alone():
    """Long enough for the solver to simplify, and to be stopped and resumed several times."""
    holes = range(7)
    clauses = [[7 * pigeon + hole + 1 for hole in holes] for pigeon in range(8)]
    for (one, other), hole in product(combinations(range(8), 2), holes):
        clauses.append([-(7 * one + hole + 1), -(7 * other + hole + 1)])
    with SatSolver(Deadline(), proof=True) as solver:
        solver.add_all(clauses)
        assert not solver.solve()
        lines = [line.split() for line in solver.proof()]
    lemmas = [list(map(int, line[:-1])) for line in lines if line[0] != "d"]
    assert len(lemmas) > 2000 and lemmas[-1] == []
    check_proof(56, clauses, lemmas, Deadline())


def test_a_satisfiable_formula_has_no_refutation():
    pairs = LivePairs(Problem(xor(4)))
    assert (
        refutation(
            CounterexampleFormula(pairs, another_matching(pairs, []), Deadline()), Deadline()
        )
        is None
    )
