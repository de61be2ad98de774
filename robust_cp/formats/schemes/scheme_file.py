"""Reads a scheme file: checks its keys, opens its tables, and finds the columns that it names."""

import math
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import yaml

from robust_cp.formats.options import DECIMALS, TEXT_FORMATS, UNRANKED, Options
from robust_cp.formats.parsing.cells import clean
from robust_cp.formats.parsing.decoding import require_encoding
from robust_cp.formats.parsing.headings import folded, words
from robust_cp.formats.parsing.ordinals import in_pairs
from robust_cp.formats.parsing.sources import Parsed, is_in_memory, load
from robust_cp.formats.parsing.table import Table, letters
from robust_cp.formats.schemes.keys import SETTINGS, TABLE_KEYS, VERSION, Key
from robust_cp.formats.schemes.model import Reading
from robust_cp.market.ties import TIES
from robust_cp.market.values import as_list, whole_value
from robust_cp.runtime.errors import MarketError, Problems, counted, did_you_mean, show
from robust_cp.runtime.words import parse_words

_ALLOWED = {
    "side": ("workers", "firms", "groups", "couples", "people"),
    "ties": TIES,
    "unranked": UNRANKED,
    "decimal": DECIMALS,
    "input_format": TEXT_FORMATS,
}
_SWITCHES = {"true": True, "yes": True, "false": False, "no": False}
_RANGE = re.compile(r"\$*([A-Z]{1,4})(?: ?: ?\$?([A-Z]{1,4}))?")
# A key, and the keys of which it needs one.
_NEEDS = {
    "split": ("choices", "firms"),
    "tied": ("split",),
    "partners": ("ranks", "scores"),
    "keep_zero": ("ranks", "scores"),
    "scale": ("ranks", "scores", "merit_ranks", "merit_scores"),
    "override": ("capacity",),
    "changes": ("profile",),
    "named": ("choices", "partner", "ranks", "scores"),
}
_EXCLUSIVE = (
    ("choices", "ranks", "scores"),
    ("choices", "partner"),
    ("partner", "partners"),
    ("name", "named", "numbered_from"),
    ("merit_ranks", "merit_scores", "merit_order"),
)
_MERIT = ("merit_ranks", "merit_scores", "merit_order")
# A key that only some sides' tables may have.
_SIDES_OF = {
    **dict.fromkeys(_MERIT, ("workers",)),
    **dict.fromkeys(("override", "minimum", "group"), ("firms",)),
    "firms": ("groups",),
    "members": ("couples",),
    "show": ("workers", "firms", "people"),
    "capacity": ("workers", "firms", "groups"),
    **dict.fromkeys(
        ("named", "tied", "partner", "partners"), ("workers", "firms", "groups", "people")
    ),
}
_WITHOUT_COLUMNS = ("file", "encoding", "side", "profile", "changes", "capacity", "override")


def settings_of(scheme: Parsed) -> dict[str, Any]:
    """The keys beside `tables`."""
    given = {key: value for key, value in scheme.content.items() if key != "tables"}
    settings = _values(scheme, (), given, SETTINGS)
    with _at(scheme, "version"):
        if settings.pop("version", VERSION) != VERSION:
            raise MarketError(f"this release reads version {VERSION}. Upgrade robust-cp.")
    return settings


def readings_of(scheme: Parsed, options: Options) -> tuple[Reading, ...]:
    """A reading for each of its tables. A file that serves several is opened once."""
    entries = as_list(scheme.content["tables"])
    with _at(scheme, "tables"):
        if not entries or not all(isinstance(entry, Mapping) for entry in entries):
            raise MarketError("write a list of tables, each as '- {file: a.csv, side: workers}'.")
    sources: dict[object, Table | Parsed] = {}
    readings: list[Reading] = []
    with Problems() as problems:
        for position, entry in enumerate(entries):
            options.deadline.check()
            with problems.caught():
                path = "tables", position
                keys = _values(scheme, path, entry, TABLE_KEYS)
                _require_consistent(scheme, path, keys)
                with _at(scheme, *path, "changes"):
                    if keys.get("changes", "A") not in ("A", *(r.profile for r in readings)):
                        raise MarketError(f"no table above has {show(keys['changes'])} as profile.")
                with _at(scheme, *path, "file"):
                    source = _source(scheme, keys, sources, options)
                readings.append(_reading(scheme, path, keys, source))
            with problems.caught(), _at(scheme, "tables", position, "side"):
                if options.are_people and str(entry.get("side", "people")) != "people":
                    raise MarketError(
                        "another table has people, who rank one another, so the market has no "
                        "sides. Write 'side: people' here too, or remove the table."
                    )
    return tuple(readings)


