"""Opens a file as a table, as a JSON or YAML value, or as the text of a numbered instance."""

import os
import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from robust_cp.errors import MarketError, show
from robust_cp.formats.files import PathLike, blaming, read_bytes, split_sheet, suffix_of
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.decoding import decode
from robust_cp.formats.parsing.json_text import parse_json

if TYPE_CHECKING:
    from robust_cp.formats.parsing.table import Table

Source: TypeAlias = PathLike | Mapping[Any, Any]

_KINDS = {".json": "json", ".yaml": "yaml", ".yml": "yaml", ".csv": "table", ".tsv": "table"}


class Value(NamedTuple):
    """`kind` is "json", "yaml", "instance" (whose content is its text) or "dictionary"."""

    origin: str
    content: Any
    kind: str


def load(source: Source, holds: str, options: Options, label: str = "") -> "Table | Value":
    """`holds` is "market", "worker", "firm", "capacity", "matching" or "cost"."""
    if isinstance(source, Mapping):
        return Value(label, source, "dictionary")
    if not isinstance(source, str | os.PathLike):
        raise MarketError(f"{show(source)} is neither a path nor a dictionary. Give one of them.")
    file, sheet = split_sheet(source)
    with blaming(file):
        data = read_bytes(file, options.deadline)
        _refuse_other_programs(data)
    if data.startswith(b"PK\x03\x04"):
        from robust_cp.formats.parsing.workbook import read_workbook

        return read_workbook(data, file, sheet, _suits(holds), options)
    with blaming(file):
        text = decode(data, file, options)
        del data
        kind = _KINDS.get(suffix_of(file)) or _kind(text, holds)
        if kind == "json":
            return Value(file, parse_json(text, options.deadline), kind)
        if kind == "yaml":
            from robust_cp.formats.parsing.yaml_text import parse_yaml

            return Value(file, parse_yaml(text, holds, options.deadline), kind)
        if kind == "results":
            raise MarketError("Cooper's results for an instance. Give the instance's own file.")
        if kind == "instance":
            return Value(file, text, kind)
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


def _kind(text: str, holds: str) -> str:
    """What a file holds whose name does not say, such as a pipe or a .txt."""
    lines = (line.strip() for line in text[:100_000].splitlines())
    first = next((line for line in lines if line and not line.startswith("#")), "")
    if re.match(r'\{|\[\s*([\[\]{"]|$)', first):
        return "json"
    if holds == "market" and re.fullmatch(r"[0-9\s]+", first):
        return "instance"
    if first == "// General stats":
        return "results"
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
