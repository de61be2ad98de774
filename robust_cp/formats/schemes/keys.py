"""The keys of a scheme file, and how a reading's values are written under them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any, Literal, NamedTuple

from robust_cp.formats.parsing.sources import Parsed
from robust_cp.formats.parsing.table import letters
from robust_cp.formats.schemes.model import Reading

VERSION = 1
_MOST_HEADINGS = 12  # A longer run of columns is written as a range.
_LONGEST_HEADING = 40


class Key(NamedTuple):
    kind: Literal["text", "texts", "switch", "count", "rows", "column", "columns", "where", "scale"]
    meaning: str  # as a draft's comment gives it


# Each but the first three is a field of `Reading`. A draft has them in this order.
TABLE_KEYS = {
    "file": Key("text", ""),
    "sheet": Key("text", ""),
    "encoding": Key("text", "the file's code page"),
    "side": Key("text", "whose rows these are"),
    "profile": Key("text", "the version of the lists that it gives"),
    "changes": Key("text", "the profile whose lists it keeps where it gives none"),
    "separator": Key("text", "what stands between the cells"),
    "transpose": Key("switch", "rows and columns change places first"),
    "header": Key("count", "the row of headings, or 0 for none"),
    "skip": Key("rows", "rows that are left out"),
    "where": Key("where", "only the rows with these values"),
    "name": Key("columns", "whose row it is"),
    "members": Key("columns", "the couple's first member and its second"),
    "named": Key("text", "whose list the whole table is"),
    "numbered_from": Key("count", "the name of the first row"),
    "exact_names": Key("switch", "ann and Ann are two, and so on"),
    "choices": Key("columns", "names, best first"),
    "split": Key("text", "what stands between the names in one cell"),
    "tied": Key("switch", "the names in one cell are equally good"),
    "partner": Key("column", "whom the row is about"),
    "ranks": Key("columns", "numbers, where 1 is best"),
    "scores": Key("columns", "numbers, where high is good"),
    "partners": Key("texts", "whom each of those columns is about"),
    "scale": Key("scale", "the number for each word, where 0 is unacceptable"),
    "keep_zero": Key("switch", "0 is a number like any other, and not unacceptable"),
    "capacity": Key("column", "the most that each can take"),
    "override": Key("switch", "these seats replace those in other tables"),
    "minimum": Key("column", "the fewest with whom it runs"),
    "group": Key("column", "whose limit it shares, such as its supervisor"),
    "firms": Key("columns", "those that share the group's limit"),
    "merit_ranks": Key("column", "one order for all firms, where 1 is best"),
    "merit_scores": Key("column", "one order for all firms, where high is good"),
    "merit_order": Key("switch", "one order for all firms, as the rows stand"),
    "show": Key("columns", "copied beside the name in saved matchings and the private report"),
}
# The keys beside `tables`. Each means what its flag does.
SETTINGS = {
    "version": Key("count", ""),
    "ties": Key("text", "what a tie means: super, strong or weak"),
    "words": Key("text", "what to call a worker and a firm"),
    "title": Key("text", "the heading of the report"),
    "capacities": Key("count", "the same number of seats for every firm"),
    "unranked": Key("text", "last: a firm takes the applicants that it did not list, tied"),
    "place_anywhere": Key("switch", "true: a worker may have any firm that it did not list"),
    "latest": Key("switch", "true: keep each person's last submission"),
    "drop_unknown": Key("switch", "true: drop the entries for those who never responded"),
    "break_ties": Key("text", "the seed of a lottery that breaks every tie"),
    "decimal": Key("text", "the decimal mark: point or comma"),
    "input_format": Key("text", "the format of a numbered text instance"),
}


def written_keys(reading: Reading) -> dict[str, str]:
    """The reading's keys that are not at their defaults, each with its value in YAML."""
    default, written = Reading(reading.source), {}
    names = {field.name for field in fields(reading)}
    for key, (kind, _) in TABLE_KEYS.items():
        if key not in names or (value := getattr(reading, key)) == getattr(default, key):
            continue
        if key in ("header", "skip"):
            value = (
                tuple(map(reading.table.row_of, value))
                if key == "skip"
                else reading.table.row_of(value)
            )
        if kind in ("column", "columns"):
            written[key] = _one_or_many(addresses(reading, [value] if kind == "column" else value))
        elif kind == "where":
            columns = (addresses(reading, [column])[0] for column in value)
            written[key] = _mapping(columns, map(_one_or_many, value.values()))
        elif kind == "scale":
            written[key] = _mapping(value, ("" if n is None else f"{n:g}" for n in value.values()))
        elif kind in ("texts", "rows"):
            written[key] = f"[{', '.join(map(scalar, value))}]"
        elif key == "side":
            written[key] = "people" if reading.options.are_people else f"{value}s"
        else:
            written[key] = scalar(value)
    return written


def differing_keys(candidates: Sequence[Reading], base: Reading) -> list[dict[str, str]]:
    """For each candidate, the keys that the others do not all share; for one, those it adds."""
    written = list(map(written_keys, candidates))
    rivals = written if len(written) > 1 else [written_keys(base)]
    keys = {key for one in written for other in rivals for key, _ in one.items() ^ other.items()}
    defaults = {"header": "1", "skip": "[]", "transpose": "false", "tied": "false"}
    written = [
        defaults | ({} if "name" in one else {"numbered_from": "1"}) | one for one in written
    ]
    return [{key: own[key] for key in TABLE_KEYS if key in keys and key in own} for own in written]


def addresses(reading: Reading, columns: Sequence[int]) -> list[str]:
    """These columns by heading, which outlasts a new column in the file, or else by letter."""
    header = [] if isinstance(reading.source, Parsed) else reading.table.header
    uses = Counter(header)
    headings = [header[column] if column < len(header) else "" for column in columns]
    are_usable = all(
        0 < len(h) <= _LONGEST_HEADING and uses[h] == 1 and h.isprintable() for h in headings
    )
    # A heading is of no use while it is open which row has the headings.
    is_settled = not any("header" in choice for _, choices in reading.doubts for choice in choices)
    if are_usable and is_settled and len(columns) <= _MOST_HEADINGS:
        return headings
    runs: list[list[int]] = []
    for column in columns:
        if runs and runs[-1][1] == column - 1:
            runs[-1][1] = column
        else:
            runs.append([column, column])
    words = []
    for first, last in runs:
        word = letters(first) if first == last else f"{letters(first)}:{letters(last)}"
        while word in uses:  # A heading comes before a letter, so write the letter another way.
            word = f"${word}"
        words.append(word)
    return words


def scalar(value: Any) -> str:
    r"""A value in YAML, on one line.

    >>> print(scalar("Your name"), scalar("1st"), scalar("no"), scalar("a: b\n"), scalar(True))
    Your name 1st "no" "a: b\U0000000a" true
    """
    if not isinstance(value, str):
        return str(value).lower()
    is_plain = re.fullmatch(r"(\d*[^\W\d]|\.\.?/)[\w./-]*( [\w./-]+)*", value) is not None
    if is_plain and value.lower() not in ("true", "false", "yes", "no", "on", "off", "null"):
        return value
    escaped = re.sub(r'["\\]', r"\\\g<0>", value)
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in escaped) + '"'


def _one_or_many(words: Sequence[str]) -> str:
    return scalar(words[0]) if len(words) == 1 else f"[{', '.join(map(scalar, words))}]"


def _mapping(keys: Iterable[str], values: Iterable[str]) -> str:
    return "{" + ", ".join(f"{scalar(k)}: {v}" for k, v in zip(keys, values, strict=True)) + "}"
