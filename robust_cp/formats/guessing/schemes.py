"""The schemes that the files and flags of a command stand for."""

import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from robust_cp.formats.assembly.merging import unique_names
from robust_cp.formats.extraction.table_parts import open_part
from robust_cp.formats.guessing.exports import headed_at, top_rows
from robust_cp.formats.guessing.features import with_limits
from robust_cp.formats.guessing.groups import guess_limits, guess_rest
from robust_cp.formats.guessing.headcount import count_one_side
from robust_cp.formats.guessing.lists import require_found
from robust_cp.formats.guessing.merit import guess_merit, names_in
from robust_cp.formats.guessing.people import PeopleGuesser
from robust_cp.formats.guessing.seats import guess_capacities
from robust_cp.formats.guessing.sides import SideGuesser
from robust_cp.formats.options import Files, Options
from robust_cp.formats.parsing.cells import Roster, Rosters
from robust_cp.formats.parsing.headings import SIDE_NAMES, means_seats
from robust_cp.formats.parsing.sources import Parsed, load
from robust_cp.formats.parsing.table import Table
from robust_cp.formats.schemes.model import Doubt, Reading, Scheme
from robust_cp.market import limits
from robust_cp.market.lists import default_profile_name
from robust_cp.runtime.errors import MarketError, Problems, counted
from robust_cp.runtime.words import worded


def sides_scheme(given: Files, options: Options) -> Scheme:
    """The scheme of --workers and --firms. A flag that is given once serves every profile."""
    _require_counts(given, options)
    limited = [_guess_limits(file, options) for file in given.groups]
    known = set(_agents(limited))
    seats = capacities_scheme(given.capacities, (), options, known)
    orders = [_load_merit(merit, options) for merit in given.merits]
    apart = {"worker": set().union(*map(names_in, orders)), "firm": _agents(seats.readings)}
    sides = {"worker": given.workers, "firm": given.firms}
    loaded = {s: [load(file, s, options, f"{s}s") for file in sides[s]] for s in SIDE_NAMES}
    guesser, readings = SideGuesser(apart, options, known), list[Reading]()
    for position in range(max(map(len, loaded.values()))):
        files = {side: own[position] for side, own in loaded.items() if position < len(own)}
        readings += (replace(r, profile=_label(position)) for r in guesser.guess(files))
    require_found(options, guesser.meant["worker"] | guesser.meant["firm"])
    if seats.readings and isinstance(source := seats.readings[0].source, Table):
        guess_capacities(source, guesser.rosters["firm"].names, known)  # It now knows the firms.
    for position, order in enumerate(orders):
        merit = guess_merit(order, guesser.rosters["worker"])
        readings.append(replace(merit, profile=_label(position)))
    needs_firms = all(reading.group is None for reading in (*readings, *seats.readings))
    for position, reading in enumerate(limited):
        reading = guess_rest(reading, guesser.rosters, needs_firms=needs_firms)
        readings.append(replace(reading, profile=_label(position)))
    minimums = (
        replace(headed_at(sheet, "firm", 0), name=(0,), minimum=1, profile=_label(position))
        for position, sheet in enumerate(given.minimums)
    )
    return Scheme((*with_limits(readings), *seats.readings, *minimums), seats.settings)


def people_scheme(files: Sequence[Any], rosters: Rosters, options: Options) -> Scheme:
    """The scheme of --people, given once for each profile. `rosters` are those of earlier files."""
    limits.require_within(len(files), limits.MAX_PROFILES, "profiles")
    guesser, readings = PeopleGuesser({}, options), list[Reading]()
    guesser.rosters.update(rosters)
    for position, file in enumerate(files):
        source = load(file, "worker", options, "people")
        if isinstance(source, Parsed) and source.is_scheme:
            raise MarketError(
                f"{source.origin} is a scheme file. Give it, and any later table, without --people."
            )
        guessed = guesser.guess({"worker": source})
        readings += (replace(reading, profile=_label(position)) for reading in guessed)
    require_found(options, guesser.meant["worker"])
    return Scheme(tuple(readings))


def _guess_limits(given: Any, options: Options) -> Reading:
    # In a cell of firms, "1,0" is two names.
    return guess_limits(load(given, "group", options._replace(splits_at_commas=True), "groups"))


