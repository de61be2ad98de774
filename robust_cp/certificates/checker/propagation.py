"""Checks a clausal proof by reverse unit propagation, with two watched literals a clause."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from robust_cp.certificates.checker.fields import Invalid
from robust_cp.market import Ints
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.jit import Loop

_Clause = Sequence[int]
NONE = -1  # no clause, or no watch


class ClauseStore(NamedTuple):
    """Clause c is `literals[start[c]:start[c + 1]]`, and watches its first two literals.

    Those are the watches 2c and 2c + 1. The watches of one literal form a linked list. Arrays by
    literal, here and in `Trail`, keep the negative literals at Python's negative indices.
    """

    literals: Ints
    start: Ints
    first_watch: Ints  # by literal
    next_watch: Ints  # by watch


class Trail(NamedTuple):
    """The literals that are true."""

    in_order: Ints  # in the order in which they became true
    true: Ints  # by literal, 1 or 0
    reason: Ints  # by literal, the clause that forced it


def check_proof(
    size: int, clauses: Collection[_Clause], lemmas: list[list[int]], deadline: Deadline
) -> None:
    """Each lemma must follow from what precedes it, and together they must give a conflict."""
    state = Propagator(size, clauses, lemmas, deadline)
    for position, lemma in enumerate(lemmas, 1):
        deadline.check()
        if not state.implies(lemma):
            raise Invalid(f"Lemma {position}", "it does not follow by unit propagation")
        state.add(lemma)
    if not state.refuted:
        raise Invalid("The proof", "it ends without a contradiction")


class Propagator:
    """Holds `clauses` and all that they force, with room for the `lemmas` to be added.

    `refuted` says that they force a conflict. `trail.reason` and `conflict`, the latest clause
    found false, serve only to shorten proofs; no verdict rests on them.
    """

    def __init__(
        self, size: int, clauses: Collection[_Clause], lemmas: list[list[int]], deadline: Deadline
    ) -> None:
        room = len(clauses) + len(lemmas)
        length = sum(map(len, clauses)) + sum(map(len, lemmas))
        self.store = ClauseStore(
            literals=np.zeros(length, np.int32),
            start=np.zeros(room + 1, np.int64),
            first_watch=np.full(2 * size + 1, NONE),
            next_watch=np.full(2 * room, NONE),
        )
        self.trail = Trail(
            in_order=np.zeros(size, np.int32),
            true=np.zeros(2 * size + 1, np.int8),
            reason=np.full(2 * size + 1, NONE),
        )
        self.count = 0  # clauses in the store
        self._assigned = 0  # literals on the trail
        self._propagated = 0  # those of them whose consequences are on it too
        self.refuted = False
        self.conflict = NONE
        self._loop = _propagate.sized(length + len(lemmas) * length // 20)
        for clause in paced_in_batches(clauses, deadline):
            self.add(clause)

    def add(self, clause: _Clause) -> None:
        """Take the clause as true from now on, with all that it forces."""
        if self.refuted:
            return
        store, number = self.store, self.count
        true, start = self.trail.true.data, store.start.data
        distinct = dict.fromkeys(clause)
        not_false = [literal for literal in distinct if not true[-literal]]
        ordered = not_false + [literal for literal in distinct if true[-literal]]
        start[number + 1] = start[number] + len(ordered)
        store.literals[start[number] : start[number + 1]] = ordered
        self.count += 1
        if len(not_false) > 1:
            for watch, literal in enumerate(not_false[:2], 2 * number):
                store.next_watch[watch] = store.first_watch[literal]
                store.first_watch[literal] = watch
        elif not not_false:
            self.refuted, self.conflict = True, number
        elif not true[not_false[0]]:
            self._assign(not_false[0], reason=number)
            self.refuted = self._propagates_to_conflict()

    def implies(self, lemma: _Clause) -> bool:
        """Whether assuming the lemma false propagates to a conflict. The trail is restored."""
        if self.refuted:
            return True
        true, settled = self.trail.true, self._assigned
        self.conflict = NONE
        for literal in lemma:
            if not true[literal] and not true[-literal]:
                self._assign(-literal, reason=NONE)
        cannot_be_denied = any(true[literal] for literal in lemma)
        follows = cannot_be_denied or self._propagates_to_conflict()
        true[self.trail.in_order[settled : self._assigned]] = 0
        self._assigned = self._propagated = settled
        return follows

    def _assign(self, literal: int, reason: int) -> None:
        self.trail.true[literal] = 1
        self.trail.reason[literal] = reason
        self.trail.in_order[self._assigned] = literal
        self._assigned += 1

    def _propagates_to_conflict(self) -> bool:
        # Unpacked, because numba takes longer to receive a named tuple than most calls last.
        self.conflict, self._assigned = self._loop(
            *self.store, *self.trail, self._propagated, self._assigned
        )
        self._propagated = self._assigned
        return self.conflict != NONE


@Loop
def _propagate(
    literals: Ints,
    start: Ints,
    first_watch: Ints,
    next_watch: Ints,
    in_order: Ints,
    true: Ints,
    reason: Ints,
    propagated: int,
    assigned: int,
) -> tuple[int, int]:
    """Run unit propagation. Returns a false clause or NONE, and the trail's new length.

    The arrays are those of a `ClauseStore` and then those of a `Trail`.
    """
    while propagated < assigned:
        falsified = -in_order[propagated]
        propagated += 1
        previous, watch = NONE, first_watch[falsified]
        while watch != NONE:
            following = next_watch[watch]
            clause, slot = watch >> 1, watch & 1  # the watch is 2 * clause + slot
            first, end = start[clause], start[clause + 1]
            other = literals[first + 1 - slot]  # the clause's other watched literal
            # Unless that one is true, look among the rest for a literal that is not false.
            spare = end if true[other] else first + 2
            while spare < end and true[-literals[spare]]:
                spare += 1
            if spare < end:  # Watch it instead: swap the two, and move the watch to its list.
                replacement = literals[spare]
                literals[first + slot], literals[spare] = replacement, falsified
                if previous == NONE:
                    first_watch[falsified] = following
                else:
                    next_watch[previous] = following
                next_watch[watch] = first_watch[replacement]
                first_watch[replacement] = watch
            elif true[-other]:  # Every literal is false.
                return clause, assigned
            else:
                if not true[other]:  # It alone can still satisfy the clause.
                    true[other] = 1
                    reason[other] = clause
                    in_order[assigned] = other
                    assigned += 1
                previous = watch
            watch = following
    return NONE, assigned
