"""How results and markets show themselves: briefly at a prompt, and as a table in a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import islice

NOTEBOOK_ROWS = 20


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


def matching_html(caption: str, matching: Mapping[str, str | None] | None) -> str:
    """A matching as a table of workers and firms; without one, the caption alone."""
    pairs = matching or {}
    return html_table(caption, ["Worker", "Firm"], pairs.items(), len(pairs))


def _html_row(tag: str, cells: Sequence[object]) -> str:
    texts = ("-" if cell is None else escape(str(cell)) for cell in cells)
    return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"
