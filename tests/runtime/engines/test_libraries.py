"""The traps in the solver libraries, each at the wrapper that steps round it."""

import os
import random
import subprocess
import sys
import threading
import time
from itertools import count, pairwise

import dratify
import pytest

from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines import cpsat
from robust_cp.runtime.engines.glop import LinearRow, Program
from robust_cp.runtime.engines.sat import SatSolver
from robust_cp.runtime.errors import InternalError, TimeLimitError
from robust_cp.solver.method_table import METHODS
from tests.oracles.cases import as_cpsat, three_sat, xor
from tests.samples import ROOT


def model(*fields):
    return cpsat.parse(fields, Deadline())


def test_cpsat_lists_with_one_worker_however_many_cores_there_are(monkeypatch):
    """With more it loses solutions, and still reports OPTIMAL."""
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    monkeypatch.setattr(cpsat, "_SMALL", 0)
    search, workers = cpsat.SolverThread, []

    def watched(proto, parameters, read):
        workers.append(parameters.num_workers)
        return search(proto, parameters, read)

    monkeypatch.setattr(cpsat, "SolverThread", watched)
    assert METHODS["cpsat"].count(xor(8), Deadline()) == 268
    assert workers == [1]


@pytest.mark.parametrize("size", [1, 2, 20, 63, 64, 65, 200])
def test_a_full_pool_of_solutions_is_not_taken_for_all_of_them(size):
    found = cpsat.solutions(model(f"variables {{ domain: [1, {size}] }}"), [0], Deadline())
    assert sorted(found) == [[value] for value in range(1, size + 1)]


@pytest.mark.parametrize("work", [0, 1e-7, 1e-6, 1e-5, 1e-4])
def test_a_glance_that_is_cut_short_decides_nothing(monkeypatch, work):
    monkeypatch.setattr(cpsat, "_QUICK_SEARCH_WORK", work)
    assert METHODS["cpsat"].count(xor(6), Deadline()) == 32
    assert METHODS["cpsat"].solve(xor(6), Deadline(), "workers").tolist() == list(range(6))


@pytest.mark.parametrize("small", [0, 100])
def test_a_variable_left_undefined_shows_as_repeats(monkeypatch, small):
    """So the raw counts in the other tests would catch one."""
    monkeypatch.setattr(cpsat, "_SMALL", small)
    assert list(cpsat.solutions(model(*as_cpsat([[1]], 2)), [0], Deadline())) == [[1], [1]]


def test_a_listing_that_runs_out_of_time_raises_with_or_without_solutions():
    for fields in (as_cpsat([], 60), as_cpsat(three_sat(600), 600)):
        with pytest.raises(TimeLimitError):
            list(cpsat.solutions(model(*fields), [0], Deadline(0.1)))


def test_values_are_not_read_after_unknown():
    proto = model(*as_cpsat(three_sat(600), 600), "objective { vars: [0, 1] coeffs: [-3, 2] }")
    assert cpsat.minimise(proto, Deadline(0.1)) == cpsat.Outcome("unknown", None, -3)


@pytest.mark.parametrize("status", ["feasible", "unknown"])
def test_an_unproved_optimum_is_not_an_answer(monkeypatch, status):
    outcome = cpsat.Outcome(status, [1] if status == "feasible" else None, 0)
    monkeypatch.setattr("robust_cp.oracles.cpsat.minimise", lambda *_, **__: outcome)
    with pytest.raises(TimeLimitError):
        METHODS["cpsat"].solve(xor(1), Deadline(), "regret")


def test_an_invalid_model_is_an_error_and_not_infeasible():
    with pytest.raises(InternalError, match="refused"):
        cpsat.minimise(model("variables { domain: [1, 0] }"), Deadline())


def test_closing_a_listing_ends_its_thread():
    found = cpsat.solutions(model(*as_cpsat([], 60)), [0], Deadline())
    next(found)
    threads = [thread for thread in threading.enumerate() if thread.name == "cp-sat"]
    found.close()
    for thread in threads:
        thread.join(30)
    assert threads and not any(thread.is_alive() for thread in threads)


