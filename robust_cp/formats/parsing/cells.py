"""The text of a table's cell: cleaned on the way in, kept from being a formula on the way out."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TypeAlias

from robust_cp.formats.parsing import vocabulary
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.errors import MarketError, did_you_mean, show
from robust_cp.runtime.words import worded

_INVISIBLE = dict.fromkeys([0x00, 0x1A, 0xAD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF])
_WHOLE_WITH_POINT = re.compile(r"(0|-?[1-9][0-9]*)[.,](0{1,2}|0{4,})")  # 1,000 may be a thousand.
_FORMULA = re.compile(r"'*[-=+@\uff0b\uff0d\uff1d\uff20]")
# What XML cannot hold, and what Excel takes for its own escape of such a character.
_UNWRITABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]|_x[0-9A-Fa-f]{4}_|x005F_")


def clean(cell: str) -> str:
    r"""What a cell says, whatever saving it has added.

    >>> [clean(cell) for cell in (" ann\u00a0lee ", "12.0", "007", "'=SUM(A1)", "'t Hart")]
    ['ann lee', '12', '007', '=SUM(A1)', "'t Hart"]
    """
    if cell.isascii() and cell.isalnum():
        return cell
    visible = cell if cell.isprintable() else cell.translate(_INVISIBLE)  # which is slow
    text = unicodedata.normalize("NFC", " ".join(visible.split()))
    if text[:1].isalpha():
        return text
    if text.startswith("'\""):
        with suppress(ValueError):
            return str(json.loads(text[1:]))
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    whole = _WHOLE_WITH_POINT.fullmatch(text)
    return whole[1] if whole else text


def is_padding(cell: str) -> bool:
    """Whether a cleaned cell stands for a blank, if no agent has that name.

    >>> [is_padding(cell) for cell in ("N/A", "None", "--", "0", "#N/A", "Nan Lee")]
    [True, True, True, True, False, False]
    """
    return vocabulary.PADDING.fullmatch(cell) is not None


def likeness(name: str) -> str:
    """What is left of a name without its letter case, its spaces and a full stop at its end."""
    bare = "".join(unicodedata.normalize("NFKC", name).casefold().split())
    return bare.removesuffix(".") if bare[-2:-1].isalpha() else bare


class Cleaner(dict[str, str]):
    """`clean` with a memory: each name is cleaned once and stored once, however often listed."""

    def __init__(self, *, splits_at_commas: bool) -> None:
        self._splits_at_commas = splits_at_commas

    def __missing__(self, cell: str) -> str:
        is_pair = self._splits_at_commas and re.fullmatch(r"\s*\d+,0+\s*", cell)
        text = self[cell] = cell.strip() if is_pair else clean(cell)
        return text


def spell(names: Sequence[str], *, typed: bool) -> list[str]:
    r"""Cells that `clean` reads as these names, and that no spreadsheet runs.

    `typed` cells, those of a workbook, are marked as text and need no apostrophe for that.

    >>> print(*spell(["ann", "=SUM(A1)", "1.0", "a\tb"], typed=False))
    ann '=SUM(A1) '"1.0" '"a\tb"
    """
    composed = [unicodedata.normalize("NFC", name) for name in names]
    uses = Counter(composed)
    cells = []
    for name, seen in zip(names, composed, strict=True):
        guarded = _FORMULA.match(name) and (not typed or name.startswith("'"))
        cell = f"'{name}" if guarded else name
        if clean(cell) != seen or _UNWRITABLE.search(name) or (name != seen and uses[seen] > 1):
            quoted = json.dumps(name).replace(" ", r"\u0020").replace("_", r"\u005f")
            cell = f"'{quoted}"
        cells.append(cell)
    return cells


class Roster:
    """The names of one side, as cells may spell them."""

    def __init__(self, side: str, names: Iterable[str], deadline: Deadline) -> None:
        self.side, self._deadline = side, deadline
        self.names = dict.fromkeys(paced_in_batches(names, deadline))
        self._most_pieces: dict[str, int] = {}  # into which some separators cut a name

    @cached_property
    def _by_cell(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for name in paced_in_batches(self.names, self._deadline):
            if cell := clean(name):  # A blank cell names no one.
                found[cell] = None if cell in found else name
        return found

    def get(self, cell: str) -> str | None:
        """The name that a cleaned cell spells; None if there is none, or more than one."""
        return cell if cell in self.names else self._by_cell.get(cell)

    def require(self, cell: str, place: str, remedy: str = "Correct the name.") -> str:
        """Like `get`, but raises `MarketError` for an unknown name."""
        name = self.get(cell)
        if name is None:
            raise self.missing(cell, place, remedy)
        return name

    def missing(self, cell: str, place: str, remedy: str) -> MarketError:
        """The error for a cell that names no one."""
        hint = did_you_mean(cell, self.names)
        return MarketError(f"{place}: there is no {worded(self.side)} {show(cell)}.{hint} {remedy}")

    def is_blank(self, cell: str) -> bool:
        """Whether a cell is empty, or padding that is nobody's name."""
        return not cell or (is_padding(cell) and not self.get(cell))

    def unpacked(self, cell: str, separators: str) -> list[str]:
        """The cells in `a;b;` or `1. a; 2. b`. A name that holds a separator stays whole.

        >>> Roster("firm", ["x", "Lee, Roy"], Deadline()).unpacked("[Lee, Roy, x,]", "[],")
        ['Lee, Roy', 'x']
        """
        if separators not in self._most_pieces:
            counts = (sum(map(name.count, separators)) for name in self.names)
            self._most_pieces[separators] = max(counts, default=0) + 1
        most = 2 * self._most_pieces[separators]
        # The pieces stand at even positions, with the separators between them.
        pieces, cells, start = re.split(f"([{re.escape(separators)}])", cell), [], 0
        while start < len(pieces):
            ends = range(min(start + most, len(pieces) + 1), start, -2)
            runs = ((end, clean("".join(pieces[start : end - 1]))) for end in ends)
            start, run = next((end, run) for end, run in runs if end == start + 2 or self.get(run))
            cells.append(run)
            self._deadline.check()
        cells = list(filter(None, cells))
        if all(cell.startswith((f"{n}. ", f"{n}) ")) for n, cell in enumerate(cells, 1)):
            return [cell if self.get(cell) else cell.partition(" ")[2] for cell in cells]
        return cells

    def tie(self, cell: str) -> list[str]:
        """The names in `a = b`. A name that holds an equals sign itself stays whole.

        >>> Roster("firm", ["x", "e=mc2"], Deadline()).tie("e=mc2 = x")
        ['e=mc2', 'x']
        """
        if name := self.get(cell):
            return [name]
        members: list[str] = []
        for part in map(clean, paced_in_batches(cell.split(" = "), self._deadline)):
            members += [part] if self.get(part) else map(clean, part.split("="))
        if not all(members):
            return [cell]
        return [self.get(member) or member for member in members]


Rosters: TypeAlias = dict[str, Roster]  # by side