def has_people(scheme: Parsed) -> bool:
    entries = as_list(scheme.content["tables"]) or ()
    return any(isinstance(x, Mapping) and str(x.get("side")) == "people" for x in entries)


@contextmanager
def _at(scheme: Parsed, *path: Any) -> Iterator[None]:
    """Put the line of a key before the message of a MarketError."""
    try:
        yield
    except MarketError as error:
        line = _line(scheme.text, path)
        where = f"line {line}" if line else f"table {path[1] + 1}" if path[1:] else "at the top"
        key = f", {path[-1]}" if path[-1] in (*TABLE_KEYS, *SETTINGS, "tables") else ""
        raise type(error)(f"{scheme.origin or 'the scheme'}: {where}{key}: {error}") from None


def _line(text: str, path: tuple[Any, ...]) -> int | None:
    """The line of the key or the item at the end of this path, or of the nearest above it."""
    line, node = None, _nodes(text)
    for step in path:
        if isinstance(node, yaml.MappingNode):
            mark, node = next((p for p in node.value if p[0].value == str(step)), (None, None))
        elif isinstance(node, yaml.SequenceNode):
            mark = node = node.value[step]
        else:
            break
        line = mark.start_mark.line + 1 if mark else line
    return line


@lru_cache(maxsize=1)
def _nodes(text: str) -> Any:
    """The text's YAML nodes, which know their lines. JSON is YAML too, but for its tabs."""
    with suppress(yaml.YAMLError):
        return yaml.compose(text.replace("\t", " "), yaml.BaseLoader)
    return None


def _values(
    scheme: Parsed, path: tuple[Any, ...], given: Mapping[Any, Any], known: Mapping[str, Key]
) -> dict[str, Any]:
    """The mapping's values, each of its key's kind. Columns are still words."""
    values = {}
    with Problems() as problems:
        for key, value in given.items():
            with problems.caught(), _at(scheme, *path, key):
                if key not in known:
                    raise MarketError(_unknown_key(key, known))
                values[key] = _value(key, known[key].kind, value)
    return values


def _unknown_key(key: object, known: Mapping[str, Key]) -> str:
    if key in SETTINGS or key in TABLE_KEYS:
        return f"this key belongs {'beside tables' if key in SETTINGS else 'in a table'}. Move it."
    hint = did_you_mean(str(key), known) or f" The keys are {', '.join(known)}."
    return f"unknown key {show(key)}.{hint}"


def _value(key: str, kind: str, given: Any) -> Any:
    if given is None and key == "version":
        raise MarketError(
            "this line stops the draft, as the files were refused when it was written. "
            "Correct the fault that the comment above describes, and remove the line."
        )
    if given is None:
        raise MarketError("it is still to be filled in. Give it a value, or remove the line.")
    if key == "file" and (isinstance(given, os.PathLike) or is_in_memory(given)):
        return given
    if kind == "switch":
        if str(given).lower() not in _SWITCHES:
            raise MarketError(f"found {show(given)}. Write true or false.")
        return _SWITCHES[str(given).lower()]
    if kind == "count":
        return _whole(given, least=0)
    if kind == "rows":
        return tuple(min(_whole(row, least=1), 2**53) for row in _listed(given))
    if kind in ("texts", "columns"):
        return tuple(map(_text, _listed(given)))
    if kind in ("where", "scale"):
        if not isinstance(given, Mapping) or not given:
            example = "{Day: Monday}" if kind == "where" else "{Good: 1, Fair: 2, Never: 0}"
            raise MarketError(f"found {show(given)}. Write a mapping, as {example}.")
        if kind == "scale":
            return {_text(word): _number(word, number) for word, number in given.items()}
        cells = (_listed("" if value is None else value) for value in given.values())
        return {_text(c): tuple(map(_text, v)) for c, v in zip(given, cells, strict=True)}
    return _whole(given, least=-math.inf) if key == "break_ties" else _checked_text(key, given)


