"""Opens a file as a table, as a JSON or YAML value, or as plain text."""

import os
import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from robust_cp.errors import MarketError, show
from robust_cp.formats.files import PathLike, errors_at, read_bytes, split_sheet, suffix_of
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.decoding import decode
from robust_cp.formats.parsing.json_text import parse_json

if TYPE_CHECKING:
    from robust_cp.formats.parsing.table import Table

Source: TypeAlias = PathLike | Mapping[Any, Any]

Syntax: TypeAlias = Literal["json", "yaml", "table", "text"]

# Any other file is told by its content.
SYNTAX_BY_SUFFIX: dict[str, Syntax] = {
    ".json": "json",
    ".yaml": "yaml",
    ".yml": "yaml",
    ".csv": "table",
    ".tsv": "table",
}


class Parsed(NamedTuple):
    """A source that is no table: the value in JSON, YAML or a dictionary, or a file's text."""

    origin: str  # the file, as messages name it
    content: Any
    syntax: Literal["json", "yaml", "text", "dictionary"]


def load(source: Source, holds: str, options: Options, label: str = "") -> "Table | Parsed":
    """A file or a dictionary, ready for a layout to read.

    `holds` is what it is for: "market", "worker", "firm", "capacity", "matching" or "cost". That
    helps to pick a workbook's sheet. `label` is what messages call a dictionary.
    """
    if isinstance(source, Mapping):
        return Parsed(label, source, "dictionary")
    if not isinstance(source, str | os.PathLike):
        raise MarketError(f"{show(source)} is neither a path nor a dictionary. Give one of them.")
    file, sheet = split_sheet(source)
    with errors_at(file):
        data = read_bytes(file, options.deadline)
        _refuse_other_programs(data)
    if data.startswith(b"PK\x03\x04"):
        from robust_cp.formats.parsing.workbook import read_workbook

        return read_workbook(data, file, sheet, _suits(holds), options)
    with errors_at(file):
        text = decode(data, file, options)
        del data
        syntax = SYNTAX_BY_SUFFIX.get(suffix_of(file)) or _guess_syntax(text, holds)
        if syntax == "json":
            return Parsed(file, parse_json(text, options.deadline), syntax)
        if syntax == "yaml":
            from robust_cp.formats.parsing.yaml_text import parse_yaml

            return Parsed(file, parse_yaml(text, holds, options.deadline), syntax)
        if syntax == "text":
            return Parsed(file, text, syntax)
        if suffix_of(file) in (".xlsx", ".xlsm"):
            raise MarketError("not an Excel workbook. Save it as one, or end its name in .csv.")
    from robust_cp.formats.parsing.delimited import read_delimited

    table = read_delimited(text, file, options)
    if not table.head:
        raise MarketError(f"{file}: every cell is empty. Save or export it again.")
    return table


def _refuse_other_programs(data: bytes) -> None:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise MarketError(
            "an old Excel file (.xls), or one with a password. Save it as a plain .xlsx or as CSV."
        )
    if data.startswith(b"PK") and b"vnd.oasis.opendocument" in data[:100]:
        raise MarketError("an OpenDocument file. Save it as .xlsx or as CSV.")
    if data.startswith((b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")):
        raise MarketError("a compressed file. Unpack it first.")


def _guess_syntax(text: str, holds: str) -> Syntax:
    """The syntax of a file whose name does not say, such as a pipe or a .txt."""
    lines = (line.strip() for line in text[:100_000].splitlines())
    first = next((line for line in lines if line and not line.startswith("#")), "")
    if re.match(r'\{|\[\s*([\[\]{"]|$)', first):
        return "json"
    if holds == "market" and re.fullmatch(r"[0-9\s]+", first):
        return "text"
    if first == "// General stats":
        raise MarketError("Cooper's results for an instance. Give the instance's own file.")
    if re.match(r"---$|%YAML|[^,;\t:]+:(\s+[\[{]|$)|(version|description): ", first):
        return "yaml"
    return "table"


def _suits(holds: str) -> Callable[[str, "Table"], bool]:
    """Whether a sheet is the one that is wanted: by its header for a market, else by its name."""
    from robust_cp.formats.parsing.headings import folded, role

    def suits(title: str, table: "Table") -> bool:
        if holds == "market":
            return any("side" in map(role, cells) for _, cells in table.head)
        return holds in (role(title), folded(title))

    return suits
