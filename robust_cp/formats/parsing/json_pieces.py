"""Parses JSON a piece at a time, since nothing can stop `json.loads` once it has begun.

The text is cut at commas. Each piece is made whole by reopening the lists and mappings that are
open where it starts, and by closing those that are open where it ends. With 0 as a filler:

    {"a": [1, 2], "b": 3}    is parsed as    {"a": [1, 0]}    and    {FILLER: [0, 2], "b": 3}

The fillers are then dropped, and each reopened container joins the one that it continues.
"""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

from robust_cp.formats.limits import MAX_DEPTH, require_key_limit
from robust_cp.runtime.deadline import Deadline, paced, paced_in_batches

PIECE = 2**20  # characters, up to the next comma

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}":'))
_STEP = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}
_INNERMOST = re.compile(rb"\[:*+\]|\{:*+\}")
_REST_OF_STRING = r'(?:[^"\\]++|\\.)*+"'
_FROM_STRING_TO_COMMA = re.compile(rf'{_REST_OF_STRING}(?:[^",]++|"{_REST_OF_STRING})*+,', re.S)
_CLOSING = str.maketrans("[{", "]}")


class StructureError(Exception):
    """Somewhere a mapping has a key twice, or the nesting passes its limit."""


class _Piece(NamedTuple):
    start: int
    end: int
    left_open: str  # the brackets that are open at its end, outermost first


@dataclass
class _Open:
    """A list or a mapping whose end has not come yet."""

    bracket: str
    keys: int = 0


def parse_in_pieces(text: str, deadline: Deadline) -> Any:
    """What `json.loads` gives or raises. The limits are checked before any value is built."""
    pieces = list(_pieces(text, deadline))
    first_key, last_key = os.urandom(16).hex(), os.urandom(16).hex()  # no keys of the file
    whole: Any = None
    reopened = ""
    for start, end, left_open in paced(pieces, deadline):
        before = after = ""
        if reopened:
            before = reopened.replace("{", f'{{"{first_key}":') + "0"
        if left_open:
            filler = ",0" if left_open[-1] == "[" else f',"{last_key}":0'
            after = filler + left_open[::-1].translate(_CLOSING)
        try:
            value = json.loads(before + text[start:end] + after, object_pairs_hook=_mapping)
        except json.JSONDecodeError as error:
            raise json.JSONDecodeError(error.msg, text, start + error.pos - len(before)) from None
        if reopened:
            _join(whole, value, len(reopened), first_key)
        else:
            whole = value
        reopened = left_open
    return whole


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise StructureError
    return mapping


def _join(whole: Any, piece: Any, depth: int, first_key: str) -> None:
    """The last `depth` containers of `whole`, one inside the other, go on in `piece`."""
    for level in range(1, depth + 1):
        if isinstance(whole, list):
            inner = whole.pop() if level == depth else whole[-1]
            continued = piece.pop(0)
            whole += piece
        else:
            inner = whole.popitem() if level == depth else next(reversed(whole.values()))
            continued = piece.pop(first_key)
            expected = len(whole) + len(piece)
            whole.update(piece)
            if len(whole) < expected:
                raise StructureError
        whole, piece = inner, continued


def _pieces(text: str, deadline: Deadline) -> Iterator[_Piece]:
    """Where to cut: at the first comma outside a string after every `PIECE` characters."""
    stack: list[_Open] = []
    start = 0
    while True:
        deadline.check()
        end = text.find(",", start + PIECE)
        marks, in_string = _marks(text[start : end if end >= 0 else None])
        if end >= 0 and in_string:
            found = _FROM_STRING_TO_COMMA.match(text, end)
            end = found.end() - 1 if found else -1
            marks, _ = _marks(text[start : end if end >= 0 else None])
        _require_shallow(marks, len(stack), deadline)
        if end < 0 and not stack:  # A small file, which needs no count of its keys.
            break
        _follow(marks, stack, deadline)
        if end < 0:
            break
        if not stack:  # A comma after the value: parsing will stop at it, or earlier.
            yield _Piece(start, end + 1, "")
            return
        yield _Piece(start, end, "".join(container.bracket for container in stack))
        start = end
    yield _Piece(start, len(text), "")


def _marks(text: str) -> tuple[bytes, bool]:
    """The brackets and colons outside strings, and whether the text ends inside a string."""
    data = text.encode("utf-8", "replace")
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    parts = data.translate(None, _NOT_STRUCTURE).replace(b'""', b"").split(b'"')
    return b"".join(parts[::2]), len(parts) % 2 == 0


def _require_shallow(marks: bytes, depth: int, deadline: Deadline) -> None:
    brackets = paced_in_batches(marks.replace(b":", b""), deadline)
    if max(accumulate(map(_STEP.__getitem__, brackets), initial=depth)) > MAX_DEPTH:
        raise StructureError


def _follow(marks: bytes, stack: list[_Open], deadline: Deadline) -> None:
    """Update the open containers. Where brackets do not pair up, parsing will say so."""
    marks, removed = _INNERMOST.subn(b"", marks.replace(b"[]", b""))
    while removed:
        deadline.check()
        marks, removed = _INNERMOST.subn(b"", marks)
    for run in paced_in_batches(re.findall(":+|.", marks.decode()), deadline):
        if run in "[{":
            stack.append(_Open(run))
        elif run in "]}":
            del stack[-1:]
        elif stack:
            stack[-1].keys += len(run)
            require_key_limit(stack[-1].keys)
