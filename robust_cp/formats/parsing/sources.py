"""Opens a file as a table, as a JSON or YAML value, or as plain text."""

import os
import re
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from robust_cp.formats.files import PathLike, errors_at, read_bytes, split_sheet, suffix_of
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.decoding import decode
from robust_cp.formats.parsing.json_text import parse_json
from robust_cp.runtime.errors import MarketError, show

if TYPE_CHECKING:
    from robust_cp.formats.parsing.table import Table


class ArrayData(Protocol):
    """A pandas DataFrame or Series, or a numpy array."""

    def __array__(self) -> Any: ...


Source: TypeAlias = PathLike | Mapping[Any, Any] | ArrayData

Syntax: TypeAlias = Literal["json", "yaml", "table", "text", "preflib"]

# Any other file is told by its content.
SYNTAX_BY_SUFFIX: dict[str, Syntax] = {
    ".json": "json",
    ".yaml": "yaml",
    ".yml": "yaml",
    ".csv": "table",
    ".tsv": "table",
}
PREFLIB_TYPES = ("soc", "soi", "toc", "toi")  # They are suffixes too.
_PREFLIB_HEADER = re.compile(
    r"^# ?(DATA TYPE|NUMBER ALTERNATIVES|ALTERNATIVE NAME 1):", re.MULTILINE
)
_ZIP = b"PK\x03\x04"  # how a workbook begins


class Parsed(NamedTuple):
    """A source that is no table: the value in JSON, YAML or a dictionary, or a file's text."""

    origin: str  # the file, as messages name it
    content: Any
    # A "preflib" text and an "array" name no agents; `layouts.nameless` makes "lists" of them.
    syntax: Literal["json", "yaml", "text", "dictionary", "preflib", "array", "lists"]
    others: Sequence[str] = ()  # with "lists": the other side's agents, listed or not
    options: Options = Options()  # under which it was loaded, as a table has them too
    text: str = ""  # of a scheme file, so that a message can name a line

    @property
    def is_scheme(self) -> bool:
        return isinstance(self.content, Mapping) and "tables" in self.content


def is_in_memory(given: Any) -> bool:
    """Whether this is one DataFrame, Series or array, and not a sequence of sources."""
    if not _is_pandas(given):
        return isinstance(given, np.ndarray) and given.ndim == 2
    first = next(iter(given), None) if given.ndim == 1 else None
    is_path = isinstance(first, str) and suffix_of(first) and os.path.isfile(split_sheet(first)[0])
    return not (is_path or isinstance(first, os.PathLike | Mapping))


def _is_pandas(given: object) -> bool:
    pandas = sys.modules.get("pandas")  # Whoever has a frame has loaded it.
    return isinstance(given, tuple(getattr(pandas, name, ()) for name in ("DataFrame", "Series")))


def load(
    source: "Source | Table | Parsed",
    holds: str,
    options: Options,
    label: str = "",
    *,
    sheet: str | None = None,
    separator: str | None = None,
) -> "Table | Parsed":
    """A file, a dictionary, a frame or an array, ready for a layout to read.

    `holds` is what it is for: "market", "worker", "firm", "capacity", "merit", "matching" or
    "cost". That helps to pick a workbook's sheet. `label` is what messages call a source with no
    path. One that is loaded already is returned as it is.
    """
    if isinstance(source, Mapping):
        return Parsed(label, source, "dictionary", (), options)
    if not isinstance(source, str | os.PathLike):
        return _from_memory(source, holds, options, label)
    file, sheet = (os.fspath(source), sheet) if sheet else split_sheet(source)
    with errors_at(file):
        data = read_bytes(file, options.deadline)
        _refuse_other_programs(data)
    if data.startswith(_ZIP):
        from robust_cp.formats.parsing.workbook import read_workbook

        return read_workbook(data, file, sheet, holds, options)
    with errors_at(file):
        text = decode(data, file, options)
        del data
        syntax = "table" if separator else SYNTAX_BY_SUFFIX.get(suffix_of(file))
        syntax = syntax or _guess_syntax(text, holds, file, options)
        if syntax == "preflib" and holds not in ("worker", "firm"):
            raise MarketError("a PrefLib file holds one side. Give it as --workers or --firms.")
        if syntax != "table":
            parsed = Parsed(file, _content(text, syntax, holds, options), syntax, (), options)
            return parsed._replace(text=text) if parsed.is_scheme else parsed
        if suffix_of(file) in (".xlsx", ".xlsm"):
            raise MarketError("not an Excel workbook. Save it as one, or end its name in .csv.")
    from robust_cp.formats.parsing.delimited import read_delimited

    table = read_delimited(text, file, options, separator)
    if not table.head:
        raise MarketError(f"{file}: every cell is empty. Save or export it again.")
    return table


