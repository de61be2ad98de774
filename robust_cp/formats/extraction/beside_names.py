"""What a table gives beside an agent's name: a place in the order of merit, or a detail."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robust_cp.formats.extraction import numbers
from robust_cp.formats.extraction.parts import MappingPart, SidePart
from robust_cp.formats.extraction.table_parts import TablePart
from robust_cp.formats.layouts.mappings import flattened
from robust_cp.formats.layouts.unknown_names import note_dropped
from robust_cp.formats.parsing.cells import Roster, clean, is_padding
from robust_cp.formats.parsing.table import letters
from robust_cp.market.values import whole_value
from robust_cp.runtime.deadline import paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, did_you_mean, show
from robust_cp.runtime.words import how_many, worded

_ANOTHER_COLUMN = "; if they stand in another column, drop this one with --ignore-column."


class Merit(NamedTuple):
    origin: str
    values: dict[str, float]  # for each worker who has a place in the order; low is good


def known_names(part: SidePart, roster: Roster, problems: Problems) -> dict[str, str]:
    """The roster's spelling of each name in a part, without those that --drop-unknown drops."""
    known: dict[str, str] = {}
    unknown: dict[str, int] = {}
    taken = set()
    for position, cell in enumerate(paced_in_batches(part.agents, part.options.deadline)):
        for written in roster.tie(cell) if part.reading.gives_merit else [cell]:
            if not (name := roster.get(written) or roster.get(clean(written))):
                unknown[written] = position
            elif name in taken:
                problems.add(f"{part.place(position)}: {show(name)} is given twice. Remove one.")
            else:
                known[written] = name
                taken.add(name)
    if len(unknown) > 1 and not known:
        raise MarketError(
            f"{part.origin}: none of {show(list(unknown))} is {worded('a ' + part.side)}. Use the "
            "same names in every file" + ("." if part.options.is_written else _ANOTHER_COLUMN)
        )
    if part.options.drop_unknown and part.side != "group":
        note_dropped(part.origin, unknown, roster, part.options)
        return known
    remedy = "Correct the name, give that agent a list, even an empty one, or add --drop-unknown."
    if part.side == "group":
        remedy = "Correct the name, or state that group in the first file."
    for name, position in unknown.items():
        problems.add(roster.missing, name, part.place(position), remedy)
    return known


def merit_of(parts: Sequence[SidePart], workers: Roster) -> Merit:
    """The order that one profile's parts give. Marks or ranks may stand in several tables."""
    first, values = parts[0], dict[str, float]()
    with Problems() as problems:
        for part in parts:
            is_alike = (part.reading.merit_ranks is None) == (first.reading.merit_ranks is None)
            own = _merit_values(part, workers, problems)
            is_order = first.reading.merit_order or part.reading.merit_order
            if part is not first and (is_order or not is_alike or own.keys() & values.keys()):
                problems.add(
                    f"{first.origin} and {part.origin} both give an order of merit. Keep one, or "
                    "give one table another profile."
                )
            values |= own
    return Merit(first.origin, values)


def _merit_values(part: SidePart, workers: Roster, problems: Problems) -> dict[str, float]:
    """Each worker's number, where low is good. A cell such as `ann = bo` is a tie."""
    known, reading = known_names(part, workers, problems), part.reading
    values: Mapping[str, float]
    if not reading.merit_order:
        values = marks_in(part)
        _note_other_direction(part, list(values.values()))
    elif isinstance(part, MappingPart):
        levels = (at for at, tie in enumerate(part.content) for _ in flattened([tie]))
        values = dict(zip(part.agents, levels, strict=True))
    else:
        values = {name: position for position, name in enumerate(part.agents)}
    sign = -1 if reading.merit_scores is not None else 1
    entries = paced_in_batches(values.items(), part.options.deadline)
    return {known[n]: sign * value for c, value in entries for n in workers.tie(c) if n in known}


def marks_in(part: SidePart) -> dict[str, float]:
    """The mark or the rank of each worker who has one. Here 0 is a number like any other."""
    reading = part.reading
    if isinstance(part, MappingPart):
        with Problems() as problems:
            return dict(_mapped_marks(part, problems))
    assert isinstance(part, TablePart)
    column = reading.merit_scores if reading.merit_ranks is None else reading.merit_ranks
    assert column is not None
    table = part.table
    table.require_sound([column])
    cells = [c for c in part.cells(column) if c[1] == "0" or not is_padding(c[1])]
    lines = {text: line for _, text, line in table.paced(reversed(cells))}
    layout = "scores" if reading.merit_ranks is None else "ranks"
    values = numbers.cell_values(
        lines, reading, layout, lambda cell: table.place(lines[cell], column), is_merit=True
    )
    marks: dict[str, float] = {}
    for worker, text, line in table.paced(cells):
        if (value := values[text]) is not None and marks.setdefault(worker, value) != value:
            raise MarketError(
                f"{table.place(line, column)}: {show(worker)} has another mark in an earlier row. "
                "Give one."
            )
    return marks


def _mapped_marks(part: MappingPart, problems: Problems) -> Iterator[tuple[str, float]]:
    entries = zip(part.agents, part.content.values(), strict=True)
    for name, value in paced_in_batches(entries, part.options.deadline):
        if value is None or (isinstance(value, float) and np.isnan(value)):
            continue
        if (whole := whole_value(value)) is not None and abs(whole) < 2**53:
            yield name, whole
            continue
        with suppress(TypeError, ValueError, OverflowError):
            if not isinstance(value, bool | np.bool_ | np.ndarray) and np.isfinite(float(value)):
                yield name, float(value)  # YAML leaves its numbers as text.
                continue
        place = f"{part.origin}, {show(name)}"
        problems.add(f"{place}: {show(value)} is not a mark or a rank. Write a number.")


def run_as_ranks(marks: list[float]) -> bool:
    """Whether they count up from 1, with few ties."""
    return numbers.are_ranks(marks) and len(set(marks)) >= 0.7 * len(marks)


def _note_other_direction(part: SidePart, marks: list[float]) -> None:
    reading = replace(part.reading, ranks=(), scores=())
    if reading.merit_ranks is not None and min(marks, default=1) > max(len(marks), 1):
        numbers.note_marks_read_as_ranks(reading, min(marks), max(marks))
    elif reading.merit_scores is not None and len(marks) > 2 and run_as_ranks(marks):
        part.options.note(
            f"{part.origin}: its marks run 1, 2, ..., and 1 was read as the worst. If 1 is the "
            f"best, {numbers.to_read_as('ranks', reading)}."
        )


def shown_in(part: SidePart, roster: Roster) -> Iterator[tuple[str, dict[str, str]]]:
    """Each column of `show`, with its heading and each agent's cell."""
    if part.reading.show and (unknown := [x for x in part.agents if not roster.get(x)]):
        near = did_you_mean(unknown[0], roster.names)
        part.options.note(
            f"{part.origin}: the market lacks {how_many(len(unknown), part.side)} with details to "
            f"show, such as {show(unknown[0])}.{near}"
        )
    for column in part.reading.show:
        assert isinstance(part, TablePart)
        cells = {roster.get(agent) or agent: text for agent, text, _ in part.cells(column)}
        yield part.table.heading(column) or f"column {letters(column)}", cells