def groups_scheme(groups: Sequence[Any], rosters: Rosters, options: Options) -> Scheme:
    """The scheme of --groups beside whole markets, which have their lists already."""
    reading = guess_rest(_guess_limits(groups[0], options), rosters, needs_firms=True)
    if len(groups) > 1 or reading.gives_lists:
        raise MarketError(
            "Beside a whole market, --groups takes one file, of the groups' limits and firms. For "
            "their lists, use --workers, or a scheme file."
        )
    return Scheme((reading,))


def _label(position: int) -> str | None:
    return default_profile_name(position) if position else None


def _require_counts(files: Files, options: Options) -> None:
    workers, firms, merits, groups = map(
        len, (files.workers, files.firms, files.merits, files.groups)
    )
    if not workers or not (firms or merits or groups or options.unranked or options.is_draft):
        raise MarketError(
            "Give both --workers FILE and --firms FILE. "
            + worded(
                "Where firms do not rank, --merit FILE or --unranked last can stand for --firms."
            )
            + " For roommates, who rank one another, give --people FILE alone."
        )
    if len({workers, firms, merits, groups} - {0, 1}) > 1:
        given = {"firms": firms, "merit": merits, "groups": groups}
        *rest, last = (f"{n} for --{flag}" for flag, n in given.items() if n or flag == "firms")
        raise MarketError(
            ", ".join([f"{counted(workers, 'file')} for --workers", *rest]) + f" and {last}. "
            "Give each flag once for every profile, or just once for all of them."
        )
    limits.require_within(max(workers, firms, merits, groups), limits.MAX_PROFILES, "profiles")


def capacities_scheme(
    given: Any, firms: Collection[str], options: Options, groups: Collection[str] = ()
) -> Scheme:
    """The scheme of --capacities: a table or a mapping, one number for all, or one for each."""
    if (
        isinstance(given, str)
        and given.isdecimal()
        and len(given) < 20
        and not os.path.exists(given)
    ):
        given = int(given)
    if isinstance(given, np.ndarray | np.number) and given.ndim <= 1:
        given = given.tolist()
    if given is None or isinstance(given, int | float | list | tuple):
        return Scheme((), {} if given is None else {"capacities": given})
    source = load(given, "capacity", options, "capacities")
    if isinstance(source, Parsed):
        return Scheme((Reading(source, "firm", capacity=1, override=True),))
    count_one_side(source, "firm")
    return Scheme(with_limits([guess_capacities(source, firms, groups)]))


def _agents(readings: Sequence[Reading]) -> Collection[str]:
    """Those in the first of these readings."""
    for part in map(open_part, readings):
        part.find_agents((), Problems())  # Extraction will report the problems.
        return part.agents
    return ()


def merit_scheme(
    merits: Sequence[Any], workers: Roster, profiles: Sequence[str], options: Options
) -> Scheme:
    """The scheme of --merit beside whole markets, which have these profiles."""
    if len({len(merits), len(profiles)} - {0, 1}) > 1:
        raise MarketError(
            f"{counted(len(merits), 'file')} for --merit, and {counted(len(profiles), 'profile')}. "
            "Give the flag once for every profile, or just once for all of them."
        )
    labels = [None, *(profiles[1:] or unique_names(profiles, [None] * len(merits)))]
    readings = (guess_merit(_load_merit(merit, options), workers) for merit in merits)
    return Scheme(
        tuple(replace(r, profile=label) for r, label in zip(readings, labels, strict=False))
    )


def _load_merit(given: Any, options: Options) -> Table | Parsed:
    if isinstance(given, list | tuple):
        return Parsed("merit", given, "dictionary", (), options)
    source = load(given, "merit", options, "merit")
    if isinstance(source, Table):
        count_one_side(source, "worker")
    return source


def loose_scheme(tables: Sequence[Table], cause: str, options: Options) -> Scheme:
    """For a draft: tables of which nothing says whose they are, each guessed by itself."""
    readings = []
    for table in tables:
        is_seated = any(map(means_seats, max(top_rows(table)[:3], key=len)[1:100]))
        if is_seated:
            reading = replace(guess_capacities(table), override=False)
        else:
            guesser = SideGuesser(dict.fromkeys(SIDE_NAMES, ()), options)
            reading = guesser.guess({"worker": table})[0]
        sides = ("firms", "workers") if is_seated else ("workers", "firms", "people")
        choices = [{"side": side} for side in sides]
        readings.append(replace(reading, doubts=(Doubt(cause, choices), *reading.doubts)))
    return Scheme(with_limits(readings))
