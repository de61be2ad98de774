"""How commands print: results go to standard output, and notes to standard error."""

import json
import shlex
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from itertools import islice

from robust_cp.runtime.errors import TimeLimitError

SHOWN_ROWS = 40


class Exit(IntEnum):
    """The exit codes. OK is found or valid, NO is none or invalid, and UNKNOWN is cut short."""

    OK = 0
    NO = 1
    BAD_INPUT = 2
    UNKNOWN = 3
    INTERNAL = 4
    INTERRUPTED = 130
    CLOSED_PIPE = 141


def plain(text: object) -> str:
    r"""The text with its control characters escaped, so that a name cannot control the terminal.

    >>> print(plain("a\x1b[2Jb"))
    a\x1b[2Jb
    """
    text = str(text)
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def say(line: str = "") -> None:
    """Print one line of the result, on standard output."""
    print(plain(line))


def note(line: str) -> None:
    """Print one line that is not part of the result, on standard error."""
    sys.stdout.flush()
    print(plain(line), file=sys.stderr, flush=True)


def say_json(value: object) -> None:
    """Print the value as JSON. A dataclass, at any depth, becomes an object of its fields."""
    with _long_integers():
        print(json.dumps(value, default=vars))


def digits(number: int) -> str:
    """The number in decimal, however long it is."""
    with _long_integers():
        return str(number)


@contextmanager
def _long_integers() -> Iterator[None]:
    """Lift Python's limit on the digits of a printed integer, which a count can exceed."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


@contextmanager
def json_on_timeout(value: object, as_json: bool) -> Iterator[None]:
    """Under --json, print `value` if time runs out inside, so that a script always gets JSON."""
    try:
        yield
    except TimeLimitError:
        if as_json:
            say_json(value)
        raise


def command(*words: object) -> str:
    """A command line that is safe to paste into a shell."""
    return shlex.join(["robust-cp", *map(str, words)])


def say_table(
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    total: int | None = None,
    more: str = "--json gives them all",
) -> None:
    """Print the rows in aligned columns.

    If the `total` number of rows is given, only the first `SHOWN_ROWS` are printed, and `more`
    tells the user how to get the rest.
    """
    if total is not None:
        rows = islice(rows, SHOWN_ROWS)
    cells = [[plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(_display_width, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            cell + " " * (w - _display_width(cell)) for cell, w in zip(row, widths, strict=True)
        )
        print("  ".join(padded).rstrip())
    if total is not None and total > SHOWN_ROWS:
        print(f"... and {total - SHOWN_ROWS:,} more; {more}.")


def _display_width(text: str) -> int:
    """The columns that a text takes on a terminal."""
    spacing = (char for char in text if not unicodedata.combining(char))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)
