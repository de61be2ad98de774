"""Variables and constraints in the text form of `CpModelProto`.

The text loads faster than the modelling layer builds a model. A *literal* is a Boolean variable i,
its negation ~i, or one of the constants `TRUE` and `FALSE`, which never reach the solver.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from robust_cp.market import Ints
from robust_cp.runtime.deadline import Deadline

Terms: TypeAlias = dict[int, int]  # a linear expression: the weight of each variable in it

TRUE = 2**62
FALSE = ~TRUE
INFINITY = 2**31 - 1
_BATCH = 10_000  # rows that are converted to Python integers at once


class ModelText:
    """The fields of a proto, as they are written. Writing checks the deadline."""

    def __init__(self, booleans: int, deadline: Deadline) -> None:
        self.deadline = deadline
        self.variables = [variable(0, 1)] * booleans
        self.statements: list[str] = []

    def new_boolean(self) -> int:
        self.variables.append("variables { domain: [0, 1] }")
        return len(self.variables) - 1

    def new_integer(self, least: int, most: int) -> int:
        self.variables.append(variable(least, most))
        return len(self.variables) - 1

    def constrain(self, constraint: str, *only_if: int) -> None:
        """Add a constraint that holds if these literals do, none of them a constant."""
        self.deadline.check()
        condition = f"enforcement_literal: {list(only_if)} " if only_if else ""
        self.statements.append(f"constraints {{ {condition}{constraint} }}")

    def clause(self, *literals: int) -> None:
        """One of these literals is true."""
        if TRUE not in literals:
            self.constrain(f"bool_or {{ literals: {[b for b in literals if b != FALSE]} }}")

    def bound_sum(
        self, terms: Iterable[tuple[int, int]], least: int, most: int, *only_if: int
    ) -> None:
        """Bound a sum of literals or integer variables times weights, if `only_if` all hold."""
        if FALSE in only_if:
            return
        weights: Terms = defaultdict(int)
        known = 0
        for literal, weight in terms:
            if literal == TRUE:
                known += weight
            elif literal >= 0:
                weights[literal] += weight
            elif literal != FALSE:
                weights[~literal] -= weight
                known += weight
        row = linear(list(weights), list(weights.values()), least - known, most - known)
        self.constrain(row, *(literal for literal in only_if if literal != TRUE))

    def any_of(self, literals: Iterable[int], *, exclusive: bool = False) -> int:
        """A literal that is true exactly when one of these is.

        If they are `exclusive`, no two being true at once, it is their sum. That is stronger in the
        linear relaxation.
        """
        unknown = sorted(set(literals) - {FALSE})
        if TRUE in unknown:
            return TRUE
        if len(unknown) <= 1:
            return min(unknown, default=FALSE)
        some = self.new_boolean()
        if exclusive:
            self.constrain(f"exactly_one {{ literals: {[~some, *unknown]} }}")
        else:
            self.constrain(f"bool_or {{ literals: {unknown} }}", some)
            self.constrain(f"bool_and {{ literals: {[~b for b in unknown]} }}", ~some)
        return some

    def all_of(self, literals: Iterable[int]) -> int:
        """A literal that is true exactly when all of these are."""
        return ~self.any_of(~literal for literal in literals)

    def at_most(self, literals: Sequence[int], most: int) -> int:
        """A literal that is true exactly when at most so many of these are."""
        if not 0 <= most < len(literals):
            return FALSE if most < 0 else TRUE
        few = self.new_boolean()
        self.bound_sum(each(literals), 0, most, few)
        self.bound_sum(each(literals), most + 1, INFINITY, ~few)
        return few


def rows(deadline: Deadline, *columns: Ints) -> Iterator[Any]:
    """The rows of these columns as tuples of Python integers, with checks of the deadline."""
    for first in range(0, len(columns[0]), _BATCH):
        for row in zip(*[c[first : first + _BATCH].tolist() for c in columns], strict=True):
            deadline.check()
            yield row


def each(literals: Iterable[int], weight: int = 1) -> list[tuple[int, int]]:
    """The terms of a sum in which all have the same weight."""
    return [(literal, weight) for literal in literals]


def variable(least: int, most: int) -> str:
    return f"variables {{ domain: [{least}, {most}] }}"


def linear(variables: Sequence[int], weights: Sequence[int], least: int, most: int) -> str:
    """The constraint that the weighted sum lies from `least` to `most`."""
    return f"linear {{ vars: {variables} coeffs: {weights} domain: [{least}, {most}] }}"


def lin_max(target: int, terms: Iterable[tuple[int, int]]) -> str:
    """The constraint that `target` is the greatest of these variables times their weights."""
    products = " ".join(f"exprs {{ vars: {x} coeffs: {weight} }}" for x, weight in terms)
    return f"lin_max {{ target {{ vars: {target} coeffs: 1 }} {products} }}"
