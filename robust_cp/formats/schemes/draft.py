"""Writes a scheme as a commented draft, with each column's first values and the keys in doubt."""

import os
import textwrap
from collections.abc import Iterator
from dataclasses import replace

from robust_cp.formats.parsing.sources import Parsed
from robust_cp.formats.parsing.table import cell_at, letters
from robust_cp.formats.schemes.keys import SETTINGS, TABLE_KEYS, scalar, written_keys
from robust_cp.formats.schemes.model import Reading, Scheme
from robust_cp.runtime.errors import MarketError

FILL_IN = "FILL IN"
_MOST_COLUMNS = 60  # whose values are shown
_WIDTH = 100
_OPENING = """\
# This file says how robust-cp reads your tables. Check it, and give it to any command.
# A column is a heading, a letter, or a range such as C:F. A column that no key names is not read.
"""
# The keys that a draft offers, as comments, where they are not set.
_OFFERED = {
    "ties": "weak",
    "words": "student,project",
    "title": "Placements",
    "unranked": "last",
    "place_anywhere": "true",
    "latest": "true",
    "drop_unknown": "true",
}

# What those keys mean where people list one another.
_FOR_PEOPLE = {
    "words": "what to call a person and their partner",
    "unranked": "last: a person accepts those who list them, tied at the end",
    "place_anywhere": "true: a person accepts anyone, with those not listed tied at the end",
}


def draft(scheme: Scheme, folder: str, problem: str = "") -> str:
    """The text of the scheme's file in this folder. A setting of None is left to be filled in.

    `problem` is why the files are refused when they are read so, if they are.
    """
    lines = _OPENING.splitlines()
    if problem:
        lines += ["#", "# As they stand, the files are refused:", *_comment(problem, "#   ")]
    lines.append("")
    if problem and None not in scheme.settings.values():  # The guess itself may be at fault.
        lines.append(_line("version:", f"{FILL_IN}: remove this line once that is corrected"))
    are_people = any(reading.options.are_people for reading in scheme.readings)
    offered = _OFFERED | {"words": "student,roommate"} if are_people else _OFFERED
    for key, (_, usual) in SETTINGS.items():
        meaning = _FOR_PEOPLE.get(key, usual) if are_people else usual
        if key not in scheme.settings:
            lines += [_line(f"# {key}: {offered[key]}", meaning)] if key in offered else []
        elif (value := scheme.settings[key]) is None:
            lines.append(_line(f"{key}:", f"{FILL_IN}, or remove the line. {meaning}"))
        else:
            lines.append(_line(f"{key}: {scalar(value)}", meaning))
    lines += ["", "tables:"]
    sources = [reading.source for reading in scheme.readings]
    seated = sum(
        (r.side == "firm" and r.capacity is not None) or isinstance(r.source, Parsed)
        for r in scheme.readings
    )
    for position, reading in enumerate(scheme.readings):
        is_new = position == 0 or sources[position - 1] is not reading.source
        reading = replace(reading, override=reading.override and seated > 1)
        lines += ["", *_table_lines(reading, folder, is_new)]
    return "\n".join(lines) + "\n"


def _table_lines(reading: Reading, folder: str, with_values: bool) -> Iterator[str]:
    file, sheet = _file_and_sheet(reading.source.origin)
    yield f"- file: {scalar(_relative(file, folder))}"
    keys = {"sheet": scalar(sheet)} if sheet else {}
    if not isinstance(reading.source, Parsed):
        yield from _first_values(reading) if with_values else ()
        if encoding := reading.source.options.encoding:
            keys["encoding"] = scalar(encoding)
    open_keys = {key for _, choices in reading.doubts for choice in choices for key in choice}
    for key, value in (keys | written_keys(reading)).items():
        if key not in open_keys:
            yield _line(f"  {key}: {value}", TABLE_KEYS[key].meaning)
    asked: set[str] = set()
    for cause, choices in reading.doubts:
        yield from _comment(cause, "  # ")
        # An empty key stops the draft from running. No key may stand twice.
        key = next(iter(next(filter(None, choices), {"show": ""})))
        if key not in asked and (key in open_keys or key not in written_keys(reading)):
            how = (
                "replace this line by one of the following"
                if any(choices)
                else "or remove the line"
            )
            yield _line(f"  {key}:", f"{FILL_IN}: {how}")
        asked.add(key)
        for number, choice in enumerate(choices if any(choices) else ()):
            yield from ["  # or"] if number else []
            for name, value in choice.items():
                yield _line(f"  #   {name}: {value}", TABLE_KEYS[name].meaning)
            yield from [] if choice else ["  #   nothing: just remove the line"]


def _first_values(reading: Reading) -> Iterator[str]:
    table = reading.table
    rows = [cells for line, cells in table.sample()[:100] if line not in reading.skip]
    width = max(map(len, [table.header, *rows]))
    for column in range(min(width, _MOST_COLUMNS)):
        cells = list(dict.fromkeys(filter(None, (cell_at(row, column) for row in rows))))
        values = ", ".join(_clipped(cell, 24) for cell in cells[:3]) or "(empty)"
        heading = f"{_clipped(table.heading(column), 60)}: " if table.heading(column) else ""
        yield f"  # {letters(column):2} {heading}{values}{', ...' if cells[3:] else ''}"
    if width > _MOST_COLUMNS:
        yield f"  # ... and so on to column {letters(width - 1)}"


def _clipped(text: str, most: int) -> str:
    """Short, and on one line, so that it cannot leave its comment. Headings differ at the end."""
    short = text if len(text) <= most else f"{text[: most // 2 - 3]}...{text[-most // 2 :]}"
    return "".join(char if char.isprintable() else " " for char in short)


def _comment(text: str, start: str) -> Iterator[str]:
    for line in text.split("\n"):
        wrapped = textwrap.wrap(
            _clipped(line.strip(), 2000), _WIDTH - len(start), break_on_hyphens=False
        )
        yield from (start + part for part in wrapped)


def _line(text: str, remark: str) -> str:
    return f"{text:30}  # {remark}" if remark else text


def _file_and_sheet(origin: str) -> tuple[str, str]:
    """The file of `book.xlsx#Sheet`, and the sheet. Either name may have a # of its own."""
    for end in (len(origin), *(at for at, char in enumerate(origin) if char == "#")):
        if os.path.isfile(origin[:end]) and not origin.startswith(("/dev/", "/proc/")):
            return origin[:end], origin[end + 1 :]
    raise MarketError(f"{origin}: a scheme can only name a file. Save it as one, and give that.")


def _relative(file: str, folder: str) -> str:
    """The path from the scheme's folder, with the slashes that every system reads."""
    real = os.path.join(os.path.realpath(os.path.dirname(file)), os.path.basename(file))
    try:
        return os.path.relpath(real, os.path.realpath(folder)).replace(os.sep, "/")
    except ValueError:  # It is on another drive.
        return real
