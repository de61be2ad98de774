"""What the user has said about how to read the files."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias, get_args

from robust_cp.deadline import Deadline

Notes: TypeAlias = Callable[[str], None]

TextFormat: TypeAlias = Literal["algmatch-sm", "algmatch-hr", "glasgow", "krr", "cooper"]
MatrixRows: TypeAlias = Literal["workers", "firms", "raters", "rated"]
DecimalMark: TypeAlias = Literal["point", "comma"]

TEXT_FORMATS: tuple[TextFormat, ...] = get_args(TextFormat)
ROWS: tuple[MatrixRows, ...] = get_args(MatrixRows)
DECIMALS: tuple[DecimalMark, ...] = get_args(DecimalMark)


class Options(NamedTuple):
    """Each is a keyword of `read`, and None leaves the matter to the file."""

    input_format: TextFormat | None = None
    rows: MatrixRows | None = None
    header: bool | None = None
    ignore_columns: tuple[str, ...] = ()
    decimal: DecimalMark | None = None
    encoding: str | None = None
    notes: Notes | None = None
    ranks: bool = False  # in a matrix, low is good
    deadline: Deadline = Deadline()

    def note(self, text: str) -> None:
        if self.notes is not None:
            self.notes(text)
