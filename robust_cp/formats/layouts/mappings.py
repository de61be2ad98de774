"""Dictionaries, JSON and YAML: our own document, and those of `matching` and algmatch.

A mapping without "profiles" is one profile, with a key for each side, such as `residents` and
`hospitals`. It may also have `capacities`, and the market file's `minimums`, `worker_capacities`
and `groups`. `lower_quotas` or `lower_bounds` is read as `minimums`, with a note. Couples are
read only from the market file. Roommates stand under `people`, or are the whole mapping.

As in algmatch, an agent's list may stand under `preferences` in an entry. A firm's entry may also
have `capacity` (or `upper_quota`) and `minimum` (or `lower_quota`).

Project allocation has two forms. In both, a lecturer is a group, with a capacity and a list of
students, and each project takes that list unless it has its own.

- algmatch's: `students`; `projects`, with `capacity` and `lecturer` in each entry; and `lecturers`,
  with `capacity` and `preferences` in each.
- The arguments of `matching`'s `StudentAllocation.create_from_dictionaries`: `student_prefs`,
  `supervisor_prefs`, `project_supervisors`, `project_capacities` and `supervisor_capacities`.

"Supervisor" and "lecturer" mean the same in any key. A lecturer's lower quota is refused, unless it
is 0.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sized
from contextlib import nullcontext
from functools import cache
from typing import Any

import numpy as np

from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.layouts.lower_quotas import note_lower_quotas
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.market.feature_keys import FEATURE_KEYS
from robust_cp.market.names import Names, as_name, no_such_agent, position_of
from robust_cp.market.values import as_list, require_mapping, whole_value
from robust_cp.runtime.deadline import Deadline, paced, paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, did_you_mean, show
from robust_cp.runtime.words import worded

_SETTINGS = ("version", "description", "ties")
_OWN_KEYS = (*_SETTINGS, *FEATURE_KEYS, "capacities", "profiles", "expected")
_LECTURER = "(supervisor|lecturer)s?"
# What a key holds, by its letters alone. The keys of the two sides and `capacities` have a `_role`.
_KEYS = {
    "lecturer": f"{_LECTURER}(prefs|preferences)?",
    "lecturer capacity": f"{_LECTURER}capacit(y|ies)",
    "firm lecturer": f"projects?{_LECTURER}",
    "firm capacity": "projects?capacit(y|ies)",
    "firm minimum": "(projects?)?min(imums?)?(capacit(y|ies))?",
    "firm lower quota": "(projects?)?lower(quota|bound)s?",
    "couples": "couples?",
    "people": "people|roommates|players?(prefs|preferences)?",
}
_BY_ROLE: dict[str | None, str] = {"worker": "worker", "firm": "firm", "capacity": "firm capacity"}
# The keys of an agent's entry besides "preferences", and what each holds.
_ENTRY_KEYS: dict[str, dict[str, str]] = {
    "worker": {},
    "firm": {
        "capacity": "capacity", "upper_quota": "capacity",
        "minimum": "minimum", "lower_quota": "lower quota",
        "lecturer": "lecturer", "supervisor": "lecturer",
    },
    "lecturer": {"capacity": "capacity", "upper_quota": "capacity", "lower_quota": "lower quota"},
}  # fmt: skip


def read_mapping(value: Parsed, options: Options) -> FileDocument:
    """A mapping with "profiles", or one with a key for each side."""
    given, deadline = value.content, options.deadline
    if not isinstance(given, Mapping):
        raise _error(value, f'found {show(given)}. Write a mapping, as {{"profiles": [...]}}.')
    if "profiles" not in given and _are_roommates(value, options):
        people, _ = _entries(value, given, "worker", deadline)
        return FileDocument(value.origin, {"profiles": [{"people": people}]})
    if "profiles" not in given:
        return _one_profile(value, options)
    if value.syntax == "yaml" and isinstance(given["profiles"], list):
        profiles = paced_in_batches(given["profiles"], deadline)
        given = {**given, "profiles": [_yaml_profile(profile, deadline) for profile in profiles]}
    return FileDocument(value.origin, given)


def _are_roommates(value: Parsed, options: Options) -> bool:
    """Whether a mapping is people's lists of one another. Raises `MarketError` if that is in doubt.

    Where both sides are numbered, one side's lists name its own keys too. So numbered people must
    all list one another back, and none may list themselves.
    """
    given, deadline = value.content, options.deadline
    lists = ([] if row is None else as_list(row) for row in paced(given.values(), deadline))
    rows = [row for row in lists if row is not None]
    if not rows or len(rows) < len(given):
        return False
    if options.are_people:
        return True
    text = cache(_text)
    listed = {
        _text(key): set(map(text, row) if _are_names(row) else map(_text, flattened(row)))
        for key, row in paced(zip(given, rows, strict=True), deadline)
    }
    everyone = set[str]().union(*paced(listed.values(), deadline))
    if everyone.isdisjoint(listed):
        return False
    are_numbered = any(name.isdecimal() or len(name) == 1 for name in everyone)
    for name, others in paced(listed.items(), deadline):
        if name in others:
            doubt = f"{show(name)} lists {show(name)}"
        elif strangers := others.difference(listed):
            doubt = f"{show(min(strangers))} has no list"
        elif are_numbered and (unreturned := [x for x in others if name not in listed[x]]):
            doubt = f"{show(name)} lists {show(min(unreturned))}, who does not list them back"
        else:
            continue
        raise _error(
            value,
            f"these may be roommates or one side's lists, since {doubt}. Give roommates with "
            "--people (people= in Python), and one side with --workers or --firms.",
        )
    options.note(f"{value.origin or 'The dictionary'} was read as roommates, who list one another.")
    return True


def _are_names(row: Iterable[Any]) -> bool:
    return set(map(type, row)) <= {str, int}


def _text(name: object) -> str:
    return name if isinstance(name, str) else show(whole_value(name))


def flattened(entries: Iterable[Any]) -> Iterator[Any]:
    for entry in entries:
        members = None if type(entry) in (str, int) else as_list(entry)
        yield from [entry] if members is None else members


def side_lists(
    value: Parsed, given: Any, side: str, deadline: Deadline
) -> tuple[Mapping[Any, Any], dict[Any, Any]]:
    """The lists in a file for one side, and the capacities that algmatch keeps beside them."""
    lists, beside = _entries(value, given, side, deadline)
    capacities = beside.pop("capacity", {})
    if holds := next(
        (holds for holds, part in beside.items() if any(map(_is_given, part.values()))), None
    ):
        raise _error(
            value,
            f"a {holds} is not read from a file of one side's lists. "
            'Put the whole market in one file, under "workers" and "firms".',
        )
    return lists, capacities


def _entries(
    value: Parsed, given: Any, side: str, deadline: Deadline
) -> tuple[Mapping[Any, Any], dict[str, dict[Any, Any]]]:
    """One side's lists, and all else that its entries hold, by kind and then by agent."""
    if not isinstance(given, Mapping):
        raise _error(
            value,
            f"{worded(side + 's')}: found {show(given)}. "
            'Write a mapping, as {"name": ["first", ...]}.',
        )
    if set(map(type, given.values())) <= {list, tuple}:
        return given, {}
    lists, known = {}, _ENTRY_KEYS[side]
    beside: dict[str, dict[Any, Any]] = defaultdict(dict)
    for agent, entry in paced_in_batches(given.items(), deadline):
        if isinstance(entry, Mapping):
            whose = f"{worded(side)} {show(agent)}"
            for key in (key for key in entry if key != "preferences"):
                if key not in known:
                    advice = f"Write a list, or the keys {', '.join(('preferences', *known))}."
                    raise _error(value, f"{whose}: unknown key {show(key)}. {advice}")
                if agent in beside[known[key]]:
                    twice = f"its {known[key]} is given twice. Remove {show(key)}."
                    raise _error(value, f"{whose}: {twice}")
                beside[known[key]][agent] = entry[key]
            if "preferences" not in entry:
                if agent in beside.get("lecturer", ()):
                    continue
                raise _error(value, f'{whose}: add its list as "preferences".')
            entry = entry["preferences"]
        lists[agent] = [] if entry is None and value.syntax == "yaml" else entry
    return lists, beside