def _content(text: str, syntax: Syntax, holds: str, options: Options) -> Any:
    if syntax == "yaml":
        from robust_cp.formats.parsing.yaml_text import parse_yaml

        return parse_yaml(text, holds, options.deadline)
    return parse_json(text, options.deadline) if syntax == "json" else text


def load_sheets(source: Source, options: Options) -> "dict[str, Table] | None":
    """A workbook's visible sheets that hold a table, by title.

    None if the source is no workbook, names a sheet, or is a pipe, which can be read only once.
    """
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source):
        return None
    file = os.fspath(source)
    try:
        with open(file, "rb") as opened:
            if opened.read(len(_ZIP)) != _ZIP:
                return None
    except OSError:
        return None  # `load` words what the system refuses.
    from robust_cp.formats.parsing.workbook import read_sheets

    with errors_at(file):
        data = read_bytes(file, options.deadline)
        _refuse_other_programs(data)
    return read_sheets(data, file, options)


def _from_memory(source: Any, holds: str, options: Options, label: str) -> "Table | Parsed":
    """A frame, a Series or an array; or what is loaded already."""
    from robust_cp.formats.parsing.frames import as_frame, bare_numbers, read_frame
    from robust_cp.formats.parsing.table import Table

    if isinstance(source, Table | Parsed):
        return source
    is_array = isinstance(source, np.ndarray) and source.ndim in (1, 2)
    if not (is_array or _is_pandas(source)):
        raise MarketError(
            f"{show(source)} is neither a path nor a dictionary, a DataFrame or an array. "
            "Give one of them."
        )
    origin = label.replace("dictionary", "frame") or "the frame"
    is_side = holds in ("worker", "firm")
    if is_array and source.ndim == 2 and source.dtype.kind in "biuf":
        if is_side:
            return Parsed(origin, source, "array")
        if holds == "market":
            raise MarketError("An array holds one side. Give workers= and firms=, one for each.")
    frame = as_frame(source)
    is_matrix = is_side and options.layout(holds) in ("ranks", "scores")
    if is_matrix and (numbers := bare_numbers(frame)) is not None:
        return Parsed(origin, numbers, "array")
    return read_frame(frame, origin, holds, options)


def _refuse_other_programs(data: bytes) -> None:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise MarketError(
            "an old Excel file (.xls), or one with a password. Save it as a plain .xlsx or as CSV."
        )
    if data.startswith(b"PK") and b"vnd.oasis.opendocument" in data[:100]:
        raise MarketError("an OpenDocument file. Save it as .xlsx or as CSV.")
    if data.startswith((b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")):
        raise MarketError("a compressed file. Unpack it first.")


def _guess_syntax(text: str, holds: str, file: str, options: Options) -> Syntax:
    """The syntax of a file that is not named as JSON, YAML or a table, such as a pipe or a .txt."""
    if suffix_of(file)[1:] in PREFLIB_TYPES or _PREFLIB_HEADER.search(text[:10_000]):
        return "preflib"
    lines = (line.strip() for line in re.split("[\r\n]", text[:100_000]))
    first = next((line for line in lines if line and not line.startswith("#")), "")
    if re.match(r'\{|\[\s*([\[\]{"]|$)', first):
        return "json"
    if holds == "market" and re.fullmatch(r"[0-9\s]+|[rcp]\s+[0-9][-0-9\s()]*", first):
        return "text"
    has_lists = options.are_people and options.workers_layout in (None, "lists")
    if has_lists and re.fullmatch(r"[0-9]+(:? [0-9 ()]+)?", first):
        return "text"
    if first == "// General stats":
        raise MarketError("Cooper's results for an instance. Give the instance's own file.")
    if holds == "market" and re.search(r"^tables:", text[:100_000], re.MULTILINE):
        return "yaml"
    if re.match(r"---$|%YAML|[^,;\t:]+:(\s+[\[{]|$)|(version|description|ties): ", first):
        return "yaml"
    return "table"
