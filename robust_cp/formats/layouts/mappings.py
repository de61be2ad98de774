"""Dictionaries, JSON and YAML: our own document, and those of `matching` and algmatch."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.errors import MarketError, did_you_mean, show

_SETTINGS = ("version", "description", "ties")
_OWN_KEYS = (*_SETTINGS, "capacities", "profiles", "expected")
_UNSUPPORTED = (
    "A market has no lower quotas, couples or lecturers; remove them to solve it without."
)


def read_mapping(value: Parsed, options: Options) -> FileDocument:
    """A mapping with "profiles", or one with a key for each side."""
    given, deadline = value.content, options.deadline
    if not isinstance(given, Mapping):
        raise _error(value, f'found {show(given)}. Write a mapping, as {{"profiles": [...]}}.')
    if "profiles" not in given:
        return _two_sides(value, deadline)
    if value.syntax == "yaml" and isinstance(given["profiles"], list):
        profiles = paced_in_batches(given["profiles"], deadline)
        given = {**given, "profiles": [_yaml_profile(profile, deadline) for profile in profiles]}
    return FileDocument(value.origin, given)


def side_lists(
    value: Parsed, given: Any, side: str, deadline: Deadline
) -> tuple[Mapping[Any, Any], dict[Any, Any]]:
    """One side's lists, and the capacities that algmatch keeps beside them."""
    if not isinstance(given, Mapping):
        raise _error(
            value, f'{side}s: found {show(given)}. Write a mapping, as {{"name": ["first", ...]}}.'
        )
    if set(map(type, given.values())) <= {list, tuple}:
        return given, {}
    lists, capacities = {}, {}
    for agent, entry in paced_in_batches(given.items(), deadline):
        if isinstance(entry, Mapping):
            known = ("preferences", "capacity") if side == "firm" else ("preferences",)
            for key in entry:
                if key not in known:
                    unsupported = _role(key) == "unsupported" or key == "lecturer"
                    advice = (
                        _UNSUPPORTED
                        if unsupported
                        else f"Write a list, or the keys {', '.join(known)}."
                    )
                    raise _error(value, f"{side} {show(agent)}: unknown key {show(key)}. {advice}")
            if "preferences" not in entry:
                raise _error(value, f'{side} {show(agent)}: add its list as "preferences".')
            if "capacity" in entry:
                capacities[agent] = entry["capacity"]
            entry = entry["preferences"]
        lists[agent] = [] if entry is None and value.syntax == "yaml" else entry
    return lists, capacities


def unwrapped(given: Any, holds: str) -> Any:
    """The mapping in `{"workers": {...}}`, where a file for one side has that wrapper."""
    if isinstance(given, Mapping) and len(given) == 1:
        ((key, inner),) = given.items()
        if _role(key) == holds and isinstance(inner, Mapping) and not _is_entry(inner, holds):
            return inner
    return given


def _role(key: object) -> str | None:
    # The readers' words take a while to compile, and a market file needs none of them.
    from robust_cp.formats.parsing.headings import role

    return role(str(key))


def _is_entry(inner: Mapping[Any, Any], holds: str) -> bool:
    """Whether this is algmatch's entry for one agent, and not agents named like its keys."""
    if holds == "capacity" or "preferences" not in inner:
        return False
    others = [value for key, value in inner.items() if key != "preferences"]
    has_lists = any(value is None or isinstance(value, list | tuple | Mapping) for value in others)
    return not has_lists and not isinstance(inner["preferences"], Mapping)


def _is_given(value: object) -> bool:
    return value.size > 0 if isinstance(value, np.ndarray) else bool(value)


def _two_sides(value: Parsed, deadline: Deadline) -> FileDocument:
    """One profile, from a mapping with a key for each side, such as residents and hospitals."""
    parts: dict[str, Any] = {}
    for key in paced_in_batches(value.content, deadline):
        if _role(key) == "unsupported" and _is_given(value.content[key]):
            raise _error(value, f"it has {show(key)}. {_UNSUPPORTED}")
    for key, part in value.content.items():
        holds = key if key in (*_SETTINGS, "name") else _role(key)
        if holds == "unsupported":
            continue
        if holds not in ("worker", "firm", "capacity", *_SETTINGS, "name"):
            hint = did_you_mean(str(key), (*_OWN_KEYS, "workers", "firms", "tables"))
            raise _error(
                value,
                f'unknown key {show(key)}.{hint} A market has "profiles", or "workers" and '
                '"firms". If this is one side\'s lists, give it with --workers or --firms.',
            )
        if holds in parts:
            raise _error(value, f"{show(key)} is a second mapping of {holds} lists. Remove one.")
        parts[holds] = part
    if "worker" not in parts and "firm" not in parts:
        raise _error(value, 'no lists. A market has "profiles", or "workers" and "firms".')
    profile = {"name": parts.get("name")}
    document: dict[str, Any] = {key: parts[key] for key in _SETTINGS if key in parts}
    document["capacities"] = parts.get("capacity")
    for side in ("worker", "firm"):
        if side in parts:
            profile[f"{side}s"], capacities = side_lists(value, parts[side], side, deadline)
            if capacities and _is_given(document["capacities"]):
                raise _error(value, "capacities are given in two places. Keep one.")
            document["capacities"] = capacities or document["capacities"]
    return FileDocument(value.origin, {**document, "profiles": [profile]})


def _yaml_profile(profile: Any, deadline: Deadline) -> Any:
    """In YAML, `ann:` with nothing after it is how people write an empty list."""
    if not isinstance(profile, dict):
        return profile
    filled = dict(profile)
    for key in ("workers", "firms"):
        if isinstance(lists := profile.get(key), dict):
            rows = paced_in_batches(lists.items(), deadline)
            filled[key] = {agent: [] if row is None else row for agent, row in rows}
        elif key in profile and lists is None:
            filled[key] = {}
    return filled


def _error(value: Parsed, message: str) -> MarketError:
    return MarketError(f"{value.origin}: {message}" if value.origin else message)
