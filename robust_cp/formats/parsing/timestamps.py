"""The times that forms put beside each submission."""

import re
from collections.abc import Sequence
from datetime import date

_MOMENT = re.compile(
    r"(?P<first>\d{1,4})[-/.] ?(?P<second>\d{1,2})[-/.] ?(?P<third>\d{1,4})\.?"
    r"(?:[ T,]+(?P<before>上午|下午|午前|午後|오전|오후)? ?"
    r"(?P<hours>\d{1,2})[:.](?P<minutes>\d{2})(?:[:.](?P<seconds>\d{2}(?:\.\d{1,9})?))?"
    r" ?(?:(?P<after>[ap])\.? ?m\b\.?)?"
    r"(?: ?(?:GMT|UTC)?(?P<offset>[-+]\d{1,2}):?(?P<offset_minutes>\d{2})?\b)?)?",
    re.IGNORECASE,
)
_AFTERNOON = ("p", "下午", "午後", "오후")
_STAMP = re.compile(r"\d{1,15}(\.\d{1,15})?")  # a spreadsheet's day number, or Unix time


def is_moment(cell: str) -> bool:
    """Whether a cell holds a date with a time of day.

    >>> is_moment("2026/03/01 9:15:02 AM GMT+1"), is_moment("2026-03-01")
    (True, False)
    """
    found = _MOMENT.match(cell)
    return found is not None and found["hours"] is not None


def readings(cells: Sequence[str]) -> list[list[float]]:
    """The cells as numbers that sort by time, for each order of day and month that fits them all.

    >>> len(readings(["3/1/2026 9:15"])), len(readings(["13/1/26 1:00 PM"])), readings(["soon"])
    (2, 1, [])
    """
    if all(map(_STAMP.fullmatch, cells)):
        return [list(map(float, cells))]
    found = [match for cell in cells if (match := _MOMENT.match(cell))]
    possible = []
    for day_first in (True, False) if len(found) == len(cells) else ():
        try:
            possible.append([_day(match, day_first) * 86_400 + _seconds(match) for match in found])
        except ValueError:  # There is no such day.
            continue
    return possible


def _day(found: re.Match[str], day_first: bool) -> int:
    first, second, third = map(int, found.group("first", "second", "third"))
    if len(found["first"]) == 4:
        return date(first, second, third).toordinal()
    day, month = (first, second) if day_first else (second, first)
    return date(third if third > 99 else 2000 + third, month, day).toordinal()


def _seconds(found: re.Match[str]) -> float:
    """Since midnight, less the time zone's offset if it has one."""
    hours, minutes = int(found["hours"] or 0), int(found["minutes"] or 0)
    if half := found["after"] or found["before"]:
        hours = hours % 12 + (12 if half.lower() in _AFTERNOON else 0)
    if offset := found["offset"]:
        hours -= int(offset)
        minutes -= int(offset[0] + (found["offset_minutes"] or "0"))
    return hours * 3600 + minutes * 60 + float(found["seconds"] or 0)