def unwrapped(given: Any, holds: str) -> Any:
    """The mapping in `{"workers": {...}}`, where a file for one side has that wrapper."""
    if isinstance(given, Mapping) and len(given) == 1:
        ((key, inner),) = given.items()
        is_meant = key == "people" if holds == "person" else _role(key) == holds
        if is_meant and isinstance(inner, Mapping) and not _is_entry(inner, holds):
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
    if isinstance(value, np.ndarray):
        return value.size > 0
    return len(value) > 0 if isinstance(value, Sized) else bool(value)


def _one_profile(value: Parsed, options: Options) -> FileDocument:
    """The document of a mapping with a key for each side, such as residents and hospitals."""
    parts, deadline = _parts(value, options.deadline), options.deadline
    profile = {"name": parts.get("name")}
    if "people" in parts:
        profile["people"], _ = _entries(value, parts["people"], "worker", deadline)
    for side, key in (("worker", "workers"), ("firm", "firms"), ("lecturer", "groups")):
        if side in parts:
            profile[key], beside = _entries(value, parts[side], side, deadline)
            for holds, part in beside.items():
                if _is_given(parts.get(f"{side} {holds}")):
                    raise _error(value, f"the {side}s' {holds} is given in two places. Keep one.")
                parts[f"{side} {holds}"] = part
    document = {key: parts[key] for key in (*_SETTINGS, *FEATURE_KEYS) if key in parts}
    document["capacities"] = parts.get("firm capacity")
    if "firm minimum" in parts and "firm lower quota" in parts:
        raise _error(value, "it has both minimums and lower quotas. Give them under one name.")
    if "firm minimum" in parts:
        document["minimums"] = parts["firm minimum"]
    with errors_at(value.origin) if value.origin else nullcontext():
        if "firm lower quota" in parts:
            quotas = require_mapping(parts["firm lower quota"], "lower quotas", '{"north": 2}')
            document["minimums"] = quotas
            note_lower_quotas(value.origin, quotas, options)
        if any("lecturer" in holds for holds in parts):
            document["groups"] = _lecturers(parts, profile.get("groups") or {}, deadline)
            profile.setdefault("firms", {})
    return FileDocument(value.origin, {**document, "profiles": [profile]})


