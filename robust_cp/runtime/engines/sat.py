"""The SAT solver CaDiCaL, made to obey a deadline and Ctrl-C.

It cannot be interrupted, so a search is cut into *slices*, each with a budget of conflicts, and the
clock is checked between them. Where a slice ends changes which model is found. So slices are sized
by the solver's own counts and never by seconds, which keeps the answers repeatable.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import islice
from typing import Any, Self

from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.loading import load

_SLICE_PROPAGATIONS = 1_000_000  # about 0.2 s
_FIRST_SLICE = 16  # conflicts; on a large formula one can take 10 ms
_LONGEST_SLICE = 4_096  # conflicts; on a small formula they cost more than the propagations do
_LOAD_BATCH = 20_000


@cache
def _cadical() -> Any:
    """python-sat's class, without its finaliser. `SatSolver.__exit__` frees the solver.

    Python drops a Ctrl-C that arrives while a finaliser runs. This one is no Python code at all.
    """
    return type("Cadical", (load("pysat.solvers").Cadical195,), {"__del__": object.__sizeof__})


class SatSolver:
    """An incremental solver over clauses of Python integers. Use it as a context manager.

    Without `simplify` it only searches, and never rewrites or discards a clause.
    """

    def __init__(self, deadline: Deadline, *, proof: bool = False, simplify: bool = True) -> None:
        self._native = load("pysolvers")
        self._solver = _cadical()(with_proof=proof)
        if not simplify:
            self._solver.configure({"inprocessing": 0, "reduce": 0, "compact": 0})
        self._deadline = deadline
        self._refuted = False
        self._slice = _FIRST_SLICE

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # The handle is forgotten before it is freed, so that after Ctrl-C it is never freed twice.
        solver = self._solver
        handle, solver.cadical = solver.cadical, None
        if handle is not None:
            self._native.cadical195_del(handle, solver.prfile)
        if solver.prfile is not None:
            solver.prfile.close()

    def add(self, clause: Sequence[int]) -> None:
        if not clause:
            self._refuted = True
        self._solver.add_clause(clause)

    def add_all(self, clauses: Iterable[Sequence[int]]) -> None:
        clauses = iter(clauses)
        while batch := list(islice(clauses, _LOAD_BATCH)):
            self._deadline.check()
            if not all(batch):  # some clause is empty
                self._refuted = True
            for clause in batch:
                self._solver.add_clause(clause)

    def solve(self, assumptions: Sequence[int] = ()) -> bool:
        """Whether the clauses are satisfiable; raises `TimeLimitError` if time runs out first."""
        answer = self._search(math.inf, assumptions)
        assert answer is not None, "only a bounded search ends undecided"
        return answer

    def solve_within(self, conflicts: int, assumptions: Sequence[int] = ()) -> bool | None:
        """As `solve`, but None if about this many conflicts do not decide it.

        What was learnt is kept, so a later call carries on.
        """
        return self._search(max(1, conflicts), assumptions)

    def model(self) -> list[int]:
        """The model of a satisfiable search, with variable v's literal at index v - 1.

        It ends at the largest variable that is in a clause.
        """
        return list(self._solver.get_model() or ())

    def core(self) -> list[int]:
        """After an unsatisfiable search, a subset of its assumptions that is unsatisfiable too."""
        return [] if self._refuted else list(self._solver.get_core() or ())

    def proof(self) -> list[str]:
        """The DRAT proof of an unsatisfiable search that had no assumptions, line by line.

        It is empty if unit propagation alone refutes the clauses.
        """
        return [] if self._refuted else list(self._solver.get_proof() or ())

    def _search(self, conflicts: float, assumptions: Sequence[int]) -> bool | None:
        """Run slices, each sized by what the last one cost, up to about this many conflicts."""
        if self._refuted:
            return False
        assumptions = list(assumptions)  # With any other type, python-sat's `get_core` fails.
        while conflicts > 0:
            self._deadline.check()
            budget = int(min(self._slice, conflicts))
            before = self._propagations()
            answer = self._run_slice(budget, assumptions)
            if answer is not None:
                return answer
            conflicts -= budget
            spent = max(1, self._propagations() - before)
            affordable = budget * _SLICE_PROPAGATIONS // spent
            self._slice = max(1, min(affordable, 2 * self._slice, _LONGEST_SLICE))
        return None

    def _run_slice(self, conflicts: int, assumptions: list[int]) -> bool | None:
        # This is python-sat's `solve_limited`, but for the last argument. Told that it is on the
        # main thread, it replaces the SIGINT handler with one that jumps out of the solver, even
        # from inside malloc, which can deadlock. This way a signal waits for the slice to end.
        solver = self._solver
        solver.conf_budget(conflicts)
        verdict = self._native.cadical195_solve_lim(solver.cadical, assumptions, 0)
        answer = None if verdict == 0 else bool(verdict > 0)
        solver.status, solver.prev_assumps = answer, assumptions
        return answer

    def _propagations(self) -> int:
        return int(self._solver.accum_stats()["propagations"])
