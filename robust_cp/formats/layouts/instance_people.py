"""The text formats of roommates.

A count stands first, and then comes each person's list, with no name before it. So the people are
1, 2, ... in the order of the lines, and a blank line is an empty list. A tie is `{2,3}` or `(2 3)`.

In a file that is given as the people's, each line may begin with its person's number instead, as
algmatch has it. The count may then be left out.
"""

from itertools import islice, pairwise

from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts.instance_lines import (
    LineFaults,
    names_of,
    read_side,
    tokens_of,
    uncommented,
)
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.decoding import Line, stripped_lines
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.market import limits
from robust_cp.runtime.deadline import paced
from robust_cp.runtime.errors import MarketError, Problems, counted

_AS_ROUND_BRACKETS = str.maketrans("{},", "() ")


def read_people(value: Parsed, options: Options) -> dict[str, list[object]]:
    """Each person's list."""
    lines = uncommented(stripped_lines(value.content, options.deadline))
    lines = ((number, line.translate(_AS_ROUND_BRACKETS)) for number, line in lines)
    with errors_at(value.origin):
        named, how = _with_names(list(islice(lines, 2 * limits.MAX_AGENTS)), options)
    with Problems() as problems:
        faults = LineFaults(value.origin, problems, options.deadline)
        names = names_of(named, "person", faults)
        problems.raise_any()
        lists = read_side(named, "person", (), names, "person", faults).lists
    options.note(f"{value.origin} was read as roommates: {_people(len(lists))}, {how}.")
    return lists


def _with_names(lines: list[Line], options: Options) -> tuple[list[Line], str]:
    """A line for each person that begins with their number, and where those numbers are from."""
    filled = [line for line in lines if line[1]]
    start, first = filled[0]
    is_count = first.isdecimal() and len(first) < 19 and int(first) >= len(filled) - 1
    size = int(first) if is_count else len(filled)
    filled = filled[is_count:]
    if len(filled) == size and _begin_with_names(filled, options):
        if options.are_people:
            return filled, "each named by the first number of a line"
        raise MarketError(
            f"the header promises two sides of {size:,}, and only one follows. Add the other; "
            "or, if these people list one another, give the file with --people."
        )
    if not is_count:
        raise MarketError(
            "a line's first number may be a person, or their first choice. If it is the person, "
            "put a colon after it. If not, put the number of people on a line above the lists."
        )
    below = filled if len(filled) == size else [line for line in lines if line[0] > start]
    if len(below) < size or any(line for _, line in below[size:]):
        raise MarketError(
            f"line {start}: it promises {_people(size)}, and {counted(len(below), 'line')} follow "
            "it. Give each a line, which may be blank, or correct the count."
        )
    numbered = enumerate(paced(below[:size], options.deadline), 1)
    named = [(number, f"{person} {line}") for person, (number, line) in numbered]
    return named, "numbered from 1 in the order of the lines"


def _begin_with_names(lines: list[Line], options: Options) -> bool:
    """First choices cannot rise from each line to the next, since nobody lists themselves."""
    if all(":" in line for _, line in lines):
        return True
    firsts = ("".join(tokens_of(line[:30])[:1]) for _, line in paced(lines, options.deadline))
    numbers = [int(first) if first.isdecimal() else -1 for first in firsts]
    return numbers[0] >= 0 and all(earlier < later for earlier, later in pairwise(numbers))


def _people(number: int) -> str:
    return counted(number, "person", "people")
