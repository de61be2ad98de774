"""Which markets a solver covers: the terms of `--only`."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from robust_cp.market import Ints, Market, Profile, limits
from robust_cp.market.couples import firm_pairs
from robust_cp.market.objectives import SIDES
from robust_cp.runtime.errors import MarketError, did_you_mean, show

# The features that can be asked for: each one's term, and its name in `Market.features`.
_ADDED = {"groups": "groups", "minimums": "minimums", "places": "worker_capacities"}
# These change the model. They combine with no other feature, and `features` does not ask for them.
MODELS = {"roommates": "people", "couples": "couples"}
FEATURE_TERMS = _ADDED | MODELS
# Each added feature alone, and the two pairs that combine.
FEATURE_SETS = (
    ("groups",),
    ("minimums",),
    ("places",),
    ("groups", "minimums"),
    ("minimums", "places"),
)
# No market meets the first term of a row together with any of the others.
_EXCLUSIVE = (
    ("plain", "features", "projects", *FEATURE_TERMS),
    ("classic", "features", "projects", *FEATURE_TERMS),
    *((model, "features", "projects", *_ADDED) for model in MODELS),
    ("places", "projects", "groups"),
    ("one-to-one", "minimums", "places"),
)


def feature_terms(market: Market) -> tuple[str, ...]:
    """The terms for the market's features."""
    return tuple(term for term, name in FEATURE_TERMS.items() if name in market.features)


def _is_mutual(market: Market, profile: Profile) -> bool:
    """A group's list, and a firm's copy of it, has those who list any of the group's firms."""
    workers, firms, groups = profile.workers, profile.firms, market.groups
    if not firms.rank_of(workers.items, workers.owners()).all():
        return False
    if groups is None or profile.groups is None:
        return len(workers.items) == len(firms.items)
    applicants = np.bincount(workers.items, minlength=len(firms))
    if not (groups.shares_list(profile) | (applicants == firms.lengths)).all():
        return False
    with_list = groups.by_firm(groups.has_list, False)[workers.items]
    applied = groups.of_firm[workers.items[with_list]], workers.owners()[with_list]
    listed = profile.groups.owners(), profile.groups.items
    return set(zip(*applied, strict=True)) == set(zip(*listed, strict=True))


def _lengths(market: Market, sides: Collection[str] = SIDES) -> Iterator[tuple[Ints, int]]:
    """For these sides of each profile, the lengths of the lists, and that of a complete one."""
    oneself = market.people is not None
    for profile in market.profiles:
        if "workers" in sides:
            yield profile.workers.lengths, len(market.firms) - oneself
        if "firms" in sides:
            yield profile.firms.lengths, len(market.workers) - oneself
            if market.groups is not None and profile.groups is not None:
                yield profile.groups.lengths[market.groups.has_list], len(market.workers)


def _is_complete(market: Market, sides: Collection[str] = SIDES) -> bool:
    if market.couples is not None and "workers" in sides:  # Each lists every pair that places both.
        due = len(market.couples) * len(market.firms) ** 2
        if any((firm_pairs(p) >= 0).all(axis=1).sum() < due for p in market.profiles):
            return False
    return all((lengths == full).all() for lengths, full in _lengths(market, sides))


def _is_nonempty(market: Market) -> bool:
    has_agents = len(market.workers) > 0 and len(market.firms) > 0
    return has_agents and all(lengths.all() for lengths, _ in _lengths(market))


def _is_one_to_one(market: Market) -> bool:
    return market.worker_capacities is None and bool(np.all(market.capacities == 1))


def _has_no_zero_capacity(market: Market) -> bool:
    of_groups = None if market.groups is None else market.groups.capacities
    capacities = market.capacities, of_groups, market.worker_capacities
    return all(each is None or each.all() for each in capacities)


def _is_project_allocation(market: Market) -> bool:
    groups = market.groups
    return groups is not None and all(groups.shares_list(p).all() for p in market.profiles)


