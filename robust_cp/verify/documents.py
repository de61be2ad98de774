"""Edits of a market's document that keep its features."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from robust_cp.market import Market

Document: TypeAlias = dict[str, Any]

# Those who have lists, with those whom they list.
LISTED = {
    "workers": "firms", "firms": "workers", "groups": "workers", "couples": "firms",
    "people": "people",
}  # fmt: skip
# The keys that give a number to some agents, with their side.
COUNTS = {"capacities": "firms", "minimums": "firms", "worker_capacities": "workers"}


def in_full(market: Market) -> Document:
    """The market's document, with every list written out and every key present, even if empty.

    A couple's pair of firms is a tuple, so that a list within a list is always a tie. Its members
    stand among the workers, with empty lists.
    """
    document = market.to_dict(full=True)
    profiles = [{side: {} for side in LISTED} | profile for profile in document["profiles"]]
    for profile in profiles if market.couples is not None else ():
        profile["workers"] = {name: profile["workers"].get(name, []) for name in market.workers}
        for row in profile["couples"].values():
            row[:] = [list(map(tuple, e)) if isinstance(e[0], list) else tuple(e) for e in row]
    keys = *COUNTS, "groups", "couples"
    return {key: document.get(key, {}) for key in keys} | {"profiles": profiles}


def names_of(document: Document, side: str) -> list[str]:
    """The agents of one of the kinds in `LISTED`."""
    return list(document["groups"] if side == "groups" else document["profiles"][0][side])


def renamed(document: Document, new_names: Mapping[str, Mapping[str, str]]) -> Document:
    """A copy with these names for each side, in this order. Whoever has no new name is dropped."""

    def by_new_name(entries: Document, side: str) -> Document:
        return {new: entries[old] for old, new in new_names[side].items() if old in entries}

    def item(old: Any, names: Mapping[str, str]) -> Any:
        if not isinstance(old, tuple):
            return names.get(old)
        is_kept = all(firm is None or firm in names for firm in old)
        return tuple(map(names.get, old)) if is_kept else None

    def row(entries: list[Any], side: str) -> list[Any]:
        ties = (entry if isinstance(entry, list) else [entry] for entry in entries)
        kept = ([new for old in tie if (new := item(old, new_names[side]))] for tie in ties)
        return [tie if len(tie) > 1 else tie[0] for tie in kept if tie]

    def lists(profile: Document, side: str) -> Document:
        own = by_new_name(profile[side], side)
        return {agent: row(entries, LISTED[side]) for agent, entries in own.items()}

    groups = by_new_name(document["groups"], "groups")
    couples = by_new_name(document["couples"], "couples")
    return {
        "couples": {name: row(members, "workers") for name, members in couples.items()},
        **{key: by_new_name(document[key], side) for key, side in COUNTS.items()},
        "groups": {name: g | {"firms": row(g["firms"], "firms")} for name, g in groups.items()},
        "profiles": [p | {side: lists(p, side) for side in LISTED} for p in document["profiles"]],
    }
