"""Excel workbooks (.xlsx), through openpyxl."""

import io
import re
import shlex
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.styles import cell_style

from robust_cp.deadline import Deadline
from robust_cp.errors import MarketError, TooLargeError, did_you_mean, show
from robust_cp.formats import limits
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.headings import folded
from robust_cp.formats.parsing.table import Table, TableRow, letters
from robust_cp.market.pacing import awaited

# On a damaged style openpyxl prints "1 is out of range" before it raises, and standard output is
# for results. This silences the one module that prints. Redirecting `sys.stdout` would swallow
# the output of the caller's other threads, and miss a load that a time limit has left behind.
vars(cell_style)["print"] = lambda *_, **__: None


@dataclass
class _Budget:
    """The cells that all sheets together may have: openpyxl fills every gap in a row."""

    cells: int
    spent: int = 0


class _PacedFile(io.BytesIO):
    """Looks at the clock whenever openpyxl reads on, as through a million shared strings."""

    def __init__(self, data: bytes, deadline: Deadline) -> None:
        super().__init__(data)
        self._deadline = deadline

    def read(self, size: int | None = -1) -> bytes:
        self._deadline.check()
        return super().read(size)


def read_workbook(
    data: bytes, file: str, sheet: str | None, suits: Callable[[str, Table], bool], options: Options
) -> Table:
    """The sheet of that name; or the only filled one; or the only one that `suits`."""
    deadline = options.deadline
    with _guarded(file, deadline):
        budget = _Budget(limits.FREE_CELLS + _unpacked_size(data))
        pages = {page.title: page for page in _open(data, deadline, data_only=True).worksheets}
    if sheet is not None:
        title = next((title for title in pages if title.casefold() == sheet.casefold()), None)
        if title is None:
            hint = did_you_mean(sheet, pages)
            raise MarketError(
                f"{file}: there is no sheet {show(sheet)}.{hint} Use one of {show(list(pages))}."
            )
        pages = {title: pages[title]}
    tables = {}
    for title, page in pages.items():
        if sheet is not None or page.sheet_state == "visible":
            origin = file if len(pages) == 1 and sheet is None else f"{file}#{title}"
            rows = _rows(page, data, origin, budget, deadline)
            if (table := Table(origin, rows, None, options)).head:
                tables[title] = table
    if not tables:
        raise MarketError(f"{file}: the sheet is empty. Fill it in and save it again.")
    if len(tables) == 1:
        return next(iter(tables.values()))
    suited = [title for title, table in tables.items() if suits(title, table)]
    suited = suited or [title for title, table in tables.items() if not _is_prose(title, table)]
    if len(suited) != 1:
        example = shlex.quote(f"{file}#{(suited or list(tables))[0]}")
        raise MarketError(
            f"{file}: it has the sheets {show(list(tables))}. Name the one to read, as {example}."
        )
    options.note(f"{file} has several sheets; {show(suited[0])} was read.")
    return tables[suited[0]]


def _is_prose(title: str, table: Table) -> bool:
    named = folded(title) in ("readme", "notes", "instructions", "about", "info")
    return named or all(sum(map(bool, cells)) == 1 for _, cells in table.head)


@contextmanager
def _guarded(origin: str, deadline: Deadline) -> Iterator[None]:
    """Around a call of openpyxl: hides its warnings, and turns its errors into `MarketError`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            yield
    except MarketError as error:
        raise type(error)(f"{origin}: {error}") from None
    except MemoryError:
        raise
    except Exception:  # A damaged file makes zipfile, the XML parser or openpyxl raise anything.
        deadline.check()  # They may have turned the time limit into an error of their own.
        raise MarketError(
            f"{origin}: not an Excel workbook, or a damaged one. Save it again as .xlsx or CSV."
        ) from None


def _unpacked_size(data: bytes) -> int:
    # zipfile stops at the size that a part declares, so these cannot understate it.
    parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
    size = sum(part.file_size for part in parts)
    allowed = min(limits.MAX_FILE, limits.FREELY_UNPACKED + limits.MAX_PACKING * len(data))
    if size > allowed:
        raise TooLargeError(
            f"it unpacks to {size:,} bytes, and the limit for a workbook of its size is "
            f"{allowed:,}. Save the sheet as CSV."
        )
    return size


def _open(data: bytes, deadline: Deadline, *, data_only: bool) -> Any:
    file = _PacedFile(data, deadline)
    load = partial(load_workbook, file, read_only=True, data_only=data_only, keep_links=False)
    return awaited(load, deadline)  # It takes in the styles at one go, and they may be many.


def _cells(page: Any, budget: _Budget) -> Iterator[tuple[int, Sequence[Any]]]:
    page.reset_dimensions()  # Some programs state them wrongly, which would cut the table short.
    for number, row in enumerate(page.iter_rows(), 1):
        limits.require(number, limits.SHEET_ROWS, "rows")
        budget.spent += len(row)
        limits.require(budget.spent, budget.cells, "cells, with the gaps between them")
        if row:
            yield number, row


def _rows(
    page: Any, data: bytes, origin: str, budget: _Budget, deadline: Deadline
) -> Iterator[TableRow]:
    """A sheet's rows as text. Empty cells that may be unsaved formulas are checked at the end."""
    source = _cells(page, budget)
    valueless: set[tuple[int, int]] = set()
    while True:
        # Around each step, so that the caller's errors stay its own.
        with _guarded(origin, deadline):
            number, row = next(source, (0, ()))
            if not row:
                break
            cells = [""] * len(row)
            for column, cell in enumerate(row):
                if cell is EMPTY_CELL:
                    continue
                if cell.value is not None:
                    cells[column] = _text(cell)
                elif cell.data_type == "n":
                    valueless.add((number, column))
        yield number, cells
    if valueless:
        with _guarded(origin, deadline):
            _require_computed(
                _open(data, deadline, data_only=False)[page.title], valueless, _Budget(budget.cells)
            )


def _require_computed(page: Any, valueless: set[tuple[int, int]], budget: _Budget) -> None:
    """A formula that was never worked out looks like an empty cell, until it is read as one."""
    for number, row in _cells(page, budget):
        for column, cell in enumerate(row):
            if cell.data_type == "f" and (number, column) in valueless:
                raise MarketError(
                    f"cell {letters(column)}{number}: the formula {show(cell.value)} has no saved "
                    "result. Open the workbook in a spreadsheet program and save it, or store the "
                    "cell as text."
                )


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return value.replace("_x000D_", " ")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if isinstance(value, int) and cell.has_style and re.fullmatch("0{2,99}", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # 7, shown as 007
    return str(value).removesuffix(" 00:00:00")
