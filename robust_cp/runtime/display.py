"""Shows results and markets: briefly at a prompt, as HTML in a notebook, and as DataFrames."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from html import escape
from itertools import islice
from operator import attrgetter
from typing import Any, TypeAlias, TypeVar

from robust_cp.runtime.loading import load

DataFrame: TypeAlias = Any  # pandas ships no types

NOTEBOOK_ROWS = 20
_ITEMS_IN_A_CELL = 6
# The headings of a matching's two columns, in a frame or a saved table.
SIDE_COLUMNS, PEOPLE_COLUMNS = ("worker", "firm"), ("person", "partner")
T = TypeVar("T")


def brief(result: object, **facts: object) -> str:
    """A `repr` that names the class and those facts that are not None.

    >>> brief(1.5, status="found", value=None)
    "float(status='found')"
    """
    shown = (f"{name}={value!r}" for name, value in facts.items() if value is not None)
    return f"{type(result).__name__}({', '.join(shown)})"


def html_table(
    caption: str, header: Sequence[str], rows: Iterable[Sequence[object]], total: int
) -> str:
    """The first of `total` rows, for `_repr_html_`. Every cell stays text, and None is a dash.

    >>> html_table("Names", ["Worker"], [["<b>"]], 1).count("<td>&lt;b&gt;</td>")
    1
    """
    lines = [_html_row("th", header)] if total else []
    lines += [_html_row("td", row) for row in islice(rows, NOTEBOOK_ROWS)]
    if total > NOTEBOOK_ROWS:
        rest = f"and {total - NOTEBOOK_ROWS:,} more"
        lines.append(f'<tr><td colspan="{len(header)}">{rest}</td></tr>')
    # Without these classes a notebook would typeset whatever stands between two dollar signs.
    opening = '<table class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}<caption>{escape(caption)}</caption>{''.join(lines)}</table>"


def for_people(result: T) -> T:
    """The same result, marked so that the tables of its matching are headed for roommates."""
    # This is not a field, because a result's fields are its JSON keys.
    object.__setattr__(result, "_columns", PEOPLE_COLUMNS)
    return result


def _columns(result: object) -> tuple[str, str]:
    return getattr(result, "_columns", SIDE_COLUMNS)


def matching_html(caption: str, matching: Mapping[str, Any] | None, result: object = None) -> str:
    """A result's matching as a table; without one, the caption alone."""
    rows = matching_rows(matching or {})
    return html_table(caption, list(map(str.capitalize, _columns(result))), rows, len(rows))


def abridged(items: Sequence[object]) -> str:
    """The first few of these, for one cell of a table in a notebook.

    >>> abridged(range(8))
    '0, 1, 2, 3, 4, 5 and 2 more'
    """
    shown = ", ".join(map(str, items[:_ITEMS_IN_A_CELL]))
    rest = len(items) - _ITEMS_IN_A_CELL
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def _html_row(tag: str, cells: Sequence[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(_text(cell))}</{tag}>" for cell in cells) + "</tr>"


def _text(cell: object) -> str:
    if type(cell) is tuple:  # a couple's two firms
        return " and ".join(map(_text, cell))
    return "-" if cell is None else str(cell)


def table_frame(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> DataFrame:
    """A DataFrame of these rows. It has the columns even if there are no rows."""
    return load("pandas").DataFrame(list(rows), columns=list(columns))


def matching_frame(matching: Mapping[str, Any] | None, result: object = None) -> DataFrame:
    """A result's matching as a DataFrame. An unmatched worker's firm is a missing value."""
    return table_frame(_columns(result), matching_rows(matching or {}))


def matching_rows(matching: Mapping[str, Any]) -> list[tuple[str, str | None]]:
    """A row for each matched pair, and one with None for each worker who has no firm.

    >>> matching_rows({"ann": ["north", "mill"], "bo": []})
    [('ann', 'north'), ('ann', 'mill'), ('bo', None)]
    """
    return [
        (worker, firm)
        for worker, entry in matching.items()
        for firm in ((entry or [None]) if isinstance(entry, list) else [entry])
    ]


def records_frame(kind: type, records: Iterable[object]) -> DataFrame:
    """A row for each record, and a column for each of the fields of its dataclass `kind`."""
    columns = [field.name for field in fields(kind)]
    return table_frame(columns, map(attrgetter(*columns), records))
