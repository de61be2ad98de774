"""What the labels of a pandas DataFrame mean: a header and names, or just positions."""

import re
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from robust_cp.formats.options import Options
from robust_cp.formats.parsing.frame_table import FrameTable, texts
from robust_cp.formats.parsing.headings import SIDE_NAMES, direction, group_kind, is_choice, role
from robust_cp.formats.parsing.table import Table
from robust_cp.market.values import as_list
from robust_cp.runtime.errors import MarketError
from robust_cp.runtime.loading import load

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean")  # in pandas' words
_CORNER = re.compile(r"\\|^Unnamed: 0$")  # of a matrix, or what `read_csv` calls an empty one
# What a Series holds, where it does not say: the levels of its index, and then its values.
_SERIES = {
    "capacity": ["name", "capacity"],
    "group": ["name", "capacity"],
    "merit": ["name", ""],
    "matching": ["worker", "firm"],
    "ranks": ["name", "choice", "rank"],
    "scores": ["name", "choice", "score"],
}


class _Column(NamedTuple):
    heading: str  # empty if it has only a position
    values: Any  # a Series


def as_frame(given: Any) -> Any:
    """A DataFrame of a DataFrame, a Series or an array."""
    return load("pandas").DataFrame(given)


def bare_numbers(frame: Any) -> Any:
    """A frame's numbers as an array, if it has nothing else, not even labels; or None."""
    is_bare = _is_default(frame.index) and _is_default(frame.columns)
    if not is_bare or not all(_is_numeric(column) for _, column in frame.items()):
        return None
    return frame.where(frame.notna(), np.nan).to_numpy(float, na_value=np.nan)


def read_frame(frame: Any, origin: str, holds: str, options: Options) -> Table:
    """The frame as a table, with the index as its first columns unless that only counts rows."""
    if frame.shape[0] == 0:
        raise MarketError(f"{origin}: the frame has no rows. Fill it in.")
    layout = options.layout(holds) if holds in SIDE_NAMES else None
    is_matrix = layout in ("ranks", "scores")
    has_two_levels = is_matrix and frame.shape[1] > 1 and frame.index.nlevels == 2
    if has_two_levels and len(frame.index.levels[0]) == 1:
        frame = frame.droplevel(0)  # the level that `pivot` adds, after transposing
    headings = [""] * frame.shape[1] if _is_default(frame.columns) else _headings(frame.columns)
    columns = _with_lists_spread(list(map(_Column, headings, (c for _, c in frame.items()))))
    is_named = _index_holds_names(frame.index, columns, origin, holds, is_matrix)
    if is_named:
        columns = _with_index(frame.index, columns, holds, layout or holds)
    headings = [column.heading for column in columns]
    if is_named or any(headings):  # A frame with no labels at all may have its header in a row.
        options = options._replace(header=any(headings))
    table = FrameTable(origin, headings, [c.values for c in columns], frame.index, options)
    if not table.head:
        raise MarketError(f"{origin}: every cell is blank. Fill it in.")
    return table


def _index_holds_names(
    index: Any, columns: list[_Column], origin: str, holds: str, is_matrix: bool
) -> bool:
    """Whether the index says more than where each row stands, or stood before some were dropped."""
    if index.nlevels > 1 or index.name is not None or index.dtype.kind not in "iu" or not columns:
        return True
    if holds == "market" or any(_heads_names(column.heading, holds) for column in columns):
        return False
    (heading, first), *rest = columns
    if holds == "merit" and not rest:  # names in order, or marks
        if not _is_numeric(first):
            return False
        if direction(heading) or not first.is_unique or (first.dropna() % 1).any():
            return True
    elif holds not in SIDE_NAMES:
        return not rest or role(heading) == holds
    elif heading and is_choice(heading):
        return True
    elif not _is_numeric(first):
        return not heading and not is_matrix and not _begins_with_names(columns)
    elif heading and not is_matrix and _is_default(index):
        return False
    elif is_matrix and not heading:
        return True
    raise MarketError(
        f"{origin}: the names may be the numbers in its index, or those in its first column. Call "
        "that column 'name', or the index, with .rename_axis('name')."
    )


def _begins_with_names(columns: list[_Column]) -> bool:
    """Whether the first column's values stand nowhere else. The top row may be a header."""
    first, *rest = (texts(column.values) for column in columns)
    names = set(first) - {""}
    return len(set(first)) == len(first) and all(names.isdisjoint(cells[1:]) for cells in rest)


def _heads_names(heading: str, holds: str) -> bool:
    if holds == "group" and group_kind(heading):
        return True
    owner = "firm" if holds in ("firm", "capacity") else "worker"
    return role(heading) in ("agent", owner) or bool(_CORNER.search(heading))


def _with_index(index: Any, columns: list[_Column], holds: str, kind: str) -> list[_Column]:
    """The index's levels and the columns, with the headings that their use implies.

    `kind` is a side's layout, or else what the frame `holds`.
    """
    levels = [
        _Column(name if isinstance(name, str) else "", index.get_level_values(i).to_series())
        for i, name in enumerate(index.names)
    ]
    every = [*levels, *columns]
    implied = [""] * len(every)
    if len(columns) == 1 and len(_SERIES.get(kind, ())) == len(every):
        implied = _SERIES[kind]
    elif any(column.heading for column in columns):
        has_names = any(_heads_names(column.heading, holds) for column in every)
        implied[0] = "" if has_names else "name"
    elif kind in ("ranks", "scores"):  # The positions of a matrix's columns are their names.
        implied = ["name", *implied[1 : len(levels)], *map(str, range(len(columns)))]
    return [
        _Column(heading or word, values)
        for (heading, values), word in zip(every, implied, strict=True)
    ]


def _headings(labels: Any) -> list[str]:
    """Of several levels, one that is the same for all columns, as `pivot` adds, is left out."""
    levels = [labels.get_level_values(i) for i in range(labels.nlevels)]
    levels = [level for level in levels if level.nunique() > 1] or levels[-1:]
    return [" ".join(filter(None, parts)) for parts in zip(*map(texts, levels), strict=True)]


def _with_lists_spread(columns: list[_Column]) -> list[_Column]:
    """With a lone column of lists spread out, a choice to a cell. Among choices a list is a tie."""
    listed = [column for column in columns if _holds_lists(column.values)]
    others = [column for column in columns if not listed or column is not listed[0]]
    if len(listed) != 1 or any(not heading or is_choice(heading) for heading, _ in others):
        return columns
    rows = [[value] if (row := as_list(value)) is None else row for value in listed[0].values]
    return others + [
        _Column(f"choice {number}", load("pandas").Series(list(cells), dtype=object))
        for number, cells in enumerate(zip_longest(*rows), 1)
    ]


def _holds_lists(series: Any) -> bool:
    values = getattr(series.dtype, "categories", series)  # Arrow's lists are of the kind "O" too.
    may_hold = values.dtype.kind == "O" and not isinstance(values.dtype, load("pandas").StringDtype)
    return may_hold and any(as_list(value) is not None for value in values)


def _is_default(labels: Any) -> bool:
    """Whether these labels are the 0, 1, ... that pandas gives by itself."""
    is_plain = labels.nlevels == 1 and labels.name is None and labels.dtype.kind in "iu"
    return bool(is_plain and (labels == np.arange(len(labels))).all())


def _is_numeric(series: Any) -> bool:
    if series.dtype.kind in "biuf":
        return True
    return load("pandas").api.types.infer_dtype(list(series.dropna())) in (*_NUMBERS, "empty")
