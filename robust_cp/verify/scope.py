"""Which markets a solver covers: the terms of `--only`."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from robust_cp.market import Market, Profile, limits
from robust_cp.runtime.errors import MarketError, did_you_mean, show


def _is_mutual(profile: Profile) -> bool:
    workers, firms = profile.workers, profile.firms
    if len(workers.items) != len(firms.items):
        return False
    return bool(firms.rank_of(workers.items, workers.owners()).all())


def _is_complete(profile: Profile) -> bool:
    return profile.workers.complete and profile.firms.complete


def _is_nonempty(profile: Profile) -> bool:
    return all(len(lists) and lists.lengths.all() for lists in (profile.workers, profile.firms))


# The terms that are a single word, with the test for each. Each is also a field of `Scope`.
WORDS: dict[str, Callable[[Market], bool]] = {
    "classic": lambda market: market.classic,
    "strict": lambda market: market.strict,
    "one-to-one": lambda market: bool(np.all(market.capacities == 1)),
    "mutual": lambda market: all(map(_is_mutual, market.profiles)),
    "complete": lambda market: all(map(_is_complete, market.profiles)),
    "nonempty": lambda market: all(map(_is_nonempty, market.profiles)),
    "no-closed-firms": lambda market: bool(market.capacities.all()),
}
TERMS = f"{', '.join(WORDS)}, type=P,Q (n for any number), profiles=K, size=N and size=MIN..MAX"


@dataclass(frozen=True)
class Scope:
    """Conditions on a market. With the defaults, every market meets them."""

    classic: bool = False
    strict: bool = False
    one_to_one: bool = False
    mutual: bool = False
    complete: bool = False
    nonempty: bool = False
    no_closed_firms: bool = False
    changed_workers: int | None = None  # at most
    changed_firms: int | None = None
    profiles: int | None = None  # exactly
    size: int | None = None  # at most, on each side
    least_size: int = 0  # on each side

    def covers(self, market: Market) -> bool:
        """Whether the market meets every condition."""
        sides = len(market.workers), len(market.firms)
        if not self.has_room_for(*sides) or self.profiles not in (None, len(market.profiles)):
            return False
        if not all(WORDS[word](market) for word in self._words()):
            return False
        bounds = self.changed_workers, self.changed_firms
        return all(most is None or market.type[side] <= most for side, most in enumerate(bounds))

    def has_room_for(self, workers: int, firms: int) -> bool:
        """Whether both sides have a size that is allowed."""
        too_many = self.size is not None and max(workers, firms) > self.size
        return min(workers, firms) >= self.least_size and not too_many

    @property
    def allows_ties(self) -> bool:
        return not (self.strict or self.classic or self.size == 1)

    def terms(self) -> list[str]:
        """The words that `parse` turns back into this scope."""
        terms = self._words()
        changed = (self.changed_workers, self.changed_firms)
        if changed != (None, None):
            terms.append("type=" + ",".join("n" if x is None else str(x) for x in changed))
        if self.profiles is not None:
            terms.append(f"profiles={self.profiles}")
        if self.least_size:
            terms.append(f"size={self.least_size}..{self.size}")
        elif self.size is not None:
            terms.append(f"size={self.size}")
        return terms

    def with_terms(self, *terms: str) -> "Scope":
        """The scope with more terms. A term with a number, such as size=4, replaces the old one."""
        return parse([*self.terms(), *terms])

    def _words(self) -> list[str]:
        return [word for word in WORDS if getattr(self, word.replace("-", "_"))]


def parse_type(text: str) -> tuple[int | None, ...] | None:
    """The two numbers in "P,Q", with None for n. It is None if the text has another form."""
    found = re.fullmatch(r"\(?(\d{1,9}|n), ?(\d{1,9}|n)\)?", text)
    if found is None:
        return None
    return tuple(None if most == "n" else int(most) for most in found.groups())


def parse(only: "str | Iterable[str] | Scope | None") -> Scope:
    """A scope from terms, given apart or with spaces or commas between.

    >>> parse("classic, type=(1, n) size=2..4 profiles=2").terms()
    ['classic', 'type=1,n', 'profiles=2', 'size=2..4']
    """
    if isinstance(only, Scope):
        return only
    if only is None:
        return Scope()
    if not isinstance(only, Iterable):
        raise MarketError(f"only: {show(only)} is not a term. The terms are {TERMS}.")
    text = only if isinstance(only, str) else " ".join(map(str, only))
    scope = Scope()
    for term in re.findall(r"type=\(?\w+, ?\w+\)?|[^\s,]+", text):
        if term in WORDS:
            scope = replace(scope, **{term.replace("-", "_"): True})
        elif term.startswith("type=") and (most := parse_type(term.removeprefix("type="))):
            scope = replace(scope, changed_workers=most[0], changed_firms=most[1])
        elif found := re.fullmatch(r"profiles=([1-9]\d{0,8})", term):
            limits.require_within(int(found[1]), limits.MAX_PROFILES, "profiles")
            scope = replace(scope, profiles=int(found[1]))
        elif found := re.fullmatch(r"size=(?:(\d{1,9})\.\.)?([1-9]\d{0,8})", term):
            least, size = int(found[1] or 0), int(found[2])
            if least > size:
                raise MarketError(f"only: no market has {term}. Write size={size}..{least}.")
            scope = replace(scope, size=size, least_size=least)
        else:
            hint = did_you_mean(term, WORDS)
            raise MarketError(f"only: {show(term)} is not a term.{hint} The terms are {TERMS}.")
    return scope
