"""A matching as pandas holds it. pandas is never imported: whoever has a frame has loaded it."""

import math
import sys
from typing import Any

import numpy as np

from robust_cp.market.names import Names, as_name
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.display import PEOPLE_COLUMNS, SIDE_COLUMNS
from robust_cp.runtime.errors import MarketError, show


def is_missing(firm: object) -> bool:
    """Whether the value stands for no firm: None, NaN or pandas' NA.

    >>> [is_missing(firm) for firm in (None, np.nan, "nan", 0.0)]
    [True, True, False, False]
    """
    if isinstance(firm, float | np.floating):
        return math.isnan(firm)
    return firm is None or firm is getattr(sys.modules.get("pandas"), "NA", None)


def is_series(given: object) -> bool:
    return isinstance(given, getattr(sys.modules.get("pandas"), "Series", ()))


def unframed(
    given: Any, workers: Names, place: str, deadline: Deadline, *, several: bool = False
) -> object:
    """A DataFrame or a Series as a mapping from worker to firm. Anything else stays as it is.

    With `several` a worker may have many rows, and maps to the list of their firms.
    """
    if isinstance(given, getattr(sys.modules.get("pandas"), "DataFrame", ())):
        given = _firm_by_worker(given, headings(workers), place)
    elif is_series(given):
        if workers.side != "person" and (given.index.name == "firm" or given.name == "worker"):
            raise MarketError(
                f"{place}: this Series gives each firm's worker. Give each worker's firm, "
                "with the workers as its index."
            )
        require_names_in_index(given.index, workers, place)
    else:
        return given
    matching: dict[str, Any] = {}
    rows = zip(given.index.tolist(), given.tolist(), strict=True)
    for worker, firm in paced_in_batches(rows, deadline):
        name = as_name(worker, place)
        if several:
            matching.setdefault(name, []).extend(firm if isinstance(firm, list) else [firm])
        elif name in matching:
            raise MarketError(f"{place}: {workers.side} {show(name)} is given twice. Remove one.")
        else:
            matching[name] = firm
    return matching


def headings(workers: Names) -> tuple[str, str]:
    """Those of a matching's two columns, in a frame or a saved table. No --words change them."""
    return PEOPLE_COLUMNS if workers.side == "person" else SIDE_COLUMNS


def _firm_by_worker(frame: Any, ours: tuple[str, str], place: str) -> Any:
    """The column of firms as a Series, with the workers as its index."""
    columns = list(frame.columns)
    for worker, firm in (ours, SIDE_COLUMNS):
        if columns.count(firm) == 1 and frame.columns.nlevels == 1:
            if columns.count(worker) == 1:
                return frame.set_index(worker)[firm]
            if worker not in columns and frame.index.name == worker:
                return frame[firm]
    raise MarketError(
        f"{place}: a frame with the columns {show(columns)}. "
        f"Call one column {ours[0]!r} and one {ours[1]!r}, as to_frame() does."
    )


def require_names_in_index(index: Any, workers: Names, place: str) -> None:
    """Refuse a Series' index of numbers that may only count the rows of a frame."""
    if index.name is None and index.dtype.kind in "iu" and not index.hasnans:
        rows = index.tolist()
        may_count_rows = all(0 <= row < len(workers) for row in rows)
        if may_count_rows and any(workers[row] != str(row) for row in rows):
            whose = "people's" if workers.side == "person" else "workers'"
            raise MarketError(
                f"{place}: the numbers in this Series' index may be the {whose} names or their "
                "positions. Make the names its index, and say so with "
                f".rename_axis({headings(workers)[0]!r})."
            )
