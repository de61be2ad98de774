"""A market's lists as lines of text, for `print(market)` and for accounts of a counterexample."""

from collections.abc import Iterator, Mapping
from typing import Any

MOST_SHOWN = 1_000  # agents, profiles and list entries


def market_lines(document: Mapping[str, Any]) -> Iterator[str]:
    """A line for each list and each kind of limit in a document from `Market.to_dict`.

    A tie is in brackets. A couple's pair is joined by "+", with "-" for a member who is unplaced.

    >>> list(market_lines({"profiles": [{"name": "A", "people": {"a": [["b", "c"]], "b": []}}]}))
    ['people', '  a: (b c)', '  b: (an empty list)']
    """
    for key in ("capacities", "minimums", "worker_capacities"):
        if key in document:
            yield f"{key}: " + ", ".join(f"{_name(a)}: {n}" for a, n in document[key].items())
    for name, group in document.get("groups", {}).items():
        firms = " ".join(map(_name, group["firms"]))
        yield f"group {_name(name)}: at most {group['capacity']} in {firms}"
    for name, members in document.get("couples", {}).items():
        yield f"couple {_name(name)}: {' and '.join(map(_name, members))}"
    in_couples = {member for two in document.get("couples", {}).values() for member in two}
    profiles = document["profiles"]
    for position, profile in enumerate(profiles):
        title = f"profile {_name(profile['name'])}"
        singles = {w: row for w, row in profile.get("workers", {}).items() if w not in in_couples}
        every = {**profile, "workers": singles}
        sides = {side: lists for side, lists in every.items() if side != "name" and lists}
        if position and not sides:
            yield f"{title} is the same"
        for side, lists in sides.items():
            where = ", where they differ" if position else ""
            yield side if len(profiles) == 1 else f"{side} in {title}{where}"
            for agent, row in lists.items():
                entries = map(_pairs if side == "couples" else _names, row)
                yield f"  {_name(agent)}: {' '.join(entries) or '(an empty list)'}"


def _names(entry: str | list[str]) -> str:
    return f"({' '.join(map(_name, entry))})" if isinstance(entry, list) else _name(entry)


def _pairs(entry: list[Any]) -> str:
    if isinstance(entry[0], list):
        return f"({' '.join(map(_pairs, entry))})"
    return "+".join("-" if firm is None else _name(firm) for firm in entry)


def _name(name: str) -> str:
    """The name, in quotes if it could be taken for several names or for our own signs."""
    return name if name.replace("_", "").isalnum() else repr(name)
