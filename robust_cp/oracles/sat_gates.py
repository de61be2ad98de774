"""Clauses that define a literal as a function of others: conjunctions, disjunctions and counts."""

from collections.abc import Generator, Iterable, Sequence
from typing import TypeAlias, TypeVar

from robust_cp.runtime.deadline import Deadline

_T = TypeVar("_T")
Clause: TypeAlias = list[int]
Defined: TypeAlias = Generator[Clause, None, _T]  # yields the clauses, and returns what they define

FALSE = 0  # No variable has this number, so `filter(None, ...)` drops it from a clause.


class Gates:
    """Numbers the auxiliary variables, from `variables + 1` on, and defines each one fully."""

    def __init__(self, variables: int, deadline: Deadline) -> None:
        self.variables, self._deadline = variables, deadline

    def conjunction(self, literals: Sequence[int], unless: Iterable[int] = ()) -> Defined[int]:
        """Tseitin encoding: a literal that says that all `literals` hold, and none of `unless`."""
        if FALSE in literals:
            return FALSE
        distinct = sorted({*literals, *(-literal for literal in unless if literal)})
        if len(distinct) == 1:
            return distinct[0]
        self.variables += 1
        for literal in distinct:
            yield [-self.variables, literal]
        yield [self.variables, *(-literal for literal in distinct)]
        return self.variables

    def disjunction(self, literals: Iterable[int]) -> Defined[int]:
        """A literal that says that one of these holds."""
        negated = [-literal for literal in literals if literal]
        return -(yield from self.conjunction(negated)) if negated else FALSE

    def at_least(self, literals: Iterable[int], number: int) -> Defined[int]:
        """A literal that says that `number` or more of these hold, for a `number` of 1 or more."""
        [full] = yield from self.counter(list(filter(None, literals)), [number], False)
        return full[-1]

    def at_most(self, held: list[int], seats: int) -> Defined[list[int]]:
        """Allow at most `seats` of `held` to be true.

        Item t of the result is a literal that says that `seats` of the first t are true.
        """
        if seats == 1:
            return (yield from self._ladder(held))
        [full] = yield from self.counter(held, [seats], True)
        return full

    def fresh(self) -> int:
        """A new variable, which the caller must define."""
        self.variables += 1
        return self.variables

    def _ladder(self, held: list[int]) -> Defined[list[int]]:
        full = [FALSE, *held[:1]]
        for x in held[1:]:
            self.variables += 1
            before, now = full[-1], self.variables
            yield [-before, -x]
            yield [-before, now]
            yield [-x, now]
            yield [-now, before, x]
            full.append(now)
        return full

    def counter(
        self, held: list[int], numbers: list[int], capped: bool
    ) -> Defined[list[list[int]]]:
        """A sequential counter. With `capped`, no more than the largest of `numbers` may be true.

        For each number, item t of the result says that at least so many of the first t are true.
        """
        least, seats = min(numbers), max(numbers)
        outputs = [[FALSE] for _ in numbers]
        before: dict[int, int] = {}  # by j, the variable for "at least j so far are true"
        for t, x in enumerate(held, 1):
            self._deadline.check()
            if capped and seats in before:
                yield [-before[seats], -x]
            now = {}
            # A count that the remaining entries cannot raise to `least` needs no variable.
            for j in range(max(1, least - (len(held) - t)), min(t, seats) + 1):
                self.variables += 1
                now[j] = reached = self.variables
                if j < t:
                    yield [-before[j], reached]
                    yield [-reached, before[j], x]
                else:
                    yield [-reached, x]
                if j > 1:
                    yield [-before[j - 1], -x, reached]
                    yield [-reached, before[j - 1]]
                else:
                    yield [-x, reached]
            before = now
            for number, output in zip(numbers, outputs, strict=True):
                output.append(now.get(number, FALSE))
        return outputs
