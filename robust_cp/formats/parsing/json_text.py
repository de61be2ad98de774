"""JSON text, with duplicate keys and deep nesting refused."""

import json
import re
from typing import Any

from robust_cp.formats.files import PathLike, collector_paused, errors_at, read_bytes
from robust_cp.formats.limits import MAX_DEPTH
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.decoding import decode, line_of
from robust_cp.formats.parsing.json_pieces import StructureError, parse_in_pieces
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.errors import MarketError, show


def load_json(path: PathLike, deadline: Deadline | None = None) -> Any:
    """The value in a JSON file."""
    deadline = deadline or Deadline()
    with errors_at(path), collector_paused():
        text = decode(read_bytes(path, deadline), str(path), Options(deadline=deadline))
        return parse_json(text, deadline)


def parse_json(text: str, deadline: Deadline) -> Any:
    try:
        return parse_in_pieces(text, deadline)
    except json.JSONDecodeError as error:
        raise MarketError(f"{_place(text, error.pos)}: not JSON. {_remedy(error)}") from None
    except StructureError:
        _find_fault(text, deadline)
        # A backslash outside a string can hide the fault from one of the two searches.
        raise MarketError("not JSON. Check its quotes and brackets.") from None
    except MarketError:
        raise
    except ValueError:  # Python refuses to read an integer of thousands of digits.
        number = re.search(r"(?<!\d)\d{600}", text)
        place = _place(text, number.start() if number else 0)
        raise MarketError(f"{place}: a number has too many digits. Shorten it.") from None


def _find_fault(text: str, deadline: Deadline) -> None:
    """Raise at the first duplicate key, or where the nesting passes its limit."""
    open_keys: list[dict[str, int]] = []
    tokens = re.finditer(r'("(?:[^"\\]++|\\.)*+"?)(\s*+:)?|[\[\]{}]', text, re.DOTALL)
    for found in paced_in_batches(tokens, deadline):
        position, token = found.start(), found[1] or found[0]
        if token in "[{":
            open_keys.append({})
            if len(open_keys) > MAX_DEPTH:
                raise MarketError(
                    f"{_place(text, position)}: nested more than {MAX_DEPTH} deep, the limit. "
                    "Remove the extra brackets."
                )
        elif token in "]}":
            del open_keys[-1:]
        elif open_keys and found[2]:  # A string before a colon is a key.
            try:
                key = json.loads(token)
            except ValueError:
                continue
            if (first := open_keys[-1].setdefault(key, position)) != position:
                raise MarketError(
                    f"{_place(text, position)}: duplicate key {show(key)}, given twice "
                    f"(first at {_place(text, first)}). Rename or remove one."
                )


def _place(text: str, position: int) -> str:
    line_end = max(text.rfind("\n", 0, position), text.rfind("\r", 0, position))
    return f"line {line_of(text, position)}, column {position - line_end}"


def _remedy(error: json.JSONDecodeError) -> str:
    rest, before = error.doc[error.pos :].lstrip(), error.doc[: error.pos].rstrip()
    if not rest:
        return "The text ends too soon: close every bracket, or copy the whole file."
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no comments: remove this one."
    if (before.endswith(",") and rest[0] in "]}") or "trailing comma" in error.msg:
        return "Remove the trailing comma before the closing bracket."
    if rest[0] in "'\u2018\u2019\u201c\u201d":
        return 'Put names in straight double quotes (").'
    if error.msg == "Extra data":
        return "More follows the first value: keep one value to a file."
    return f"{error.msg.removesuffix(' at').removesuffix(' starting')}: correct {show(rest[:20])}."