def _checked_text(key: str, given: Any) -> str:
    if key == "words" and as_list(given):
        given = ",".join(map(_text, given))
    text = _text(given)
    if key in _ALLOWED and text not in _ALLOWED[key]:
        hint = did_you_mean(text, _ALLOWED[key])
        raise MarketError(f"{show(text)} is unknown.{hint} Use {' or '.join(_ALLOWED[key])}.")
    if key == "separator":
        text = "\t" if text in (r"\t", "tab") else text
        if len(text) != 1 or text in '"\r\n\0' or not (text.isprintable() or text.isascii()):
            raise MarketError(f"found {show(text)}. Write one character, in quotes, such as ';'.")
    elif key == "words":
        parse_words(text)
    elif key == "encoding":
        require_encoding(text)
    elif not text.strip() and (key != "split" or not text):
        raise MarketError("it is blank. Give it a value, or remove the line.")
    return text


def _listed(given: Any) -> list[Any]:
    return [given] if (listed := as_list(given)) is None else list(listed)


def _text(given: Any) -> str:
    if isinstance(given, str):
        return given
    if (number := whole_value(given)) is None or abs(number) >= 10**100:
        raise MarketError(f"found {show(given)}. Write one word or number, in quotes.")
    return str(number)


def _whole(given: Any, least: float) -> int:
    is_digits = isinstance(given, str) and re.fullmatch(r"-?[0-9]{1,100}", given)
    number = int(given) if is_digits else whole_value(given)
    if number is None or not least <= number < 10**100:
        start = f", from {least}" if least >= 0 else ""
        raise MarketError(f"found {show(given)}. Write a whole number{start}.")
    return number


def _number(word: object, given: Any) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        if math.isfinite(number := float(given)):
            return number
    raise MarketError(f"the number for {show(word)} is still to be filled in.")


def _require_consistent(scheme: Parsed, path: tuple[Any, ...], keys: dict[str, Any]) -> None:
    given = {key for key, value in keys.items() if value is not False}
    with _at(scheme, *path):
        if "file" not in keys:
            raise MarketError("this table has no file. Add 'file:' and its path.")
        if "side" not in keys and given - {"file", "sheet", "encoding"}:
            raise MarketError("this table has no side. Add 'side: workers' or 'side: firms'.")
    with _at(scheme, *path, "side"):
        if keys.get("side") == "couples" and not {"members", "choices"} <= given:
            raise MarketError(
                "a table of couples needs the columns of their members and of their choices, as "
                "in 'members: [A, B], choices: C:F'."
            )
    # A couple's choice stands beside its rank, where it has a row for each.
    exclusive = [set(g) - {"choices"} for g in _EXCLUSIVE] if "members" in given else _EXCLUSIVE
    for key in filter(given.__contains__, keys):
        with _at(scheme, *path, key):
            if key in _NEEDS and given.isdisjoint(_NEEDS[key]):
                raise MarketError(
                    f"it goes with {' or '.join(_NEEDS[key])}. Add that, or remove it."
                )
            for group in (group for group in exclusive if key in group):
                if rivals := sorted(given.intersection(group) - {key}):
                    raise MarketError(f"it does not go with {rivals[0]}. Keep one of the two.")
            if key in _SIDES_OF and keys["side"] not in _SIDES_OF[key]:
                sides = "' or ".join(side for side in _SIDES_OF[key] if side != "people")
                remedy = f"Give it in a {sides}' table."
                remedy = "Remove it." if keys["side"] == "people" else remedy
                raise MarketError(f"it is not for {keys['side']}. {remedy}")


def _singular(side: str) -> str:
    return "worker" if side == "people" else side[:-1]


