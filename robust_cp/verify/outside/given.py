"""The forms in which a solver can be given a market."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias, assert_never, get_args

import numpy as np

from robust_cp.market import UNMATCHED, Ints, Lists, Market, Names
from robust_cp.market.document import VERSION
from robust_cp.market.lists import default_profile_name
from robust_cp.market.objectives import SIDES
from robust_cp.market.ties import DEFAULT_TIES, Ties
from robust_cp.runtime.errors import MarketError
from robust_cp.verify.scope import Scope

Given: TypeAlias = Literal["document", "market", "dicts", "arrays"]
GIVEN: tuple[Given, ...] = get_args(Given)
Rows: TypeAlias = list[list[Any]]  # a list for each agent; an entry is an index, or a list of them


@dataclass(frozen=True)
class PlainMarket:
    """A market in Python lists.

    For a small market, building the arrays of a `Market` takes longer than testing a solver on it.
    """

    workers: Names
    firms: Names
    capacities: list[int]
    profiles: list[tuple[Rows, Rows]]
    market: Callable[[], Market]  # builds the same market in arrays
    profile_names: Sequence[str] = ()  # by default A, B, ...
    description: str = ""
    ties: Ties | None = None  # the rule that the market states
    has_features: bool = False  # If so, only `market` has them.

    @classmethod
    def of(cls, market: Market) -> "PlainMarket":
        return cls(
            market.workers,
            market.firms,
            market.capacities.tolist(),
            [(_rows(profile.workers), _rows(profile.firms)) for profile in market.profiles],
            lambda: market,
            [profile.name for profile in market.profiles],
            market.description,
            market.ties,
            bool(market.features),
        )


def arguments(plain: PlainMarket, given: Given) -> dict[str, Any]:
    """A function's arguments, in order and by name. The solver may change them as it likes."""
    people = plain.workers is plain.firms
    match given:
        case "document":
            return {"document": _document(plain)}
        case "market":
            return {"market": plain.market()}
        case "dicts" if people:
            return {"people": _named_profile(plain, 0)["workers"]}
        case "arrays" if people:
            return {"people": _table(plain.profiles[0][0], len(plain.workers) - 1)}
        case "dicts":
            seats = dict(zip(plain.firms.all, plain.capacities, strict=True))
            return {**_named_profile(plain, 0), "capacities": seats}
        case "arrays":
            by_worker, by_firm = plain.profiles[0]
            return {
                "workers": _table(by_worker, len(plain.firms)),
                "firms": _table(by_firm, len(plain.workers)),
                "capacities": np.array(plain.capacities, np.int64),
            }
        case _:
            assert_never(given)


def as_json(plain: PlainMarket, given: Given) -> dict[str, Any]:
    """What a command reads: the document, or an object that holds the function's arguments."""
    named = arguments(plain, given)
    if given == "arrays":
        return {name: table.tolist() for name, table in named.items()}
    return named["document"] if given == "document" else named


def parameters(scope: Scope, given: Given) -> list[str]:
    """The names of a function's `arguments`."""
    if given in ("document", "market"):
        return [given]
    return ["people"] if scope.roommates else ["workers", "firms", "capacities"]


def narrowed(scope: Scope, given: Given, ties: Ties, promise: str = "decision") -> Scope:
    """The scope without the markets that the form `given` cannot hold, or features not asked for.

    Raises `MarketError` if the scope or the tie rule explicitly asks for what the form cannot hold,
    or if the solver's `promise` has no meaning there.
    """
    if scope.roommates and promise in SIDES:
        raise MarketError(
            f"promises: {promise} has no meaning among roommates, who all rank each other. "
            "Use egalitarian for their total rank."
        )
    scope = replace(scope, plain=not scope.asks_for_features)
    if given in ("document", "market"):
        return scope
    if scope.asks_for_features and scope.models != ["roommates"]:
        raise MarketError(
            f"given: {given} hold no groups, minimums, places or couples. Take the document."
        )
    if scope.profiles not in (None, 1):
        raise MarketError(
            f"given: {given} hold one profile, but profiles={scope.profiles} was asked for. "
            "Take the document instead."
        )
    if given == "arrays" and ties != DEFAULT_TIES:
        raise MarketError(f"given: arrays hold no ties, so {ties} would go untested. Take dicts.")
    return replace(scope, profiles=1, strict=scope.strict or given == "arrays")


def _rows(lists: Lists) -> Rows:
    return lists.rows() if lists.strict else [lists.groups(agent) for agent in range(len(lists))]


def _document(plain: PlainMarket) -> dict[str, Any]:
    """The market's document, with every list and every capacity written out."""
    document: dict[str, Any] = {"version": VERSION}
    if plain.description:
        document["description"] = plain.description
    if plain.ties is not None:
        document["ties"] = plain.ties
    names = plain.profile_names or map(default_profile_name, range(len(plain.profiles)))
    document["capacities"] = dict(zip(plain.firms.all, plain.capacities, strict=True))
    document["profiles"] = [
        {"name": name, **_named_profile(plain, position)} for position, name in enumerate(names)
    ]
    if plain.has_features:
        _add_features(document, plain.market())
    return document


def _add_features(document: dict[str, Any], market: Market) -> None:
    written = market.to_dict(full=True)
    document["profiles"] = written["profiles"]
    document |= {key: written[key] for key in ("groups", "couples") if key in written}
    if market.people is not None:
        del document["capacities"]
    members = {member for two in written.get("couples", {}).values() for member in two}
    for profile in written["profiles"] if members else ():  # Only the singles are under "workers".
        lists = profile.get("workers", {})
        profile["workers"] = {name: row for name, row in lists.items() if name not in members}
    for key, names in (("minimums", market.firms), ("worker_capacities", market.workers)):
        if (counts := getattr(market, key)) is not None:
            document[key] = dict(zip(names.all, counts.tolist(), strict=True))


def _named_profile(plain: PlainMarket, position: int) -> dict[str, Any]:
    by_worker, by_firm = plain.profiles[position]
    workers, firms = plain.workers.all, plain.firms.all
    return {"workers": _named(by_worker, workers, firms), "firms": _named(by_firm, firms, workers)}


def _named(rows: Rows, owners: Sequence[str], others: Sequence[str]) -> dict[str, list[Any]]:
    def tie(group: list[int]) -> str | list[str]:
        return others[group[0]] if len(group) == 1 else [others[other] for other in group]

    return {
        owner: [others[entry] if type(entry) is int else tie(entry) for entry in row]
        for owner, row in zip(owners, rows, strict=True)
    }


def _table(rows: Rows, others: int) -> Ints:
    """Strict lists as `Market.from_arrays` takes them, with a column for each of the others."""
    padded = [
        [entry if type(entry) is int else entry[0] for entry in row]
        + [UNMATCHED] * (others - len(row))
        for row in rows
    ]
    return np.array(padded, np.int64).reshape(len(rows), others)