# The terms that are a single word, with the test for each. Each is also a field of `Scope`.
WORDS: dict[str, Callable[[Market], bool]] = {
    "classic": lambda market: market.classic,
    "strict": lambda market: market.strict,
    "one-to-one": _is_one_to_one,
    "mutual": lambda market: all(_is_mutual(market, profile) for profile in market.profiles),
    "complete": _is_complete,
    "complete-workers": lambda market: _is_complete(market, ["workers"]),
    "complete-firms": lambda market: _is_complete(market, ["firms"]),
    "nonempty": _is_nonempty,
    "no-closed-firms": _has_no_zero_capacity,
    "groups": lambda market: market.groups is not None,
    "projects": _is_project_allocation,
    "minimums": lambda market: market.minimums is not None,
    "places": lambda market: market.worker_capacities is not None,
    "roommates": lambda market: market.people is not None,
    "even": lambda market: market.people is None or len(market.people) % 2 == 0,
    "couples": lambda market: market.couples is not None,
    "features": lambda market: not _ADDED.keys().isdisjoint(feature_terms(market)),
    "plain": lambda market: not feature_terms(market),
}
TERMS = f"{', '.join(WORDS)}, type=P,Q (n for any number), profiles=K, size=N and size=MIN..MAX"


@dataclass(frozen=True)
class Scope:
    """Conditions on a market. With the defaults, every market meets them.

    If any feature is named, a market has no others, unless `features` allows them. With both
    `roommates` and `couples`, it has either.
    """

    classic: bool = False
    strict: bool = False
    one_to_one: bool = False
    mutual: bool = False
    complete: bool = False
    complete_workers: bool = False
    complete_firms: bool = False
    nonempty: bool = False
    no_closed_firms: bool = False
    groups: bool = False
    projects: bool = False  # groups, where every firm takes its group's list
    minimums: bool = False
    places: bool = False
    roommates: bool = False
    even: bool = False  # the number of people
    couples: bool = False
    features: bool = False  # any of groups, minimums and places
    plain: bool = False  # none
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
        if not all(WORDS[word](market) for word in self._words() if word not in MODELS):
            return False
        if self.asks_for_features and feature_terms(market) not in self.feature_sets():
            return False
        bounds = self.changed_workers, self.changed_firms
        return all(most is None or market.type[side] <= most for side, most in enumerate(bounds))

    def has_room_for(self, workers: int, firms: int) -> bool:
        """Whether both sides have a size that is allowed."""
        too_many = self.size is not None and max(workers, firms) > self.size
        return min(workers, firms) >= self.least_size and not too_many

    @property
    def allows_ties(self) -> bool:
        two_people = self.models == ["roommates"] and self.size in (2, 2 + self.even)
        return not (self.strict or self.classic or self.size == 1 or two_people)

    @property
    def models(self) -> list[str]:
        """Those of `MODELS` that it asks for."""
        return [term for term in MODELS if getattr(self, term)]

    @property
    def asks_for_features(self) -> bool:
        added = self.features or self.groups or self.projects or self.minimums or self.places
        return added or self.roommates or self.couples

    def feature_sets(self) -> list[tuple[str, ...]]:
        """Those of `FEATURE_SETS` that a market in the scope may have, or else its `models`."""
        if self.models:
            return [(term,) for term in self.models]
        words = {*self._words(), *(["groups"] if self.projects else [])}
        named = words.intersection(FEATURE_TERMS)
        return [
            terms
            for terms in FEATURE_SETS
            if named == set(terms) or (named < set(terms) and (self.features or not named))
            if contradiction({*words, *terms}) is None
        ]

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


def contradiction(terms: Collection[str]) -> tuple[str, str] | None:
    """Two of the terms that no market meets together, if there are such."""
    pairs = ((first, other) for first, *others in _EXCLUSIVE for other in others)
    return next((pair for pair in pairs if all(term in terms for term in pair)), None)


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
    if pair := contradiction(scope.terms()):
        raise MarketError(f"only: no market meets both {pair[0]} and {pair[1]}. Leave one out.")
    if scope.even and not scope.roommates:
        raise MarketError("only: even is about the number of people. Add roommates.")
    if scope.models and scope.size == 1:
        raise MarketError(f"only: size=1 leaves no room for {scope.models[0]}. Raise it.")
    if scope.even and scope.least_size == scope.size and scope.size % 2:
        raise MarketError(f"only: no market meets both even and size={scope.size}. Widen the size.")
    return scope