def _parts(value: Parsed, deadline: Deadline) -> dict[str, Any]:
    """The mapping's values, by what each holds. An empty one that would add a rule is left out."""
    parts: dict[str, Any] = {}
    for key, part in paced_in_batches(value.content.items(), deadline):
        letters = "".join(filter(str.isalnum, str(key)[:100].casefold()))
        holds = next((name for name, sign in _KEYS.items() if re.fullmatch(sign, letters)), None)
        if holds and not _is_given(part):
            continue
        if holds == "couples":
            raise _error(
                value,
                f"it has {show(key)}, which are read only from a market file. Put who they are "
                'under "couples", and all the lists under "profiles".',
            )
        if not holds and key in (*_SETTINGS, *FEATURE_KEYS, "name"):
            holds = key
        holds = holds or _BY_ROLE.get(_role(key))
        if holds is None:
            hint = did_you_mean(str(key), (*_OWN_KEYS, "workers", "firms", "people", "tables"))
            raise _error(
                value,
                f'unknown key {show(key)}.{hint} A market has "profiles", or "workers" and '
                '"firms". If this is one side\'s lists, give it with --workers or --firms.',
            )
        if holds in parts:
            raise _error(value, f"{show(key)} is a second mapping of the same kind. Remove one.")
        parts[holds] = part
    if parts.keys().isdisjoint(("worker", "firm", "people")):
        raise _error(value, 'no lists. A market has "profiles", or "workers" and "firms".')
    return parts


def _lecturers(
    parts: dict[str, Any], lists: Mapping[Any, Any], deadline: Deadline
) -> dict[str, Any]:
    """The lecturers as a document's `groups`. `lists` are their lists."""
    if _is_given(parts.get("groups")):
        raise MarketError('it has both "groups" and lecturers. Give them under one name.')
    capacities, lecturer_of, quotas = (
        require_mapping(parts.get(holds, {}), place, example)
        for holds, place, example in (
            ("lecturer capacity", "the lecturers' capacities", '{"Ash": 3}'),
            ("firm lecturer", "the projects' lecturers", '{"moths": "Ash"}'),
            ("lecturer lower quota", "the lecturers' lower quotas", '{"Ash": 0}'),
        )
    )
    if not lecturer_of:
        raise MarketError(
            'no project has a lecturer. Add "project_supervisors", or "lecturer" to each project.'
        )
    keys = paced_in_batches(lists, deadline)
    names = Names("lecturer", (as_name(key, "lecturers") for key in keys))
    groups: list[dict[str, Any]] = [{"firms": []} for _ in names]
    remedy = "Correct the name, or give that lecturer a list of students."

    def group_of(lecturer: object, place: str) -> dict[str, Any]:
        position = position_of(names, name := as_name(lecturer, place))
        if position is None:
            raise no_such_agent(names, name, place, remedy)
        return groups[position]

    with Problems() as problems:
        for project, lecturer in paced_in_batches(lecturer_of.items(), deadline):
            with problems.caught():
                group_of(lecturer, f"project {show(project)}")["firms"].append(project)
        for lecturer, capacity in paced_in_batches(capacities.items(), deadline):
            with problems.caught():
                if "capacity" in (group := group_of(lecturer, "the lecturers' capacities")):
                    raise MarketError(f"lecturer {show(lecturer)} has two capacities. Remove one.")
                group["capacity"] = capacity
        problems.raise_any()
        for name, group in zip(names, groups, strict=True):
            if "capacity" not in group:
                problems.add(f"lecturer {show(name)} has no capacity. Add one.")
        for lecturer in (lecturer for lecturer, quota in quotas.items() if _is_given(quota)):
            problems.add(
                f"lecturer {show(lecturer)} has a lower quota, and only a project can have one. "
                "Remove it to solve the market without."
            )
    return dict(zip(names, groups, strict=True))


def _yaml_profile(profile: Any, deadline: Deadline) -> Any:
    """In YAML, `ann:` with nothing after it is how people write an empty list."""
    if not isinstance(profile, dict):
        return profile
    filled = dict(profile)
    for key in ("workers", "firms", "groups", "couples", "people"):
        if isinstance(lists := profile.get(key), dict):
            rows = paced_in_batches(lists.items(), deadline)
            filled[key] = {agent: [] if row is None else row for agent, row in rows}
        elif key in profile and lists is None:
            filled[key] = {}
    return filled


def _error(value: Parsed, message: str) -> MarketError:
    return MarketError(f"{value.origin}: {message}" if value.origin else message)
