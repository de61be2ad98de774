"""The whole numbers beside an agent's name: a capacity on any side, and a firm's minimum."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from robust_cp.formats.extraction.beside_names import known_names
from robust_cp.formats.extraction.parts import MappingPart, SidePart
from robust_cp.formats.extraction.table_parts import TablePart
from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts import numerals
from robust_cp.formats.parsing.cells import Roster, is_padding
from robust_cp.market import Names
from robust_cp.market.document import parse_capacities
from robust_cp.runtime.deadline import paced_in_batches
from robust_cp.runtime.errors import Problems, show
from robust_cp.runtime.words import worded

Count: TypeAlias = Literal["capacity", "minimum"]  # a key of a reading


def counts_of(
    parts: Sequence[SidePart], roster: Roster, key: Count, problems: Problems
) -> dict[str, int]:
    """The numbers that these parts give to the roster's agents.

    Only different profiles may each give one agent's. A group's may stand beside each of its firms.
    """
    side, counts = roster.side, dict[str, int]()
    giver: dict[str, SidePart] = {}
    own = [part for part in parts if part.side == side]
    for part in own:
        with problems.caught():
            given = _counts_in(part, key)
            if part.reading.only_describes and getattr(part.reading, key) is not None:
                known = known_names(part, roster, problems)
                given = {known[name]: number for name, number in given.items() if name in known}
            for name, number in paced_in_batches(given.items(), part.options.deadline):
                other = giver.setdefault(name, part)
                is_twice = other is not part and other.reading.profile == part.reading.profile
                if counts.setdefault(name, number) != number or (is_twice and side != "group"):
                    problems.add(_given_twice, part, other, name, key)
    has_default = counts and key == "capacity" and side != "group"
    for part in (p for p in own if p.reading.capacity is not None and not p.reading.override):
        if has_default and (
            blank := [n for n in part.agents if n in roster.names and n not in counts]
        ):
            part.options.note(
                f"{part.origin}: some {worded(side + 's')}, such as {show(blank[0])}, have a blank "
                "capacity; the default is 1."
            )
    return counts


def _given_twice(part: SidePart, other: SidePart, name: str, key: Count) -> str:
    return (
        f"{part.place_of(name)}: {worded(part.side)} {show(name)} has another {key} in "
        f"{other.origin}. Give it one {key}, for every profile."
    )


def _counts_in(part: SidePart, key: Count) -> dict[str, int]:
    """The number of each of the part's agents that has one."""
    if isinstance(part, MappingPart):
        return _mapped_capacities(part) if key == "capacity" else {}
    if (column := getattr(part.reading, key)) is None:
        return {}
    assert isinstance(part, TablePart)
    table, cells = part.table, list(part.cells(column))
    if key == "minimum":
        cells = [cell for cell in table.paced(cells) if not is_padding(cell[1])]
    table.require_sound([column])
    table.require_unshared(column, part.reading.name)
    lines = {text: line for _, text, line in table.paced(reversed(cells))}
    values = numerals.counts(dict(reversed(lines.items())), table, column, key)
    counts: dict[str, int] = {}
    with Problems() as problems:
        for name, text, line in table.paced(cells):
            if counts.setdefault(name, values[text]) != values[text]:
                problems.add(
                    f"{table.place(line, column)}: {worded(part.side)} {show(name)} has another "
                    f"{key} in an earlier row. Give it one {key}."
                )
        is_needed = part.reading.override and key == "capacity"
        for position, name in enumerate(table.paced(part.agents if is_needed else ())):
            if name not in counts:
                problems.add(f"{part.place(position)}: the capacity is blank. Fill it in.")
    return counts


def _mapped_capacities(part: MappingPart) -> dict[str, int]:
    if not part.capacities:
        return {}
    names = Names(part.side, tuple(dict.fromkeys(part.agents)))
    with errors_at(part.origin):
        agents, counts = parse_capacities(part.capacities, names, part.options.deadline)
    return dict(zip(map(names.__getitem__, agents.tolist()), counts.tolist(), strict=True))
