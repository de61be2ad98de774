"""Excel workbooks (.xlsx), through openpyxl."""

import io
import re
import shlex
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import product
from typing import IO, Any

from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles import cell_style
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from robust_cp.formats import limits
from robust_cp.formats.options import Options
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.headings import folded, group_kind, role
from robust_cp.formats.parsing.sheet import Area, Marks, Sheet, spread_merged
from robust_cp.formats.parsing.table import Table, TableRow
from robust_cp.runtime.deadline import Budget, Deadline, awaited, paced
from robust_cp.runtime.errors import MarketError, TooLargeError, did_you_mean, show

# On a damaged style openpyxl prints "1 is out of range" before it raises, and standard output is
# for results. This silences the one module that prints. Redirecting `sys.stdout` would swallow
# the output of the caller's other threads, and miss a load that a time limit has left behind.
vars(cell_style)["print"] = lambda *_, **__: None

# openpyxl's streaming reader shows no merged ranges, and takes an absent fullCalcOnLoad for set.
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s[^<>]*?ref\s*=\s*["']([^"']+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_STALE = re.compile(rb"""<(?:\w+:)?calcPr\s[^<>]*?fullCalcOnLoad\s*=\s*["'](?:1|true)""")
_STRICT = re.compile(rb"""(xmlns[:\w]*\s*=\s*["'])http://purl\.oclc\.org/ooxml/(\w+)/""")
_USUAL = rb"\1http://schemas.openxmlformats.org/\2/2006/"
_BOOK_PART = re.compile(r"workbook\w*\.xml$")
_SAVED_MATCHING = (["matching", "unplaced"], ["matching", "single"])  # its first sheet and its last
_PIECE = 2**20  # bytes of XML that are searched at a time
_HOLDS_ERROR = "it holds the error {}. Correct its formula, or type the value."
_NEVER_COMPUTED = (
    "the formula {} has no saved result. Open the workbook in a spreadsheet program, "
    "recalculate all and save it; or store the cell as text."
)


class _PacedFile(io.BytesIO):
    """Looks at the clock whenever openpyxl reads on, as through a million shared strings."""

    def __init__(self, data: bytes, deadline: Deadline) -> None:
        super().__init__(data)
        self._deadline = deadline

    def read(self, size: int | None = -1) -> bytes:
        self._deadline.check()
        return super().read(size)


class _Reader(ExcelReader):
    """Leaves shared strings escaped, like inline ones. openpyxl would delete each "x005F_"."""

    def read_strings(self) -> None:
        if part := self.package.find(SHARED_STRINGS):  # type: ignore[no-untyped-call]
            for _, node in iterparse(self.archive.open(part.PartName[1:])):
                if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                    text: Any = Text.from_tree(node)
                    self.shared_strings.append(text.content)
                    node.clear()


class _Book:
    """An open workbook, with the saved result of each formula in its place."""

    def __init__(self, data: bytes, file: str, deadline: Deadline) -> None:
        self.file, self.deadline = file, deadline
        with _guarded(file, deadline):
            archive = zipfile.ZipFile(io.BytesIO(data))
            self._most_cells = limits.FREE_CELLS + _unpacked_size(archive, len(data))
            main = b"".join(map(archive.read, filter(_BOOK_PART.search, archive.namelist())))
            # It was saved by a program that computes nothing, and asks the next to.
            self.is_stale = bool(_STALE.search(main))
            self._data = _transitional(archive, deadline) if _STRICT.search(main) else data
            self.pages = {_unescaped(p.title): p for p in self.open(data_only=True).worksheets}
        self.budget = self.new_budget()

    def open(self, *, data_only: bool) -> Any:
        file = _PacedFile(self._data, self.deadline)
        reader = _Reader(file, read_only=True, data_only=data_only, keep_links=False)
        awaited(reader.read, self.deadline)  # It takes in the styles, which may be many, at one go.
        return reader.wb

    def new_budget(self) -> Budget:
        """A limit on the cells of all sheets together. Gaps count, because openpyxl fills them."""
        refusal = limits.refusal(self._most_cells, "cells, with the gaps between them")
        return Budget(self.deadline, self._most_cells, refusal)


def read_sheets(data: bytes, file: str, options: Options) -> dict[str, Table]:
    """The visible sheets that hold a table, by title."""
    tables = _filled_sheets(_Book(data, file, options.deadline), None, options)
    return {title: table for title, table in tables.items() if not _is_prose(title, table)}


def read_workbook(data: bytes, file: str, sheet: str | None, holds: str, options: Options) -> Table:
    """The sheet of that name; or the only filled one; or the only one that suits `holds`."""
    book = _Book(data, file, options.deadline)
    titles = list(book.pages)
    if sheet is None and holds == "matching" and titles[:1] + titles[-1:] in _SAVED_MATCHING:
        sheet = titles[0]
    tables = _filled_sheets(book, sheet, options)
    if not tables:
        raise MarketError(f"{file}: the sheet is empty. Fill it in and save it again.")
    if len(tables) == 1:
        return next(iter(tables.values()))
    suited = [title for title, table in tables.items() if _suits(title, table, holds)]
    suited = suited or [title for title, table in tables.items() if not _is_prose(title, table)]
    if len(suited) != 1:
        example = shlex.quote(f"{file}#{(suited or list(tables))[0]}")
        raise MarketError(
            f"{file}: it has the sheets {show(list(tables))}. Name the one to read, as {example}."
        )
    options.note(f"{file} has several sheets; {show(suited[0])} was read.")
    return tables[suited[0]]


def _filled_sheets(book: _Book, sheet: str | None, options: Options) -> dict[str, Table]:
    """The sheet of that name, or else the visible ones; without those that are empty."""
    pages, file = book.pages, book.file
    if sheet is not None:
        title = next((title for title in pages if title.casefold() == sheet.casefold()), None)
        if title is None:
            hint = did_you_mean(sheet, pages)
            raise MarketError(
                f"{file}: there is no sheet {show(sheet)}.{hint} Use one of {show(list(pages))}."
            )
        pages = {title: pages[title]}
    tables: dict[str, Table] = {}
    for title, page in pages.items():
        if sheet is not None or page.sheet_state == "visible":
            origin = file if len(pages) == 1 and sheet is None else f"{file}#{title}"
            marks = Marks({}, [])
            if (table := Sheet(origin, _rows(book, page, origin, marks), marks, options)).head:
                tables[title] = table
    return tables


def _suits(title: str, table: Table, holds: str) -> bool:
    """Whether a sheet is the one that is wanted: by its header for a market, else by its name."""
    if holds == "market":
        return any("side" in map(role, cells) for _, cells in table.head)
    if holds == "merit" and folded(title) in vocabulary.MERIT_SHEETS:
        return True
    return holds in (role(title), folded(title), group_kind(title) and "group")


def _is_prose(title: str, table: Table) -> bool:
    named = folded(title) in vocabulary.NOTES_SHEETS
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


def _unpacked_size(archive: zipfile.ZipFile, packed: int) -> int:
    # zipfile stops at the size that a part declares, so these cannot understate it.
    size = sum(part.file_size for part in archive.infolist())
    allowed = min(limits.MAX_FILE, limits.FREELY_UNPACKED + limits.MAX_PACKING * packed)
    if size > allowed:
        raise TooLargeError(
            f"it unpacks to {size:,} bytes, and the limit for a workbook of its size is "
            f"{allowed:,}. Save the sheet as CSV."
        )
    return size


def _transitional(archive: zipfile.ZipFile, deadline: Deadline) -> bytes:
    """A Strict workbook with the usual namespaces, without which openpyxl finds no sheet."""
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as usual:
        for name in paced(archive.namelist(), deadline):
            usual.writestr(name, _STRICT.sub(_USUAL, archive.read(name)))
    return copy.getvalue()


def _cells(page: Any, budget: Budget) -> Iterator[tuple[int, Sequence[Any]]]:
    page.reset_dimensions()  # Some programs state them wrongly, which would cut the table short.
    for number, row in enumerate(page.iter_rows(), 1):
        limits.require(number, limits.SHEET_ROWS, "rows")
        budget.spend(len(row))
        if row:
            yield number, row


def _rows(book: _Book, page: Any, origin: str, marks: Marks) -> Iterator[TableRow]:
    """A sheet's rows as text. What the text does not show goes into `marks`."""
    has_formulas = False
    with _guarded(origin, book.deadline):
        for piece in _pieces(page._get_source(), book.deadline):
            has_formulas = has_formulas or bool(_FORMULA.search(piece))
            marks.merged.extend(_area(ref.decode()) for ref in _MERGE.findall(piece))
        rows = _text_rows(book, page, has_formulas, marks)
        if marks.merged:
            kept = list(rows)
            spread_merged(kept, marks, book.budget.spend)
            rows = iter(kept)
    while True:
        with _guarded(origin, book.deadline):  # Around each step: the caller's errors stay its own.
            row = next(rows, None)
        if row is None:
            return
        yield row


def _text_rows(book: _Book, page: Any, has_formulas: bool, marks: Marks) -> Iterator[TableRow]:
    formulas = cache(lambda: _formulas(book, page.title))
    for number, row in _cells(page, book.budget):
        cells = [""] * len(row)
        for column, cell in enumerate(row):
            if cell is EMPTY_CELL:
                continue
            if cell.value is not None:
                cells[column] = _text(cell)
            if cell.data_type == "e":
                cells[column] = cells[column] or "#N/A"
                marks.bad[number, column] = _HOLDS_ERROR.format(show(cells[column]))
            elif has_formulas and _may_be_uncomputed(cell, book) and (number, column) in formulas():
                cells[column] = formulas()[number, column]
                marks.bad[number, column] = _NEVER_COMPUTED.format(show(cells[column]))
        yield number, cells


def _may_be_uncomputed(cell: Any, book: _Book) -> bool:
    """Whether a cell has what is saved for want of a result: openpyxl nothing, XlsxWriter 0."""
    if cell.value is None:
        return bool(cell.data_type == "n")  # A formula that gave the empty text has another type.
    if cell.data_type == "d":  # 0, formatted as a time or a date
        return str(cell.value) in ("00:00:00", "0:00:00") and book.is_stale
    return cell.data_type == "n" and cell.value == 0 and book.is_stale


def _formulas(book: _Book, title: str) -> dict[tuple[int, int], str]:
    """A sheet's formulas by row and column. They take a second reading of it."""
    found, budget = {}, book.new_budget()
    for number, row in _cells(book.open(data_only=False)[title], budget):
        for column, cell in enumerate(row):
            if cell.data_type != "f":
                continue
            if isinstance(cell.value, str):
                found[number, column] = cell.value
                continue
            top, bottom, left, right = _area(cell.value.ref)  # One formula fills a range.
            budget.spend((bottom + 1 - top) * (right + 1 - left))
            cells = product(range(top, bottom + 1), range(left, right + 1))
            found.update(dict.fromkeys(cells, getattr(cell.value, "text", None) or "=TABLE()"))
    return found


def _pieces(part: IO[bytes], deadline: Deadline) -> Iterator[bytes]:
    """A part's XML, cut only where a tag begins."""
    with part:
        rest = b""
        while more := part.read(_PIECE):
            deadline.check()
            piece, mark, end = (rest + more).rpartition(b"<")
            rest = mark + end[:1000]  # What is sought stands at the start of its tag.
            yield piece
        yield rest


def _area(reference: str) -> Area:
    left, top, right, bottom = range_boundaries(reference)
    right = right or limits.SHEET_COLUMNS
    return Area(top or 1, bottom or limits.SHEET_ROWS, (left or 1) - 1, right - 1)


def _unescaped(text: str) -> str:
    """Each _xHHHH_ is a UTF-16 unit, so two may make one character."""
    return unescape(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return _unescaped(value) if "_x" in value else value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if isinstance(value, int) and cell.has_style and re.fullmatch("0{2,99}", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # 7, shown as 007
    return str(value).removesuffix(" 00:00:00")
