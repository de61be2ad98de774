"""Places in an order, as people write them: in the headings of choices, and in a grid's cells."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.headings import (
    SIDE_NAMES,
    denies_a_ranking,
    direction,
    is_choice,
    plain,
    role,
    words,
)

_ORDINAL = re.compile(
    r"(?<![^\W_])(?:(?P<digits>\d{1,9})(?:st|nd|rd|th|ere?|re|i?eme|e|ste|de|[ao°]|\.(?!\d))"
    r"(?![^\W_])|" + "|".join(f"(?P<n{n}>{p})" for n, p in enumerate(vocabulary.ORDINALS, 1)) + ")"
)
_NUMBER = re.compile(r"(?<!\d)\d{1,9}(?!\d)")
_ROMAN = "i ii iii iv v vi vii viii ix x".split()  # noqa: SIM905

_HIGH = ("scores", "both")  # directions under which a number may be an amount


class Place(NamedTuple):
    number: int
    stem: str  # the text round the number
    is_ordinal: bool  # as in "2nd", which no mark is


@lru_cache(maxsize=1024)
def numbered(heading: str) -> Place | None:
    """A heading's ordinal or else its last number. Headings of one series share the stem.

    >>> numbered("2nd choice"), numbered("Top 3 [Site 2]")
    (Place(number=2, stem='#choice', is_ordinal=True), Place(number=2, stem='top3site#', ...))
    """
    text = plain(heading)
    ordinals = list(_ORDINAL.finditer(text))
    # The "3." of a numbered question gives way to any other ordinal.
    found = next((o for o in ordinals if not o[0].endswith(".")), ordinals[0] if ordinals else None)
    if found:
        number = int(found["digits"] or str(found.lastgroup)[1:])
        return Place(number, _stem(text, found), True)
    return _last_number(heading)


def rank_in(cell: str) -> Place | None:
    """The one number in a cell such as "2nd", "Second choice" or "1 (best)"."""
    place, text = numbered(cell), plain(cell)
    if text in vocabulary.WORDED_RANKS:
        return Place(vocabulary.WORDED_RANKS[text], "", True)
    if place and re.fullmatch(r"#\d+", text):
        return place._replace(is_ordinal=True)
    if place is None or len(cell) > 60 or re.search(r"(^|\s)-\d", text):
        return None
    if re.match(r"#[^\W\d]|(err|fehler):", text):  # a spreadsheet's error, such as #DIV/0!
        return None
    if not place.is_ordinal and not re.search(r"^\d+\b|[^a-z\d]\d+\W*$|第\d", text):
        return None  # It is part of a code, such as s12, or of an address.
    if {place.number} != {place.number, *map(int, _NUMBER.findall(text))}:
        return None
    if len(_ORDINAL.findall(text)) > 1 or not any(map(str.isalpha, text.replace("°", "o"))):
        return None
    is_ordinal = place.is_ordinal or direction(cell) == "ranks"
    return place._replace(is_ordinal=is_ordinal and direction(cell) in (None, "ranks"))


def suggests_a_choice(heading: str) -> bool:
    """Whether a heading is worded like a choice, or gives a place among them."""
    if is_choice(heading) or numbered(heading) or _lettered(heading):
        return True
    return not vocabulary.VAGUE.keys().isdisjoint(words(heading))


def best_first(headings: Sequence[str]) -> list[int] | None:
    """The positions of these headings of choices, best first; None if they give no one order.

    >>> best_first(["Wahl 10", "Wahl 2", "Wahl 1"]), best_first(["Backup choice", "Top choice"])
    ([2, 1, 0], [1, 0])
    >>> best_first(["Site 1", "Site 2", "Site to avoid"]) is None
    True
    """
    as_written = list(range(len(headings)))
    # pandas tells equal headings apart as "Choice", "Choice.1", ...
    if len({plain(re.sub(r"\.\d+$", "", h) if i else h) for i, h in enumerate(headings)}) <= 1:
        return as_written
    schemes: list[Callable[[str], Place | None]] = [
        numbered,
        _last_number,
        _first_number,
        _lettered,
        _spelt_out,
    ]
    for scheme in schemes:
        places = [place for place in map(scheme, headings) if place]
        numbers = [place.number for place in places]
        is_series = len(set(numbers)) == len(headings) and len({p.stem for p in places}) == 1
        # "Site 2025" is not the next after "Site 2", and 20451 is a name and no place.
        if is_series and max(numbers) < 200 + 2 * len(numbers):
            order = sorted(as_written, key=numbers.__getitem__)
            if places[0].is_ordinal or not _counts_something(headings[0], places[0]):
                return order
            if order == as_written[::-1]:  # "3 points", "2 points", ...
                return as_written
            return order if order == as_written and direction(headings[0]) not in _HIGH else None
    return _by_meaning(headings)


def gives_no_order(headings: Sequence[str]) -> bool:
    """Whether nothing in these headings speaks against reading them from left to right.

    >>> gives_no_order(["Gold", "Silver"]), gives_no_order(["Backup", "Dream"])
    (True, False)
    """
    if any(numbered(heading) or denies_a_ranking(heading) for heading in headings):
        return False
    said = [[vocabulary.VAGUE[w] for w in words(h) if w in vocabulary.VAGUE] for h in headings]
    places = [max(found) for found in said if found]
    is_top_first = not any(1 in found for found in said[1:]) and max(said[0], default=1) == 1
    is_last_last = not any(max(found, default=0) >= vocabulary.LAST for found in said[:-1])
    is_mixed = len({is_choice(heading) for heading in headings}) > 1  # "Choice", "Town"
    return is_top_first and is_last_last and places == sorted(set(places)) and not is_mixed


def in_pairs(headings: Sequence[str]) -> list[int] | None:
    """The positions of a couple's headings, two for each choice; None if they do not show it.

    >>> in_pairs(["A 1st", "A 2nd", "B 1st", "B 2nd"]), in_pairs(["Top 1", "Top 2", "X 1", "X 2"])
    ([0, 2, 1, 3], None)
    """
    as_written, orders = list(range(len(headings))), []
    for scheme in (numbered, _last_number, _first_number):
        places = [place for place in map(scheme, headings) if place]
        uses = Counter(place.number for place in places)
        if len(places) < len(headings) or set(uses.values()) != {2}:
            continue
        if len(uses) == 2 and not all(map(_counts_choices, places)):
            continue  # 1 and 2 may be the members.
        stems = [place.stem for place in places]
        are_two = len(set(stems)) == 2  # Then they tell the members apart.
        keys = [(place.number, are_two and place.stem != stems[0]) for place in places]
        pairs = zip(keys[::2], keys[1::2], strict=True)
        if all(one[0] == other[0] and one <= other for one, other in pairs):
            return as_written
        orders.append(sorted(as_written, key=keys.__getitem__))
    return orders[0] if orders else None


def _counts_choices(place: Place) -> bool:
    """As in "2nd" and "Choice 2", but not in "2nd partner" or "Partner 2"."""
    before, _, after = place.stem.partition("#")
    if place.is_ordinal:
        return not vocabulary.MEMBER.match(after)
    return vocabulary.BEFORE_A_PLACE.search(before) is not None


def _stem(text: str, found: re.Match[str]) -> str:
    return "#".join(
        "".join(filter(str.isalnum, part)) for part in (text[: found.start()], text[found.end() :])
    )


def _last_number(heading: str) -> Place | None:
    text = plain(heading)
    found = list(_NUMBER.finditer(text))
    return Place(int(found[-1][0]), _stem(text, found[-1]), False) if found else None


def _first_number(heading: str) -> Place | None:
    """As in "Choice 1 of 3"."""
    found = _NUMBER.search(text := plain(heading))
    return Place(int(found[0]), _stem(text, found), False) if found else None


def _lettered(heading: str) -> Place | None:
    """ "Plan B", or "Choice IV"."""
    *stem, last = words(heading) or [""]
    if last in _ROMAN[1:] and len(last) > 1:
        return Place(ord("i") + _ROMAN.index(last), "".join(stem), True)
    return Place(ord(last), "".join(stem), True) if len(last) == 1 and "a" <= last <= "z" else None


def _spelt_out(heading: str) -> Place | None:
    """ "Choice two"."""
    *stem, last = words(heading) or [""]
    return (
        Place(vocabulary.CARDINALS.index(last), "".join(stem), True)
        if last in vocabulary.CARDINALS
        else None
    )


def _counts_something(heading: str, place: Place) -> bool:
    """Whether the number may be an amount, as in "3 points", and not a place."""
    return not is_choice(heading) and (
        direction(heading) in _HIGH or (place.stem.startswith("#") and place.stem != "#")
    )


def _by_meaning(headings: Sequence[str]) -> list[int] | None:
    """The order of headings that are no series, such as "Top choice" and "Backup choice"."""
    numbers, subjects = [], set()
    has_best = len(headings) > 2 and any({"most", "best"} & set(words(h)) for h in headings)
    for heading in headings:
        place, found = numbered(heading), words(heading)
        if has_best:  # On its own, "least preferred" is rather one to avoid.
            found = ["last" if word in ("least", "worst") else word for word in found]
        elif "last" in found and not is_choice(heading) and "resort" not in found:
            return None  # "Last site" may be the previous one.
        vague = [vocabulary.VAGUE[word] for word in found if word in vocabulary.VAGUE]
        is_the_last = place and place.number == len(headings) and is_choice(heading)
        if place and (max(vague, default=0) < vocabulary.LATER or (is_the_last and has_best)):
            # "If your first choice is full, ...?" asks for the next.
            numbers.append(place.number + 1 if found[0] == "if" else place.number)
            if place.number == 1 and not {"lowest", "least", "worst", "low"}.isdisjoint(found):
                return None
            if is_choice(heading):
                continue  # However it is worded, it says that it is a choice, and which.
        elif place and vocabulary.LAST in vague:
            return None  # "Second-last" counts from the other end.
        else:
            numbers.append(max(vague, default=1) + (place.number if place else 0))
        rest = words(_NUMBER.sub(" ", _ORDINAL.sub(" ", plain(heading))))
        rest = [word for word in rest if word in found]
        subjects.add(tuple(word for word in rest if not _says_nothing(word)))
    if any(numbered(heading) and is_choice(heading) for heading in headings):
        subjects.add(())
    counted = sorted(number for number in numbers if number < vocabulary.LATER)
    is_unbroken = not counted or counted == list(range(counted[0], counted[0] + len(counted)))
    if counted and counted[0] > 200:
        return None
    if len(set(numbers)) < len(numbers) or len(subjects) > 1 or not is_unbroken:
        return None
    return sorted(range(len(headings)), key=numbers.__getitem__)


def _says_nothing(word: str) -> bool:
    return (
        word in vocabulary.VAGUE
        or role(word) in SIDE_NAMES
        or vocabulary.FILLERS.fullmatch(word) is not None
    )
