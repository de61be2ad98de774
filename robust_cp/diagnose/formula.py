"""Clauses and counting constraints, built once and handed to either solver."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from robust_cp.errors import TooLargeError

TRUE, FALSE = 1, -1  # variable 1 is a constant
MAX_VARIABLES = 1_000_000  # some 2 GB, here and in a solver


@dataclass
class Formula:
    """`limits` holds (literals, most, full): at most `most` are true, and `full` says exactly."""

    variables: int = 1
    clauses: list[list[int]] = field(default_factory=lambda: [[TRUE]])
    limits: list[tuple[list[int], int, int]] = field(default_factory=list)
    _conjunctions: dict[tuple[int, int], int] = field(default_factory=dict)

    def fresh(self, number: int = 1) -> int:
        """The first of `number` new variables. Raises `TooLargeError` past the limit."""
        self.require_room(number)
        self.variables += number
        return self.variables - number + 1

    def require_room(self, more: int, most: int | None = None) -> None:
        most = MAX_VARIABLES if most is None else most
        if self.variables + more > most:
            raise TooLargeError(
                f"There is no robust matching, but the search for the reason needs a formula past "
                f"the limit of {most:,} variables. Use nearest to see pairs that stand in the way."
            )

    def require_room_for_counters(self, most: int | None = None) -> None:
        """The same for the variables that `as_clauses` adds."""
        self.require_room(sum(len(literals) * seats for literals, seats, _ in self.limits), most)

    def both(self, one: int, other: int) -> int:
        if FALSE in (one, other) or one == -other:
            return FALSE
        if TRUE in (one, other) or one == other:
            return other if one == TRUE else one
        key = min(one, other), max(one, other)
        if key not in self._conjunctions:
            both = self._conjunctions[key] = self.fresh()
            self.clauses += [[-both, one], [-both, other], [both, -one, -other]]
        return self._conjunctions[key]

    def either(self, one: int, other: int) -> int:
        return -self.both(-one, -other)

    def at_most(self, literals: list[int], most: int) -> int:
        """Allow at most `most` of the literals, and return a literal for "exactly that many"."""
        if len(literals) < most:
            return FALSE
        self.limits.append((literals, most, self.fresh()))
        return self.limits[-1][2]

    def as_clauses(self) -> Iterator[Sequence[int]]:
        """Everything as clauses, with a sequential counter on new variables for each limit."""
        self.require_room_for_counters()
        yield from self.clauses
        for literals, most, full in self.limits:
            reached = [TRUE] + [FALSE] * most  # reached[j]: at least j of those so far
            for literal in literals:
                yield [-literal, -reached[most]]
                for j in range(most, 0, -1):
                    if reached[j - 1] != FALSE:
                        before, now = reached[j], self.fresh()
                        yield from ([-before, now], [-literal, -reached[j - 1], now])
                        yield from ([-now, before, literal], [-now, reached[j - 1]])
                        reached[j] = now
            yield from ([-full, reached[most]], [full, -reached[most]])
