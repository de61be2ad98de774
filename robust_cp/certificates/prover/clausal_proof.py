"""Gets a clausal proof from CaDiCaL, and keeps the lemmas that the contradiction rests on."""

import numpy as np

from robust_cp.certificates.checker.clauses import CounterexampleFormula
from robust_cp.certificates.checker.propagation import NONE, Propagator
from robust_cp.market import Ints
from robust_cp.market.features import supports
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.engines.sat import SatSolver
from robust_cp.runtime.errors import InternalError, TooLargeError
from robust_cp.runtime.jit import Loop


def refutation(
    formula: CounterexampleFormula, deadline: Deadline, most_conflicts: int | None = None
) -> list[list[int]] | None:
    """Lemmas that refute the formula by unit propagation; None if it is satisfiable.

    Raises `TooLargeError` if `most_conflicts` do not decide it.
    """
    if () in formula.clauses:
        return []
    # Most of a formula that no step has shrunk is soon satisfied. Simplifying it would make the
    # proof nine times as long, and one such pass can run for a minute without heeding the clock.
    # No step speaks for a couple, so much the same holds there.
    problem = formula.pairs.problem
    is_shrunk = supports(problem, "fact", "elimination") and problem.market.couples is None
    with SatSolver(deadline, proof=True, simplify=is_shrunk) as solver:
        solver.add_all(formula.clauses)
        satisfiable = solver.solve_within(most_conflicts) if most_conflicts else solver.solve()
        if satisfiable is None:
            raise TooLargeError(f"The clausal proof takes over {most_conflicts:,} conflicts.")
        if satisfiable:
            return None
        lines = solver.proof()
    # Deletions are dropped: keeping a clause can only help propagation.
    lemmas = []
    for line in paced_in_batches(lines, deadline):
        if not line.startswith("d"):
            lemmas.append(list(map(int, line.split()))[:-1])  # without the closing 0
    return _trim_proof(formula, lemmas, deadline)


def _trim_proof(
    formula: CounterexampleFormula, lemmas: list[list[int]], deadline: Deadline
) -> list[list[int]]:
    """Keep only the lemmas that the final conflict depends on.

    The lemmas are replayed in order, to record which earlier ones each of them uses.
    """
    state = Propagator(formula.size, formula.clauses, lemmas, deadline)
    if state.refuted:
        return []
    given = state.count  # The formula's clauses come first, and then the lemmas.
    literals, start, reason = state.store.literals, state.store.start, state.trail.reason
    trace = _trace_conflict.sized(len(lemmas) * len(literals) // 20)
    seen = np.full(len(reason), NONE)  # by literal, the stamp of the last trace that met it
    found = np.zeros(formula.size, np.int64)

    def sources(stamp: int) -> Ints:
        """The lemmas behind the latest conflict. Each call needs a new `stamp`."""
        size = trace(literals, start, reason, state.conflict, stamp, seen, found)
        used = np.append(reason[found[:size]], state.conflict)
        behind: Ints = used[used >= given] - given
        return behind

    added: list[tuple[list[int], Ints]] = []
    for lemma in lemmas:
        deadline.check()
        # A lemma that is satisfied already adds nothing. One that does not follow by propagation is
        # skipped too, in case a later CaDiCaL writes such lemmas without needing them.
        if state.trail.true[lemma].any() or not state.implies(lemma) or state.conflict == NONE:
            continue
        added.append((lemma, sources(len(added))))
        state.add(lemma)
        if state.refuted:
            break
    else:
        raise InternalError("CaDiCaL's proof does not reach a contradiction by unit propagation.")
    keep = np.zeros(len(added), bool)
    keep[sources(len(added))] = True
    for position in reversed(range(len(added))):
        if keep[position]:
            _, rests_on = added[position]
            keep[rests_on] = True
    return [lemma for (lemma, _), kept in zip(added, keep.tolist(), strict=True) if kept]


@Loop
def _trace_conflict(
    literals: Ints, start: Ints, reason: Ints, conflict: int, stamp: int, seen: Ints, found: Ints
) -> int:
    """Walk the implication graph back from the conflict. Returns the number of literals met.

    It writes to `found` each forced literal that falsifies the clause `conflict`, each that forced
    one of those, and so on.
    """
    clause, forced = conflict, 0
    size = done = 0
    while True:
        for index in range(start[clause], start[clause + 1]):
            cause = -literals[index]
            if cause != -forced and reason[cause] != NONE and seen[cause] != stamp:
                found[size], seen[cause] = cause, stamp
                size += 1
        if done == size:
            return size
        forced = found[done]
        clause = reason[forced]
        done += 1
