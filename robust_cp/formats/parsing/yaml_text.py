"""YAML text, built from the parser's events.

PyYAML's own loaders turn the names `no` and `007` into False and 7, let a duplicate key pass,
recurse without limit and leave aliases to blow up later.
"""

import re
from dataclasses import dataclass
from typing import Any

import yaml

from robust_cp.formats.limits import MAX_ALIASED, MAX_DEPTH, require_key_limit
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.errors import MarketError, show

_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,99})(\.0+)?")
_NULLS = ("", "~", "null", "Null", "NULL")
_TOO_DEEP = f"nested more than {MAX_DEPTH} deep, the limit. Flatten it."
_NO_KEY, _MERGE = object(), object()


@dataclass
class _Open:
    """A list or a mapping whose end has not come yet."""

    value: Any
    anchor: str | None = None
    size: int = 1  # values in it, with aliases written out
    key: Any = _NO_KEY
    merged: Any = None

    def add(self, value: Any, size: int) -> None:
        """Take the next item of a list, or the next key or value of a mapping."""
        self.size += size
        if isinstance(self.value, list):
            self.value.append(value)
        elif self.key is _NO_KEY:
            if isinstance(value, list | dict):
                raise MarketError("a key is a list or a mapping. Write a name.")
            if value in self.value or (value is _MERGE and self.merged is not None):
                key = "<<" if value is _MERGE else value
                raise MarketError(f"duplicate key {show(key)}, given twice. Rename or remove one.")
            require_key_limit(len(self.value) + 1)
            self.key = value
        elif self.key is _MERGE:
            self.merged = value if isinstance(value, list) else [value]
            self.key = _NO_KEY
            if not all(isinstance(part, dict) for part in self.merged):
                raise MarketError("<< merges only mappings. Correct it.")
        else:
            self.value[self.key], self.key = value, _NO_KEY

    def close(self) -> Any:
        for part in self.merged or ():
            for key, value in part.items():
                self.value.setdefault(key, value)
        return self.value


def parse_yaml(text: str, holds: str, deadline: Deadline) -> Any:
    """Lists, mappings and strings. Only a mapping's value may be a whole number or None.

    `holds` is what the file is for. Only in a market is any key more than an agent's name.

    >>> parse_yaml("{007: [no, 1.0], seats: 2, bo: }", "capacity", Deadline())
    {'007': ['no', '1'], 'seats': 2, 'bo': None}
    """
    try:
        return _build(text, holds, deadline)
    except yaml.MarkedYAMLError as error:
        place = _place(error.problem_mark)
        if "nesting depth" in str(error.problem):  # The scanner, reading ahead, got there first.
            raise MarketError(f"{place}: {_TOO_DEEP}") from None
        raise MarketError(
            f"{place}: not YAML ({error.problem}). "
            "Indent with spaces, and put a name that holds punctuation in quotes."
        ) from None
    except (yaml.YAMLError, UnicodeError):
        raise MarketError("not YAML: it holds a control character. Remove it.") from None


def _build(text: str, holds: str, deadline: Deadline) -> Any:
    stack = [_Open([])]
    anchors: dict[str, tuple[Any, int]] = {}
    spellings: dict[str, str] = {}
    aliased = 0
    events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    for event in paced_in_batches(events, deadline):
        try:
            if isinstance(event, yaml.ScalarEvent):
                value, size, anchor = _scalar(event, stack, holds, spellings), 1, event.anchor
            elif isinstance(event, yaml.CollectionStartEvent):
                if len(stack) > MAX_DEPTH:
                    raise MarketError(_TOO_DEEP)
                is_list = isinstance(event, yaml.SequenceStartEvent)
                stack.append(_Open([] if is_list else {}, event.anchor))
                continue
            elif isinstance(event, yaml.CollectionEndEvent):
                ended = stack.pop()
                value, size, anchor = ended.close(), ended.size, ended.anchor
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    raise MarketError(f"the alias {show(event.anchor)} has no anchor. Add one.")
                (value, size), anchor = anchors[event.anchor], None
                aliased += size
                if aliased > MAX_ALIASED:
                    raise MarketError(
                        f"aliases stand for more than {MAX_ALIASED:,} values, the limit. "
                        "Write the lists out."
                    )
            else:
                continue
            if anchor is not None and value is not _MERGE:
                anchors[anchor] = value, size
            stack[-1].add(value, size)
        except MarketError as error:
            raise type(error)(f"{_place(event.start_mark)}: {error}") from None
    documents = [document for document in stack[0].value if document != ""]
    if len(documents) != 1:
        raise MarketError(f"it holds {len(documents)} YAML documents. Keep one to a file.")
    return documents[0]


def _scalar(
    event: yaml.ScalarEvent, stack: list[_Open], holds: str, spellings: dict[str, str]
) -> Any:
    """A scalar's value, which depends on where it stands: keys and list items stay text."""
    text, parent = event.value, stack[-1]
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return spellings.setdefault(text, text) if not _WHOLE.fullmatch(text) else text
    if text in _NULLS and holds == "market" and _is_in_a_couples_list(stack):
        return None
    if parent.key is _NO_KEY:
        if text == "<<" and isinstance(parent.value, dict):
            return _MERGE
        if text not in spellings:  # One string for each name, however often it is listed.
            whole = _WHOLE.fullmatch(text)
            spellings[text] = whole[1] if whole else text
        return spellings[text]
    if text in _NULLS:
        return None
    path = [container.key for container in stack[1:]] if holds == "market" else []
    if path == ["expected", "independent"] and text.lower() in ("true", "false"):
        return text.lower() == "true"
    whole = _WHOLE.fullmatch(text)
    return int(whole[1]) if whole and path != ["description"] else text


def _is_in_a_couples_list(stack: list[_Open]) -> bool:
    """That is the one kind of list in which null is no name, but means unplaced."""
    return len(stack) > 5 and (stack[1].key, stack[3].key) == ("profiles", "couples")


def _place(mark: Any) -> str:
    return f"line {mark.line + 1}, column {mark.column + 1}" if mark else "line 1"
