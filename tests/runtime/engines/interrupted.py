"""Run by test_stopping.py: starts each endless task in turn, and reports how it ended."""

import signal

import numpy as np

from robust_cp.market import Market, Problem
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines import cpsat
from robust_cp.runtime.engines.sat import SatSolver
from robust_cp.solver.method_table import METHODS
from tests.oracles.cases import as_cpsat, three_sat, xor


def cadical():
    with SatSolver(Deadline(60)) as solver:
        solver.add_all(CLAUSES)
        solver.solve()


CLAUSES = three_sat(600)
PROTO = cpsat.parse(as_cpsat(CLAUSES, 600), Deadline())
TABLE = np.tile(np.arange(700), (700, 1))
LARGE, MANY = Problem(Market.from_arrays([(TABLE, TABLE)])), xor(32)
TASKS = {
    "CaDiCaL": cadical,
    "CaDiCaL again": cadical,
    "CP-SAT": lambda: cpsat.minimise(PROTO, Deadline(60)),
    "CP-SAT listing": lambda: list(cpsat.solutions(PROTO, [0], Deadline(60))),
    "sat encoding": lambda: METHODS["sat"].solve(LARGE, Deadline(60)),
    "cpsat encoding": lambda: METHODS["cpsat"].solve(LARGE, Deadline(60)),
    "brute": lambda: METHODS["brute"].count(MANY, Deadline(60)),
}

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    for name, task in TASKS.items():
        try:
            print(name, flush=True)
            task()
            print("ended", flush=True)
        except KeyboardInterrupt:
            print("interrupted", flush=True)
    print(METHODS["sat"].count(xor(4), Deadline()), METHODS["cpsat"].count(xor(4), Deadline()))
