"""Writes a market, in the format that the file's suffix names."""

import json
import re
from collections.abc import Callable
from typing import Any

from robust_cp.formats.files import Content, PathLike, errors_at, suffix_of, write_atomic
from robust_cp.formats.writers.instance_text import instance_text
from robust_cp.market import Market
from robust_cp.market.features import UnsupportedError, unsupported
from robust_cp.runtime.errors import MarketError, show

DOCUMENTS = (".json", ".yaml", ".yml", "")  # No suffix, as in /dev/stdout, is JSON.
TABLES = (".csv", ".tsv", ".xlsx")

_ENCODE = json.JSONEncoder(ensure_ascii=False).encode
_ENCODE_ASCII = json.JSONEncoder().encode


def require_market_suffix(path: PathLike) -> None:
    if suffix_of(path) not in (*DOCUMENTS, *TABLES, ".txt"):
        raise MarketError(
            f"{path}: a market cannot be written as {show(suffix_of(path))}. "
            "End the name in .json, .yaml, .csv, .tsv, .xlsx or .txt."
        )


def write_market(path: PathLike, market: Market) -> None:
    """Write the market whole or not at all. Raises `MarketError` if the format cannot hold it."""
    require_market_suffix(path)
    with errors_at(path):
        content = _content(suffix_of(path), market)
    write_atomic(path, content)


def market_json(market: Market) -> str:
    """The JSON file, with one agent's list to a line. It is ASCII, so any terminal can print it."""
    return _json(market.to_dict(), _ENCODE_ASCII) + "\n"


def readable_json(value: object) -> str:
    """A value as a JSON file, with one entry of a mapping to a line and its letters as they are."""
    return _json(value, _encode_visibly) + "\n"


def _content(suffix: str, market: Market) -> Content:
    if suffix not in DOCUMENTS:
        _require_room_for_features(market, "table" if suffix in TABLES else "text")
    if suffix in TABLES:
        from robust_cp.formats.writers.tables import market_table

        return market_table(market, suffix)
    if suffix == ".txt":
        return list(instance_text(market))
    if suffix in (".yaml", ".yml"):
        return _yaml(market.to_dict())
    return readable_json(market.to_dict())


def _require_room_for_features(market: Market, writer: str) -> None:
    if lacking := unsupported(market, "writer", writer):
        raise UnsupportedError(
            f"This market uses {' and '.join(lacking)}, which the {writer} writer does not "
            "support. Write it as .json or .yaml."
        )


def _encode_visibly(value: object) -> str:
    """As JSON, with escapes only if some character would not show."""
    text = _ENCODE(value)
    return text if text.isprintable() else _ENCODE_ASCII(value)


def _json(value: Any, encode: Callable[[Any], str], indent: str = "\n", key: Any = None) -> str:
    """A mapping has a line for each entry, and a list of mappings one for each of those.

    Only profiles are opened further, so an agent's list or an expected matching stays on a line.
    """
    inner = indent + "  "
    if isinstance(value, dict) and value:
        entries = (f"{inner}{encode(k)}: {_json(v, encode, inner, k)}" for k, v in value.items())
        return f"{{{','.join(entries)}{indent}}}"
    if key is not None and isinstance(value, list) and value and isinstance(value[0], dict):
        items = (_json(v, encode, inner) if key == "profiles" else encode(v) for v in value)
        return f"[{','.join(inner + item for item in items)}{indent}]"
    return encode(value)


def _yaml(document: dict[str, Any]) -> str:
    import yaml

    class Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
        def ignore_aliases(self, data: Any) -> bool:
            return True

    def represent_list(dumper: Dumper, row: list[Any]) -> Any:
        of_names = not row or not isinstance(row[0], dict)
        return dumper.represent_sequence("tag:yaml.org,2002:seq", row, flow_style=of_names)

    def represent_text(dumper: Dumper, text: str) -> Any:
        plain = re.fullmatch(r"[^\W\d][\w .-]*", text)
        return dumper.represent_scalar("tag:yaml.org,2002:str", text, None if plain else '"')

    if re.search(r"[\ud800-\udfff]", _ENCODE(document)):
        raise MarketError("YAML cannot hold half a surrogate pair. Write it as .json.")
    Dumper.add_representer(list, represent_list)
    Dumper.add_representer(str, represent_text)
    return yaml.dump(document, Dumper=Dumper, sort_keys=False, allow_unicode=True, width=2**30)
