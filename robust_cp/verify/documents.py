"""Edits of a market's document that keep its features."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from robust_cp.market import Market

Document: TypeAlias = dict[str, Any]

# Those who have lists, with those whom they list.
LISTED = {"workers": "firms", "firms": "workers", "groups": "workers"}
# The keys that give a number to some agents, with their side.
COUNTS = {"capacities": "firms", "minimums": "firms", "worker_capacities": "workers"}


def in_full(market: Market) -> Document:
    """The market's document, with every list written out and every key present, even if empty."""
    document = market.to_dict(full=True)
    profiles = [{"groups": {}} | profile for profile in document["profiles"]]
    return {key: document.get(key, {}) for key in (*COUNTS, "groups")} | {"profiles": profiles}


def names_of(document: Document, side: str) -> list[str]:
    """The workers, the firms or the groups."""
    return list(document["groups"] if side == "groups" else document["profiles"][0][side])


def renamed(document: Document, new_names: Mapping[str, Mapping[str, str]]) -> Document:
    """A copy with these names for each side, in this order. Whoever has no new name is dropped."""

    def by_new_name(entries: Document, side: str) -> Document:
        return {new: entries[old] for old, new in new_names[side].items() if old in entries}

    def row(entries: list[Any], side: str) -> list[Any]:
        names = new_names[side]
        ties = (entry if isinstance(entry, list) else [entry] for entry in entries)
        kept = ([names[old] for old in tie if old in names] for tie in ties)
        return [tie if len(tie) > 1 else tie[0] for tie in kept if tie]

    def lists(profile: Document, side: str) -> Document:
        own = by_new_name(profile[side], side)
        return {agent: row(entries, LISTED[side]) for agent, entries in own.items()}

    groups = by_new_name(document["groups"], "groups")
    return {
        **{key: by_new_name(document[key], side) for key, side in COUNTS.items()},
        "groups": {name: g | {"firms": row(g["firms"], "firms")} for name, g in groups.items()},
        "profiles": [p | {side: lists(p, side) for side in LISTED} for p in document["profiles"]],
    }
