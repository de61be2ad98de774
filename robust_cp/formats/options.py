"""What the user has said about how to read the files."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from robust_cp.runtime.deadline import Deadline

Notes: TypeAlias = Callable[[str], None]

TextFormat: TypeAlias = Literal["algmatch-sm", "algmatch-hr", "glasgow", "krr", "cooper"]
MatrixRows: TypeAlias = Literal["workers", "firms", "raters", "rated"]
DecimalMark: TypeAlias = Literal["point", "comma"]
Layout: TypeAlias = Literal["lists", "ranks", "scores"]
Unranked: TypeAlias = Literal["last"]

TEXT_FORMATS: tuple[TextFormat, ...] = get_args(TextFormat)
ROWS: tuple[MatrixRows, ...] = get_args(MatrixRows)
DECIMALS: tuple[DecimalMark, ...] = get_args(DecimalMark)
LAYOUTS: tuple[Layout, ...] = get_args(Layout)
UNRANKED: tuple[Unranked, ...] = get_args(Unranked)


class Files(NamedTuple):
    """What was given: whole markets or a file for each side, and what stands beside them."""

    whole: Sequence[Any]
    workers: Sequence[Any]
    firms: Sequence[Any]
    people: Sequence[Any]
    capacities: Any
    merits: Sequence[Any]
    groups: Sequence[Any]
    counts: Mapping[str, Any]  # the minimums and the workers' capacities, as in a document
    minimums: Sequence[Any] = ()  # a workbook's sheets of them


class Options(NamedTuple):
    """Most fields are keywords of `read`. Where one is None, the reader decides from the file."""

    input_format: TextFormat | None = None
    rows: MatrixRows | None = None
    header: bool | None = None
    ignore_columns: tuple[str, ...] = ()
    decimal: DecimalMark | None = None
    encoding: str | None = None
    notes: Notes | None = None
    workers_layout: Layout | None = None
    firms_layout: Layout | None = None
    choices: tuple[str, ...] = ()
    unranked: Unranked | None = None
    latest: bool | None = None
    drop_unknown: bool | None = None  # Extraction lets unknown names through; assembly drops them.
    place_anywhere: bool | None = None
    break_ties: int | None = None
    merit_layout: Layout | None = None
    has_capacities: bool = False  # They are given apart.
    has_merit: bool = False
    are_people: bool = False  # The agents list one another. Their tables are read as the workers'.
    is_written: bool = False  # A scheme file says how the tables are read, so nothing was guessed.
    is_draft: bool = False  # A doubt is recorded for the draft of `init`, and not raised.
    splits_at_commas: bool = False  # Then a cell of 1,0 is two names, and not the number 1.
    dropped: dict[str, dict[str, None]] | None = None  # by side, whom `drop_unknown` has dropped
    deadline: Deadline = Deadline()

    def layout(self, side: str) -> Layout | None:
        return self.workers_layout if side == "worker" else self.firms_layout

    def note(self, text: str) -> None:
        if self.notes is not None:
            self.notes(text)