def test_cpsat_loads_no_pandas_and_an_open_listing_lets_the_process_end():
    script = (
        "import sys; from robust_cp.runtime.deadline import Deadline\n"
        "from robust_cp.runtime.engines import cpsat\n"
        "proto = cpsat.parse(['variables { domain: [0, 1] }'] * 60, Deadline())\n"
        "found = cpsat.solutions(proto, [0], Deadline()); next(found)\n"
        "sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, timeout=60).returncode == 0


def test_glop_ends_at_a_vertex_where_a_whole_face_is_optimal():
    values = Program(3, [LinearRow([0, 1, 2], [], 1, True)], Deadline()).minimise([1, 1, 1])
    assert sorted(values) == [0, 0, 1]


def test_cadical_yields_to_the_deadline():
    with SatSolver(Deadline(0.1)) as solver, pytest.raises(TimeLimitError):
        solver.add_all(three_sat(600))
        solver.solve()


def test_a_proof_found_in_slices_is_whole():
    """Before python-sat 1.9.dev16 its end was cut off."""
    clauses = three_sat(90, ratio=5)
    with SatSolver(Deadline(), proof=True) as solver:
        solver.add_all(clauses)
        assert not solver.solve()
        lines = solver.proof()
    assert sum(line[0] != "d" for line in lines) > 100  # several slices
    text = "".join(" ".join(map(str, [*clause, 0])) + "\n" for clause in clauses)
    formula = dratify.parse_dimacs(f"p cnf 90 {len(clauses)}\n{text}")
    assert dratify.check_proof(formula, "\n".join(lines)).ok
    assert not dratify.check_proof(formula, "\n".join([*lines[:50], "0"])).ok


@pytest.mark.parametrize("clauses", [[[]], [[1], [-1]], [[1, 2], [], [2]]])
def test_a_formula_refuted_while_loading_is_unsatisfiable(clauses):
    with SatSolver(Deadline(), proof=True) as solver:
        solver.add_all(clauses)
        assert not solver.solve()
        assert solver.core() == []
        assert {line.strip() for line in solver.proof() if line[0] != "d"} <= {"0"}


def test_a_refutation_under_assumptions_is_not_one_of_the_formula():
    with SatSolver(Deadline()) as solver:
        solver.add_all([[1, 2], [3, 4]])
        assert not solver.solve((3, -1, -2))
        assert sorted(solver.core()) == [-2, -1]
        assert solver.solve()


def test_a_search_bounded_by_conflicts_is_undecided_and_can_carry_on():
    with SatSolver(Deadline()) as solver:
        solver.add_all(three_sat(120, ratio=5))
        assert solver.solve_within(5) is None
        assert solver.model() == []
        assert solver.solve_within(1, [1, -1]) is False
        assert solver.solve_within(10**6) is False
    with SatSolver(Deadline()) as solver:
        solver.add([1, 2])
        assert solver.solve_within(1, [-1]) is True
        assert solver.model() == [-1, 2]


def test_cadical_finds_the_same_model_on_a_slow_machine(monkeypatch):
    def found():
        with SatSolver(Deadline()) as solver:
            solver.add_all(three_sat(250, ratio=4))
            assert solver.solve_within(100) is None
            assert solver.solve()
            return solver.model()

    usual, ticks = found(), count()
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks))
    assert found() == usual


def cover(size, edges):
    """A made-up vertex cover with many optima, and the function that checks and prices one."""
    rng = random.Random(size)
    clauses = [rng.sample(range(1, size + 1), 2) for _ in range(edges)]
    objective = f"objective {{ vars: {list(range(size))} coeffs: {[1] * size} }}"

    def price(values):
        assert all(values[one - 1] or values[other - 1] for one, other in clauses)
        return sum(values)

    return model(*as_cpsat(clauses, size), objective), price


def test_cpsat_finds_the_same_optimum_on_every_run_and_machine(monkeypatch):
    monkeypatch.setattr(cpsat, "_SMALL", 0)
    proto, _ = cover(60, 180)
    outcomes = []
    for cores, seconds in ((1, None), (2, 100), (16, 1000)):
        monkeypatch.setattr(os, "cpu_count", lambda cores=cores: cores)
        outcomes.append(cpsat.minimise(proto, Deadline(seconds)))
    assert outcomes[0].status == "optimal" and outcomes == outcomes[:1] * 3


@pytest.mark.parametrize("small", [0, 10_000])
def test_improving_solutions_reach_the_caller_on_its_own_thread(monkeypatch, small):
    monkeypatch.setattr(cpsat, "_SMALL", small)
    (proto, price), seen = cover(30, 80), []

    def note(values, bound):
        assert threading.current_thread() is threading.main_thread()
        seen.append((values, bound))

    outcome = cpsat.minimise(proto, Deadline(), note)
    assert seen[-1] == (outcome.values, outcome.bound)
    assert all(price(one) >= price(other) for (one, _), (other, _) in pairwise(seen))
    assert all(bound <= price(outcome.values) for _, bound in seen)


def test_the_best_solution_is_reported_before_ctrl_c_passes_through():
    (proto, price), seen = cover(400, 2_000), []

    def note(values, bound):
        seen.append(price(values))
        if len(seen) == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cpsat.minimise(proto, Deadline(), note)
    assert len(seen) == 2 and seen[1] <= seen[0]


def test_the_best_solution_is_kept_when_time_runs_out():
    (proto, price), seen = cover(400, 2_000), []
    deadline = Deadline()

    def note(values, bound):
        seen.append(values)
        deadline.remaining = lambda: 0

    outcome = cpsat.minimise(proto, deadline, note)
    assert outcome.status == "feasible" and outcome.values == seen[-1]
    assert outcome.bound < price(outcome.values)


@pytest.mark.parametrize("strategy", ["default", "lp", "lp_as_written"])
def test_a_limit_on_work_stops_at_the_same_solution_on_every_run(strategy):
    proto, _ = cover(400, 2_000)
    first, second = (cpsat.minimise(proto, Deadline(), work=0.05, strategy=strategy) for _ in "12")
    assert first.status != "optimal" and first == second


def test_a_search_ends_at_the_first_solution_that_is_enough():
    (proto, price), seen = cover(400, 2_000), []
    outcome = cpsat.minimise(
        proto, Deadline(), lambda values, _: seen.append(price(values)), enough=lambda _: True
    )
    assert outcome.status == "feasible" and seen == [price(outcome.values)]


def test_solutions_left_unread_at_the_deadline_make_a_listing_incomplete(monkeypatch):
    monkeypatch.setattr(cpsat, "_SMALL", 0)
    deadline = Deadline()
    found = cpsat.solutions(model("variables { domain: [1, 5] }"), [0], deadline)
    next(found)
    deadline.remaining = lambda: 0
    with pytest.raises(TimeLimitError):
        list(found)
