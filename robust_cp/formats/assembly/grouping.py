"""Sorts a scheme's tables into its profiles."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

from robust_cp.formats.schemes.model import Reading
from robust_cp.market import limits
from robust_cp.runtime.errors import MarketError, show

# The tables of a profile, and of the profiles that change it, by the profile's name.
Profiles: TypeAlias = dict[str | None, list[Reading]]


def grouped(readings: Sequence[Reading], lacks_firms: bool) -> list[Reading | Profiles]:
    """The whole markets and the profiles among the readings, in order.

    `lacks_firms` says that the first profile cannot do without the firms' lists or a merit.
    """
    first = _first_profile(readings, lacks_firms)
    by_name: Profiles = {}
    order: list[Reading | str | None] = []
    for reading in readings:
        if reading.side is None:
            order.append(reading)
            continue
        name = first if reading.profile in (None, first or "A") else reading.profile
        if name not in by_name:  # The first comes first, unless a whole market begins the scheme.
            order.insert(int(readings[0].side is None) if name == first else len(order), name)
        by_name.setdefault(name, []).append(replace(reading, profile=name))
    limits.require_within(len(order) - 1, limits.MAX_PROFILES, "profiles")
    groups: list[Reading | Profiles] = []
    for item in order:
        if isinstance(item, Reading):
            groups.append(item)
            continue
        base = next((reading.changes for reading in by_name[item] if reading.changes), None)
        last = groups[-1] if groups else None
        if isinstance(last, dict) and base == (next(iter(last)) or "A"):
            last[item] = by_name[item]
        elif base in (None, first or "A"):
            groups.append({item: by_name[item]})
        else:
            raise MarketError(
                f"profile {show(item)} changes {show(base)}, so its tables must follow that "
                "profile's. Move them, or remove 'changes'."
            )
    return groups


def _first_profile(readings: Sequence[Reading], lacks_firms: bool) -> str | None:
    """Its name. Tables with none are the first profile, unless they need a named one's too."""

    def given(profile: str | None) -> set[str | None]:
        own = [reading for reading in readings if reading.profile == profile]
        sides = {"worker" if r.side == "couple" else r.side for r in own if r.gives_lists}
        return sides | {"firm" for r in own if r.gives_merit or "group" in sides}

    if readings[0].side is None:
        return None
    if not any(reading.gives_lists for reading in readings if reading.profile is None):
        return next((r.profile for r in readings if r.profile and not r.only_describes), None)
    named = next((reading.profile for reading in readings if reading.profile), None)
    is_whole = "worker" in given(None) and ("firm" in given(None) or not lacks_firms)
    return None if is_whole or given(None) & given(named) else named
