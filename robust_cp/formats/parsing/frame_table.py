"""The columns of a pandas DataFrame as the cells of a table."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from robust_cp.formats.options import Options
from robust_cp.formats.parsing.columnar import Coded, CodedBody, Stretch
from robust_cp.formats.parsing.table import Table, TableRow
from robust_cp.market.values import as_list
from robust_cp.runtime.errors import show
from robust_cp.runtime.loading import load

_CELLS = 100_000  # that are turned into text at a time
_FIRST_LINE = 2  # The header, if there is one, is line 1.


class FrameTable(Table):
    """A table of Series, one for each column. Messages name its rows by their `labels`."""

    has_missing_values = True

    def __init__(
        self, origin: str, headings: list[str], series: list[Any], labels: Any, options: Options
    ) -> None:
        self._series, self._labels = series, labels
        super().__init__(origin, chain([(1, headings)], self._rows()), None, options)

    def line(self, line: int) -> str:
        if line < _FIRST_LINE:
            return "the header"
        (label,) = self._labels[line - _FIRST_LINE :][:1].tolist()
        return f"row {show(label)}"

    def by_column(self) -> CodedBody:
        if not self.is_loaded and self.header_line == 1 and self._coded_by_pandas is not None:
            return self._coded_by_pandas
        return super().by_column()

    @cached_property
    def _coded_by_pandas(self) -> CodedBody | None:
        """None if a row may be empty or repeat the header, or if a cell holds a list."""
        with suppress(TypeError, NotImplementedError):  # The second is Arrow's.
            coded = list(map(_coded, self.paced_rows(self._series)))
            if {"", self.header[0]}.isdisjoint(map(self._clean, self.paced(coded[0].cells))):
                lines = np.arange(len(self._labels)) + _FIRST_LINE
                return CodedBody(
                    lambda columns: [Stretch(lines, [coded[column] for column in columns])],
                    self._clean,
                    self.options.deadline,
                )
        return None

    def _rows(self) -> Iterator[TableRow]:
        step = max(100, _CELLS // len(self._series))
        for start in range(0, len(self._labels), step):
            columns = [texts(column.iloc[start : start + step]) for column in self._series]
            yield from enumerate(map(list, zip(*columns, strict=True)), start + _FIRST_LINE)


def texts(series: Any) -> list[str]:
    """Each value as a cell. What pandas counts as missing is blank, and a list is a tie."""
    cells = zip(series.tolist(), series.isna().tolist(), strict=True)
    return ["" if is_blank else _text(value) for value, is_blank in cells]


def _coded(series: Any) -> Coded:
    codes, values = series.factorize(use_na_sentinel=False)
    return Coded(texts(values), codes.astype(np.int32))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float | np.floating):
        number = float(value)
        return str(int(number)) if number.is_integer() and abs(number) < 2**53 else repr(number)
    if (tie := as_list(value)) is not None:
        return " = ".join(filter(None, texts(load("pandas").Series(list(tie), dtype=object))))
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