def _source(
    scheme: Parsed, keys: dict[str, Any], opened: dict[object, Table | Parsed], options: Options
) -> Table | Parsed:
    file, sheet, separator = keys["file"], keys.get("sheet"), keys.get("separator")
    holds = _singular(keys.get("side", "markets"))
    if not is_in_memory(file):
        file = os.path.join(os.path.dirname(scheme.origin) if scheme.text else "", file)
        if os.path.exists(file) and not (os.path.isfile(file) or os.path.isdir(file)):
            raise MarketError(f"{file} is a device or a pipe. Save it as a file, and name that.")
    encoding = options.encoding or keys.get("encoding")
    at_commas = "," in keys.get("split", "")
    identity = id(file) if is_in_memory(file) else file, sheet, separator, encoding, at_commas
    # Which sheet suits, where none is named, depends on the side.
    if identity not in opened or (not sheet and opened[identity].origin != identity[0]):
        own = options._replace(encoding=encoding, splits_at_commas=at_commas)
        opened[identity] = load(file, holds, own, sheet=sheet, separator=separator)
    source = opened[identity]
    if isinstance(source, Parsed) and holds == "market" and source.is_scheme:
        raise MarketError(f"{source.origin} is a scheme file itself. Name its tables here.")
    if sheet and not source.origin.casefold().endswith(f"#{sheet}".casefold()):
        raise MarketError(f"{source.origin} is no workbook, so it has no sheets. Remove 'sheet'.")
    return source


def _reading(
    scheme: Parsed, path: tuple[Any, ...], keys: dict[str, Any], source: Table | Parsed
) -> Reading:
    keys = {key: value for key, value in keys.items() if key not in ("file", "sheet", "encoding")}
    if "side" in keys:
        keys["side"] = _singular(keys["side"])
    with_columns = [k for k in keys if TABLE_KEYS[k].kind in ("column", "columns", "where")]
    if isinstance(source, Parsed):
        for key in keys:
            with _at(scheme, *path, key):
                if key not in (*_WITHOUT_COLUMNS, *_MERIT, "firms"):
                    remedy = "Give the couples in one." if "members" in keys else "Remove the key."
                    raise MarketError(f"{source.origin} is no table. {remedy}")
        keys.update({key: (1,) if key == "firms" else 1 for key in with_columns})
        return Reading(source, **keys)
    reading = Reading(source, **{key: keys[key] for key in keys if key not in with_columns})
    turned = source.transposed if reading.transpose else source
    row, skip = reading.header, tuple(map(turned.line_of, reading.skip))
    reading = replace(reading, header=turned.line_of(row), skip=skip)
    with _at(scheme, *path, "header"):
        if row and not reading.table.header:
            raise MarketError(
                f"row {row} of {source.origin} is empty. Give the row of the headings, "
                "or 0 if there is none."
            )
    found: dict[str, Any] = {}
    with Problems() as problems:
        for key in with_columns:
            with problems.caught(), _at(scheme, *path, key):
                found[key] = _columns_of_key(reading.table, key, keys[key])
    reading = replace(reading, **found)
    with _at(scheme, *path):
        _require_whole(reading)
    return reading


def _columns_of_key(table: Table, key: str, given: Any) -> Any:
    kind = TABLE_KEYS[key].kind
    if kind == "where":
        return {
            _with_values(table, _one_column(table, word), cells): cells
            for word, cells in given.items()
        }
    if kind == "column":
        return _one_column(table, given)
    columns = tuple(column for word in given for column in _columns(table, word))
    if not columns and (given or key != "choices"):
        raise MarketError(f"{show(list(given))} is no column of {table.origin}. Give a heading.")
    if twice := [column for column, uses in Counter(columns).items() if uses > 1]:
        raise MarketError(f"it names {table.label(twice[0])} twice. Name each column once.")
    return columns


def _with_values(table: Table, column: int, wanted: tuple[str, ...]) -> int:
    """The column of `where`, if it has one of the cells that are wanted."""
    found = table.by_column().column(column).cells
    if set(found).isdisjoint(wanted):
        hint = did_you_mean("".join(wanted[:1]), found) or f" It has {show(found)}."
        raise MarketError(
            f"{table.label(column)} of {table.origin} never has {show(list(wanted))}.{hint}"
        )
    return column


def _one_column(table: Table, word: str) -> int:
    columns = _columns(table, word)
    if len(columns) != 1:
        raise MarketError(f"{show(word)} is {counted(len(columns), 'column')}. Name one.")
    return columns[0]


