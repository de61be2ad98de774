"""What the user has said about how to read the files."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from robust_cp.deadline import Deadline

Notes: TypeAlias = Callable[[str], None]

TEXT_FORMATS = ("algmatch-sm", "algmatch-hr", "glasgow", "krr", "cooper")
ROWS = ("workers", "firms", "raters", "rated")
DECIMALS = ("point", "comma")


class Options(NamedTuple):
    """Each is a keyword of `read`, and None leaves the matter to the file."""

    input_format: str | None = None
    rows: str | None = None
    header: bool | None = None
    ignore_columns: tuple[str, ...] = ()
    decimal: str | None = None
    encoding: str | None = None
    notes: Notes | None = None
    ranks: bool = False  # in a matrix, low is good
    deadline: Deadline = Deadline()

    def note(self, text: str) -> None:
        if self.notes is not None:
            self.notes(text)
