"""Shows results and markets: briefly at a prompt, as HTML in a notebook, and as DataFrames."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from html import escape
from itertools import islice
from operator import attrgetter
from typing import Any, TypeAlias

from robust_cp.runtime.loading import load

DataFrame: TypeAlias = Any  # pandas ships no types

NOTEBOOK_ROWS = 20
_ITEMS_IN_A_CELL = 6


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


def matching_html(caption: str, matching: Mapping[str, Any] | None) -> str:
    """A matching as a table of workers and firms; without one, the caption alone."""
    rows = matching_rows(matching or {})
    return html_table(caption, ["Worker", "Firm"], rows, len(rows))


def abridged(items: Sequence[object]) -> str:
    """The first few of these, for one cell of a table in a notebook.

    >>> abridged(range(8))
    '0, 1, 2, 3, 4, 5 and 2 more'
    """
    shown = ", ".join(map(str, items[:_ITEMS_IN_A_CELL]))
    rest = len(items) - _ITEMS_IN_A_CELL
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def _html_row(tag: str, cells: Sequence[object]) -> str:
    texts = ("-" if cell is None else escape(str(cell)) for cell in cells)
    return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"


def table_frame(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> DataFrame:
    """A DataFrame of these rows. It has the columns even if there are no rows."""
    return load("pandas").DataFrame(list(rows), columns=list(columns))


def matching_frame(matching: Mapping[str, Any] | None) -> DataFrame:
    """A DataFrame of `worker` and `firm`. An unmatched worker's firm is a missing value."""
    return table_frame(["worker", "firm"], matching_rows(matching or {}))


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
