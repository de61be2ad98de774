"""Which markets a solver covers: the terms of `--only`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from robust_cp.errors import MarketError, did_you_mean, show
from robust_cp.market import Market, limits

TERMS = "classic, strict, one-to-one, type=P,Q (n for any number), profiles=K and size=N"


@dataclass(frozen=True)
class Scope:
    """Conditions on a market. With the defaults, every market meets them."""

    classic: bool = False
    strict: bool = False
    one_to_one: bool = False
    changed_workers: int | None = None  # at most
    changed_firms: int | None = None
    profiles: int | None = None  # exactly
    size: int | None = None  # at most, on each side

    def covers(self, market: Market) -> bool:
        """Whether the market meets every condition."""
        if self.classic and not market.classic:
            return False
        if self.strict and not market.strict:
            return False
        if self.one_to_one and (market.capacities != 1).any():
            return False
        if self.profiles not in (None, len(market.profiles)):
            return False
        changed_workers, changed_firms = market.type
        bounds = (
            (changed_workers, self.changed_workers),
            (changed_firms, self.changed_firms),
            (max(len(market.workers), len(market.firms)), self.size),
        )
        return all(most is None or number <= most for number, most in bounds)

    def terms(self) -> list[str]:
        """The words that `parse` turns back into this scope."""
        flags = {"classic": self.classic, "strict": self.strict, "one-to-one": self.one_to_one}
        terms = [term for term, given in flags.items() if given]
        changed = (self.changed_workers, self.changed_firms)
        if changed != (None, None):
            terms.append("type=" + ",".join("n" if x is None else str(x) for x in changed))
        numbers = {"profiles": self.profiles, "size": self.size}
        return terms + [f"{term}={x}" for term, x in numbers.items() if x is not None]


def parse_type(text: str) -> tuple[int | None, ...] | None:
    """The two numbers in "P,Q", with None for n; or None if that is not its form."""
    found = re.fullmatch(r"\(?(\d{1,9}|n), ?(\d{1,9}|n)\)?", text)
    if found is None:
        return None
    return tuple(None if most == "n" else int(most) for most in found.groups())


def parse(only: "str | Iterable[str] | Scope | None") -> Scope:
    """A scope from terms, given apart or with spaces or commas between.

    >>> parse("classic, type=(1, n) profiles=2").terms()
    ['classic', 'type=1,n', 'profiles=2']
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
        if term in ("classic", "strict", "one-to-one"):
            scope = replace(scope, **{term.replace("-", "_"): True})
        elif term.startswith("type=") and (most := parse_type(term.removeprefix("type="))):
            scope = replace(scope, changed_workers=most[0], changed_firms=most[1])
        elif found := re.fullmatch(r"profiles=([1-9]\d{0,8})", term):
            limits.require_within(int(found[1]), limits.MAX_PROFILES, "profiles")
            scope = replace(scope, profiles=int(found[1]))
        elif found := re.fullmatch(r"size=([1-9]\d{0,8})", term):
            scope = replace(scope, size=int(found[1]))
        else:
            hint = did_you_mean(term, ["classic", "strict", "one-to-one"])
            raise MarketError(f"only: {show(term)} is not a term.{hint} The terms are {TERMS}.")
    return scope
