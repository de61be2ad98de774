"""Rows as an Excel workbook."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell


def workbook_bytes(title: str, rows: Iterable[Sequence[object]]) -> bytes:
    """A workbook of one sheet, whose strings are all text and never formulas."""
    book = Workbook(write_only=True)
    page = book.create_sheet(title)
    page.freeze_panes = "A2"
    for row in rows:
        page.append([_text_cell(page, cell) if isinstance(cell, str) else cell for cell in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _text_cell(page: Any, text: str) -> Any:
    if not text or text[0].isalpha():
        return text or None
    cell = WriteOnlyCell(page, text)
    cell.data_type = "s"
    cell.quotePrefix = True  # It stays text when someone edits it, too.
    return cell