def _columns(table: Table, word: str) -> list[int]:
    """The column of that heading or, failing that, the columns of a letter or a range."""
    headings = list(enumerate(table.paced(table.header)))
    found = [c for c, h in headings if h and h == word] or [
        c for c, h in headings if h and h == clean(word)
    ]
    span = _RANGE.fullmatch(word)
    if not found and not (span and (span[2] or len(span[1]) == 1 or word[0] == "$")):
        found = [c for c, h in headings if h and folded(h) == (folded(word) or None)]
    if len(found) > 1:
        raise MarketError(
            f"{table.label(found[0])} and {table.label(found[1])} of {table.origin} are both "
            f"headed so. Name a column by its letter, such as {letters(found[0])}."
        )
    if found:
        return found
    if span:
        first, last = _position(span[1]), _position(span[2] or span[1])
        if max(first, last) >= table.width():  # A row further down may be longer.
            table.load()
        if span[2] or first < table.width():
            columns = list(range(min(first, last), min(max(first, last) + 1, table.width())))
            return columns if first <= last else columns[::-1]
    hint = did_you_mean(word, table.header) or f" Its headings are {show(table.header)}."
    if not table.header:
        hint = " With no header, name a column by its capital letter."
    raise MarketError(f"{table.origin} has no column {show(word)}.{hint}")


def _position(column: str) -> int:
    """The inverse of `letters`."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(column[::-1])) - 1


def _require_whole(reading: Reading) -> None:
    """Refuse keys that do not add up to a reading, now that their columns are known."""
    table, values = reading.table, reading.values
    if reading.side is None or not (reading.name or reading.gives_lists):
        raise MarketError(
            f"say whose rows {table.origin} has, and what its columns are, as in 'side: workers, "
            "name: A, choices: B:D'. robust-cp init writes a draft."
        )
    if reading.partners and len(reading.partners) != len(values):
        raise MarketError(
            f"it has {counted(len(values), 'column')} of {reading.layout} and "
            f"{counted(len(reading.partners), 'partner')}. Give one partner for each column."
        )
    if reading.partner is not None and (len(values) > 1 or not (reading.name or reading.named)):
        raise MarketError("with partner, give name or named, and at most one column of numbers.")
    if reading.side == "couple":
        _require_pairs(reading)
    # A firm's name may be made of its group's and more, and its minimum may be its capacity.
    single = (reading.partner, reading.capacity)
    others = [*(reading.choices or ()), *values, *reading.firms]
    uses = Counter([*{*reading.name, *reading.members}, *others, *single])
    uses.update({reading.minimum, reading.group}.intersection([*others, reading.partner]))
    if twice := [column for column, count in uses.items() if count > 1 and column is not None]:
        raise MarketError(f"two keys name {table.label(twice[0])}. Leave it out of one.")


def _require_pairs(reading: Reading) -> None:
    table, choices, width = reading.table, reading.choices or (), 1 if reading.split else 2
    if len(reading.members) % 2:
        raise MarketError(
            f"members names {counted(len(reading.members), 'column')}. Name one for each of the "
            "two, or as many for one as for the other."
        )
    # With no headings, a last half that is blank in every row is no column at all.
    if len(choices) % width and (table.heading(choices[-1]) or choices[-1] + 1 < table.width()):
        raise MarketError(
            f"choices names {counted(len(choices), 'column')}, which are read two at a time. Name "
            "one for each member in turn; or, if a cell holds a whole pair, add 'split'."
        )
    if reading.values and (len(reading.values) > 1 or len(choices) != width):
        raise MarketError(
            f"with {reading.layout}, each row is one choice. Name one column of numbers, and the "
            "columns of one pair."
        )
    if not reading.split and (fitting := _by_headings(reading)) != list(choices):
        raise MarketError(
            "choices are read two at a time, the first member's and then the second's, but the "
            f"headings give another order. Write 'choices: [{', '.join(map(letters, fitting))}]', "
            "or correct the headings."
        )


def _by_headings(reading: Reading) -> list[int]:
    """The columns of a couple's choices, in the order that their headings call for."""
    heading, choices, members = reading.table.heading, reading.choices or (), reading.members
    order = in_pairs(list(map(heading, choices)))
    columns = [choices[at] for at in order] if order else list(choices)

    def own_words(*halves: Sequence[int]) -> tuple[Counter[str], Counter[str]]:
        one, other = (Counter(words(" ".join(map(heading, half)))) for half in halves)
        return one - other, other - one

    first, second = own_words(members[: len(members) // 2], members[len(members) // 2 :])
    for at in range(0, len(columns) - 1, 2):
        left, right = own_words([columns[at]], [columns[at + 1]])
        if left & second and right & first:
            columns[at], columns[at + 1] = columns[at + 1], columns[at]
    return columns
