"""One table with both sides, wide or long. It gets a reading for each side in each profile."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from robust_cp.formats.guessing import features, lists, seats
from robust_cp.formats.guessing.columns import ProfiledTable
from robust_cp.formats.guessing.exports import first_row, headed_at
from robust_cp.formats.guessing.headcount import count_names
from robust_cp.formats.parsing.cells import Roster, Rosters
from robust_cp.formats.parsing.columnar import CodedBody
from robust_cp.formats.parsing.headings import (
    OPPOSITE,
    SIDE_NAMES,
    is_choice,
    profile_likeness,
    role,
    side_of,
)
from robust_cp.formats.parsing.table import Table
from robust_cp.formats.schemes.model import Doubt, Reading
from robust_cp.market import limits
from robust_cp.runtime.errors import MarketError, Problems, did_you_mean, show

# By profile and side, in order, the words by which the rows name that side.
SideWords: TypeAlias = dict[tuple[str, str], list[str]]


def header_row(source: Table) -> int | None:
    return first_row(source, lambda cells: {"side", "agent"} <= set(map(role, cells)))


def guess_both_sides(source: Table, rosters: Rosters, problems: Problems) -> list[Reading]:
    """`rosters` are the agents of the earlier files, if any. A faulty row joins `problems`."""
    base, owner = _shared_keys(source)
    table, (agent,), faults = base.table, base.name, Problems()
    table.require_sound([*owner, *base.columns])
    body = table.by_column()
    body.read([agent, *owner, *base.columns], partial(count_names, table, agent, owner[0]))
    if not (words := _side_words(table, body, owner, base.capacity, faults)):
        faults.raise_any()
        raise MarketError(f"{table.origin}: no rows below the header. Add the agents.")
    first, readings = next(iter(words))[0], []
    if base.partner is None and not rosters:
        for side in SIDE_NAMES:
            groups = (
                body.grouped(owner)[(word, first)[: len(owner)]]
                for word in words.get((first, side), ())
            )
            names = (name for rows in groups for name in body.column(agent).where(rows).cells)
            rosters[side] = Roster(side, filter(None, names), table.options.deadline)
    by_side = {
        side: _with_layout(base, side, owner[0], words, rosters) for side in {s for _, s in words}
    }
    if base.partner is not None:
        used = features.with_limits(by_side.values())
        table.require_supported([*owner, *(c for reading in used for c in reading.columns)])
    for profile in dict.fromkeys(profile for profile, _ in words):
        for side in (side for side in SIDE_NAMES if (profile, side) in words):
            where = dict(zip(owner, (tuple(words[profile, side]), (profile,)), strict=False))
            changes = None if profile == first else first or "A"
            readings.append(
                replace(by_side[side], where=where, profile=profile or None, changes=changes)
            )
    if faults.count and table.options.is_draft:
        readings[0] = replace(
            readings[0], doubts=(*readings[0].doubts, Doubt(str(faults.error()), []))
        )
    elif faults.count:
        problems.add(faults.error())
    return list(features.with_limits(readings))


def _shared_keys(source: Table) -> tuple[Reading, tuple[int, ...]]:
    """What all its readings share, and the columns of the side and any profile."""
    if (top := header_row(source)) is None:
        line, cells = max(source.head, key=lambda row: len(row[1]))
        raise MarketError(
            f"{source.origin}: no header with the columns 'side' and 'agent' (found {show(cells)} "
            f"in {source.line(line)}). Add them; or, if the file holds one side, give "
            "--workers FILE --firms FILE. For roommates, give "
            "--people FILE."
        )
    profiled = ProfiledTable(headed_at(source, "firm", top))
    table, words = profiled.reading.table, source.options.choices
    named = [c for c in table.columns("agent") if table.heading(c).casefold() == "agent"]
    side, agent = table.column("side"), named[0] if len(named) == 1 else table.column("agent")
    if side is None or agent is None:
        raise MarketError(f"{table.origin}: 'side' and 'agent' are needed. Do not ignore them.")
    owner = (side,) if (profile := table.column("profile")) is None else (side, profile)
    profiled.reading = profiled.with_keys(name=(agent,), exact_names=True)
    base = profiled.settle(seats.propose(profiled, profiled.free()))
    choices = [column for column in profiled.columns if is_choice(column.heading)]
    if len(choices) == 1 and choices[0].role == "choice" and table.columns("rank", "score"):
        value = table.column("rank", "score") or 0
        layout = {f"{role(table.heading(value))}s": (value,)}
        base = profiled.with_keys(partner=choices[0].index, keep_zero=True, **layout)
    else:
        lists.require_found(
            table.options, [word for word in words if lists.columns_called(table, word)]
        )
        count_names(table, agent, side)
        table.load()
    return base, owner


def _side_words(
    table: Table, body: CodedBody, owner: tuple[int, ...], capacity: int | None, faults: Problems
) -> SideWords:
    words: SideWords = defaultdict(list)
    spelt: dict[str, str] = {}
    for (word, *rest), rows in table.paced_rows(body.grouped(owner).items()):
        name, line, side = "".join(rest), int(body.lines[rows[0]]), side_of(word)
        if side is None:
            faults.add(
                f"{table.place(line, owner[0])}: {show(word)} is not a side."
                f"{did_you_mean(word, SIDE_NAMES)} Write worker or firm, or remove the row."
            )
        elif not name and spelt and name not in spelt:
            faults.add(f"{table.place(line, owner[1])}: the profile is blank. Fill it in.")
        elif (earlier := spelt.setdefault(profile_likeness(name), name)) != name:
            fault = f"profile {show(name)} is spelt {show(earlier)} above. Spell it one way."
            faults.add(f"{table.place(line, owner[1])}: {fault}")
        else:
            words[name, side].append(word)
            limits.require_within(len(spelt), limits.MAX_PROFILES, "profiles")
        if side == "worker" and capacity is not None:
            given = body.column(capacity).where(rows)
            for cell, at in zip(given.cells, body.lines[rows[given.first_rows()]], strict=True):
                if cell not in ("", "1"):
                    fault = (
                        "a worker takes one firm. Leave the cell empty; or, for several places, "
                        "give the workers' rows a 'capacity' in a scheme file."
                    )
                    faults.add(f"{table.place(at, capacity)}: {fault}")
    return words


def _with_layout(
    base: Reading, side: str, column: int, words: SideWords, rosters: Rosters
) -> Reading:
    """The reading of one side's rows in all profiles. In a wide table it finds their choices."""
    own = tuple({word: None for (_, s), found in words.items() if s == side for word in found})
    capacity = base.capacity if side == "firm" else None
    reading = replace(base, side=side, capacity=capacity, where={column: own})
    if base.partner is not None and not features.are_stated_in(base.table.header):
        return reading
    reading.table.load()
    table = ProfiledTable(reading)
    table.columns = [c for c in table.columns if c.role != "profile" and c.index != base.capacity]
    features.settle(table, table.free())
    if base.partner is not None:
        return table.reading
    table.settle(lists.propose(table, rosters[OPPOSITE[side]]))
    return table.settle(seats.propose_rest(table, table.free()) if side == "firm" else [])
